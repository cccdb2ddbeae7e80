"""A platinum thermometer's readings as temperatures, through the latest estimate of its self-heating."""

import math
from collections.abc import Sequence
from dataclasses import replace

from t90d._lab.lab import Lab
from t90d._measure.budget import BudgetTerms, combined_u_k
from t90d._measure.outliers import OutlierScreen
from t90d._measure.records import Cycle, Mount, Raw, Reading
from t90d._measure.thermometers.meter import Extras, Meter, Resistance, split_extras, with_flags
from t90d._measure.thermometers.sprt.budget import (
    lab_file_r_tpw,
    on_present_resistor,
    resistor_value_ohm,
    sprt_terms,
)
from t90d._measure.thermometers.sprt.currents import TrueCurrents
from t90d._measure.thermometers.sprt.cycles import CycleFitter
from t90d._measure.thermometers.sprt.digits import Digits
from t90d._measure.thermometers.sprt.self_heating import SelfHeating
from t90d._measure.thermometers.sprt.settling import Settling
from t90d._measure.thermometers.sprt.table import sprt_table
from t90d._messages.flags import Flag
from t90d._messages.payloads import RTpw
from t90d._times import unix_seconds
from t90d_its90 import Sprt
from t90d_its90._plateau.resolution import rounding_u

# Self-heating of a 25 Ω SPRT at 1 mA is 0.2 to 4 mK; this stands for it until it has been measured.
_UNKNOWN_HEATING_K_PER_MA2_OHM = 2e-3 / 25
_UNCERTAIN_HEATING_K = 50e-6


class SprtMeter(Meter):
    """Owns the R(TPW) in use, the trend of the readings and the cycle in progress."""

    r_tpw: RTpw

    def __init__(self, lab: Lab, name: str, mount: Mount, heating: SelfHeating, settling: Settling) -> None:
        super().__init__(lab, name, mount)
        self.heating = heating
        self.settling = settling
        self._table = sprt_table(lab, mount.thermometer)
        self._resistor = lab.resistors.get(self.cell.resistor or "")
        self._currents = TrueCurrents(lab, name)
        self._currents_ma = [self._currents.true_ma(each) for each in lab.currents_ma(name)]
        self._one_current = len(self._currents_ma) == 1
        self._screen = OutlierScreen(4 * self.cell.readings.per_current)
        self._fitter = CycleFitter()
        self._digits = Digits()
        self._set_r_tpw(lab_file_r_tpw(lab, mount.thermometer))

    @property
    def takes_r_tpw_from_water(self) -> bool:
        return self._table.r_tpw_from == "water_cell"

    @property
    def settle_s(self) -> float:
        stated = self.cell.readings.settle_s
        return self.settling.wait_s if stated == "auto" else stated

    @property
    def resolution_k(self) -> float:
        return self._step_ohm and self._step_ohm / self._ohm_per_k

    def use_r_tpw(self, r_tpw: RTpw | None) -> None:
        r_tpw = r_tpw or lab_file_r_tpw(self.lab, self.mount.thermometer)
        if r_tpw["source"] != self.r_tpw["source"]:
            self._set_r_tpw(on_present_resistor(self.lab, r_tpw))

    def _set_r_tpw(self, r_tpw: RTpw) -> None:
        self.r_tpw = r_tpw
        measured_unix_s = unix_seconds(r_tpw["time"]) if r_tpw["time"] else math.inf
        self._old_from_unix_s = measured_unix_s + self._table.r_tpw_old_after_days * 86400
        self.sprt = Sprt(r_tpw["r_ohm"], self._table.coefficients)
        # From well below room temperature or the point, whichever is colder, to well above the warmer.
        point_k = self.cell.fixed_point.t90_k
        low_k = max(min(point_k - 20, 230.0), 13.0)
        high_k = max(point_k, 300.0) + 100
        self._plausible_ohm = (self._resistance_near(low_k), self.sprt.resistance(high_k, extrapolate=True))
        self._scaled_at_ohm = self._ohm_per_k = self._u_instruments_k = self._step_ohm = 0.0

    def resistance_ohm(self, raw: Raw) -> float:
        assert raw.value is not None
        return (
            raw.value * resistor_value_ohm(self._resistor, raw.unix_s)
            if raw.unit == "ratio" and self._resistor
            else raw.value
        )

    def implausible(self, raw: Raw) -> str | None:
        r_ohm = self.resistance_ohm(raw)
        (low_ohm, high_ohm) = self._plausible_ohm
        if low_ohm <= r_ohm <= high_ohm:
            return None
        return f"{r_ohm:.7g} Ω is implausible: here it should be {low_ohm:.4g} to {high_ohm:.4g} Ω"

    def rough_k(self, raw: Raw) -> float | None:
        converted = self._t90(self.resistance_ohm(raw))
        return converted[0] if converted else None

    def instrument_terms(self, t90_k: float, unix_s: float, measured: Sequence[RTpw] = ()) -> BudgetTerms:
        r_ohm = self.sprt.resistance(t90_k, extrapolate=True)
        ohm_per_k = self.sprt.dr_dt(t90_k, extrapolate=True)
        return sprt_terms(
            self.lab, self.name, self.mount.thermometer, self.r_tpw, r_ohm, ohm_per_k, unix_s, measured
        )

    def hindsight_k(self, extras: tuple[float, ...]) -> float:
        """Early readings went through a rougher estimate of the self-heating than the one known now."""
        then, _ = split_extras(extras)
        if self.heating.slope is None or self._one_current:
            return 0.0
        change_k = then.k_per_slope * self.heating.slope - then.used_k
        better = abs(then.k_per_slope) * self.heating.u < then.u_self_heating_k
        return change_k if better and abs(change_k) < 4 * then.u_self_heating_k else 0.0

    def plateau_terms(self, extras: tuple[float, ...], unix_s: float) -> BudgetTerms:
        terms = super().plateau_terms(extras, unix_s)
        if unix_s > self._old_from_unix_s:
            terms.flags.append(Flag.R_TPW_OLD)
        then, _ = split_extras(extras)
        u_heating_k = then.u_self_heating_k
        if hindsight_k := self.hindsight_k(extras):
            u_heating_k = abs(then.k_per_slope) * self.heating.u
            terms.flags = [flag for flag in terms.flags if flag != Flag.SELF_HEATING_UNCERTAIN]
        if not self._one_current and self._step_ohm:
            # Its estimate is the difference of two rounded levels, however many cycles it rests on.
            low_ma, high_ma = self._currents_ma
            u_slope = math.sqrt(2) * self._u_rounding_ohm() / (high_ma**2 - low_ma**2)
            u_heating_k = math.hypot(u_heating_k, then.k_per_slope * u_slope)
        terms.add("self-heating", then.self_heating_k + hindsight_k, u_heating_k)
        self._add_current_ratio(terms, self._heating_k_per_ma2(then))
        if not self.sprt.subranges:
            terms.flags.append(Flag.UNCALIBRATED)
        return terms

    def resistance_at(self, t90_k: float) -> Resistance:
        r_ohm = self.sprt.resistance(t90_k, extrapolate=True)
        ohm_per_k = self.sprt.dr_dt(t90_k, extrapolate=True)
        return Resistance(r_ohm, r_ohm / self.r_tpw["r_ohm"], ohm_per_k, self.sprt.subrange_at(t90_k))

    def take(self, raw: Raw) -> tuple[Reading | None, Cycle | None]:
        raw = self._at_true_current(raw)
        r_ohm = self.resistance_ohm(raw)
        self._digits.add(raw.current_ma, raw.value or 0.0)
        if raw.role == "settling":
            self._fitter.add(raw, r_ohm)
            return None, None
        reading = self._reading(raw, r_ohm)
        self._fitter.add(
            raw, r_ohm, outlier=bool(reading is None or Flag.OUTLIER in reading.temperature["flags"])
        )
        if raw.ends_cycle:
            self.heating.cycles += 1
        return reading, self._end_cycle(raw) if raw.ends_cycle and reading else None

    def _heating_k_per_ma2(self, then: Extras) -> float:
        """From a plateau's own readings, since a restart forgets the running estimate."""
        if not then.k_per_slope:
            return 0.0
        ohm_per_k = self._ohm_per_k or self.sprt.dr_dt(self.cell.fixed_point.t90_k, extrapolate=True)
        return then.used_k / then.k_per_slope / ohm_per_k

    def _add_current_ratio(self, terms: BudgetTerms, heating_k_per_ma2: float) -> None:
        at_ma = self._table.calibration_current_ma
        self._currents.add_ratio(terms, self._currents_ma, heating_k_per_ma2, at_ma)

    def _at_true_current(self, raw: Raw) -> Raw:
        """A resistance that is given as read stays under the name of its nominal current."""
        if not raw.current_ma or (self._one_current and not self._table.self_heating_mk):
            return raw
        true_ma = self._currents.true_ma(raw.current_ma)
        return raw if true_ma == raw.current_ma else replace(raw, current_ma=true_ma)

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
            self._scaled_at_ohm = r_ohm
            self._ohm_per_k = self.sprt.dr_dt(heated[0], extrapolate=True)
            terms = self.instrument_terms(heated[0], raw.unix_s)
            self._add_current_ratio(terms, (self._slope()[0] or 0.0) / self._ohm_per_k)
            self._u_instruments_k = combined_u_k(terms.components)
            self._instruments_missing = terms.missing
        self._step_ohm = self._digits.step * r_ohm / (raw.value or 1.0)
        self._screen.step = self._step_ohm
        square_ma2 = (raw.current_ma or 0.0) ** 2
        (slope, u_slope) = self._slope()
        # A certificate holds at its own current, so that is the current to which the resistance is brought.
        excess_ma2 = square_ma2 - self._table.calibration_current_ma**2
        certified_ohm = r_ohm - (slope or 0.0) * excess_ma2
        if not (converted := self._t90(certified_ohm)):
            return None
        t90_k, extrapolated = converted
        verdict = self._screen.judge(raw.time_s, r_ohm, square_ma2, slope, self._ohm_per_k)
        noise_k = self._screen.noise / self._ohm_per_k
        k_per_slope = -excess_ma2 / self._ohm_per_k
        u_heating_k = abs(k_per_slope) * u_slope
        flags = [*self._heating_flags(u_heating_k, noise_k), *self._standing_flags(raw.unix_s)]
        if extrapolated:
            flags.append(Flag.EXTRAPOLATED)
        # Before the first cycle ends there is no trend to speak of, and the flag for that says enough.
        if verdict == Flag.OUTLIER or (verdict and Flag.NO_SELF_HEATING_YET not in flags):
            flags.append(verdict)
        effects = self.cell_effects(raw)
        u_k = math.sqrt(noise_k**2 + u_heating_k**2 + self._u_instruments_k**2)
        temperature = self.temperature(t90_k, t90_k - heated[0], u_k, effects, flags)
        temperature["r_ohm"] = round(r_ohm, 12)
        temperature["w"] = round(certified_ohm / self.sprt.r_tpw_ohm, 12)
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
        # In a water cell the thermometer may read any distance off, and still be on the plateau.
        is_near = self.cell.point == "H2O" or abs(t90_k - self.cell.fixed_point.t90_k) < 3 * max(
            u_heating_k, 0.004
        )
        trusted = verdict != Flag.OUTLIER and not (stepped and is_near)
        return Reading(temperature, with_flags(extras, flags), trusted)

    def _u_rounding_ohm(self) -> float:
        return rounding_u(self._step_ohm, self._screen.noise)

    def _heating_flags(self, u_heating_k: float, noise_k: float) -> list[str]:
        heating = self.heating
        if self._one_current:
            return [Flag.SINGLE_CURRENT]
        if heating.stuck:
            return [Flag.CURRENT_NOT_SWITCHING]
        if not heating.cycles:
            return [Flag.NO_SELF_HEATING_YET]
        unsure = (
            heating.slope is None or heating.doubted or u_heating_k > max(_UNCERTAIN_HEATING_K, 2 * noise_k)
        )
        return [Flag.SELF_HEATING_UNCERTAIN] if unsure else []

    def _standing_flags(self, unix_s: float) -> list[str]:
        flags = self.cell_flags(unix_s)
        if not self._table.is_calibrated:
            flags.append(Flag.UNCALIBRATED)
        if unix_s > self._old_from_unix_s:
            flags.append(Flag.R_TPW_OLD)
        if self.mount.in_ice:
            flags.append(Flag.OUT_OF_CELL)
        return flags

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
        squares_ma2 = [current_ma**2 for current_ma in cycle.currents_ma]
        gain = 1.0 if self._one_current else math.hypot(*squares_ma2) / (squares_ma2[-1] - squares_ma2[0])
        cycle.u_rounding_ohm = gain * self._u_rounding_ohm()
        cycle.pressure_pa = raw.pressure_pa
        cycle.pressure_age_s = self.stale_s(raw)
        cycle.flags += self._standing_flags(raw.unix_s) + effects.flags
        if self._one_current:
            cycle.flags.append(Flag.SINGLE_CURRENT)
            return cycle
        self.heating.take(cycle)
        if self._currents.is_budgeted:
            self._scaled_at_ohm = 0.0  # that term of the readings' uncertainty follows the self-heating
        if self.heating.stuck:
            cycle.flags.append(Flag.CURRENT_NOT_SWITCHING)
        elif self.heating.doubted and Flag.UNSTEADY not in cycle.flags:
            cycle.flags.append(Flag.UNSTEADY)
        elif (
            self.cell.readings.settle_s == "auto" and Flag.UNSTEADY not in cycle.flags and self.heating.slope
        ):
            low_k, high_k = (
                self.heating.slope * cycle.currents_ma[i] ** 2 / self._ohm_per_k for i in (0, -1)
            )
            legs = self._fitter.transients()
            noise_k = self._screen.noise / self._ohm_per_k
            self.settling.learn(legs, cycle.drift_ohm_per_s, high_k - low_k, noise_k, self._ohm_per_k, low_k)
        return cycle
