"""A procedure's samples, each brought to its fixed point."""

from dataclasses import replace

from t90d._lab.lab import Lab
from t90d._measure.budget import BudgetTerms
from t90d._measure.corrections import CellModel
from t90d._measure.thermometers.sprt.budget import add_reading_chain, add_resistor
from t90d._messages.payloads import ResultTable
from t90d._store.progress import SampleRecord
from t90d_its90 import Component


class Corrected:
    """A sample whose resistance is what it would be at the point's own temperature."""

    def __init__(self, lab: Lab, sample: SampleRecord) -> None:
        self.sample = sample
        self.cycle = sample.cycle
        self.cell = lab.cells[sample.cell]
        cycle = sample.cycle
        gauge = lab.instruments.get(self.cell.gauge or "")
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
        missing = self.effects.missing + self._chain.missing if with_chain else self.effects.missing
        return [f"{self.sample.cell}: {name}" for name in missing]

    def _own(self, components: list[Component], sensitivity: float) -> list[Component]:
        return [
            replace(each, name=f"{self.sample.cell}: {each.name}", sensitivity=sensitivity * each.sensitivity)
            for each in components
        ]


class Samples(list[Corrected]):
    """In the order in which they were taken. A plan and its evaluation agree by the labels."""

    def all_labelled(self, *labels: str) -> list[Corrected]:
        return [each for each in self if each.sample.label in labels]

    def labelled(self, label: str) -> Corrected:
        (only,) = self.all_labelled(label)
        return only


def unshared_resistors(lab: Lab, added: Corrected, taken: Corrected, taken_scale: Corrected) -> BudgetTerms:
    """One resistor cancels between two samples; two do not. `taken_scale` is where the error of `taken` shows."""
    terms = BudgetTerms()
    for each, scale, sign in ((added, added, 1), (taken, taken_scale, -1)):
        if each.cell.resistor and added.cell.resistor != taken.cell.resistor:
            add_resistor(
                terms, lab, each.cell.resistor, sign * scale.r0_ohm / scale.ohm_per_k, each.sample.unix_s
            )
    return terms


def samples_table(samples: list[Corrected]) -> ResultTable:
    return ResultTable(
        title="Samples, at zero power",
        columns=["Sample", "R0 / Ω", "Corrections / mK", "Corrected R0 / Ω", "u / mK"],
        rows=[
            [
                s.sample.label,
                f"{s.cycle.r0_ohm:.7f}",
                f"{1000 * s.correction_k:+.3f}",
                f"{s.r0_ohm:.7f}",
                f"{1000 * s.u_noise_k:.3f}",
            ]
            for s in samples
        ],
    )
