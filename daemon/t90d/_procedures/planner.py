"""Each procedure as steps for the recipe engine."""

from t90d._lab import procedures, steps
from t90d._lab.lab import Lab
from t90d._lab.steps import Step
from t90d._recipes.builtin import preparation, recipe_steps

Plan = list[tuple[str, Step]]


def plans_of(lab: Lab) -> dict[str, Plan]:
    """Every job, by its cell's or its procedure's name. A procedure takes the place of its cells' recipes."""
    plans: dict[str, Plan] = {
        name: [(name, step) for step in recipe_steps(lab, name)]
        for name in lab.cells
        if not lab.procedure_of(name)
    }
    return plans | {name: _Planner(lab, procedure).plan() for name, procedure in lab.procedures.items()}


class _Planner:
    def __init__(self, lab: Lab, procedure: procedures.AnyProcedure) -> None:
        self._lab, self._procedure = lab, procedure
        self._steps: Plan = []
        self._held: dict[str, steps.Insert] = {}

    def plan(self) -> Plan:
        procedure = self._procedure
        match procedure:
            case procedures.SprtCalibration():
                self._calibration(procedure)
            case procedures.CellComparison():
                for cell in procedure.cells:
                    self._prepare(cell)
                # A, B, A, …, A: each B lies between two As, so that a steady drift cancels.
                for cell in (*procedure.cells * procedure.pairs, procedure.cells[0]):
                    self._sample(cell, cell, procedure.thermometer)
            case procedures.ImmersionProfile():
                self._prepare(procedure.cell)
                for height_m in sorted(set(procedure.heights_m), reverse=True):
                    self._sample(procedure.cell, f"{100 * height_m:g} cm", raised_m=height_m)
            case procedures.WaterImpurityTest():
                self._impurity_test(procedure.cell)
            case procedures.SelfHeating():
                self._prepare(procedure.cell)
                low_ma, *higher_ma = procedure.currents_ma
                for high_ma in higher_ma:
                    self._sample(procedure.cell, "cell", currents_ma=[low_ma, high_ma])
                if procedure.ice_bath:
                    self._sample(procedure.cell, "ice", in_ice=True, currents_ma=[low_ma, higher_ma[-1]])
            case procedures.PulseMeltTable():
                self._pulse_melt(procedure)
        return self._steps

    def _calibration(self, procedure: procedures.SprtCalibration) -> None:
        cells, tested = self._lab.cells, procedure.thermometer
        water = next(name for name in procedure.cells if cells[name].point == "H2O")
        self._prepare(water)
        self._sample(water, "water", tested)
        for name in sorted(set(procedure.cells) - {water}, key=lambda name: -cells[name].fixed_point.t90_k):
            self._prepare(name)
            # The cell's own thermometer, where it is another one, shows that the plateau lasted.
            checked = cells[name].thermometer != tested and cells[name].assigned_k is not None
            if checked:
                self._sample(name, "check before")
            self._sample(name, "point", tested)
            if checked:
                self._sample(name, "check after")
            self._sample(water, "water", tested)

    def _impurity_test(self, cell: str) -> None:
        air = (
            "With the cell at room temperature and its well empty, turn it slowly over. Was the clink sharp?"
        )
        self._ask(cell, air, "air_test")
        self._ask(
            cell,
            "Make a thick ice mantle, without letting it bridge to the wall, and put the cell in its bath.",
        )
        self._prepare(cell)
        self._sample(cell, "before")
        self._steps.append((cell, steps.Withdraw()))
        self._held.clear()
        self._ask(
            cell, "Take the thermometer out. Gently turn the cell over and back several times.", "invert"
        )
        self._sample(cell, "after")

    def _pulse_melt(self, procedure: procedures.PulseMeltTable) -> None:
        cell = procedure.cell
        self._insert(cell, steps.Insert(thermometer=self._lab.cells[cell].thermometer))
        self._steps.append((cell, steps.SetBath(offset_k=procedure.shield_offset_k)))
        self._ask(cell, "Freeze the sample, leave it about 0.1 K below its triple point, and isolate it.")
        self._steps.append((cell, steps.WaitFrozen(below_k=0.02, for_s=300.0, timeout_s=procedure.timeout_s)))
        settings = {
            key: getattr(procedure, key) for key in steps.PulseMelt.model_fields.keys() - {"do", "on_timeout"}
        }
        self._steps.append((cell, steps.PulseMelt(**settings)))

    def _ask(self, cell: str, prompt: str, action: steps.Action = "none") -> None:
        self._steps.append(
            (cell, steps.Ask(prompt=prompt, action=action, timeout_s=self._procedure.timeout_s))
        )

    def _prepare(self, cell: str) -> None:
        self._insert(cell, steps.Insert(thermometer=self._lab.cells[cell].thermometer))
        self._steps += [(cell, step) for step in preparation(self._lab.cells[cell])]

    def _insert(self, cell: str, insert: steps.Insert) -> bool:
        """Ask for a move only where the thermometer is not already there."""
        if self._held.get(cell) == insert:
            return False
        self._held = {
            name: held for name, held in self._held.items() if held.thermometer != insert.thermometer
        }
        self._held[cell] = insert
        self._steps.append((cell, insert.model_copy(update={"timeout_s": self._procedure.timeout_s})))
        return True

    def _sample(
        self,
        cell: str,
        label: str,
        thermometer: str | None = None,
        *,
        raised_m: float = 0.0,
        in_ice: bool = False,
        currents_ma: list[float] | None = None,
    ) -> None:
        procedure, thermometer = self._procedure, thermometer or self._lab.cells[cell].thermometer
        if self._insert(cell, steps.Insert(thermometer=thermometer, raised_m=raised_m, in_ice=in_ice)):
            self._steps.append((cell, steps.Hold(for_s=procedure.settle_s)))
        sample = steps.Sample(
            label=label, cycles=procedure.cycles, currents_ma=currents_ma, timeout_s=procedure.timeout_s
        )
        self._steps.append((cell, sample))
