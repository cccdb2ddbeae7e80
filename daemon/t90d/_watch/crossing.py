"""The other fixed points on a cell's way to its own. If the lab file is wrong, the cell melts or freezes at one.

A bath is taken only a little beyond each until the thermometer has passed it. A wrong cell then stays within its
limits, and its arrest lasts long enough to be seen, however slow the furnace or busy the bridge.
"""

from typing import NamedTuple

from t90d._watch.following import ARREST_AFTER_S, AT_A_POINT_K, Pair
from t90d_its90 import FIXED_POINTS, FixedPoint

# With the error of a control sensor, this is still within the 15 K that a metal can stand.
_LEAD_K = 8.0
# A thermometer that stands at the point while the bath is this far beyond it is held by latent heat.
_PUSHED_FROM_K = 6.0
_PUSHED_TO_K = 14.0
_HELD_AFTER_S = 300.0
# A gentler push, as in a soak, counts if the thermometer has come to stand very near the point, and for longer.
_NUDGED_FROM_K = 2.0
_VERY_NEAR_K = 0.1
_NUDGED_AFTER_S = 600.0
_AT_REST_S = 300.0
_BATH_AT_REST_K = 0.5

_MELT_WHEN_HEATED = [FIXED_POINTS[symbol] for symbol in ("Ga", "In", "Sn", "Zn", "Al", "Ag", "Au")]
_WATER = FIXED_POINTS["H2O"]


def celsius_of(point: FixedPoint) -> float:
    return point.t90_k - 273.15


def resting_c(point: FixedPoint) -> float:
    """Where to leave a cell of this substance. Water and gallium must not be frozen; a metal is best left solid."""
    return round(celsius_of(point) + (1 if point.symbol in ("H2O", "Ga") else -2), 2)


class Crossing(NamedTuple):
    """The next point to be passed, and how far the bath may go until it is."""

    point: FixedPoint
    sign: int
    furthest_c: float

    def lies_before(self, setpoint_c: float) -> bool:
        return self.sign * (setpoint_c - resting_c(self.point)) > 0

    def is_under_way_at(self, setpoint_c: float) -> bool:
        """A set point far beyond it is no crossing: the thermometer is elsewhere."""
        return self.lies_before(setpoint_c) and self.sign * (setpoint_c - self.furthest_c) <= _LEAD_K


class Crossings:
    """Owns how much too high the bath's sensor reads, and since when the bath has pushed at a point."""

    def __init__(self, own_point: FixedPoint) -> None:
        self.sensor_offset_k = 0.0
        self._own_c = celsius_of(own_point)
        self._pushed_since_s: float | None = None

    def ahead_of(self, cell_c: float) -> Crossing | None:
        if cell_c < self._own_c:
            for point in _MELT_WHEN_HEATED:
                if cell_c - AT_A_POINT_K <= celsius_of(point) < self._own_c:
                    return Crossing(point, 1, celsius_of(point) + _LEAD_K + max(self.sensor_offset_k, 0))
        elif self._own_c < celsius_of(_WATER) <= cell_c + AT_A_POINT_K:
            return Crossing(_WATER, -1, celsius_of(_WATER) - _LEAD_K + min(self.sensor_offset_k, 0))
        return None

    def take_agreement(self, rest: Pair, now: Pair) -> None:
        """At no fixed point. Without this, a sensor that is off by the whole lead would never let a cell pass."""
        if now.time_s - rest.time_s >= _AT_REST_S and abs(now.bath_c - rest.bath_c) < _BATH_AT_REST_K:
            self.sensor_offset_k = now.gap_k

    def is_held(self, rest: Pair, now: Pair, came: float) -> bool:
        """`came` is the way that the thermometer was going, if it was seen to arrive. It then needs less time."""
        crossing = self.ahead_of(now.cell_c)
        needed_s = _standstill_needed_s(crossing, now, came) if crossing else None
        if needed_s is None:
            self._pushed_since_s = None
            return False
        if self._pushed_since_s is None:
            self._pushed_since_s = now.time_s
        return now.time_s - max(self._pushed_since_s, rest.time_s) >= needed_s


def _standstill_needed_s(crossing: Crossing, now: Pair, came: float) -> float | None:
    """None if the bath is not pushing at the point."""
    push_k = _LEAD_K + crossing.sign * (now.bath_c - crossing.furthest_c)
    away_k = abs(now.cell_c - celsius_of(crossing.point))
    has_come = came == crossing.sign
    if away_k <= AT_A_POINT_K and _PUSHED_FROM_K <= push_k <= _PUSHED_TO_K:
        return ARREST_AFTER_S if has_come else _HELD_AFTER_S
    if away_k <= _VERY_NEAR_K and _NUDGED_FROM_K <= push_k < _PUSHED_FROM_K and has_come:
        return _NUDGED_AFTER_S
    return None
