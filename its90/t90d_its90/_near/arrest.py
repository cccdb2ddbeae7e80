"""An arrest: the curve stops on its way, and later goes on the same way."""

import numpy as np

from t90d_its90._near.curve import Curve
from t90d_its90._near.cycles import is_one_of_many
from t90d_its90._near.evidence import Lack, PhaseChange
from t90d_its90._near.leaving import Side, side_of
from t90d_its90._near.stretches import Stretch

# How many times as steep as the level the curve must be, before and after it.
_CONTRAST = 5.0
# Latent heat over heat capacity is tens of kelvin or more. This allows for a sample that is mostly its vessel.
_LEAST_HELD_BACK_K = 2.0
# A thermostat arrives with a bend near 1.
_CREEP = 1.3
# With fewer readings on the way to a level, any approach looks like a corner.
_FEWEST_ON_THE_WAY = 5
# Even in a ramp, a sample does not leave this many times as fast as it came.
_JUMP = 15.0


def arrest(curve: Curve, stretch: Stretch) -> PhaseChange | Lack:
    before = side_of(curve, stretch, later=False)
    after = side_of(curve, stretch, later=True)
    if not before:
        return Lack.DRIFTS if stretch.came else Lack.NO_START
    if _is_back_from_a_dip(curve, stretch, before):
        return Lack.OVERSHOOTS
    if not after:
        return Lack.NO_END
    if lack := _lack_of_a_stop(curve, stretch, before, after):
        return lack
    first = before.point_at(1 / 10)
    last = after.end
    onwards_k = stretch.went * curve.smooth_k[first : last + 1]
    if np.max(np.maximum.accumulate(onwards_k) - onwards_k) > 2 * curve.least_k + before.path.farthest_k / 20:
        return Lack.DRIFTS
    is_freeze = stretch.came > 0
    clear_k = max(stretch.width_k, curve.least_k)
    # Impurity rounds the end of a freeze and the beginning of a melt, and a furnace breaks through gradually.
    is_rounded = after.is_shoulder(clear_k) or (not is_freeze and _creeps(curve, before, first, last))
    # A small part of a longer level is left for a wider band to judge.
    is_whole = stretch.length_s >= 0.5 * (curve.time_s[last] - curve.time_s[first])
    if not (is_whole and (before.is_corner(clear_k) or is_rounded)):
        return Lack.SETTLES
    return PhaseChange("freeze" if is_freeze else "melt", stretch, first, last, after)


def _lack_of_a_stop(curve: Curve, stretch: Stretch, before: Side, after: Side) -> Lack | None:
    """None if the stretch is one plain stop on a curve that goes one way."""
    if stretch.came == stretch.went:
        return Lack.TURNS_BACK
    held_back_k = stretch.length_s * min(before.rate_k_per_s, after.rate_k_per_s)
    is_flat = min(before.path.farthest_k, held_back_k) > _CONTRAST * stretch.width_k
    if not is_flat or held_back_k < _LEAST_HELD_BACK_K:
        return Lack.TOO_BRIEF
    if is_one_of_many(curve, stretch.first, stretch.last, stretch.level_k, stretch.went, 4 * stretch.width_k):
        return Lack.CYCLES
    away_k = before.path.away_k
    on_the_way = np.sum((away_k > 0.1 * before.path.farthest_k) & (away_k < 0.9 * before.path.farthest_k))
    if on_the_way < _FEWEST_ON_THE_WAY or after.rate_k_per_s > _JUMP * before.rate_k_per_s:
        return Lack.JUMPS
    return None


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
