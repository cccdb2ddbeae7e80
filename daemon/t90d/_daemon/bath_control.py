"""The only code that writes to a bath: through the guard, only on change, rate-limited and read back."""

import asyncio
import contextlib
import math
from typing import NamedTuple

from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._daemon.instrument_health import InstrumentHealth
from t90d._daemon.recorder import Recorder
from t90d._lab.lab import Lab
from t90d._recipes.guard import Guard
from t90d._recipes.ports import Pulse
from t90d._recipes.ramp import Ramp
from t90d._store.progress import Goal
from t90d_drivers import Bath, BathReading, InstrumentError, InstrumentFault, PulseHeater

# A ramp moves once in this many write intervals, to spare controllers that keep set points in EEPROM.
_INTERVALS_PER_RAMP_STEP = 12
_SAME_C = 0.0005


class _Sent(NamedTuple):
    """The last set point that the bath took, and how it showed it."""

    asked_c: float
    shown_c: float


class BathController:
    """The one task that talks to a bath. It owns the ramp, what was last sent, and what a stop still owes."""

    def __init__(self, lab: Lab, name: str, bath: Bath, recorder: Recorder, alarms: Alarms) -> None:
        self.name = name
        self.reading: BathReading | None = None
        self._table = lab.instruments[name]
        self._guard = Guard(lab, name)
        self._bath = bath
        self._recorder = recorder
        self._alarms = alarms
        self._health = InstrumentHealth(name, bath, recorder, alarms)
        self._wake = asyncio.Event()
        self._ramp: Ramp | None = None
        self._stopping = False
        self._sent: _Sent | None = None
        self._wrote_s = -math.inf
        self._pulse: Pulse | None = None
        # A process that died in mid-pulse may have left the heater on.
        self._heater_may_be_on = any(
            lab.is_pulsed(cell) for cell in lab.cells if lab.cells[cell].bath == name
        )

    @property
    def reached(self) -> bool:
        ramp = self._ramp
        return bool(ramp and self._sent and ramp.wanted_c == self._sent.asked_c == ramp.goal.target_c)

    def aim(self, goal: Goal | None) -> None:
        self._ramp = None
        if goal:
            step_s = _INTERVALS_PER_RAMP_STEP * self._table.min_write_interval_s
            self._ramp = Ramp(goal, self._guard.limits_c(goal.allow_freezing), step_s, self._table.interval_s)
            self._stopping = False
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
        if self._ramp:
            await self._steer(self._ramp, reading)

    def _watch(self, reading: BathReading) -> None:
        tolerance_c = self._bath.setpoint_tolerance_c
        if reading.fault:
            self._alarms.sound(
                self.name, AlarmKind.FAULT, reading.fault, "Look at the controller; t90d never resets one"
            )
        else:
            self._alarms.clear(self.name, AlarmKind.FAULT)
        low_c, high_c = self._guard.cell_limits_c(bool(self._ramp and self._ramp.goal.allow_freezing))
        if low_c - tolerance_c <= reading.setpoint_c <= high_c + tolerance_c:
            self._alarms.clear(self.name, AlarmKind.LIMITS)
        else:
            what = f"its set point, {reading.setpoint_c:g} °C, is outside what its cells can stand"
            self._alarms.sound(self.name, AlarmKind.LIMITS, what, "Change it at the controller")

    async def _steer(self, ramp: Ramp, reading: BathReading) -> None:
        now_s = self._recorder.clock.elapsed_s()
        if now_s - self._wrote_s < self._table.min_write_interval_s:
            return
        sent = self._sent
        if ramp.wanted_c is not None and sent and abs(reading.setpoint_c - sent.shown_c) > _SAME_C:
            tampered = True
            wanted_c = ramp.wanted_c
            what = f"its set point changed to {reading.setpoint_c:g} °C without t90d, which is restoring it"
            remedy = "Look for a power cut; pause the recipe to set it by hand"
            self._alarms.sound(self.name, AlarmKind.SETPOINT, what, remedy)
        else:
            tampered = False
            if ramp.wanted_c is None and sent and sent.shown_c != reading.setpoint_c:
                self._sent = None
            wanted_c = ramp.advance(now_s, reading.setpoint_c, bool(sent and sent.asked_c == ramp.wanted_c))
        if abs(reading.setpoint_c - wanted_c) <= _SAME_C:
            self._sent = _Sent(wanted_c, reading.setpoint_c)
        if self._sent != _Sent(wanted_c, reading.setpoint_c):
            # The step that asks for this is stored first, so that a crash cannot take the recipe back behind it.
            await self._recorder.journal.flushed()
            if ramp is self._ramp:
                await self._write(wanted_c, ramp.goal.allow_freezing)
        elif not tampered:
            self._alarms.clear(self.name, AlarmKind.SETPOINT)

    async def _write(self, setpoint_c: float, allow_freezing: bool = False) -> None:
        recorder = self._recorder
        if refusal := self._guard.refusal(setpoint_c, allow_freezing):
            self._alarms.sound(self.name, AlarmKind.SETPOINT, refusal, "It was not sent")
            return
        self._wrote_s = recorder.clock.elapsed_s()
        self._sent = None
        try:
            self._sent = _Sent(setpoint_c, await self._bath.write_setpoint(setpoint_c))
        except InstrumentFault as fault:
            self._alarms.sound(self.name, AlarmKind.SETPOINT, str(fault), "t90d tries again each minute")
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
        if self._table.park_c is None or (self._sent and self._sent.asked_c == self._table.park_c):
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
