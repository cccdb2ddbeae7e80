"""A procedure's samples, each brought to its fixed point."""

from dataclasses import replace

from t90d._lab.lab import Lab
from t90d._measure.budget import BudgetTerms, still_missing
from t90d._measure.corrections import CellModel
from t90d._measure.mantle import mantle_terms
from t90d._measure.thermometers.sprt.budget import add_reading_chain, add_resistor
from t90d._measure.thermometers.sprt.currents import TrueCurrents
from t90d._measure.thermometers.sprt.table import sprt_table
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
        self.to_liquidus_k = sample.to_liquidus.value_k if sample.to_liquidus else 0.0
        self.r0_ohm = cycle.r0_ohm + (self.correction_k + self.to_liquidus_k) * cycle.ohm_per_k
        self.time_s = (cycle.first_s + cycle.last_s) / 2
        self._mantle = mantle_terms(self.cell, sample.unix_s, was_freed=True)
        # With one current and no stated self-heating, the resistance holds at that current alone.
        is_as_read = (
            len(cycle.currents_ma) == 1 and not sprt_table(lab, sample.mount.thermometer).self_heating_mk
        )
        self.only_current_ma = cycle.currents_ma[0] if is_as_read else None
        self._chain = BudgetTerms()
        add_reading_chain(self._chain, lab, sample.cell, cycle.r0_ohm, 1 / cycle.ohm_per_k)
        self._of_currents = BudgetTerms()
        heating_k_per_ma2 = cycle.slope_ohm_per_ma2 / cycle.ohm_per_k
        TrueCurrents(lab, sample.cell).add_ratio(self._of_currents, cycle.currents_ma, heating_k_per_ma2)

    def at_current_ohm(self, current_ma: float) -> float:
        return self.r0_ohm + self.cycle.slope_ohm_per_ma2 * current_ma**2

    def measurement(self, label: str, sensitivity: float = 1.0) -> list[Component]:
        """What is uncertain about this sample as a measurement, apart from its cell and its bridge's ratio.

        Terms that are named after the cell are the same in each of its samples, and cancel between them.
        """
        cycle = self.cycle
        per_ohm = sensitivity / self.ohm_per_k
        dof = max(cycle.readings - 3, 1)
        components = [
            Component(f"{label}: readings (Type A)", self.r0_ohm, cycle.u_r0_ohm, "Ω", per_ohm, dof)
        ]
        if cycle.u_rounding_ohm:
            components.append(Component(f"{label}: resolution", 0.0, cycle.u_rounding_ohm, "Ω", per_ohm))
        if (step := self.sample.to_liquidus) and step.u_moment_k:
            name = f"{label}: the cell's temperature meanwhile"
            components.append(Component(name, 0.0, step.u_moment_k, "K", sensitivity))
        return components + self.shared(sensitivity)

    def shared(self, sensitivity: float = 1.0) -> list[Component]:
        """The part of `measurement` that more samples in this cell do not lessen."""
        cycle = self.cycle
        components = [*self._mantle.components]
        if len(cycle.currents_ma) == 1 and not self.only_current_ma:
            per_slope = -(cycle.currents_ma[0] ** 2) / self.ohm_per_k
            stated = cycle.slope_ohm_per_ma2
            components.append(
                Component("self-heating, as stated", stated, cycle.u_slope_ohm_per_ma2, "Ω/mA²", per_slope)
            )
        if step := self.sample.to_liquidus:
            components.append(Component("step to the liquidus", step.value_k, step.u_liquidus_k))
        # Named after the bridge, so that it cancels between cells as far as their self-heating is the same.
        of_currents = [
            replace(each, sensitivity=sensitivity * each.sensitivity) for each in self._of_currents.components
        ]
        return self._own(components, sensitivity) + of_currents

    def cell_components(self, sensitivity: float = 1.0) -> list[Component]:
        if self.cycle.reference_k:
            reference = Component("reference", self.t90_k, self.cycle.u_reference_k)
            return self._own(
                [reference, *(self.effects.components if self.cell.is_nitrogen else [])], sensitivity
            )
        return self._own(self.effects.components, sensitivity)

    def chain_components(self, sensitivity: float = 1.0) -> list[Component]:
        """The bridge and the resistor's temperature, which differ from one cell's reading to another's."""
        return self._own(self._chain.components, sensitivity)

    def cell_missing(self, with_chain: bool = True) -> list[str]:
        missing = still_missing(self.effects.missing + self._mantle.missing, self.effects.components)
        if with_chain:
            missing += self._chain.missing
        if self.cell.is_run_through and not self.sample.to_liquidus:
            missing.append("step to the liquidus")
        return [f"{self.sample.cell}: {name}" for name in missing] + self._of_currents.missing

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


def difference_components(later: Corrected, earlier: Corrected) -> list[Component]:
    """For one sample less another in the same cell."""
    return later.measurement(later.sample.label) + earlier.measurement(earlier.sample.label, -1)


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
    columns = {
        "Sample": [each.sample.label for each in samples],
        "R0 / Ω": [f"{each.cycle.r0_ohm:.7f}" for each in samples],
        "Corrections / mK": [f"{1000 * each.correction_k:+.3f}" for each in samples],
    }
    if any(each.sample.to_liquidus for each in samples):
        columns["To the liquidus / mK"] = [f"{1000 * each.to_liquidus_k:+.3f}" for each in samples]
    columns["Corrected R0 / Ω"] = [f"{each.r0_ohm:.7f}" for each in samples]
    columns["u / mK"] = [f"{1000 * each.u_noise_k:.3f}" for each in samples]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return ResultTable(title="Samples, at zero power", columns=list(columns), rows=rows)
