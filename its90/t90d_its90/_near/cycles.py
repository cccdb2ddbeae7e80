"""A cooler that cycles makes pauses and rises too, but makes them again and again, evenly spaced."""

import math

import numpy as np

from t90d_its90._near.curve import Curve
from t90d_its90._numbers import Array

# In lengths of the pause itself.
_LOOKED_AT = 12
_PERIODS = (0.8, 6.0)
_EVEN = 1.4


def is_one_of_many(curve: Curve, first: int, last: int, level_k: float, sign: int, clear_k: float) -> bool:
    """Whether the pause between these points has two more like it beside it.

    `sign` is −1 on a falling curve and 1 on a rising one. A sample that has been `clear_k` back beyond the level has
    thawed or frozen again, so what it does after that is no repeat.
    """
    onwards_k = sign * (curve.smooth_k - level_k)
    earlier = np.flatnonzero(onwards_k[:first] > 1.5 * clear_k)
    later = np.flatnonzero(onwards_k[last:] < -clear_k)
    start_s, end_s = curve.time_s[[first, last]]
    length_s = end_s - start_s
    from_s = max(start_s - _LOOKED_AT * length_s, curve.time_s[earlier[-1] if len(earlier) else 0])
    to_s = min(end_s + _LOOKED_AT * length_s, curve.time_s[last + later[0] if len(later) else -1])
    times_s = np.arange(from_s, to_s, length_s / 12)
    along_k = np.interp(times_s, curve.time_s, onwards_k)
    paces_k = along_k[4:] - along_k[:-4]
    times_s = times_s[2:-2]
    own_k = paces_k[(times_s >= start_s) & (times_s <= end_s + length_s / 2)]
    if not len(own_k):
        return False
    resumed_s = times_s[_resumptions(paces_k, max(0.35 * float(np.ptp(own_k)), curve.least_k))]
    for one_s, two_s, three_s in zip(resumed_s, resumed_s[1:], resumed_s[2:], strict=False):
        shorter_s, longer_s = sorted((two_s - one_s, three_s - two_s))
        is_even = longer_s < _EVEN * shorter_s and _PERIODS[0] < shorter_s / length_s < _PERIODS[1]
        if is_even and one_s < end_s + length_s and three_s > start_s:
            return True
    return False


def _resumptions(paces_k: Array, change_k: float) -> list[int]:
    """Where the pace has picked up by this much again, after it had dropped by as much."""
    found = []
    is_paused = True
    extreme_k = math.inf
    for index, pace_k in enumerate(paces_k.tolist()):
        extreme_k = min(extreme_k, pace_k) if is_paused else max(extreme_k, pace_k)
        if abs(pace_k - extreme_k) > change_k:
            if is_paused:
                found.append(index)
            is_paused = not is_paused
            extreme_k = pace_k
    return found
