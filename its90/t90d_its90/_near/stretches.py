"""Where a curve is level. How level is not known beforehand, so bands of every width are tried."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from t90d_its90._near.curve import Curve

_FEWEST_POINTS = 6
_MOST_OF_ONE_WIDTH = 40


class Stretch(NamedTuple):
    """The points from `first` to `last` lie in a band of `width_k`.

    `came` and `went` are the sides by which the curve entered and left it: 1 for above, −1 for below, and 0 where
    the log begins or ends.
    """

    first: int
    last: int
    level_k: float
    width_k: float
    length_s: float
    came: int
    went: int

    def overlaps(self, first: int, last: int) -> bool:
        return self.first < last and first < self.last


def level_stretches(curve: Curve, near_k: float, reach_k: float) -> list[Stretch]:
    """From the narrowest band to the widest. One level is found in several."""
    found: list[Stretch] = []
    width_k = curve.least_k / 2
    while width_k <= max(reach_k, curve.least_k):
        # Bands overlap, so that some band has each level near its middle.
        for shift in (0.0, 1 / 3, 2 / 3):
            bands = np.floor((curve.smooth_k - near_k) / width_k + shift)
            found += _runs(curve, bands, width_k, np.abs(curve.smooth_k - near_k) <= reach_k + width_k)
        width_k *= 2
    return [each for each in found if abs(each.level_k - near_k) <= reach_k]


def _runs(curve: Curve, bands: np.ndarray, width_k: float, is_near: np.ndarray) -> Iterator[Stretch]:
    firsts = np.flatnonzero(np.diff(bands, prepend=np.inf))
    lasts = np.append(firsts[1:] - 1, curve.last)
    counts = (lasts - firsts + 1) * is_near[firsts]
    for run in np.argsort(-counts, kind="stable")[:_MOST_OF_ONE_WIDTH]:
        if counts[run] < _FEWEST_POINTS:
            break
        first, last = int(firsts[run]), int(lasts[run])
        # A level is left: within as long again, on one side or the other, the curve is well away from it.
        around_k = curve.smooth_k[max(first - counts[run], 0) : last + counts[run] + 1]
        if np.ptp(around_k) < 4 * width_k and 2 * counts[run] < curve.last:
            continue
        yield Stretch(
            first,
            last,
            float(np.median(curve.smooth_k[first : last + 1])),
            width_k,
            float(curve.time_s[last] - curve.time_s[first]),
            int(np.sign(bands[first - 1] - bands[first])) if first else 0,
            int(np.sign(bands[last + 1] - bands[last])) if last < curve.last else 0,
        )


def absences(curve: Curve, stretches: list[Stretch], reach_k: float) -> np.ndarray:
    """Whether each point is in a brief, wide excursion from a level, as when the probe is taken out and put back."""
    absent = np.zeros(len(curve.time_s), dtype=bool)
    for width_k in sorted({each.width_k for each in stretches}):
        alike = sorted(each for each in stretches if each.width_k == width_k)
        for index, before in enumerate(alike):
            after = next((each for each in alike[index + 1 :] if each.first > before.last + 1), None)
            if not after or abs(after.level_k - before.level_k) > width_k:
                continue
            gap = slice(before.last + 1, after.first)
            gap_s = curve.time_s[after.first] - curve.time_s[before.last]
            depth_k = float(np.abs(curve.smooth_k[gap] - before.level_k).max())
            share = 0.1 if depth_k > reach_k else 0.03
            longest_s = min(share * (before.length_s + after.length_s), before.length_s, after.length_s)
            if gap_s < longest_s and depth_k > 20 * width_k and not absent[gap].any():
                # The probe goes on settling for a while after it is back in the band.
                absent[gap.start : 2 * gap.stop - gap.start] = True
    return absent
