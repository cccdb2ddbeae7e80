"""The only code that sends a set point: in a step that the bath can hold, through the guard, and read back."""

import math
from typing import NamedTuple

from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._daemon.recorder import Recorder
from t90d._recipes.guard import Guard
from t90d_drivers import Bath, InstrumentFault

SAME_C = 0.0005
_AFTER_A_REFUSAL_S = 60.0


class Sent(NamedTuple):
    """The last set point that the bath took, and how it showed it."""

    asked_c: float
    shown_c: float


class SetpointWriter:
    """Owns what was last sent to a bath, and when."""

    def __init__(self, name: str, bath: Bath, guard: Guard, recorder: Recorder, alarms: Alarms) -> None:
        self.sent: Sent | None = None
        # As last seen. None while a write may or may not have arrived.
        self.shown_c: float | None = None
        self._name = name
        self._bath = bath
        self._guard = guard
        self._recorder = recorder
        self._alarms = alarms
        self._wrote_s = -math.inf

    @property
    def was_changed(self) -> bool:
        """By someone else, since t90d last set it."""
        return (
            self.sent is not None
            and self.shown_c is not None
            and abs(self.shown_c - self.sent.shown_c) > SAME_C
        )

    def has_rested(self, for_s: float) -> bool:
        return self._recorder.clock.elapsed_s() - self._wrote_s >= for_s

    def see(self, setpoint_c: float) -> None:
        self.shown_c = setpoint_c

    def forget(self) -> None:
        self.sent = None

    def as_sent_c(self, setpoint_c: float, allow_freezing: bool = False) -> float:
        """Left to round it, a bath might take a cell to the other side of its point, or beyond its limit."""
        return self._guard.best_step_c(setpoint_c, self._bath.setpoints_around_c(setpoint_c), allow_freezing)

    def is_at(self, setpoint_c: float, allow_freezing: bool) -> bool:
        """A bath that already shows it need not be told."""
        same_c = [setpoint_c]
        if not self._guard.refusal(setpoint_c, allow_freezing):
            same_c.append(self.as_sent_c(setpoint_c, allow_freezing))
        if self.shown_c is not None and any(abs(self.shown_c - each) <= SAME_C for each in same_c):
            self.sent = Sent(setpoint_c, self.shown_c)
        return self.sent is not None and self.sent.asked_c == setpoint_c and not self.was_changed

    async def write(self, setpoint_c: float, allow_freezing: bool = False) -> bool:
        """Whether the bath took it."""
        step_c = self.as_sent_c(setpoint_c, allow_freezing)
        guard = self._guard
        if refusal := guard.refusal(setpoint_c, allow_freezing) or guard.refusal(step_c, allow_freezing):
            self._alarms.sound(self._name, AlarmKind.SETPOINT, refusal, "It was not sent")
            return False
        self._wrote_s = self._recorder.clock.elapsed_s()
        self.sent = self.shown_c = None
        try:
            self.shown_c = await self._bath.write_setpoint(step_c)
        except InstrumentFault as fault:
            self._alarms.sound(self._name, AlarmKind.SETPOINT, str(fault), "t90d tries again each minute")
            self._wrote_s += _AFTER_A_REFUSAL_S
            return False
        self.sent = Sent(setpoint_c, self.shown_c)
        self._alarms.clear(self._name, AlarmKind.SETPOINT)
        self._tell(setpoint_c, step_c)
        return True

    def _tell(self, asked_c: float, step_c: float) -> None:
        text = f"set to {step_c:g} °C"
        if f"{asked_c:g}" != f"{step_c:g}":
            text += f", since it cannot hold {asked_c:g} °C"
        self._recorder.event("setpoint", self._name, text)
        if cell := self._guard.cell_crossed(asked_c, step_c):
            text += (
                f". The limits leave no step on that side of the point of {cell}: widen them if it is safe"
            )
            self._recorder.event("warning", self._name, text)
