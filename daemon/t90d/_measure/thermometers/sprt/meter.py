"""A platinum thermometer's readings as temperatures, through the latest estimate of its self-heating."""

import math

from t90d._lab.lab import Lab
from t90d._measure.corrections import BudgetTerms
from t90d._measure.outliers import OutlierScreen
from t90d._measure.records import Cycle, Mount, Raw, Reading
from t90d._measure.thermometers.meter import Extras, Meter, split_extras, with_flags
from t90d._measure.thermometers.sprt.budget import combined_u_k, resistor_value_ohm, sprt_parts
from t90d._measure.thermometers.sprt.cycles import CycleFitter
from t90d._measure.thermometers.sprt.self_heating import SelfHeating
from t90d._measure.thermometers.sprt.settling import Settling
from t90d._messages.payloads import RTpw
from t90d_its90 import Sprt

# Self-heating of a 25 Ω SPRT at 1 mA is 0.2 to 4 mK; this stands for it until it has been measured.
_UNKNOWN_HEATING_K_PER_MA2_OHM = 2e-3 / 25
_UNCERTAIN_HEATING_K = 50e-6


class SprtMeter(Meter):
    def __init__(
        self, lab: Lab, name: str, mount: Mount, r_tpw: RTpw, heating: SelfHeating, settling: Settling
    ) -> None:
        super().__init__(lab, name, mount)
        self.heating, self.settling = heating, settling
        self._table = lab.sprt_table(mount.thermometer)
        self._resistor = lab.resistors.get(self.cell.resistor or "")
        self._one_current = len(lab.currents_ma(name)) == 1
        self._screen = OutlierScreen(4 * self.cell.readings.per_current)
        self._fitter = CycleFitter()
        self.use_r_tpw(r_tpw)

    def use_r_tpw(self, r_tpw: RTpw) -> None:
        self.r_tpw = r_tpw
        self.sprt = Sprt(r_tpw["r_ohm"], self._table.coefficients)
        # From well below room temperature or the point, whichever is colder, to well above the warmer.
        point_k = self.cell.fixed_point.t90_k
        low_k, high_k = max(min(point_k - 20, 230.0), 13.0), max(point_k, 300.0) + 100
        self._plausible_ohm = (self._resistance_near(low_k), self.sprt.resistance(high_k, extrapolate=True))
        self._scaled_at_ohm = self._ohm_per_k = self._u_instruments_k = 0.0

    def resistance_ohm(self, raw: Raw) -> float:
        assert raw.value is not None
        return (
            raw.value * resistor_value_ohm(self._resistor, raw.unix_s)
            if raw.unit == "ratio" and self._resistor
            else raw.value
        )

    def implausible(self, raw: Raw) -> str | None:
        r_ohm, (low_ohm, high_ohm) = self.resistance_ohm(raw), self._plausible_ohm
        if low_ohm <= r_ohm <= high_ohm:
            return None
        return f"{r_ohm:.7g} Ω is implausible: here it should be {low_ohm:.4g} to {high_ohm:.4g} Ω"

    def instrument_parts(self, t90_k: float, unix_s: float) -> BudgetTerms:
        r_ohm, ohm_per_k = (
            self.sprt.resistance(t90_k, extrapolate=True),
            self.sprt.dr_dt(t90_k, extrapolate=True),
        )
        return sprt_parts(self.lab, self.name, self.mount.thermometer, self.r_tpw, r_ohm, ohm_per_k, unix_s)

    def hindsight_k(self, extras: tuple[float, ...]) -> float:
        """Early readings went through a rougher estimate of the self-heating than the one known now."""
        then, _ = split_extras(extras)
        if self.heating.slope is None or self._one_current:
            return 0.0
        change_k = then.k_per_slope * self.heating.slope - then.used_k
        better = abs(then.k_per_slope) * self.heating.u < then.u_self_heating_k
        return change_k if better and abs(change_k) < 4 * then.u_self_heating_k else 0.0

    def take(self, raw: Raw) -> tuple[Reading | None, Cycle | None]:
        r_ohm = self.resistance_ohm(raw)
        if raw.role == "settling":
            self._fitter.add(raw, r_ohm)
            return None, None
        reading = self._reading(raw, r_ohm)
        self._fitter.add(
            raw, r_ohm, outlier=bool(reading is None or "outlier" in reading.temperature["flags"])
        )
        self.heating.cycles += raw.ends_cycle
        return reading, self._end_cycle(raw) if raw.ends_cycle and reading else None

    def _resistance_near(self, t90_k: float) -> float:
        """At this temperature, or as near to it as the coefficients reach."""
        try:
            return self.sprt.resistance(t90_k, extrapolate=True)
        except ValueError:
            return self.sprt.resistance(self.sprt.range_k[0]) * 0.97

    def _t90(self, r_ohm: float) -> tuple[float, bool] | None:
        try:
            return self.sprt.t90(r_ohm), False
        except ValueError:
            try:
                return self.sprt.t90(r_ohm, extrapolate=True), True
            except ValueError:
                return None

    def _slope(self) -> tuple[float | None, float]:
        """Self-heating in Ω/mA², and its uncertainty: as measured, else as stated, else unknown."""
        if self.heating.slope is not None:
            return self.heating.slope, self.heating.u
        if stated := self._table.self_heating_mk:
            u_mk = 0.2 * stated.value if stated.u is None else stated.u
            return stated.value / 1000 * self._ohm_per_k, u_mk / 1000 * self._ohm_per_k
        return None, _UNKNOWN_HEATING_K_PER_MA2_OHM * self.sprt.r_tpw_ohm * self._ohm_per_k

    def _reading(self, raw: Raw, r_ohm: float) -> Reading | None:
        if not (heated := self._t90(r_ohm)):
            return None
        if abs(r_ohm - self._scaled_at_ohm) > 1e-4 * r_ohm:
            self._scaled_at_ohm, self._ohm_per_k = r_ohm, self.sprt.dr_dt(heated[0], extrapolate=True)
            self._u_instruments_k = combined_u_k(self.instrument_parts(heated[0], raw.unix_s).components)
        square_ma2, (slope, u_slope) = (raw.current_ma or 0.0) ** 2, self._slope()
        # A certificate holds at its own current, so that is the current to which the resistance is brought.
        excess_ma2 = square_ma2 - self._table.calibration_current_ma**2
        certified_ohm = r_ohm - (slope or 0.0) * excess_ma2
        if not (converted := self._t90(certified_ohm)):
            return None
        t90_k, extrapolated = converted
        verdict = self._screen.judge(raw.time_s, r_ohm, square_ma2, slope, self._ohm_per_k)
        noise_k, k_per_slope = self._screen.noise / self._ohm_per_k, -excess_ma2 / self._ohm_per_k
        u_heating_k = abs(k_per_slope) * u_slope
        flags = [*self._heating_flags(u_heating_k, noise_k), *self._standing_flags(raw.unix_s)]
        flags += ["extrapolated"] * extrapolated
        # Before the first cycle ends there is no trend to speak of, and the flag for that says enough.
        if verdict == "outlier" or (verdict and "no_self_heating_yet" not in flags):
            flags.append(verdict)
        effects = self.cell_effects(raw)
        u_k = math.sqrt(noise_k**2 + u_heating_k**2 + self._u_instruments_k**2)
        temperature = self.temperature(t90_k, t90_k - heated[0], u_k, effects, flags)
        temperature["r_ohm"], temperature["w"] = (
            round(r_ohm, 12),
            round(certified_ohm / self.sprt.r_tpw_ohm, 12),
        )
        temperature["subrange"] = self.sprt.subrange_at(t90_k)
        gauge_pa = raw.pressure_pa
        extras = Extras(
            t90_k - heated[0],
            u_heating_k,
            k_per_slope,
            k_per_slope * (slope or 0.0),
            float(gauge_pa is not None),
            gauge_pa or 0.0,
            self.stale_s(raw),
        )
        # Unknown self-heating would put steps in a plateau. Far from the point, or under more noise, it is harmless.
        stepped = self.heating.stuck or (slope is None and 4 * noise_k < u_heating_k)
        trusted = verdict != "outlier" and not (
            stepped and abs(t90_k - self.cell.fixed_point.t90_k) < 3 * max(u_heating_k, 0.004)
        )
        return Reading(temperature, with_flags(extras, flags), trusted)

    def _heating_flags(self, u_heating_k: float, noise_k: float) -> list[str]:
        heating = self.heating
        if self._one_current:
            return ["single_current"]
        if heating.stuck:
            return ["current_not_switching"]
        if not heating.cycles:
            return ["no_self_heating_yet"]
        unsure = (
            heating.slope is None or heating.doubted or u_heating_k > max(_UNCERTAIN_HEATING_K, 2 * noise_k)
        )
        return ["self_heating_uncertain"] * unsure

    def _standing_flags(self, unix_s: float) -> list[str]:
        flags = self.cell_flags(unix_s)
        flags += ["uncalibrated"] * (not self._table.coefficients)
        return flags + ["out_of_cell"] * self.mount.in_ice

    def _end_cycle(self, raw: Raw) -> Cycle | None:
        slope, u_slope = self._slope()
        stated = (slope or 0.0, u_slope) if self._one_current else None
        cycle = self._fitter.finish(self._screen.noise, self._ohm_per_k, stated)
        certified_ma2 = self._table.calibration_current_ma**2
        converted = cycle and self._t90(cycle.r0_ohm + cycle.slope_ohm_per_ma2 * certified_ma2)
        if not cycle or not converted:
            return None
        effects = self.cell_effects(raw)
        cycle.corrected_t90_k = converted[0] + effects.total_k
        cycle.pressure_pa, cycle.pressure_age_s = raw.pressure_pa, self.stale_s(raw)
        cycle.flags += self._standing_flags(raw.unix_s) + effects.flags
        if self._one_current:
            cycle.flags.append("single_current")
            return cycle
        self.heating.take(cycle)
        if self.heating.stuck:
            cycle.flags.append("current_not_switching")
        elif self.heating.doubted and "unsteady" not in cycle.flags:
            cycle.flags.append("unsteady")
        elif self.cell.readings.settle_s == "auto" and "unsteady" not in cycle.flags and self.heating.slope:
            low_k, high_k = (
                self.heating.slope * cycle.currents_ma[i] ** 2 / self._ohm_per_k for i in (0, -1)
            )
            legs, noise_k = self._fitter.transients(), self._screen.noise / self._ohm_per_k
            self.settling.learn(legs, cycle.drift_ohm_per_s, high_k - low_k, noise_k, self._ohm_per_k, low_k)
        return cycle
