"""An arrest: the curve stops on its way, and later goes on the same way."""

import numpy as np

from t90d_its90._near.curve import Curve
from t90d_its90._near.evidence import Lack, PhaseChange
from t90d_its90._near.leaving import Side, side_of
from t90d_its90._near.stretches import Stretch
from t90d_its90._plateau.lines import turns

# How many times as steep as the level the curve must be, before and after it.
_CONTRAST = 5.0
# Latent heat over heat capacity is tens of kelvin or more. This allows for a sample that is mostly its vessel.
_LEAST_HELD_BACK_K = 2.0
# A thermostat arrives with a bend near 1.
_CREEP = 1.3


def arrest(curve: Curve, stretch: Stretch) -> PhaseChange | Lack:
    before = side_of(curve, stretch, later=False)
    after = side_of(curve, stretch, later=True)
    if not before:
        return Lack.NO_START
    if _is_back_from_a_dip(curve, stretch, before):
        return Lack.OVERSHOOTS
    if not after:
        return Lack.NO_END
    if stretch.came == stretch.went:
        return Lack.TURNS_BACK
    held_back_k = stretch.length_s * min(before.rate_k_per_s, after.rate_k_per_s)
    if held_back_k < max(_CONTRAST * stretch.width_k, _LEAST_HELD_BACK_K):
        return Lack.TOO_BRIEF
    if _stalls_often(stretch, before, after) or _goes_on_to_cycle(curve, stretch):
        return Lack.CYCLES
    first = before.point_at(1 / 10)
    last = after.point_at(1 / 2)
    if stretch.length_s < 0.5 * (curve.time_s[last] - curve.time_s[first]):
        # It is a small part of a longer level, which a wider band will judge.
        return Lack.SETTLES
    is_freeze = stretch.came > 0
    # Impurity rounds the end of a freeze and the beginning of a melt, and a furnace breaks through gradually.
    is_rounded = after.is_shoulder(stretch.width_k) or (not is_freeze and _creeps(curve, before, first, last))
    if not (before.is_corner(stretch.width_k) or is_rounded):
        return Lack.SETTLES
    return PhaseChange("freeze" if is_freeze else "melt", stretch, first, last, after)


def _is_back_from_a_dip(curve: Curve, stretch: Stretch, before: Side) -> bool:
    """Whether the curve had crossed the level just before, too briefly to have frozen or melted through."""
    crossed = np.flatnonzero(
        stretch.came * (curve.smooth_k[: before.stop] - stretch.level_k) < -stretch.width_k
    )
    if not len(crossed):
        return False
    is_brief = curve.time_s[stretch.first] - curve.time_s[crossed[-1]] < stretch.length_s / 2
    came_from_k = np.max(-stretch.came * (curve.smooth_k[: before.stop] - stretch.level_k))
    return bool(is_brief and before.path.farthest_k < came_from_k / 4)


def _creeps(curve: Curve, before: Side, first: int, last: int) -> bool:
    """Whether the curve nears the level more slowly than an exponential, and never stops rising."""
    if last - first < 10:
        return False
    fifths_k = [each.mean() for each in np.array_split(curve.smooth_k[first:last], 5)]
    early_k, middle_k, late_k = np.diff(fifths_k[1:])
    never_stops = min(middle_k, late_k) > 0.1 * abs(early_k) and middle_k + late_k > curve.least_k / 5
    return bool(never_stops) and max(before.bend(before.steepest_k / part) for part in (1, 4)) > _CREEP


def _goes_on_to_cycle(curve: Curve, stretch: Stretch) -> bool:
    """Whether the stretch is only the first of a cooler's cycles, each about as long as itself."""
    after_k = curve.smooth_k[stretch.last : stretch.last + 6 * (stretch.last - stretch.first)]
    is_beyond = (stretch.went * (after_k - stretch.level_k)).min() > -stretch.width_k
    return bool(is_beyond) and 3 <= turns(after_k.tolist(), max(stretch.width_k, 2 * curve.least_k)) <= 16


def _stalls_often(stretch: Stretch, before: Side, after: Side) -> bool:
    """A cycling cooler makes a staircase of a ramp, and no step of that stands out."""
    stalls = 0
    for side in (before, after):
        far_k = min(side.path.farthest_k, 1.5 * stretch.length_s * side.rate_k_per_s)
        marks_k = np.arange(2 * stretch.width_k, far_k, max(stretch.width_k, far_k / 200))
        reached_s = side.path.after_s[np.searchsorted(side.path.away_k, marks_k)]
        is_slow = np.diff(reached_s) > stretch.length_s / 3
        # A curve that settles for good stays slow.
        stalls += int(np.sum(is_slow[:-1] & (np.diff(reached_s)[1:] < stretch.length_s / 6)))
    return stalls >= 2
