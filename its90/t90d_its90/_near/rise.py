"""The rise by which a curve came up to a level."""

from typing import NamedTuple

import numpy as np

from t90d_its90._near.curve import Curve
from t90d_its90._near.stretches import Stretch

_MANY_READINGS = 20


class Rise(NamedTuple):
    """From the point `foot`, by `height_k`. `passage_s` is its time from 10 % to 60 % of that.

    The curve is within half that height of the level from the point `top` to `held_to`, which takes `held_s`.
    """

    foot: int
    height_k: float
    passage_s: float
    top: int
    held_to: int
    held_s: float


def rise_to(curve: Curve, stretch: Stretch) -> Rise | None:
    """None unless the log shows a foot to it, well below the stretch."""
    foot = _foot(curve, stretch) if stretch.came < 0 else None
    if foot is None:
        return None
    height_k = stretch.level_k - float(curve.smooth_k[foot])
    around_k = curve.smooth_k[max(2 * foot - stretch.first, 0) : stretch.first]
    # A dip of little more than the noise counts if many readings lie in it.
    is_long = np.sum(around_k < stretch.level_k - height_k / 2) >= _MANY_READINGS
    least_k = max(curve.least_k / 2, 1.5 * curve.digit_k) if is_long else curve.least_k
    if height_k < max(1.25 * stretch.width_k, least_k):
        return None
    path = curve.path(foot, stretch.last, stretch.level_k - height_k, 1)
    top = foot + int(np.searchsorted(path.away_k, 0.8 * height_k))
    off = np.flatnonzero(np.abs(curve.smooth_k[top + 1 :] - stretch.level_k) > height_k / 2)
    held_to = top + int(off[0]) if len(off) else curve.last
    held_s = float(curve.time_s[held_to] - curve.time_s[top])
    return Rise(foot, height_k, path.passage_s(0.1 * height_k, 0.6 * height_k), top, held_to, held_s)


def _foot(curve: Curve, stretch: Stretch) -> int | None:
    """Back from the stretch, until going twice as far back again gets little deeper."""
    depths_k = stretch.level_k - curve.smooth_k[stretch.first :: -1]
    deepest_k = np.maximum.accumulate(depths_k)
    further = np.minimum(3 * np.arange(len(depths_k)) + 2, len(depths_k) - 1)
    stalls = (deepest_k >= stretch.width_k) & (deepest_k[further] < 1.15 * deepest_k)
    back = int(np.argmax(stalls))
    if not stalls[back] or back + 3 > stretch.first or depths_k[: back + 1].min() < -stretch.width_k:
        return None
    lowest_k = deepest_k[further[back]]
    # The last moment of a level supercool is its foot, whichever reading noise made the lowest.
    return stretch.first - int(np.argmax(depths_k >= lowest_k - min(curve.noise_k, 0.02 * lowest_k)))


def comes_again(curve: Curve, stretch: Stretch, rise: Rise) -> bool:
    """Whether the curve falls little further than before, and peaks at this level again, as in a cooler's cycles."""
    after = (curve.smooth_k[rise.held_to + 1 :] - stretch.level_k) / rise.height_k
    if not len(after) or after[0] > 0:
        return False
    risen = np.flatnonzero(after - np.minimum.accumulate(after) > 0.4)
    if not len(risen) or after[: risen[0]].min() < -2:
        return False
    again = after[risen[0] :]
    fallen = np.flatnonzero(np.maximum.accumulate(again) - again > 0.4)
    return bool(len(fallen)) and float(again[: fallen[0]].max()) < 0.5
