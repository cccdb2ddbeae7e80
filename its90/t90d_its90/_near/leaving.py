"""How a curve leaves a level, or, with time run backwards, how it came to it."""

from typing import NamedTuple

import numpy as np

from t90d_its90._near.curve import Curve, Path
from t90d_its90._near.stretches import Stretch

_RATES = 8
# A corner gives a bend of 1/4, and a probe's lag rounds it. A thermostat's is near 1.
_CORNER = 0.62


class Side(NamedTuple):
    """One side of a stretch: `path` runs from the point `start` on it to `stop`, where the curve turns round.

    `sign` is 1 if it lies above the level and −1 if below.
    """

    start: int
    stop: int
    sign: int
    path: Path
    # The curve is at its steepest by this distance from the level.
    steepest_k: float
    rate_k_per_s: float

    @property
    def end(self) -> int:
        """Where a plateau that is left by this side ends. A freeze tails off for longer than a melt."""
        return self.point_at(1 / 2 if self.sign > 0 else 1 / 4)

    def point_at(self, share: float) -> int:
        """The knee: where the slope reaches this share of its steepest."""
        until = int(np.searchsorted(self.path.away_k, self.steepest_k)) + 1
        gain_k = share * self.rate_k_per_s * self.path.after_s[:until] - self.path.away_k[:until]
        return self.start + int(np.argmax(gain_k)) * (1 if self.stop > self.start else -1)

    def bend(self, far_k: float) -> float:
        """The time to go from a sixteenth of this distance to a quarter, over the time for the rest.

        It is 1/4 for a straight line, 1/2 for a steady acceleration, 1 for an exponential and 4 for 1/F.
        """
        return self.path.passage_s(far_k / 16, far_k / 4) / self.path.passage_s(far_k / 4, far_k)

    def is_corner(self, clear_k: float) -> bool:
        """Whether it keeps its pace up to the level. Within `clear_k` of the level the shape says nothing."""
        if self.steepest_k < 8 * clear_k:
            return False
        nearer_k = [self.steepest_k / part for part in (2, 4, 8) if self.steepest_k / part > 32 * clear_k]
        return min(self.bend(far_k) for far_k in (self.steepest_k, *nearer_k)) < _CORNER

    def is_shoulder(self, clear_k: float) -> bool:
        """Whether it gathers pace as gradually as an exponential. A new set point acts at once."""
        far_k = self.steepest_k
        if far_k / 16 > 8 * clear_k:
            return self.bend(far_k) > 0.85
        # So near the level, its own wander can lengthen one passage.
        first_s, second_s, third_s = (
            self.path.passage_s(far_k / part, 2 * far_k / part) for part in (16, 8, 4)
        )
        return far_k / 16 > clear_k and min(first_s, second_s) > 0.85 * third_s


def side_of(curve: Curve, stretch: Stretch, *, later: bool) -> Side | None:
    """None if the curve does not get clear of the stretch's band there."""
    edge, end, sign = (stretch.last, curve.last, stretch.went) if later else (stretch.first, 0, stretch.came)
    if not sign:
        return None
    # From the middle, where the curve has not yet begun to leave.
    middle = (stretch.first + stretch.last) // 2
    stop = curve.turning_point(edge, end, stretch.level_k, sign)
    path = curve.path(middle, stop, stretch.level_k, sign)
    if path.farthest_k < 2 * stretch.width_k:
        return None
    marks_k = path.farthest_k * np.geomspace(1 / 8, 1, _RATES)
    marks_k = marks_k[marks_k >= min(4 * curve.least_k, marks_k[-1])]
    rates = np.array([path.rate_k_per_s(mark_k / 2, mark_k) for mark_k in marks_k])
    # What comes after the curve has slowed again belongs to another level.
    rates[np.logical_or.accumulate(rates < np.maximum.accumulate(rates) / 3)] = 0.0
    steepest = int(np.argmax(rates >= 0.95 * rates.max()))
    return Side(middle, stop, sign, path, float(marks_k[steepest]), float(rates[steepest]))
