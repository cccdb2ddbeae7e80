"""Writing a procedure as steps for the recipe engine."""

from t90d._lab import steps
from t90d._lab.lab import Lab
from t90d._lab.procedures import ProcedureTable
from t90d._recipes.builtin import preparation


class Planner:
    """Owns the steps so far, and where they leave each thermometer."""

    def __init__(self, lab: Lab, procedure: ProcedureTable) -> None:
        self.lab = lab
        self.plan: steps.Plan = []
        self._procedure = procedure
        self._held: dict[str, steps.Insert] = {}

    def add(self, cell: str, step: steps.Step) -> None:
        self.plan.append(steps.PlannedStep(cell, step))

    def ask(self, cell: str, prompt: str, action: steps.Action = "none") -> None:
        self.add(cell, steps.Ask(prompt=prompt, action=action, timeout_s=self._procedure.timeout_s))

    def insert_own(self, cell: str) -> None:
        self._insert(cell, steps.Insert(thermometer=self.lab.cells[cell].thermometer))

    def withdraw(self, cell: str) -> None:
        self.add(cell, steps.Withdraw())
        self._held.pop(cell, None)

    def prepare(self, cell: str) -> None:
        """Bring the cell onto its plateau, by its own recipe and with its own thermometer."""
        self.insert_own(cell)
        for step in preparation(self.lab.cells[cell]):
            self.add(cell, step)

    def sample(
        self,
        cell: str,
        label: str,
        thermometer: str | None = None,
        *,
        raised_m: float = 0.0,
        in_ice: bool = False,
        currents_ma: list[float] | None = None,
    ) -> None:
        procedure = self._procedure
        thermometer = thermometer or self.lab.cells[cell].thermometer
        if self._insert(cell, steps.Insert(thermometer=thermometer, raised_m=raised_m, in_ice=in_ice)):
            self.add(cell, steps.Hold(for_s=procedure.settle_s))
        sample = steps.Sample(
            label=label, cycles=procedure.cycles, currents_ma=currents_ma, timeout_s=procedure.timeout_s
        )
        self.add(cell, sample)

    def _insert(self, cell: str, insert: steps.Insert) -> bool:
        """Ask for a move only where the thermometer is not already there."""
        if self._held.get(cell) == insert:
            return False
        self._held = {
            name: held for name, held in self._held.items() if held.thermometer != insert.thermometer
        }
        self._held[cell] = insert
        self.add(cell, insert.model_copy(update={"timeout_s": self._procedure.timeout_s}))
        return True
