"""The liquidus of a freeze or a melt: which part of the curve to fit, and where F = 0 and F = 1 may be."""

import math
from typing import NamedTuple

import numpy as np

from t90d_its90._plateau.blocks import Block, merged, reading_noise_k
from t90d_its90._plateau.course import Course
from t90d_its90._plateau.criteria import PlateauCriteria
from t90d_its90._plateau.estimate import (
    CHOICE_OF_LAW,
    CORRELATED_NOISE,
    PLACE,
    RESOLUTION,
    RIPPLE,
    STEPS,
    Estimate,
    follows_a_return,
    rounding_u_k,
)
from t90d_its90._plateau.fit import Laws, Timing, fit_liquidus
from t90d_its90._plateau.lines import (
    between,
    centred_means,
    columns,
    either_side,
    fit_line,
    smoothed,
    span_s,
    trend,
    wobble_k,
)
from t90d_its90._plateau.noise import binned
from t90d_its90._plateau.ripple import without_ripple
from t90d_its90._plateau.steps import Step, room_for_a_step_k, without_steps

# Equally likely values, of a normal distribution and of one that is even from 0 to 1.
_NORMAL = np.array([-1.5, -0.5, 0.0, 0.5, 1.5])
_EVEN = np.linspace(0.05, 0.95, 10)
# A plateau whose end is not seen is taken to be no longer and no wider than this, unless it nearly is already.
_LONGEST_S = 20 * 3600.0
_WIDEST_MELT_K = 0.025
# No real curve follows a law exactly. These shares of what the law adds, and of the fade, allow for that.
_DOUBT_OF_LAW = 0.1
_DOUBT_OF_FADE = {"freeze": 0.4, "melt": 0.2}
# The most of a slim cell that cold thermometers freeze between two readings of its own.
_FROZEN_BY_INSERTIONS = 0.25
_FEWEST_FITTED = 6
_FREEZE_KS = np.linspace(0, 3, 31)
# A melt that bends upwards is more often running off, so those laws are fewer.
_MELT_KS = np.concatenate([np.linspace(0, 2, 21), np.linspace(2.2, 3, 5)])


class _Choice(NamedTuple):
    fitted: list[Block]
    usable: list[Block]
    laws: Laws


def liquidus(course: Course, criteria: PlateauCriteria) -> Estimate:
    if course.kind == "freeze" and not criteria.level_is_known:
        return _smoothed_maximum(course, criteria)
    choice = _for_a_freeze(course, criteria) if course.kind == "freeze" else _for_a_melt(course, criteria)
    ripple = without_ripple(choice.fitted)
    fitted, under_ripple = without_steps(ripple.blocks, criteria) if ripple.u_k else (ripple.blocks, [])
    steps = [*course.steps, *under_ripple]
    doubts = [step._replace(u_k=2 * step.u_k) for step in steps] + hidden_steps(course, criteria)
    u_rounding_k = rounding_u_k(fitted, criteria)
    bins = binned(fitted, u_rounding_k, [each.time_s for each in doubts])
    fit = fit_liquidus(bins, choice.laws, doubts, ripple.period_s)
    meaning = _meaning_of_steps(course, steps, fitted)
    u_misfit_k = math.hypot(_DOUBT_OF_LAW * fit.carried_k, _DOUBT_OF_FADE[course.kind] * fit.faded_k)
    if course.kind == "melt" and not course.ending:
        u_misfit_k = math.hypot(u_misfit_k, _if_straight_k(fitted, choice.laws, fit.liquidus_k) / 2)
    others_k = {
        CORRELATED_NOISE: fit.u_correlated_k,
        CHOICE_OF_LAW: math.hypot(fit.u_law_k, u_misfit_k),
        PLACE: fit.u_place_k,
        RIPPLE: ripple.u_k,
        RESOLUTION: u_rounding_k,
        STEPS: meaning.u_k,
    }
    wander_k = math.hypot(fit.wander_k, ripple.rms_k / 2)
    value_k = fit.liquidus_k + meaning.added_k
    offset_k = min(fit.offset_k, fit.u_correlated_k)
    return Estimate(
        value_k, fit.u_white_k, fit.dof, others_k, fitted, choice.usable, meaning.flags, wander_k, offset_k
    )


def hidden_steps(course: Course, criteria: PlateauCriteria) -> list[Step]:
    """One of no size at each absence. Where the curve cannot tell, a thermometer comes back about as it was."""
    # So few readings before an absence make no level of their own.
    from_s = max(course.blocks[min(2, len(course.blocks) - 1)].time_s, course.level_s)
    hidden = []
    for back_s in (each for each in course.absences_s if each > from_s):
        time_s = math.nextafter(back_s, -math.inf)
        # A bend can hide a step, but not the jump between the readings on either side of it.
        most_k = max(criteria.ripple_k, abs(_jump_k(course.blocks, time_s, criteria)))
        room_k = room_for_a_step_k(course.blocks, back_s, course.absences_s)
        hidden.append(Step(time_s, 0.0, min(room_k, most_k)))
    return hidden


def _jump_k(blocks: list[Block], time_s: float, criteria: PlateauCriteria) -> float:
    before, after = either_side(blocks, time_s, time_s, criteria.window_s / 3)
    return merged(after).t90_k - merged(before).t90_k if before and after else 0.0


def _if_straight_k(fitted: list[Block], laws: Laws, liquidus_k: float) -> float:
    """How much higher a melt that was cut short would end, if it bent only because it was beginning."""
    late = fitted[-max(len(fitted) // 3, 3) :]
    line = trend(late)
    ahead_s = float(laws.timings[0].liquid_s.mean()) - merged(late).time_s
    return max(line.at_zero + max(line.slope - line.u_slope, 0.0) * ahead_s - liquidus_k, 0.0)


def _for_a_freeze(course: Course, criteria: PlateauCriteria) -> _Choice:
    onset = course.onset
    start_s = onset.minimum_s or onset.start_s
    seen_s = max(course.end_s - start_s, criteria.block_s)
    if course.ending:
        lengths_s = seen_s * np.array([1.0, 1.15])
        early = between(course.blocks, start_s, start_s + 0.6 * seen_s, 2 * _FEWEST_FITTED)
    else:
        lengths_s = np.geomspace(max(1.1 * seen_s, _LONGEST_S / 8), max(3 * seen_s, _LONGEST_S), 5)
        early = between(
            course.blocks, start_s, start_s + max(0.7 * seen_s, _LONGEST_S / 5), 2 * _FEWEST_FITTED
        )
    if course.start_was_seen:
        # Recalescence itself freezes some metal, and so does a furnace that is still low. A metal's latent heat
        # would warm it by about a third of its melting point.
        undercool_k = 0.0 if onset.minimum_k is None else early[-1].t90_k - onset.minimum_k
        frozen = min(undercool_k / (criteria.near_k / 3), 0.1)
        leads = 1.75 * frozen + math.hypot(1.2 * frozen, 0.015) * _NORMAL
        nucleated_s = np.array([start_s])
        if onset.unread_s > 3 * criteria.block_s:
            nucleated_s = onset.start_s - _EVEN * onset.unread_s
        timings = [
            Timing(start_s + length_s, np.subtract.outer(nucleated_s, leads * length_s).ravel())
            for length_s in lengths_s
        ]
    else:
        leads_s = _EVEN * max(seen_s, _LONGEST_S / 5)
        timings = [Timing(start_s + length_s, start_s - leads_s) for length_s in lengths_s]
    _, values_k, _ = columns(early)
    means_k = centred_means(values_k, 2)
    peak = int(np.argmax(means_k))
    fall_k = float(means_k[peak] - means_k[-1])
    near_k = max(4 * wobble_k(early[len(early) // 3 :]), 0.1 * fall_k, criteria.ripple_k / 5)
    risen = min(int(np.argmax(means_k >= means_k[peak] - near_k)), max(len(early) - _FEWEST_FITTED, 0))
    # A record that is mostly rise keeps its second half, and the fade must then explain more.
    risen = min(risen, sum(block.time_s < early[0].time_s + span_s(early) / 2 for block in early))
    near_k = max(near_k, 2 * float(means_k[peak] - means_k[risen]))
    fades_s = np.geomspace(criteria.block_s, min(1.5 * criteria.window_s, 0.15 * lengths_s[-1]), 7)
    laws = Laws(timings, _FREEZE_KS, fades_s, near_k + 0.2 * fall_k)
    half_s = (onset.start_s + course.end_s) / 2 if course.ending else course.end_s
    return _Choice(early[risen:], between(course.blocks, early[risen].time_s, half_s), laws)


def _for_a_melt(course: Course, criteria: PlateauCriteria) -> _Choice:
    start_s = course.onset.start_s
    seen_s = max(course.end_s - start_s, criteria.block_s)
    if course.ending:
        liquid_s = course.end_s + math.hypot(course.ending.u_s, 0.01 * seen_s) * _NORMAL
    else:
        late = course.blocks[len(course.blocks) // 2 :]
        longest_s = min(_LONGEST_S, _WIDEST_MELT_K / max(trend(late).slope, 1e-12))
        liquid_s = start_s + seen_s * max(2.5, longest_s / seen_s) ** _EVEN
    # Melting starts gradually, so the moment of F = 0 is not known well either.
    is_timed = course.start_was_seen and course.onset.unread_s < 0.1 * seen_s
    leads = (-0.02, 0.0, 0.02, 0.1, 0.3) if is_timed else (0.02, 0.1, 0.3, 1.0, 3.0)
    blocks = between(course.blocks, start_s + 0.2 * seen_s, course.end_s, _FEWEST_FITTED)
    latest_solid_s = blocks[0].time_s - criteria.block_s
    timings = [Timing(min(start_s - lead * seen_s, latest_solid_s), liquid_s) for lead in leads]
    core = between(blocks, start_s + 0.3 * seen_s, start_s + 0.65 * seen_s)
    line = fit_line(*columns(core), with_uncertainty=False)
    times_s, values_k, _ = columns(blocks)
    above_k = centred_means(values_k - line.at_zero - line.slope * times_s, 2)
    near_k = max(4 * wobble_k(core), 0.1 * abs(line.slope) * seen_s, criteria.ripple_k / 5)
    near_k = max(near_k, criteria.resolution_k)
    kept = max(len(blocks) - int(np.argmax(above_k[::-1] <= near_k)), _FEWEST_FITTED)
    laws = Laws(timings, _MELT_KS, seen_s * np.geomspace(0.005, 0.1, 7), 1.5 * near_k)
    return _Choice(blocks[:kept], blocks[:kept], laws)


class _Meaning(NamedTuple):
    added_k: float
    u_k: float
    flags: tuple[str, ...]


def is_frozen_metal(step: Step, course: Course, fitted: list[Block]) -> bool:
    """Whether a step is one that cold thermometers could have made: slight, downwards, and at an absence."""
    whole_k = abs(trend(fitted).slope) * max(course.end_s - course.onset.start_s, _LONGEST_S / 4)
    is_slight = -_FROZEN_BY_INSERTIONS * whole_k <= step.size_k < 0
    return is_slight and follows_a_return(step, course.absences_s, course.blocks)


def _meaning_of_steps(course: Course, steps: list[Step], fitted: list[Block]) -> _Meaning:
    """The value is on the first level. Nothing says which side of a bridge's step is right."""
    added_k = unexplained_k = 0.0
    flags = set()
    for step in steps:
        returned = follows_a_return(step, course.returns_s, course.blocks)
        if is_frozen_metal(step, course, fitted):
            # A cold thermometer froze some metal, which a melt then had to melt again.
            added_k += step.size_k if course.kind == "melt" else 0.0
        elif returned:
            flags.add("thermometer_exchanged")
        else:
            flags.add("step")
            unexplained_k = math.hypot(unexplained_k, step.size_k)
    return _Meaning(added_k, math.hypot(unexplained_k, added_k) / math.sqrt(3), tuple(sorted(flags)))


def _smoothed_maximum(course: Course, criteria: PlateauCriteria) -> Estimate:
    """For a substance of unknown purity, whose curve need follow no law."""
    blocks = course.blocks
    start_s = course.onset.start_s
    half_s = (start_s + course.end_s) / 2 if course.ending else course.end_s
    early = between(blocks, start_s, half_s)
    means_k = smoothed(early, criteria)
    peak = int(np.argmax(means_k))
    taken = early[peak : peak + len(early) - len(means_k) + 1]
    usable = between(blocks, taken[0].time_s, half_s)
    line = trend(usable)
    readings = sum(block.readings for block in taken)
    u_noise_k = max(reading_noise_k(usable) / math.sqrt(readings), min(line.u_at_zero, criteria.ripple_k))
    # The maximum comes after the first solid, and so lies a little below the true liquidus.
    lost_k = abs(line.slope) * (merged(taken).time_s - start_s)
    others_k = {
        # The largest of many noisy means is also high by about their own scatter.
        CHOICE_OF_LAW: math.hypot(lost_k / math.sqrt(3), u_noise_k),
        RESOLUTION: rounding_u_k(taken, criteria),
    }
    return Estimate(float(means_k[peak]), u_noise_k, max(readings - 1.0, 1.0), others_k, taken, usable)
