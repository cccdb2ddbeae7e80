"""What the procedures share: a sample brought to its fixed point, and the shape of a finding."""

from dataclasses import dataclass, field, replace
from typing import Any

from t90d._lab.lab import Lab
from t90d._measure.corrections import BudgetTerms, CellModel
from t90d._measure.thermometers.sprt.budget import add_reading_chain, add_resistor
from t90d._messages.payloads import Check, Plot, ResultTable, RTpw
from t90d._store.progress import SampleRecord
from t90d_its90 import Component


@dataclass
class Findings:
    summary: str
    thermometer: str
    checks: list[Check]
    values: dict[str, Any]
    components: list[Component]
    missing: list[str] = field(default_factory=list)
    tables: list[ResultTable] = field(default_factory=list)
    plot: Plot | None = None
    measured_r_tpw: RTpw | None = None


class Corrected:
    """A sample whose resistance is what it would be at the point's own temperature."""

    def __init__(self, lab: Lab, sample: SampleRecord) -> None:
        self.sample, self.cycle, self.cell = sample, sample.cycle, lab.cells[sample.cell]
        cycle, gauge = sample.cycle, lab.instruments.get(self.cell.gauge or "")
        model = CellModel(self.cell, gauge.u_pa if gauge else None)
        self.effects = model.effects(cycle.pressure_pa, cycle.pressure_age_s, sample.mount.raised_m)
        self.ohm_per_k = cycle.ohm_per_k
        self.u_noise_k = cycle.u_r0_ohm / cycle.ohm_per_k
        # Beside a reference thermometer the temperature is measured, so the resistance needs no correction.
        self.t90_k = cycle.reference_k or self.cell.fixed_point.t90_k
        self.correction_k = 0.0 if cycle.reference_k else self.effects.total_k
        self.r0_ohm = cycle.r0_ohm + self.correction_k * cycle.ohm_per_k
        self.time_s = (cycle.first_s + cycle.last_s) / 2
        self._chain = BudgetTerms()
        add_reading_chain(self._chain, lab, sample.cell, cycle.r0_ohm, 1 / cycle.ohm_per_k)

    def at_current_ohm(self, current_ma: float) -> float:
        return self.r0_ohm + self.cycle.slope_ohm_per_ma2 * current_ma**2

    def noise(self, name: str, sensitivity: float = 1.0) -> Component:
        dof = max(self.cycle.readings - 3, 1)
        return Component(name, self.r0_ohm, self.cycle.u_r0_ohm, "Ω", sensitivity / self.ohm_per_k, dof)

    def cell_components(self, sensitivity: float = 1.0) -> list[Component]:
        if self.cycle.reference_k:
            return [
                Component(
                    f"{self.sample.cell}: reference", self.t90_k, self.cycle.u_reference_k, "K", sensitivity
                )
            ]
        return self._own(self.effects.components, sensitivity)

    def chain_components(self, sensitivity: float = 1.0) -> list[Component]:
        """The bridge and the resistor's temperature, which differ from one cell's reading to another's."""
        return self._own(self._chain.components, sensitivity)

    def cell_missing(self, with_chain: bool = True) -> list[str]:
        return [
            f"{self.sample.cell}: {name}" for name in self.effects.missing + self._chain.missing * with_chain
        ]

    def _own(self, components: list[Component], sensitivity: float) -> list[Component]:
        return [
            replace(each, name=f"{self.sample.cell}: {each.name}", sensitivity=sensitivity * each.sensitivity)
            for each in components
        ]


def unshared_resistors(lab: Lab, added: Corrected, taken: Corrected, taken_scale: Corrected) -> BudgetTerms:
    """One resistor cancels between two samples; two do not. `taken_scale` is where the error of `taken` shows."""
    parts = BudgetTerms()
    for each, scale, sign in ((added, added, 1), (taken, taken_scale, -1)):
        if each.cell.resistor and added.cell.resistor != taken.cell.resistor:
            add_resistor(
                parts, lab, each.cell.resistor, sign * scale.r0_ohm / scale.ohm_per_k, each.sample.unix_s
            )
    return parts


def within(name: str, value: float, limit: float, unit: str = "mK") -> Check:
    return Check(name=name, value=value, limit=limit, unit=unit, passed=abs(value) <= limit)


def holds(name: str, passed: bool) -> Check:
    return Check(name=name, value=None, limit=None, unit="", passed=passed)
