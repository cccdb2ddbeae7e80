"""The only code that sends a set point: through the guard, and read back."""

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

    def is_at(self, setpoint_c: float) -> bool:
        """A bath that already shows it need not be told."""
        if self.shown_c is not None and abs(self.shown_c - setpoint_c) <= SAME_C:
            self.sent = Sent(setpoint_c, self.shown_c)
        return self.sent is not None and self.sent.asked_c == setpoint_c and not self.was_changed

    async def write(self, setpoint_c: float, allow_freezing: bool = False) -> bool:
        """Whether the bath took it."""
        if refusal := self._guard.refusal(setpoint_c, allow_freezing):
            self._alarms.sound(self._name, AlarmKind.SETPOINT, refusal, "It was not sent")
            return False
        self._wrote_s = self._recorder.clock.elapsed_s()
        self.sent = self.shown_c = None
        try:
            self.shown_c = await self._bath.write_setpoint(setpoint_c)
        except InstrumentFault as fault:
            self._alarms.sound(self._name, AlarmKind.SETPOINT, str(fault), "t90d tries again each minute")
            self._wrote_s += _AFTER_A_REFUSAL_S
            return False
        self.sent = Sent(setpoint_c, self.shown_c)
        self._alarms.clear(self._name, AlarmKind.SETPOINT)
        self._recorder.event("setpoint", self._name, f"set to {setpoint_c:g} °C")
        return True
