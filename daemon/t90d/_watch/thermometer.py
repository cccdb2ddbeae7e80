"""A thermometer as the watch sees it: roughly, from every reply, and perhaps in someone's hand."""

from collections import deque
from statistics import median_low
from typing import NamedTuple

ROOM_C = 23.0
# What a thermometer can read in the air of any laboratory.
COLDEST_ROOM_C = 10.0
WARMEST_ROOM_C = 35.0

_SAME_TURN_S = 120.0
_LEFT_BY_K = 5.0
_LONGEST_ABSENCE_S = 1200.0


class Sighting(NamedTuple):
    """A temperature, good to a few tenths of a kelvin."""

    time_s: float
    celsius: float


class Despiker:
    """Owns a thermometer's last three replies, of which one may be wrong."""

    def __init__(self) -> None:
        self._recent: deque[Sighting] = deque(maxlen=3)

    def take(self, reply: Sighting) -> Sighting:
        if self._recent and reply.time_s - self._recent[-1].time_s > _SAME_TURN_S:
            self._recent.clear()
        self._recent.append(reply)
        if len(self._recent) < 3:
            return reply
        return Sighting(reply.time_s, median_low(each.celsius for each in self._recent))


class Absence:
    """Owns whether the thermometer has been taken out, as for a cold rod.

    No cell moves away from its bath by itself. So a reading that does, and towards the room, is of the air.
    """

    def __init__(self) -> None:
        self.is_out = False
        self._in_cell_c: float | None = None
        self._gap_k = 0.0
        self._left_s = 0.0

    def take(self, seen: Sighting, bath_c: float, at_own_point: bool) -> None:
        gap_k = abs(seen.celsius - bath_c)
        if self._in_cell_c is not None and not at_own_point:
            towards_room_k = abs(self._in_cell_c - ROOM_C) - abs(seen.celsius - ROOM_C)
            from_bath_k = gap_k - abs(self._in_cell_c - bath_c)
            if not self.is_out and min(towards_room_k, from_bath_k) > _LEFT_BY_K:
                self.is_out = True
                self._left_s = seen.time_s
            is_back = gap_k <= self._gap_k + _LEFT_BY_K / 2
            if self.is_out and not is_back and seen.time_s - self._left_s < _LONGEST_ABSENCE_S:
                return
            if not self.is_out and min(towards_room_k, from_bath_k) > 0.1:
                # Perhaps on its way out: keep the place that it is leaving.
                return
        self.is_out = False
        self._in_cell_c = seen.celsius
        self._gap_k = gap_k
