"""What t90d owes a bath that no step holds: a stop, a thaw, a ramp taken back. It is stored until it is done."""

import contextlib
from typing import get_args

from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._daemon.recorder import Recorder
from t90d._daemon.setpoint_writer import SetpointWriter
from t90d._lab.equipment import InstrumentTable
from t90d._recipes.guard import Guard
from t90d._store.checkpoints import Debt, DebtReason
from t90d._watch.bath_watch import BathWatch
from t90d._watch.crossing import resting_c
from t90d._watch.thermometer import ROOM_C, WARMEST_ROOM_C
from t90d_drivers import Bath, BathReading, InstrumentFault
from t90d_its90 import FIXED_POINTS

_URGENCY = get_args(DebtReason)
# A stop may move a bath this much further from room temperature, and no more.
_PARK_REACH_K = 10.0
# For these, whatever overrules the set point is ended, and a bath that cannot be read is told all the same.
_FOR_A_CELLS_SAKE: tuple[DebtReason, ...] = ("thaw", "take_back", "safety")
_DONE: dict[DebtReason, str] = {
    "return": "set back to {where}",
    "thaw": "raised to {where}, so that no water freezes on",
    "take_back": "taken back to {where}",
    "safety": "set to {where}, for its cells' safety",
}


class BathDebt:
    """Owns the one debt that stands, and pays it."""

    def __init__(
        self,
        table: InstrumentTable,
        bath: Bath,
        guard: Guard,
        watch: BathWatch,
        writer: SetpointWriter,
        recorder: Recorder,
        alarms: Alarms,
    ) -> None:
        assert watch.name
        self.owed: Debt | None = None
        self._name = watch.name
        self._table = table
        self._bath = bath
        self._guard = guard
        self._watch = watch
        self._writer = writer
        self._recorder = recorder
        self._alarms = alarms

    def take_over(self, debt: Debt) -> None:
        """From the last process, under a lab file that may have changed since."""
        self._recorder.event("warning", self._name, "t90d ended before it could leave this bath as it should")
        self._recorder.writer.save_debt(self._name, None)
        if debt.reason == "stop":
            self.owe_stop()
        elif debt.setpoint_c is not None:
            self.owe(debt.reason, debt.setpoint_c)
        elif self._bath.can_switch_off():
            self._add(debt)

    def owe(self, reason: DebtReason, setpoint_c: float) -> str:
        """Returns what will be done, in words for an alarm."""
        low_c, high_c = self._guard.limits_c()
        allowed_c = min(max(setpoint_c, low_c), high_c)
        stays_hot = allowed_c > max(setpoint_c + _PARK_REACH_K, WARMEST_ROOM_C)
        # A controller that runs away may not heed its set point.
        if (reason == "safety" or (reason == "take_back" and stays_hot)) and self._bath.can_switch_off():
            self._add(Debt(reason, None))
            return f"switches {self._name} off"
        self._add(Debt(reason, allowed_c))
        if self._watch.is_overruled:
            return f"sets {self._name} to {allowed_c:g} °C, but that may not be in force: see to it yourself"
        if stays_hot:
            return f"can set {self._name} no lower than its min_c, {allowed_c:g} °C: turn it down yourself"
        return f"takes {self._name} back to {self._writer.as_sent_c(allowed_c):g} °C"

    def owe_thaw(self) -> None:
        """Leave to freeze water lasts only while its step holds the bath: a cell that freezes through bursts."""
        if (thawing_c := self._guard.thawing_c) is not None:
            self.owe("thaw", thawing_c)

    def owe_stop(self) -> None:
        if self._table.on_stop == "hold":
            return
        if doubt := self._doubt_of_cell():
            # What the watch has asked for, if anything, is still owed.
            self._recorder.event("warning", self._name, f"not stopped as on_stop says, because {doubt}")
        else:
            self._add(Debt("stop", self._table.park_c))

    def replace(self, debt: Debt | None) -> None:
        """A step has taken the bath, and what was owed before is void."""
        self._set(debt)

    async def pay_unseen(self) -> None:
        """The bath answers, but gives no reading."""
        if self.owed and self.owed.reason in _FOR_A_CELLS_SAKE:
            await self.pay(None)

    async def pay(self, reading: BathReading | None) -> None:
        """`reading` is the last that there was. A stop has no time for a new one."""
        debt = self.owed
        if not debt or not self._writer.has_rested(0):
            return
        payable = self._as_payable(debt, reading)
        if payable and not await self._carry_out(payable, reading.overruled if reading else None):
            return
        if self.owed is debt:
            self._set(None)

    async def _carry_out(self, debt: Debt, overruled: str | None) -> bool:
        if debt.setpoint_c is None:
            await self._bath.switch_off()
            self._tell_done(debt)
            return True
        is_regained = debt.reason in _FOR_A_CELLS_SAKE and await self._regain_control()
        if not await self._writer.write(debt.setpoint_c):
            return False
        if overruled and not is_regained:
            text = f"its set point is now {self._writer.as_sent_c(debt.setpoint_c):g} °C, but {overruled}"
            self._recorder.event("warning", self._name, text)
        else:
            self._tell_done(debt)
        return True

    async def _regain_control(self) -> bool:
        done: list[str] = []
        # A refusal must not keep the set point from being sent.
        with contextlib.suppress(InstrumentFault):
            done = await self._bath.regain_control()
        for what in done:
            self._recorder.event("warning", self._name, f"t90d has {what}, for its cells' safety")
        return bool(done)

    def _doubt_of_cell(self) -> str | None:
        """Nothing watches over a stop, so it must be safe whatever the cell holds."""
        for cell in self._watch.cells:
            if self._alarms.is_raised(cell.name, AlarmKind.ARREST):
                return f"{cell.name} may hold another substance than the lab file says"
        park_c = self._table.park_c
        if park_c is not None and self._watch.lies_beyond_a_crossing(park_c):
            return "its park_c lies beyond a fixed point that the thermometer has not yet passed"
        return None

    def _as_payable(self, debt: Debt, reading: BathReading | None) -> Debt | None:
        """None for one that is no longer needed, or would do harm."""
        shown_c = self._writer.shown_c
        if debt.reason == "thaw" and shown_c is not None and shown_c >= self._guard.limits_c()[0]:
            return None
        if debt.reason == "thaw" and debt.setpoint_c is not None:
            # The cell may be nearly frozen through, so here alone the step towards melting is the safe one.
            above_c = self._bath.setpoints_around_c(debt.setpoint_c)[1]
            return debt if self._guard.refusal(above_c) else Debt(debt.reason, above_c)
        if debt.reason == "take_back" and debt.setpoint_c and self._watch.gallium_frozen_by(debt.setpoint_c):
            return Debt(debt.reason, resting_c(FIXED_POINTS["Ga"]))
        if debt.reason == "return" and debt.setpoint_c is not None:
            low_c, high_c = self._guard.limits_c()
            return Debt(debt.reason, min(max(debt.setpoint_c, low_c), high_c))
        if debt.reason != "stop":
            return debt
        to_c = ROOM_C if debt.setpoint_c is None else debt.setpoint_c
        if cell := self._watch.gallium_frozen_by(to_c):
            what = f"it is left as it is, not stopped as on_stop says, because the gallium in {cell} may be liquid"
            remedy = "Freeze the cell from the bottom up, then stop the bath at its controller"
            self._alarms.latch(self._name, AlarmKind.GALLIUM, what, remedy)
            return None
        if reading and to_c > max(reading.temperature_c + _PARK_REACH_K, WARMEST_ROOM_C):
            # Nothing watches over a stop, and it may be the wrong furnace.
            text = f"it is at {reading.temperature_c:.1f} °C, and a stop does not heat it to its park_c"
            self._recorder.event("warning", self._name, text)
            stay_c = max(round(reading.temperature_c, 1), self._guard.limits_c()[0])
            is_heating = shown_c is None or shown_c > stay_c + 1
            return Debt("return", stay_c) if is_heating else None
        return debt

    def _tell_done(self, debt: Debt) -> None:
        if debt.reason == "stop":
            self._recorder.event("state", self._name, f"stopped as on_stop says: {self._table.on_stop}")
        elif debt.setpoint_c is None:
            self._recorder.event("warning", self._name, "switched off, for its cells' safety")
        else:
            where = f"{self._writer.as_sent_c(debt.setpoint_c):g} °C"
            self._recorder.event("warning", self._name, _DONE[debt.reason].format(where=where))

    def _add(self, debt: Debt) -> None:
        if not self.owed or _URGENCY.index(debt.reason) >= _URGENCY.index(self.owed.reason):
            self._set(debt)

    def _set(self, debt: Debt | None) -> None:
        if debt != self.owed:
            self.owed = debt
            self._recorder.writer.save_debt(self._name, debt)
