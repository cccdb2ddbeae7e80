"""A bridge's trial, on the thermometer of its first cell."""

import asyncio
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from t90d._bench.statistics import scatter
from t90d._bench.step_response import Leg, StepResponse, step_response
from t90d._bench.trial import Bench, Check, Failed, Skipped, Trial
from t90d._measure.pipeline import Pipeline
from t90d._measure.records import Raw
from t90d._measure.thermometers.sprt.budget import resistor_value_ohm
from t90d._measure.thermometers.sprt.meter import SprtMeter
from t90d._measure.thermometers.sprt.table import bridge_setups, channel_of
from t90d_drivers import Bridge, BridgeReading, Scanner, Setup
from t90d_its90 import ZeroPower, zero_power

_LEAST_STEP_K = 100e-6
_UNSETTLED_K = 10e-6
# The agreement asked of two resistors whose uncertainties the lab file does not give.
_USUAL_RATIO_LIMIT = 5e-6


class BridgeTrial(Trial):
    """Owns the channel that is selected, and the legs read so far."""

    unit = "µK"

    def __init__(self, bench: Bench, name: str) -> None:
        super().__init__(bench, name)
        self._cells = [cell for cell, table in self.lab.cells.items() if table.bridge == name]
        self._selected: int | None = None
        self._ohm_per_k = 0.1
        self._legs: list[Leg] = []
        self._response: StepResponse | None = None
        self._noise_ohm = 0.0

    def own_checks(self) -> Iterator[tuple[str, Check]]:
        yield "current switches", self._current_switches
        yield "settling time", self._settling_time
        yield "known resistor", self._known_resistor

    async def read(self) -> float:
        return 1e6 * (await self._resistance())[1] / self._ohm_per_k

    async def plausible(self) -> str:
        if not self._cells:
            raise Skipped("no cell names this bridge")
        shown = []
        # The first cell comes last, and stays selected for the other checks.
        for cell in reversed(self._cells):
            self.bench.step = f"reading {cell}"
            self._use(cell)
            raw, r_ohm = await self._resistance()
            if fault := self._meter.implausible(raw):
                raise Failed(f"{cell}: {fault}; check the channel, the resistor and the bridge's unit")
            t90_k = self.bench.cells_k[cell] = self._meter.sprt.t90(r_ohm, extrapolate=True)
            self._ohm_per_k = self._meter.sprt.dr_dt(t90_k, extrapolate=True)
            shown.append(f"{cell} {r_ohm:.6f} Ω, {t90_k:.4f} K")
        return "; ".join(reversed(shown))

    async def noise(self) -> str:
        await self._leg(self._currents_ma[0], "settling")
        return await super().noise()

    def _use(self, cell: str) -> None:
        meter = Pipeline(self.lab, cell).meter
        assert isinstance(meter, SprtMeter)
        self._cell = cell
        self._meter = meter
        self._currents_ma = self.lab.currents_ma(cell)
        self._channel = channel_of(self.lab, cell, meter.mount.thermometer)
        self._setup = bridge_setups(self.lab, cell, meter.mount.thermometer, self._currents_ma)[
            self._currents_ma[0]
        ]

    async def _measure(self, setup: Setup, channel: int) -> BridgeReading:
        bridge = self.instrument
        scanner = self.bench.instruments.get(self.table.scanner or "")
        assert isinstance(bridge, Bridge)
        if isinstance(scanner, Scanner) and self._selected != channel:
            await self.patiently(lambda: scanner.select(channel), of=self.table.scanner)
            self._selected = channel
        reading: BridgeReading = await self.patiently(lambda: bridge.measure(setup))
        return reading

    async def _resistance(self, current_ma: float | None = None) -> tuple[Raw, float]:
        setup = replace(self._setup, current_ma=current_ma or self._setup.current_ma)
        reading = await self._measure(setup, self._channel)
        raw = Raw(asyncio.get_running_loop().time(), time.time(), "settled", reading.value, reading.unit)
        raw.current_ma = reading.current_ma
        return raw, self._meter.resistance_ohm(raw)

    @property
    def _settle_s(self) -> float:
        stated = self.lab.cells[self._cell].readings.settle_s
        return 90.0 if stated == "auto" else stated

    async def _leg(self, current_ma: float, title: str) -> Leg:
        """Readings spread over the settling time, then half as many settled ones."""
        now = asyncio.get_running_loop().time
        count = self.bench.readings
        leg = []
        began_s = now()
        total = count + count // 2
        for index in range(total):
            self.bench.step = f"{title} at {current_ma:.3g} mA, reading {index + 1} of {total}"
            await asyncio.sleep(max(began_s + self._settle_s * min(index / count, 1) - now(), 0.001))
            raw, r_ohm = await self._resistance(current_ma)
            raw.role = "settling" if index < count else "settled"
            raw.since_change_s = raw.time_s - began_s
            leg.append((raw, r_ohm))
        return leg

    async def _legs_at(self, *currents_ma: float, title: str = "leg") -> list[Leg]:
        return [
            await self._leg(current_ma, f"{title} {number} of {len(currents_ma)}")
            for number, current_ma in enumerate(currents_ma, 1)
        ]

    def _fitted(self, legs: list[Leg]) -> ZeroPower:
        settled = [
            (raw.time_s, raw.current_ma or 0.0, r_ohm)
            for leg in legs
            for raw, r_ohm in leg
            if raw.role == "settled"
        ]
        self._noise_ohm = fmean(scatter([r_ohm for _, r_ohm in leg[len(leg) // 2 :]]) for leg in legs)
        times_s, currents_ma, values_ohm = zip(*settled, strict=True)
        return zero_power(times_s, currents_ma, values_ohm, self._noise_ohm)

    async def _current_switches(self) -> str:
        if self.lab.current_control(self._cell) != "remote" or len(self._currents_ma) == 1:
            raise Skipped("t90d does not switch this bridge's current")
        low_ma, high_ma = self._currents_ma
        self._legs = await self._legs_at(low_ma, high_ma, low_ma)
        fit = self._fitted(self._legs)
        least_ohm_per_ma2 = _LEAST_STEP_K * self._ohm_per_k / (high_ma**2 - low_ma**2)
        stuck = Failed(f"the current is stuck: the resistance is the same at {low_ma:g} and {high_ma:g} mA")
        if abs(fit.slope_ohm_per_ma2) + 2 * fit.u_slope_ohm_per_ma2 < least_ohm_per_ma2:
            raise stuck
        response = step_response(self._legs)
        mk = 1000 / self._ohm_per_k
        slope = response.slope_ohm_per_ma2
        u = response.u_slope_ohm_per_ma2
        if abs(slope) + 2 * u < least_ohm_per_ma2:
            raise stuck
        is_steady = fit.scatter_ohm <= 3 * self._noise_ohm + _UNSETTLED_K * self._ohm_per_k
        is_smooth = response.scatter_ohm <= 1.5 * self._noise_ohm
        if not (is_steady or is_smooth) or slope < 4 * u:
            raise Skipped(f"{self._cell} is too unsteady or noisy to tell; repeat it on a plateau")
        self._response = response
        self.figures["self_heating_mk_per_ma2"] = slope * mk
        shown = f"self-heating {slope * mk:.3f} mK/mA²"
        assert isinstance(self.instrument, Bridge)
        # A third current below the others is safe for any thermometer.
        if self.instrument.refusal(replace(self._setup, current_ma=low_ma / 2), self.table.checked_options):
            return f"{shown}; the bridge has no third current to try i² with"
        legs = [[each for each in self._legs[-1] if each[0].role == "settled"]]
        legs += await self._legs_at(low_ma / 2, low_ma, title="third current, leg")
        third = step_response(legs, response.time_constant_s)
        shown += f", and {third.slope_ohm_per_ma2 * mk:.3f} from {low_ma / 2:g} mA"
        if abs(third.slope_ohm_per_ma2 - slope) > 5 * math.hypot(u, third.u_slope_ohm_per_ma2) + 0.1 * slope:
            raise Failed(f"{shown}: it does not go as i², so a current is not the one that was asked for")
        return shown

    async def _settling_time(self) -> str:
        if not self._response:
            raise Skipped("it needs a current that is seen to switch")
        low_ma, high_ma = self._currents_ma
        step_k = self._response.slope_ohm_per_ma2 * (high_ma**2 - low_ma**2) / self._ohm_per_k
        constant_s = self._response.time_constant_s
        needed_s = constant_s * math.log(step_k / _UNSETTLED_K)
        self.figures |= {"time_constant_s": constant_s, "needed_s": needed_s}
        shown = f"time constant {constant_s:.2g} s: within 10 µK after {needed_s:.0f} s"
        # The first reading that counts ends one reading after the wait.
        allowed_s = self._settle_s + (self._legs[1][0][0].since_change_s or 0.0)
        if self.lab.cells[self._cell].readings.settle_s != "auto" and needed_s > allowed_s:
            raise Failed(f'{shown}, but settle_s is {self._settle_s:g}; lengthen it, or use "auto"')
        return shown

    async def _known_resistor(self) -> str:
        known = self.lab.resistors.get(self.table.check_resistor or "")
        if not known or known.channel is None:
            raise Skipped("name a second resistor, with its channel, in the bridge's check_resistor")
        channel = 1 if self.table.scanner else known.channel
        setup = replace(self._setup, channel=channel, expected_ohm=1.1 * known.r_ohm.value)
        values_ohm = []
        for index in range(self.bench.readings // 2):
            self.bench.step = f"reading {index + 1} of {self.bench.readings // 2}"
            reading = await self._measure(setup, known.channel)
            values_ohm.append(
                self._meter.resistance_ohm(Raw(0.0, time.time(), "settled", reading.value, reading.unit))
            )
        error = fmean(values_ohm) / resistor_value_ohm(known, time.time()) - 1
        resistors = [
            known,
            *filter(None, [self.lab.resistors.get(self.lab.cells[self._cell].resistor or "")]),
        ]
        stated = [each.r_ohm.u / each.r_ohm.value for each in resistors if each.r_ohm.u is not None]
        noise = scatter(values_ohm) / known.r_ohm.value / math.sqrt(len(values_ohm))
        limit = (
            3 * math.hypot(*stated, noise, self.table.u_ratio or 0.0)
            if len(stated) == len(resistors)
            else _USUAL_RATIO_LIMIT
        )
        self.figures["relative_error"] = error
        shown = (
            f"{self.table.check_resistor} reads {1e6 * error:+.2f} ppm from its value; "
            f"the limit is {1e6 * limit:.2f} ppm"
        )
        if abs(error) > limit:
            raise Failed(f"{shown}; check both resistors' values and channels")
        return shown
