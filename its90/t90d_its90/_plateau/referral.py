"""For a sample that is taken on a plateau: when to take it, and how far the cell then was from its liquidus."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from t90d_its90._plateau.analysis import estimate_of
from t90d_its90._plateau.blocks import Block, merged, reading_noise_k
from t90d_its90._plateau.course import Course, as_read_at
from t90d_its90._plateau.criteria import Kind, PlateauCriteria
from t90d_its90._plateau.estimate import Estimate, follows_a_return
from t90d_its90._plateau.lines import between, either_side, trend
from t90d_its90._plateau.liquidus import hidden_steps, is_frozen_metal
from t90d_its90._plateau.onset import Onset
from t90d_its90._plateau.steps import Step, room_for_a_step_k, taken_out

# Of the slope limit. A curve that rises more slowly has no more to gain than a few tens of microkelvin.
_LEVEL = 0.03
# A melt is usable from this share of its length on, whatever its shape.
_MELTED = 0.25
_USUAL_MELT_S = 8 * 3600.0
_SLIM_MELT_S = 2 * 3600.0
# A slow rise after recalescence is over by then.
_LONGEST_RISE_S = 2 * 3600.0
_WARMEST_ROOM_K = 313.15


class Referral(NamedTuple):
    """`value_k` is added to a sample to bring it to the liquidus.

    `u_liquidus_k` is shared by every sample on the plateau. `u_moment_k` is that of the cell's temperature during
    this one, which its own thermometer may have read only before and after. The last two are the curve's
    correlated noise, which any other reading on that bridge has too: `wander_k` comes and goes on the plateau, and
    `offset_k` outlasts it.
    """

    value_k: float
    u_liquidus_k: float
    u_moment_k: float
    wander_k: float
    offset_k: float = 0.0


def is_usable(onset: Onset, kind: Kind, expected_s: float | None, criteria: PlateauCriteria) -> bool:
    """A freeze once it has stopped rising; a melt once it is level, straight, or a quarter done."""
    if kind == "steady":
        return True
    now_s = onset.blocks[-1].time_s
    elapsed_s = now_s - onset.start_s
    half_s = max(elapsed_s / 4, criteria.window_s / 4)
    earlier = between(onset.blocks, now_s - 2 * half_s, now_s - half_s, 0)
    later = between(onset.blocks, now_s - half_s, now_s, 0)
    if len(earlier) + len(later) < 4 or elapsed_s < 2 * half_s:
        return False
    line = trend(earlier + [block for block in later if block not in earlier])
    if line.slope <= _LEVEL * criteria.slope_k_per_s + min(line.u_slope, 0.1 * criteria.slope_k_per_s):
        return True
    if kind == "freeze":
        return elapsed_s >= min(_LONGEST_RISE_S, _MELTED * (expected_s or math.inf))
    if min(len(earlier), len(later)) >= 4:
        before = trend(earlier)
        after = trend(later)
        if after.slope >= 0.8 * (before.slope + math.hypot(before.u_slope, after.u_slope)):
            return True
    usual_s = _SLIM_MELT_S if line.slope > criteria.slope_k_per_s else _USUAL_MELT_S
    return elapsed_s >= _MELTED * (expected_s or usual_s)


class _During(NamedTuple):
    """The cell's temperature over a sample. A guest's lies `share` of the way through an absence."""

    t90_k: float
    u_noise_and_path_k: float = 0.0
    share: float = 0.0
    back_s: float | None = None
    # How much the cell's own thermometer may have changed in that absence.
    u_changed_k: float = 0.0


def referrals_on(
    course: Course, spans_s: Sequence[tuple[float, float]], criteria: PlateauCriteria
) -> list[Referral | None]:
    """For each span, or None where the plateau was not read around it."""
    as_read = [_temperature_during(course.onset.blocks, *span_s, [], criteria) for span_s in spans_s]
    if not any(as_read):
        return [None] * len(spans_s)
    absences_s = course.absences_s
    of_cell = course.onset.blocks
    among_samples: list[Step] = []
    if course.kind == "melt":
        # Its liquidus lies after the samples. So it is taken on the level that the last guest left, and each
        # sample answers for the absences between the two. Otherwise a guest's own would count twice.
        course = as_read_at(course, min(first_s for first_s, _ in spans_s))
        level_s = max([course.level_s, *(each.back_s for each in as_read if each and each.back_s)])
        among_samples = [step for step in hidden_steps(course, criteria) if step.time_s < level_s]
        course = replace(course, level_s=level_s)
    # A guest can only freeze metal in a hot cell, so any other step at an absence of a freeze is the
    # thermometer's, which has cooled and come back changed. The liquidus is on its first level, and so must
    # the guest be.
    is_hot_freeze = course.kind == "freeze" and criteria.near_k > _WARMEST_ROOM_K
    estimate = estimate_of(replace(course, returns_s=absences_s) if is_hot_freeze else course, criteria)
    for step in reversed(course.steps if is_hot_freeze else []):
        is_at_absence = follows_a_return(step, absences_s, course.blocks)
        if is_at_absence and not is_frozen_metal(step, course, estimate.taken):
            of_cell = taken_out(of_cell, step)

    found: list[Referral | None] = []
    for span_s, during in zip(spans_s, as_read, strict=True):
        if during and during.back_s:
            during = _temperature_during(of_cell, *span_s, absences_s, criteria) or during
        if during:
            later_k = [step.u_k for step in among_samples if step.time_s > (during.back_s or span_s[0])]
            found.append(_referral(estimate, during, course.kind, math.hypot(*later_k)))
        else:
            found.append(None)
    return found


def _referral(estimate: Estimate, during: _During, kind: Kind, u_later_absences_k: float) -> Referral:
    step_k = estimate.value_k - during.t90_k
    # A step is a difference along the curve, and so is free of what all its readings share.
    u_liquidus_k = math.sqrt(max(estimate.u_k**2 - estimate.offset_k**2, 0.0))
    if during.back_s is None:
        u_liquidus_k = math.hypot(u_liquidus_k, u_later_absences_k)
        return Referral(step_k, u_liquidus_k, 0.0, estimate.wander_k, estimate.offset_k)
    of_other_level = 1 - during.share if kind == "melt" else during.share
    # What the curve wandered while it was not read is not known.
    u_moment_k = math.hypot(
        during.u_noise_and_path_k, of_other_level * during.u_changed_k, u_later_absences_k, estimate.wander_k
    )
    return Referral(step_k, u_liquidus_k, u_moment_k, estimate.wander_k, estimate.offset_k)


def _temperature_during(
    blocks: list[Block], first_s: float, last_s: float, absences_s: list[float], criteria: PlateauCriteria
) -> _During | None:
    """None unless the plateau was read around the stretch."""
    margin_s = criteria.block_s / 2
    inside = between(blocks, first_s - margin_s, last_s + margin_s, 0)
    if inside:
        # The sample was made of these same readings, so their noise cancels.
        return _During(merged(inside).t90_k)
    before, after = either_side(blocks, first_s, last_s, criteria.window_s / 3)
    if not before or not after:
        return None
    earlier = merged(before)
    later = merged(after)
    share = ((first_s + last_s) / 2 - earlier.time_s) / (later.time_s - earlier.time_s)
    change_k = later.t90_k - earlier.t90_k
    u_noise_k = math.hypot((1 - share) * _u_mean_k(before), share * _u_mean_k(after))
    # The curve may have bent meanwhile, or a cold guest may have moved it.
    u_path_k = abs(change_k) * math.sqrt(share * (1 - share) / 3)
    # What the curve's slope does not explain may be the thermometer's own, and none of that was in the cell.
    back_s = after[0].time_s
    u_changed_k = min(room_for_a_step_k(blocks, back_s, absences_s), abs(change_k))
    return _During(
        earlier.t90_k + share * change_k, math.hypot(u_noise_k, u_path_k), share, back_s, u_changed_k
    )


def _u_mean_k(blocks: list[Block]) -> float:
    return reading_noise_k(blocks) / math.sqrt(sum(block.readings for block in blocks))
