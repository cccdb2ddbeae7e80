"""Whether a cell's thermometer follows its bath, and where it stops if it does not."""

import math
from collections import deque
from typing import NamedTuple

from t90d_its90 import FIXED_POINTS, FixedPoint

# An uncalibrated thermometer may be this far off.
AT_A_POINT_K = 0.5

_PAST_EVERY_S = 30.0
_PAST_KEPT = 30
# An arrest: the thermometer was on its way, and now stands still while the bath goes on.
_STILL_K = 0.1
_ON_ITS_WAY_K = 1.0
ARREST_AFTER_S = 90.0
_BATH_WENT_ON_K = 4.0
_BATH_STANDS_OFF_K = 10.0
# A thermometer that has followed is judged after each stretch of the bath's way.
_STRETCH_K = 12.0
_FOLLOWS_SHARE = 0.7
_FALLS_BEHIND_SHARE = 0.3
_GAP_GREW_K = 8.0
# One that has not yet followed may only be slow to start, and gets longer.
_FIRST_STRETCH_K = 20.0
_FIRST_STRETCH_S = 300.0
_NEVER_MOVED_SHARE = 0.05
_LAST_LOOK_S = 60.0
_TURNED_K = 2.0


class Pair(NamedTuple):
    """A cell's thermometer and its bath's own sensor, at about one time."""

    time_s: float
    cell_c: float
    bath_c: float

    @property
    def gap_k(self) -> float:
        return self.bath_c - self.cell_c


def point_at(celsius: float) -> FixedPoint | None:
    points = (each for each in FIXED_POINTS.values() if each.state != "vapour")
    return next((each for each in points if abs(each.t90_k - 273.15 - celsius) <= AT_A_POINT_K), None)


class Arrests:
    """Owns the recent past of a cell and its bath, and where the thermometer last came to rest."""

    def __init__(self) -> None:
        self.past: deque[Pair] = deque(maxlen=_PAST_KEPT)
        self.rest: Pair | None = None
        # Up or down, if the thermometer was following the bath when it came to rest; else zero.
        self.came = 0.0

    def take(self, now: Pair) -> bool:
        """Whether latent heat is holding the thermometer."""
        if not self.past or now.time_s - self.past[-1].time_s >= _PAST_EVERY_S:
            self.past.append(now)
        if not self.rest or abs(now.cell_c - self.rest.cell_c) > _STILL_K:
            self.rest = now
            self.came = self._direction(self.past[0], now)
        went_on = self.came * (now.bath_c - self.rest.bath_c) >= _BATH_WENT_ON_K
        stands_off = self.came * now.gap_k >= _BATH_STANDS_OFF_K
        return now.time_s - self.rest.time_s >= ARREST_AFTER_S and (went_on or stands_off)

    def _direction(self, before: Pair, now: Pair) -> float:
        sign = math.copysign(1.0, now.cell_c - before.cell_c)
        return sign if abs(now.cell_c - before.cell_c) >= _ON_ITS_WAY_K else 0.0


class _Followed(NamedTuple):
    """How it was when the thermometer last kept up."""

    bath_k_per_s: float
    gap_k: float


class Following:
    """Owns the stretch of the bath's way that is being judged, and how the thermometer did on the last ones."""

    def __init__(self, start: Pair) -> None:
        # Where the bath was when the two last went together.
        self.together_c = start.bath_c
        self._start = start
        self._furthest_c = start.bath_c
        self._direction = 0.0
        self._followed: _Followed | None = None
        self._doubted: Pair | None = None

    def has_turned(self, now: Pair) -> bool:
        """After a turn the cell goes on the old way for a while, which proves nothing."""
        return self._direction * (self._furthest_c - now.bath_c) > _TURNED_K

    def falls_behind(self, now: Pair) -> bool:
        moved_k = now.bath_c - self._start.bath_c
        if not self._direction and abs(moved_k) > _TURNED_K:
            self._direction = math.copysign(1.0, moved_k)
        if not self._direction:
            # The stretch begins when the bath sets off, however long it has stood.
            if abs(moved_k) < _STILL_K:
                self._start = self._start._replace(time_s=now.time_s, cell_c=now.cell_c)
            return False
        if self._direction * (now.bath_c - self._furthest_c) > 0:
            self._furthest_c = now.bath_c
        took_s = now.time_s - self._start.time_s
        if abs(moved_k) < _STRETCH_K or took_s <= 0:
            return False
        share = (now.cell_c - self._start.cell_c) / moved_k
        pace = _Followed(abs(moved_k) / took_s, self._direction * now.gap_k)
        if share >= _FOLLOWS_SHARE:
            self._followed = pace
            self.together_c = self._start.bath_c
        elif share < _FALLS_BEHIND_SHARE:
            if not self._followed or pace.bath_k_per_s > 2 * self._followed.bath_k_per_s:
                had_its_chance = abs(moved_k) >= _FIRST_STRETCH_K and took_s >= _FIRST_STRETCH_S
                return share < _NEVER_MOVED_SHARE and had_its_chance and self._stays_put(now)
            return pace.gap_k - self._followed.gap_k >= _GAP_GREW_K
        self._start = now
        self._doubted = None
        return False

    def _stays_put(self, now: Pair) -> bool:
        """In a heavy furnace that was cooling, the cell may only just have turned. A last look tells."""
        if not self._doubted or self._direction * (now.cell_c - self._doubted.cell_c) > _STILL_K:
            self._doubted = now
        return now.time_s - self._doubted.time_s >= _LAST_LOOK_S
