"""A recalescence: a liquid that has cooled below its freezing point warms itself back to it, and stays there."""

import numpy as np

from t90d_its90._near.curve import Curve
from t90d_its90._near.cycles import is_one_of_many
from t90d_its90._near.evidence import PhaseChange
from t90d_its90._near.fall import Fall, fall_before
from t90d_its90._near.leaving import Side, side_of
from t90d_its90._near.rise import Rise, comes_again, rise_to
from t90d_its90._near.stretches import Stretch
from t90d_its90._plateau.lines import turns

# Without latent heat a sample rises no faster than it fell, since one time constant rules both.
_ABRUPT = 2.0
# With no fall to compare, the rise is compared with how the level is left.
_ABRUPT_BESIDE_THE_END = 6.0
# The cooling that the level must have held back. A bath's own wander is less.
_LEAST_HELD_BACK_K = 0.5
_WIDEST_SLOPE_K = 1.0


def recalescence(curve: Curve, stretch: Stretch) -> PhaseChange | None:
    rise = rise_to(curve, stretch)
    if not rise or not _holds(curve, stretch, rise) or comes_again(curve, stretch, rise):
        return None
    leaving = _leaving(curve, stretch, rise)
    if fall := fall_before(curve, stretch.level_k, rise):
        if not _shows_latent_heat(curve, stretch, rise, fall, leaving):
            return None
        cooling_k_per_s = fall.rate_k_per_s
    elif curve.time_s[rise.foot] - curve.time_s[0] > 2 * rise.passage_s:
        cooling_k_per_s = _cooling_afterwards(stretch, rise, leaving)
    else:
        # The log begins on the rise, as when a probe has just been put in.
        return None
    last = leaving.end if leaving else curve.last
    if leaving and _is_only_its_slope(curve, rise, leaving):
        leaving = None
        last = curve.last
    if _wanders(curve, rise, last):
        return None
    # An impure freeze goes on after it has sunk below its top, but none rises above it.
    has_sunk = curve.smooth_k[rise.held_to] < stretch.level_k
    longest_s = 3 * rise.held_s if has_sunk else rise.held_s
    held_back_k = cooling_k_per_s * min(curve.time_s[last] - curve.time_s[rise.top], longest_s)
    if held_back_k < max(_LEAST_HELD_BACK_K, rise.height_k / 4):
        return None
    if is_one_of_many(curve, rise.foot, rise.held_to, stretch.level_k, -1, 2 * rise.height_k):
        return None
    return PhaseChange(
        "freeze", stretch, _lowest_reading(curve, rise), last, leaving, rise.height_k / cooling_k_per_s
    )


def _lowest_reading(curve: Curve, rise: Rise) -> int:
    reach = (rise.top - rise.foot) // 3 + 2
    first = max(rise.foot - reach, 0)
    return first + int(np.argmin(curve.read_k[first : rise.foot + reach + 1]))


def _holds(curve: Curve, stretch: Stretch, rise: Rise) -> bool:
    """Whether the curve stays at the top for much longer than it took to get there."""
    # An alloy's top is only a hump on a fall that goes on.
    falls_on = curve.smooth_k[rise.held_to :].min() < stretch.level_k - 5 * rise.height_k
    least_s = (2 if falls_on else 3) * rise.passage_s
    is_long = stretch.length_s > least_s / 2 and rise.held_s > least_s
    return is_long and stretch.last <= rise.held_to + 1


def _wanders(curve: Curve, rise: Rise, last: int) -> bool:
    """A curve that goes up and down by about as much again has not risen to anything."""
    held_k = curve.smooth_k[rise.top : max(last, rise.held_to) + 1]
    return turns(held_k.tolist(), max(rise.height_k / 3, 1.5 * curve.least_k)) >= 2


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


def _shows_latent_heat(curve: Curve, stretch: Stretch, rise: Rise, fall: Fall, leaving: Side | None) -> bool:
    # A probe that was warmed for a moment falls again as fast as it did before.
    is_held_up = fall.rate_k_per_s * rise.held_s > 3 * (stretch.level_k - curve.smooth_k[rise.held_to])
    if not (is_held_up and fall.went_through):
        return False
    if fall.quickness > _ABRUPT or fall.is_cut_short:
        return True
    # After a slow rise, only the end of the freeze can tell.
    if not leaving or leaving.sign > 0 or leaving.path.farthest_k < rise.height_k:
        return False
    goes_on_as_before = fall.slowing < 2 and not fall.rested and leaving.rate_k_per_s > fall.rate_k_per_s / 3
    return goes_on_as_before or leaving.is_shoulder(stretch.width_k)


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
