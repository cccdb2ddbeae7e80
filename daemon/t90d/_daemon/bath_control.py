"""The only code that writes to a bath: through the guard, only on change, rate-limited and read back."""

import asyncio
import contextlib
import math

from t90d._daemon.instrument_health import InstrumentHealth
from t90d._daemon.recorder import Recorder
from t90d._lab.lab import Lab
from t90d._recipes.guard import Guard
from t90d._recipes.ports import Pulse
from t90d._store.progress import Goal
from t90d_drivers import Bath, BathReading, InstrumentError, InstrumentFault, PulseHeater

# A ramp moves once in this many write intervals, to spare controllers that keep set points in EEPROM.
_INTERVALS_PER_RAMP_STEP = 12
_SAME_C = 0.0005


class BathController:
    def __init__(self, lab: Lab, name: str, bath: Bath, recorder: Recorder) -> None:
        self.name = name
        self.reading: BathReading | None = None
        self._table, self._guard, self._bath, self._recorder = (
            lab.instruments[name],
            Guard(lab, name),
            bath,
            recorder,
        )
        self._health = InstrumentHealth(name, bath, recorder)
        self._wake = asyncio.Event()
        self._goal: Goal | None = None
        self._stopping = False
        # The set point that the goal asks for at present, and what the bath showed when it was last sent.
        self._wanted_c: float | None = None
        self._sent: tuple[float, float] | None = None
        self._wrote_s = self._ramped_s = -math.inf
        self._pulse: Pulse | None = None
        # A process that died in mid-pulse may have left the heater on.
        pulsed = [
            lab.cells[each.cells[0]].bath for each in lab.procedures.values() if each.kind == "pulse-melt"
        ]
        self._heater_may_be_on = name in pulsed

    @property
    def reached(self) -> bool:
        return bool(self._goal and self._sent and self._wanted_c == self._sent[0] == self._goal.target_c)

    def aim(self, goal: Goal | None) -> None:
        self._goal, self._wanted_c, self._ramped_s = goal, None, -math.inf
        self._stopping &= goal is None
        if self._pulse and self._pulse.heated_s is None:
            self._pulse.error = "it was interrupted"
        self._wake.set()

    def stop(self, thaw: bool) -> bool:
        self.aim(None)
        holds = self._table.on_stop == "hold"
        self._stopping = not holds or (thaw and self._guard.thawing_c is not None)
        return holds

    def fire(self, pulse: Pulse) -> None:
        self._pulse = pulse
        self._wake.set()

    async def run(self) -> None:
        while True:
            self._wake.clear()
            try:
                await self._attend()
            except InstrumentError as error:
                self.reading = None
                self._health.failed(error)
                self._health.store(reply=error.raw, error=str(error))
            await self._nap(
                min(self._table.interval_s, 1.0) if self._heater_may_be_on else self._table.interval_s
            )

    async def finish(self) -> None:
        """What is still owed when the daemon stops: the heater off, and `on_stop`."""
        await self._switch_heater_off()
        await self._carry_out_stop()

    @property
    def owes_stop(self) -> bool:
        return self._stopping or self._heater_may_be_on

    async def _nap(self, seconds: float) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wake.wait()

    async def _attend(self) -> None:
        if pulse := self._pulse:
            await self._heat(pulse)
        await self.finish()
        # The bath is always looked at before it is told anything.
        reading = self.reading = await self._bath.read()
        self._health.succeeded(temperature_c=reading.temperature_c, setpoint_c=reading.setpoint_c)
        self._health.store(
            temperature_c=reading.temperature_c, setpoint_c=reading.setpoint_c, error=reading.fault
        )
        self._watch(reading)
        if self._goal:
            await self._steer(self._goal, reading)

    def _watch(self, reading: BathReading) -> None:
        recorder, tolerance_c = self._recorder, self._bath.setpoint_tolerance_c
        if reading.fault:
            recorder.raise_alarm(
                self.name, "fault", reading.fault, "Look at the controller; t90d never resets one"
            )
        else:
            recorder.clear_alarm(self.name, "fault")
        low_c, high_c = self._guard.cell_limits_c(bool(self._goal and self._goal.allow_freezing))
        if low_c - tolerance_c <= reading.setpoint_c <= high_c + tolerance_c:
            recorder.clear_alarm(self.name, "limits")
        else:
            what = f"its set point, {reading.setpoint_c:g} °C, is outside what its cells can stand"
            recorder.raise_alarm(self.name, "limits", what, "Change it at the controller")

    async def _steer(self, goal: Goal, reading: BathReading) -> None:
        now_s, recorder = self._recorder.clock.elapsed_s(), self._recorder
        if now_s - self._wrote_s < self._table.min_write_interval_s:
            return
        tampered = (
            self._wanted_c is not None and self._sent and abs(reading.setpoint_c - self._sent[1]) > _SAME_C
        )
        if tampered:
            what = f"its set point changed to {reading.setpoint_c:g} °C without t90d, which is restoring it"
            recorder.raise_alarm(
                self.name, "setpoint", what, "Look for a power cut; pause the recipe to set it by hand"
            )
        else:
            self._advance_ramp(goal, reading, now_s)
        assert self._wanted_c is not None
        if abs(reading.setpoint_c - self._wanted_c) <= _SAME_C:
            self._sent = self._wanted_c, reading.setpoint_c
        if self._sent != (self._wanted_c, reading.setpoint_c):
            # The step that asks for this is stored first, so that a crash cannot take the recipe back behind it.
            await recorder.journal.flushed()
            if goal is self._goal and self._wanted_c is not None:
                await self._write(self._wanted_c, goal.allow_freezing)
        elif not tampered:
            recorder.clear_alarm(self.name, "setpoint")

    def _advance_ramp(self, goal: Goal, reading: BathReading, now_s: float) -> None:
        interval_s = _INTERVALS_PER_RAMP_STEP * self._table.min_write_interval_s
        if self._wanted_c is None:
            self._sent = self._sent if self._sent and self._sent[1] == reading.setpoint_c else None
        if not goal.rate_k_per_min:
            self._wanted_c = goal.target_c
        elif self._wanted_c is None or (
            now_s - self._ramped_s >= interval_s and self._sent and self._sent[0] == self._wanted_c
        ):
            from_c = reading.setpoint_c if self._wanted_c is None else self._wanted_c
            since_s = interval_s if self._wanted_c is None else now_s - self._ramped_s
            reach_k = goal.rate_k_per_min / 60 * min(since_s, interval_s + self._table.interval_s)
            next_c = goal.target_c
            if abs(next_c - from_c) > reach_k:
                next_c = round(from_c + math.copysign(reach_k, next_c - from_c), 4)
            low_c, high_c = self._guard.limits_c(goal.allow_freezing)
            self._wanted_c, self._ramped_s = min(max(next_c, low_c), high_c), now_s

    async def _write(self, setpoint_c: float, allow_freezing: bool = False) -> None:
        recorder = self._recorder
        if refusal := self._guard.refusal(setpoint_c, allow_freezing):
            recorder.raise_alarm(self.name, "setpoint", refusal, "It was not sent")
            return
        self._wrote_s, self._sent = recorder.clock.elapsed_s(), None
        try:
            self._sent = setpoint_c, await self._bath.write_setpoint(setpoint_c)
        except InstrumentFault as fault:
            recorder.raise_alarm(self.name, "setpoint", str(fault), "t90d tries again each minute")
            self._wrote_s += 60
            return
        recorder.event("setpoint", self.name, f"set to {setpoint_c:g} °C")

    async def _carry_out_stop(self) -> None:
        if not self._stopping:
            return
        if self._table.on_stop == "hold":
            await self._thaw()
            return
        if self._table.park_c is None:
            await self._bath.switch_off()
        elif self._recorder.clock.elapsed_s() >= self._wrote_s:
            await self._write(self._table.park_c)
        if self._table.park_c is None or (self._sent and self._sent[0] == self._table.park_c):
            self._stopping = False
            self._recorder.event("state", self.name, f"stopped as on_stop says: {self._table.on_stop}")

    async def _thaw(self) -> None:
        """Leave to freeze water lasts only while its recipe runs: a cell that freezes through bursts."""
        thawing_c = self._guard.thawing_c
        assert thawing_c is not None
        if (await self._bath.read()).setpoint_c >= self._guard.limits_c()[0]:
            self._stopping = False
        elif self._recorder.clock.elapsed_s() >= self._wrote_s:
            await self._write(thawing_c)
            if self._sent:
                self._stopping = False
                self._recorder.event(
                    "warning", self.name, f"raised to {thawing_c:g} °C, so that no water freezes on"
                )

    async def _heat(self, pulse: Pulse) -> None:
        assert isinstance(self._bath, PulseHeater)
        clock = self._recorder.clock
        try:
            await self._recorder.journal.flushed()
            await self._bath.limit_sample(pulse.limit_k)
            if pulse.error:
                return
            self._heater_may_be_on = True
            await self._bath.heater_on()
            began_s = clock.elapsed_s()
            while not pulse.error and (left_s := began_s + pulse.duration_s - clock.elapsed_s()) > 1e-3:
                self._wake.clear()
                await self._nap(left_s)
            await self._switch_heater_off()
            pulse.heated_s = clock.elapsed_s() - began_s
        except InstrumentError as error:
            pulse.error = str(error)
            raise
        finally:
            self._pulse = None

    async def _switch_heater_off(self) -> None:
        if self._heater_may_be_on and isinstance(self._bath, PulseHeater):
            await self._bath.heater_off()
            self._heater_may_be_on = False
