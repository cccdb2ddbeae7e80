"""The next set point on the way to a goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from t90d._lab.cells import CellTable
from t90d._store.progress import Goal
from t90d_drivers import BathReading

# A set point further than this from the bath is only remembered, and no place to start from.
_AT_ITS_SETPOINT_K = 3.0
# A control sensor is a few kelvin off, so a melt may come this far either side of its point.
_MELT_FROM_K = -5.0
_MELT_TO_K = 10.0
# A step without a rate may heat by this much at once, as when tin has nucleated.
_AT_ONCE_K = 20.0


@dataclass(frozen=True)
class Pace:
    """What a bath allows a ramp: its limits, and how often it is moved and looked at."""

    low_c: float
    high_c: float
    step_s: float
    poll_s: float


class Way(NamedTuple):
    """What the watch has seen of the way ahead."""

    # The cells that are not known to be molten.
    solid: Sequence[CellTable]
    # Where the set point must wait for the thermometer, if that is short of the goal.
    waits_at_c: float | None
    # The goal only slows a freeze, and every minute on the way there costs plateau.
    slows_a_freeze: bool


class Ramp:
    """Owns the set point that a goal asks for at present.

    A goal that is taken up `again`, after a pause or a lost set point, may find the bath anywhere. It is then
    heated by a ramp even if its step had none, and so is a bath that has a long way to go.
    """

    def __init__(self, goal: Goal, pace: Pace, cells: Sequence[CellTable], again: bool) -> None:
        self.goal = goal
        self.wanted_c: float | None = None
        self._pace = pace
        self._cells = cells
        self._again = again
        self._is_long = False
        self._moved_s = -math.inf

    @property
    def is_rising(self) -> bool:
        return self.wanted_c is not None and self.goal.target_c > self.wanted_c

    def begin(self, now_s: float, reading: BathReading, way: Way) -> None:
        from_c = reading.setpoint_c
        if abs(reading.temperature_c - from_c) > _AT_ITS_SETPOINT_K:
            from_c = reading.temperature_c
        self._is_long = self.goal.target_c - from_c > _AT_ONCE_K and not way.slows_a_freeze
        self._move(from_c, self._pace.step_s, now_s, way)

    def go_on(self, now_s: float, way: Way) -> None:
        assert self.wanted_c is not None
        pace = self._pace
        if now_s - self._moved_s >= pace.step_s:
            self._move(self.wanted_c, min(now_s - self._moved_s, pace.step_s + pace.poll_s), now_s, way)

    def fall_back_to(self, setpoint_c: float) -> None:
        self.wanted_c = min(max(setpoint_c, self._pace.low_c), self._pace.high_c)

    def _move(self, from_c: float, for_s: float, now_s: float, way: Way) -> None:
        self._moved_s = now_s
        target_c = self.goal.target_c
        rising = target_c > from_c
        reach_k = self._k_per_min(rising) / 60 * for_s
        if rising and math.isfinite(reach_k):
            reach_k = min([reach_k, *(_reach_through_melt_k(cell, from_c, for_s) for cell in way.solid)])
        if way.waits_at_c is not None:
            reach_k = min(reach_k, max((way.waits_at_c - from_c) * (1 if rising else -1), 0))
        if abs(target_c - from_c) <= reach_k:
            # The guard has the last word on the goal itself.
            self.wanted_c = target_c
            return
        next_c = round(from_c + math.copysign(reach_k, target_c - from_c), 4)
        self.wanted_c = min(max(next_c, self._pace.low_c), self._pace.high_c)

    def _k_per_min(self, rising: bool) -> float:
        goal = self.goal
        if goal.rate_k_per_min and (goal.rising in (None, rising) or not self._again):
            return goal.rate_k_per_min
        if rising and (self._again or self._is_long):
            return min((cell.heating_k_per_min for cell in self._cells), default=math.inf)
        return math.inf


def _reach_through_melt_k(cell: CellTable, from_c: float, for_s: float) -> float:
    """A crucible that is heated fast melts from the bottom, under a solid top, and can burst."""
    if not (cell.takes_pressure or cell.point == "Hg") or from_c >= cell.point_c + _MELT_TO_K:
        return math.inf
    return max(cell.point_c + _MELT_FROM_K - from_c, cell.melting_k_per_min / 60 * for_s)
