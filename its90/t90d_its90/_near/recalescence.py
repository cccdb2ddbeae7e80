"""A recalescence: a liquid that has cooled below its freezing point warms itself back to it, and stays there."""

import math

import numpy as np

from t90d_its90._near.curve import Curve
from t90d_its90._near.cycles import is_one_of_many
from t90d_its90._near.evidence import PhaseChange
from t90d_its90._near.leaving import Side, side_of
from t90d_its90._near.rise import Rise, comes_again, rise_to
from t90d_its90._near.stretches import Stretch
from t90d_its90._plateau.lines import turns

# Without latent heat a sample rises no faster than it fell, since one time constant rules both.
_ABRUPT = 2.0
# With no fall to compare, the rise is compared with how the level is left.
_ABRUPT_BESIDE_THE_END = 6.0
# The cooling that the level must have held back, and the fall before it. A bath's own wander is less.
_LEAST_HELD_BACK_K = 0.5
_LEAST_FALL_K = 0.25
_WIDEST_SLOPE_K = 1.0


def recalescence(curve: Curve, stretch: Stretch) -> PhaseChange | None:
    rise = rise_to(curve, stretch)
    if not rise or not _holds(curve, stretch, rise) or comes_again(curve, stretch, rise):
        return None
    leaving = _leaving(curve, stretch, rise)
    above = np.flatnonzero(curve.smooth_k[: rise.foot] > stretch.level_k - 0.1 * rise.height_k)
    if len(above):
        cooling_k_per_s = _cooling_through(curve, stretch, rise, int(above[-1]), leaving)
    elif curve.time_s[rise.foot] - curve.time_s[0] > 2 * rise.passage_s:
        cooling_k_per_s = _cooling_afterwards(stretch, rise, leaving)
    else:
        # The log begins on the rise, as when a probe has just been put in.
        return None
    last = leaving.end if leaving else curve.last
    if leaving and _is_only_its_slope(curve, rise, leaving):
        leaving = None
        last = curve.last
    held_back_k = cooling_k_per_s * min(curve.time_s[last] - curve.time_s[rise.top], 3 * rise.held_s)
    if held_back_k < max(_LEAST_HELD_BACK_K, rise.height_k / 2):
        return None
    if is_one_of_many(curve, rise.foot, rise.held_to, stretch.level_k, -1, 2 * rise.height_k):
        return None
    return PhaseChange("freeze", stretch, rise.foot, last, leaving, rise.height_k / cooling_k_per_s)


def _holds(curve: Curve, stretch: Stretch, rise: Rise) -> bool:
    """Whether the curve stays at the top for much longer than it took to get there."""
    is_long = stretch.length_s > 1.5 * rise.passage_s and rise.held_s > 3 * rise.passage_s
    if not is_long or stretch.last > rise.held_to + 1:
        return False
    # A curve that wanders by about as much again has not risen to anything.
    held_k = curve.smooth_k[rise.top : rise.held_to + 1]
    return turns(held_k.tolist(), max(rise.height_k / 3, 1.5 * curve.least_k)) < 2


def _leaving(curve: Curve, stretch: Stretch, rise: Rise) -> Side | None:
    """The way by which the curve leaves for good, whatever it does within the stretch's own band before then."""
    away_k = curve.smooth_k[stretch.first :] - stretch.level_k
    far_k = max(rise.height_k / 2, 2 * stretch.width_k, 2 * curve.least_k)
    if np.abs(away_k).max() <= far_k:
        # The log may end as the curve begins to leave.
        far_k = max(abs(float(away_k[-1])) / 2, 4 * stretch.width_k, 2 * curve.least_k)
        if abs(away_k[-1]) <= far_k:
            return None
    gone = int(np.argmax(np.abs(away_k) > far_k))
    return side_of(
        curve, stretch._replace(last=stretch.first + gone, went=int(np.sign(away_k[gone]))), later=True
    )


def _is_only_its_slope(curve: Curve, rise: Rise, leaving: Side) -> bool:
    """An impure freeze slopes, and the log may end on that slope."""
    fallen_k = leaving.path.farthest_k
    is_steep = leaving.rate_k_per_s * (curve.time_s[-1] - curve.time_s[rise.top]) > 6 * fallen_k
    return not is_steep and fallen_k < _WIDEST_SLOPE_K


def _cooling_through(
    curve: Curve, stretch: Stretch, rise: Rise, crossing: int, leaving: Side | None
) -> float:
    """The rate at which the curve had fallen through the level; zero if that fall and the rise show no latent heat."""
    height_k = rise.height_k
    fall = curve.path(crossing, rise.foot, stretch.level_k, -1)
    cooling_k_per_s = fall.rate_k_per_s(0.1 * height_k, 0.4 * height_k)
    # A probe that was warmed for a moment falls again as fast as it did before.
    is_held_up = cooling_k_per_s * rise.held_s > 3 * (stretch.level_k - curve.smooth_k[rise.held_to])
    if not (is_held_up and _fell_through(curve, stretch, rise, crossing, cooling_k_per_s)):
        return 0.0
    quickness = fall.passage_s(0.1 * height_k, 0.6 * height_k) / rise.passage_s
    slowing = fall.passage_s(0.55 * height_k, 0.9 * height_k) / fall.passage_s(
        0.1 * height_k, 0.45 * height_k
    )
    # A thermostat that overshoots slows into its turn, and comes back at a third of the pace. A new set point
    # follows a fall that has all but stopped.
    if fall.after_s[-1] > 3 * fall.time_s(0.9 * height_k):
        slowing = math.inf
    is_cut_short = (slowing < 1.3 and quickness > 0.2) or (slowing < 2 and quickness > 0.8)
    if slowing < math.inf and quickness > 0.08:
        is_cut_short = is_cut_short or _kept_its_pace(curve, stretch, rise, crossing)
    ends_as_a_freeze = (
        leaving is not None
        and leaving.sign < 0
        and leaving.path.farthest_k > height_k
        and (
            leaving.is_shoulder(stretch.width_k)
            or (slowing < 2 and leaving.rate_k_per_s > cooling_k_per_s / 3)
        )
    )
    return cooling_k_per_s if quickness > _ABRUPT or is_cut_short or ends_as_a_freeze else 0.0


def _kept_its_pace(curve: Curve, stretch: Stretch, rise: Rise, crossing: int) -> bool:
    """Whether the fall went on unslowed down to the level. A thermostat brakes well before its set point."""
    height_k = rise.height_k
    back = curve.path(crossing, 0, stretch.level_k, 1)
    if back.farthest_k < 6 * height_k:
        return False
    return back.rate_k_per_s(0, 1.5 * height_k) > 0.8 * back.rate_k_per_s(3 * height_k, 6 * height_k)


def _fell_through(curve: Curve, stretch: Stretch, rise: Rise, crossing: int, cooling_k_per_s: float) -> bool:
    """A curve that had rested at this level comes back to a sample that is frozen already, or to the room."""
    began = curve.turning_point(crossing, 0, float(curve.smooth_k[rise.foot]), 1)
    if curve.smooth_k[began] - curve.smooth_k[rise.foot] < _LEAST_FALL_K:
        return False
    band_k = max(0.1 * rise.height_k, curve.least_k)
    back = curve.path(crossing, 0, stretch.level_k, 1)
    return back.time_s(band_k) * cooling_k_per_s < 3 * (band_k + 0.1 * rise.height_k)


def _cooling_afterwards(stretch: Stretch, rise: Rise, leaving: Side | None) -> float:
    """For a log that begins below the level: the rate at which it is left, or zero if the rise was not far quicker."""
    # A probe behind a door that is opened jumps too, but goes on rising.
    is_flat = stretch.width_k < rise.height_k / 8 and stretch.length_s > rise.held_s / 2
    if not (leaving and is_flat):
        return 0.0
    # A solid on its way to melt is quicker than the liquid afterwards, for it is further from its furnace.
    further = max(1.0, (1 + rise.height_k / leaving.path.farthest_k) / 2)
    rise_k_per_s = 0.5 * rise.height_k / rise.passage_s
    is_abrupt = rise_k_per_s > _ABRUPT_BESIDE_THE_END * further * leaving.rate_k_per_s
    return leaving.rate_k_per_s if is_abrupt else 0.0
