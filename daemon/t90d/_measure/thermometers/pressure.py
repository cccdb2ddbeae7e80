"""A vapour-pressure or gas thermometer's readings as temperatures."""

import functools
import math
from collections.abc import Callable

import t90d_its90 as its90
from t90d._lab.equipment import GasTable, VapourTable
from t90d._lab.lab import Lab
from t90d._measure.corrections import BudgetTerms
from t90d._measure.outliers import OutlierScreen
from t90d._measure.records import Cycle, Mount, Raw, Reading
from t90d._measure.thermometers.meter import Extras, Meter, with_flags
from t90d._measure.thermometers.sprt.budget import combined_u_k

Law = Callable[[float], float]
_MOLAR_MASS_KG_PER_MOL = {"3He": 0.003016, "4He": 0.0040026, "e-H2": 0.002016}


def pressure_laws(table: VapourTable | GasTable) -> tuple[Law, Law]:
    """T90 from pressure, and pressure from T90."""
    if isinstance(table, GasTable):
        thermometer = table.thermometer
        return thermometer.t90, thermometer.pressure_pa
    if table.gas == "e-H2":
        return its90.hydrogen_t90, its90.hydrogen_pressure_pa
    isotope = int(table.gas[0])
    return functools.partial(its90.helium_t90, isotope=isotope), functools.partial(
        its90.helium_pressure_pa, isotope=isotope
    )


class PressureMeter(Meter):
    def __init__(self, lab: Lab, name: str, mount: Mount) -> None:
        super().__init__(lab, name, mount)
        table = lab.thermometers[mount.thermometer]
        assert isinstance(table, VapourTable | GasTable)
        self._table = table
        self._t90, self._pressure = pressure_laws(table)
        self._screen = OutlierScreen(30)
        self._scaled_at_k = self._u_instruments_k = 0.0

    def implausible(self, raw: Raw) -> str | None:
        try:
            self._t90(self._bulb_pa(raw))
        except ValueError as error:
            return str(error)
        return None

    def instrument_parts(self, t90_k: float, unix_s: float) -> BudgetTerms:
        parts, p_pa = BudgetTerms(), self._pressure(t90_k)
        try:
            k_per_pa = (self._t90(p_pa * (1 + 1e-6)) - t90_k) / (1e-6 * p_pa)
        except ValueError:
            k_per_pa = (t90_k - self._t90(p_pa * (1 - 1e-6))) / (1e-6 * p_pa)
        parts.add("gauge", p_pa, self.lab.instruments[self.cell.gauge or ""].u_pa, "Pa", k_per_pa)
        if isinstance(self._table, GasTable):
            u_mk = self._table.u_calibration_mk
            parts.add("thermometer calibration", 0.0, None if u_mk is None else u_mk / 1000)
        parts.missing.append("cold gas head and thermomolecular pressure")
        return parts

    def take(self, raw: Raw) -> tuple[Reading | None, Cycle | None]:
        p_pa = self._bulb_pa(raw)
        t90_k = self._t90(p_pa)
        if abs(t90_k - self._scaled_at_k) > 1e-3 * t90_k:
            self._scaled_at_k = t90_k
            self._u_instruments_k = combined_u_k(self.instrument_parts(t90_k, raw.unix_s).components)
        verdict = self._screen.judge(raw.time_s, t90_k, 0.0, 0.0, 1.0)
        flags: list[str] = [verdict] if verdict else []
        flags += ["stale_pressure"] * bool(self.stale_s(raw))
        effects = self.cell_model.effects()
        temperature = self.temperature(
            t90_k, 0.0, math.hypot(self._screen.noise, self._u_instruments_k), effects, flags
        )
        temperature["pressure_pa"] = p_pa
        extras = with_flags(Extras(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), flags)
        return Reading(temperature, extras, verdict != "outlier" and not self.stale_s(raw)), None

    def _bulb_pa(self, raw: Raw) -> float:
        return its90.pressure_at_cell_pa(
            raw.value or 0.0, self.cell.gauge_height_m, _MOLAR_MASS_KG_PER_MOL[self._table.gas]
        )
