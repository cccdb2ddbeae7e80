"""The one task that talks to a bath: it looks, tells the watch, and then steers or pays what is owed."""

import asyncio
import contextlib

from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._daemon.bath_debt import BathDebt
from t90d._daemon.consents import consent_to_a_jump, consent_to_freezing
from t90d._daemon.instrument_health import InstrumentHealth
from t90d._daemon.pulse_heater import Pulser
from t90d._daemon.recorder import Recorder
from t90d._daemon.setpoint_writer import SetpointWriter
from t90d._lab.lab import Lab
from t90d._recipes.guard import Guard
from t90d._recipes.ports import Consent, Pulse
from t90d._recipes.ramp import Pace, Ramp, Way
from t90d._store.checkpoints import Debt
from t90d._store.progress import Goal
from t90d._watch.bath_watch import BathWatch
from t90d._watch.crossing import resting_c
from t90d_drivers import Bath, BathReading, InstrumentError, InstrumentFault

# A ramp moves once in this many write intervals, to spare controllers that keep set points in EEPROM.
_INTERVALS_PER_RAMP_STEP = 12
_ANOTHER_LOOK_S = 2.0
_HEATER_LOOK_S = 1.0


class BathController:
    """Owns the ramp to the present goal, and whether the bath is known to be its cell's."""

    def __init__(self, lab: Lab, watch: BathWatch, bath: Bath, recorder: Recorder, alarms: Alarms) -> None:
        assert watch.name
        self.name = name = watch.name
        self.watch = watch
        self.reading: BathReading | None = None
        self._table = lab.instruments[name]
        self._cells = {key: cell for key, cell in lab.cells.items() if cell.bath == name}
        self._guard = Guard(lab, name)
        self._bath = bath
        self._recorder = recorder
        self._alarms = alarms
        self._health = InstrumentHealth(name, bath, recorder, alarms)
        self._writer = SetpointWriter(name, bath, self._guard, recorder, alarms)
        self.debt = BathDebt(self._table, bath, self._guard, watch, self._writer, recorder, alarms)
        # A process that died in mid-pulse may have left the heater on.
        self._pulser = Pulser(bath, recorder, may_be_on=any(map(lab.is_pulsed, self._cells)))
        self._wake = asyncio.Event()
        self._ramp: Ramp | None = None
        self._goal_is_stored = False
        self._is_confirmed = False
        self._was_out_of_reach = False
        self._was_held = False
        self._was_overruled = False

    @property
    def goal(self) -> Goal | None:
        return self._ramp.goal if self._ramp else None

    @property
    def reached(self) -> bool:
        ramp = self._ramp
        sent = self._writer.sent
        return bool(ramp and sent and ramp.wanted_c == sent.asked_c == ramp.goal.target_c)

    @property
    def has_driven(self) -> bool:
        """Whether the set point in force is one that t90d sent or took over."""
        return self._writer.sent is not None or self._is_confirmed

    @property
    def highest_c(self) -> float:
        return self._bath.setpoints_around_c(self._guard.limits_c()[1])[0]

    @property
    def obstacle(self) -> str | None:
        ramp = self._ramp
        if ramp and ramp.wanted_c is None and (other := self.watch.bath_to_wait_for(ramp.goal.target_c)):
            return f"the thermometer in {other} to follow it, which shows that no cables are swapped"
        if self.reading and self.reading.overruled:
            return f"{self.name} to heed its set point: {self.reading.overruled}"
        if self._is_confirmed:
            return None
        if not self.reading:
            return f"{self.name} to answer"
        if self.reading.fault:
            return f"{self.name} to be ready: {self.reading.fault}"
        return self.watch.disagreement()

    @property
    def consent_needed(self) -> Consent | None:
        ramp = self._ramp
        if not ramp or not self.reading or self.reached:
            return None
        lowest_c = self._guard.limits_c(ramp.goal.allow_freezing)[0]
        jump = consent_to_a_jump(self.name, ramp.goal, self.reading, lowest_c)
        return consent_to_freezing(self.watch, ramp.goal) or jump

    @property
    def owes_stop(self) -> bool:
        return (self.debt.owed is not None and not self._ramp) or self._pulser.may_be_on

    def use_lab(self, lab: Lab) -> None:
        """One with the same bath, and perhaps other cells in it."""
        self._cells = {key: cell for key, cell in lab.cells.items() if cell.bath == self.name}
        self._guard.use_lab(lab)

    def aim(self, goal: Goal | None, again: bool = False) -> None:
        self._ramp = self._new_ramp(goal, again) if goal else None
        self._goal_is_stored = False
        if not goal:
            # While t90d lets go, anything may be done to the bath and its cable.
            self._is_confirmed = False
        self.watch.take_goal(self._recorder.clock.elapsed_s(), goal)
        self._pulser.interrupt()
        self._wake.set()

    def stop(self) -> bool:
        self.aim(None)
        self.debt.owe_stop()
        return self._table.on_stop == "hold"

    def fire(self, pulse: Pulse) -> None:
        self._pulser.ask_for(pulse)
        self._wake.set()

    def look_again(self) -> None:
        self._wake.set()

    async def run(self) -> None:
        while True:
            self._wake.clear()
            try:
                await self._attend()
            except InstrumentError as error:
                self.reading = None
                self._was_out_of_reach = True
                self.watch.take_reading(self._recorder.clock.elapsed_s(), None)
                self._health.failed(error)
                self._health.store(reply=error.raw, error=str(error))
            await self._nap(self._rest_s())

    async def finish(self) -> None:
        """What is still owed when the daemon stops."""
        await self._pulser.switch_off()
        await self.debt.pay(self.reading)

    def _new_ramp(self, goal: Goal, again: bool) -> Ramp:
        step_s = _INTERVALS_PER_RAMP_STEP * self._table.min_write_interval_s
        pace = Pace(*self._guard.limits_c(goal.allow_freezing), step_s, self._table.interval_s)
        return Ramp(goal, pace, list(self._cells.values()), again)

    def _rest_s(self) -> float:
        if self._pulser.may_be_on:
            return min(self._table.interval_s, _HEATER_LOOK_S)
        if self.watch.wants_another_look:
            return min(self._table.interval_s, _ANOTHER_LOOK_S)
        return self._table.interval_s

    async def _nap(self, seconds: float) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wake.wait()

    async def _nap_afresh(self, seconds: float) -> None:
        self._wake.clear()
        await self._nap(seconds)

    async def _attend(self) -> None:
        await self._pulser.attend(self._nap_afresh)
        # The bath is always looked at before it is told anything.
        reading = self.reading = await self._look()
        self._writer.see(reading.setpoint_c)
        self._health.succeeded(temperature_c=reading.temperature_c, setpoint_c=reading.setpoint_c)
        self._health.store(
            temperature_c=reading.temperature_c, setpoint_c=reading.setpoint_c, error=reading.fault
        )
        self.watch.take_reading(self._recorder.clock.elapsed_s(), reading)
        if reading.overruled:
            self._meet_overruling(reading.overruled)
        elif self._writer.was_changed:
            self._meet_change(reading)
        self._was_overruled = reading.overruled is not None
        self._was_out_of_reach = False
        if self._ramp:
            await self._steer(self._ramp, reading)
        else:
            await self.debt.pay(reading)
        self._tell_of_panel(reading)

    async def _look(self) -> BathReading:
        try:
            return await self._bath.read()
        except InstrumentFault:
            if not self._ramp:
                await self.debt.pay_unseen()
            raise

    def _tell_of_panel(self, reading: BathReading) -> None:
        # The watch tells of a set point that is overruled.
        if reading.fault and reading.fault != reading.overruled:
            self._alarms.sound(
                self.name, AlarmKind.FAULT, reading.fault, "Look at the controller; t90d never resets one"
            )
        else:
            self._alarms.clear(self.name, AlarmKind.FAULT)
        setpoint_c = reading.setpoint_c if self._writer.shown_c is None else self._writer.shown_c
        if reading.working_setpoint_c is not None:
            setpoint_c = reading.working_setpoint_c
        tolerance_c = self._bath.setpoint_tolerance_c
        low_c, high_c = self._guard.cell_limits_c(bool(self.goal and self.goal.allow_freezing))
        is_being_thawed = self.debt.owed is not None and self.debt.owed.reason == "thaw"
        if low_c - tolerance_c <= setpoint_c <= high_c + tolerance_c or (
            is_being_thawed and setpoint_c < low_c
        ):
            self._alarms.clear(self.name, AlarmKind.LIMITS)
        else:
            what = f"its set point, {setpoint_c:g} °C, is outside what its cells can stand"
            self._alarms.sound(self.name, AlarmKind.LIMITS, what, "Change it at the controller")

    def _meet_overruling(self, overruled: str) -> None:
        """To restore the set point would be to fight whoever has taken the bath over."""
        if self._is_confirmed and not self._was_overruled:
            self.watch.take_overruling(overruled)

    def _meet_change(self, reading: BathReading) -> None:
        self._writer.forget()
        ramp = self._ramp
        if not ramp or ramp.wanted_c is None:
            return
        if self.watch.may_restore(
            self._recorder.clock.elapsed_s(), reading.setpoint_c, self._was_out_of_reach
        ):
            self._ramp = self._new_ramp(ramp.goal, again=True)
            # Two units of one make may have come back from a power cut on each other's ports.
            self._is_confirmed = False
        else:
            self.aim(None)
            if self.debt.owed and self.debt.owed.reason == "return":
                self.debt.replace(None)

    async def _steer(self, ramp: Ramp, reading: BathReading) -> None:
        self.watch.take_wait(self._recorder.clock.elapsed_s(), not self._is_confirmed)
        if (self.obstacle and not self._only_cools(ramp.goal, reading)) or self.consent_needed:
            return
        self._is_confirmed = True
        if not self._writer.has_rested(self._table.min_write_interval_s):
            return
        self._advance(ramp, reading)
        if ramp.wanted_c is None:
            return
        owed_after = self._debt_for(ramp.goal, ramp.wanted_c)
        if owed_after:
            self.debt.replace(owed_after)
        if not self._has_taken(ramp) and not await self._send(ramp, ramp.wanted_c, reading):
            return
        if ramp is self._ramp:
            self.debt.replace(owed_after)

    def _only_cools(self, goal: Goal, reading: BathReading) -> bool:
        """A fault that leaves the sensor sound is no reason to keep a cell hot."""
        return (
            reading.sensor_is_sound
            and goal.target_c < min(reading.temperature_c, reading.setpoint_c)
            and not self.watch.raises_the_risk(goal.target_c, reading.setpoint_c)
            and not self.watch.disagreement()
        )

    def _has_taken(self, ramp: Ramp) -> bool:
        sent = self._writer.sent
        if self._was_overruled and sent and sent.asked_c == ramp.wanted_c:
            # A program may overwrite it as often as it is sent.
            return True
        return ramp.wanted_c is not None and self._writer.is_at(ramp.wanted_c, ramp.goal.allow_freezing)

    def _advance(self, ramp: Ramp, reading: BathReading) -> None:
        now_s = self._recorder.clock.elapsed_s()
        watch = self.watch
        target_c = ramp.goal.target_c
        crossing = watch.crossing_towards(target_c)
        way = Way(
            solid=[each.cell for each in watch.cells if not each.is_molten],
            waits_at_c=crossing.furthest_c if crossing else None,
            slows_a_freeze=not watch.raises_the_risk(target_c, reading.temperature_c),
        )
        if ramp.wanted_c is None:
            # A bath that reports a fault may not know its own temperature.
            if not (reading.fault and ramp.goal.rate_k_per_min) or self._only_cools(ramp.goal, reading):
                ramp.begin(now_s, reading, way)
                watch.take_start_of_ramp(target_c)
        elif crossing and watch.is_unwatched and crossing.is_under_way_at(ramp.wanted_c):
            ramp.fall_back_to(resting_c(crossing.point))
        elif self._has_taken(ramp) and not self._is_held_back(ramp, ramp.wanted_c):
            ramp.go_on(now_s, way)

    def _is_held_back(self, ramp: Ramp, setpoint_c: float) -> bool:
        was_held = self._was_held
        self._was_held = self.watch.holds_back(setpoint_c, ramp.is_rising)
        if was_held and not self._was_held:
            self.watch.take_new_start()
        return self._was_held

    def _debt_for(self, goal: Goal, setpoint_c: float) -> Debt | None:
        """What will be owed as soon as this goal is let go of."""
        if goal.return_c is not None:
            return Debt("return", goal.return_c)
        crossing = self.watch.crossing_towards(goal.target_c)
        if crossing and crossing.is_under_way_at(setpoint_c):
            # Left there, a wrong cell would melt through unseen, and then pass for the right one.
            return Debt("return", resting_c(crossing.point))
        thawing_c = self._guard.thawing_c
        return Debt("thaw", thawing_c) if goal.allow_freezing and thawing_c is not None else None

    async def _send(self, ramp: Ramp, setpoint_c: float, reading: BathReading) -> bool:
        """The step is stored first, so that a crash cannot take the recipe back behind its set point."""
        is_stored = await self._recorder.journal.flushed()
        if ramp is not self._ramp:
            return False
        self._goal_is_stored |= is_stored
        if not self._goal_is_stored and self.watch.raises_the_risk(setpoint_c, reading.setpoint_c):
            return False
        return await self._writer.write(setpoint_c, ramp.goal.allow_freezing)
