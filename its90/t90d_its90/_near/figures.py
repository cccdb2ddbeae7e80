"""The value and the other figures of a phase change that has been found."""

import math
from dataclasses import replace

import numpy as np

from t90d_its90._near.curve import Curve
from t90d_its90._near.evidence import PhaseChange
from t90d_its90._plateau.analysis import Plateau, with_estimate
from t90d_its90._plateau.blocks import Block, merged
from t90d_its90._plateau.course import Course, Ending
from t90d_its90._plateau.criteria import PlateauCriteria
from t90d_its90._plateau.estimate import CHOICE_OF_LAW, RESOLUTION, Estimate, rounding_u_k
from t90d_its90._plateau.lines import between, centred_means, columns, robust_sigma, trend
from t90d_its90._plateau.liquidus import liquidus
from t90d_its90._plateau.onset import Arrival, Onset

_BLOCKS = 300


def plateau_of(curve: Curve, change: PhaseChange, disturbed: bool) -> Plateau:
    course = _course(curve, change, disturbed)
    length_s = course.end_s - course.onset.start_s
    criteria = PlateauCriteria(
        change.stretch.level_k,
        block_s=length_s / len(course.blocks),
        window_s=length_s / 10,
        ripple_k=max(curve.noise_k, 2e-5),
        resolution_k=curve.digit_k,
        level_is_known=False,
    )
    estimate = (
        liquidus(course, criteria) if change.kind == "melt" else _top_of_freeze(course, change, criteria)
    )
    plateau = with_estimate(course, criteria, estimate)
    if change.leaving and not course.ending:
        # It was melted back: the log shows where the level ends, though not where the freeze would have.
        return replace(plateau, end_s=float(curve.time_s[change.last]))
    return plateau


def _course(curve: Curve, change: PhaseChange, disturbed: bool) -> Course:
    start_s = float(curve.time_s[change.first])
    arrival: Arrival = "from_below" if change.kind == "melt" else "from_above"
    onset = Onset(arrival, start_s, _blocks(curve, change.first, change.last), curve.noise_k)
    if change.recalesced:
        around = max(change.first - 2, 0)
        lowest = around + int(np.argmin(curve.read_k[around : change.first + 3]))
        onset.arrival = "recalescence"
        onset.minimum_k = float(curve.read_k[lowest])
        onset.minimum_s = onset.start_s = float(curve.time_s[lowest])
    ending = None
    leaving = change.leaving
    if leaving and (change.kind == "melt" or leaving.sign < 0):
        end_s = float(curve.time_s[change.last])
        u_s = (end_s - float(curve.time_s[leaving.point_at(1 / 20)])) / 2
        ending = Ending(change.kind, end_s, u_s, leaving.rate_k_per_s)
    return Course(change.kind, onset, onset.blocks, [], [], [], ending, disturbed, 0, leaving is not None)


def _blocks(curve: Curve, first: int, last: int) -> list[Block]:
    blocks = []
    for points in np.array_split(np.arange(first, last + 1), min(_BLOCKS, last + 1 - first)):
        values_k = curve.read_k[points].tolist()
        time_s = float(curve.time_s[points].mean())
        mean_k = sum(values_k) / len(values_k)
        blocks.append(
            Block(time_s, mean_k, len(points), curve.noise_k, min(values_k), time_s, max(values_k), ())
        )
    return blocks


def _top_of_freeze(course: Course, change: PhaseChange, criteria: PlateauCriteria) -> Estimate:
    """Its smoothed maximum, since a substance of unknown purity need follow no law."""
    start_s = course.onset.start_s
    length_s = course.end_s - start_s
    # Without a recalescence the probe is still coming down to the level at first.
    from_s = start_s if change.recalesced else start_s + 0.15 * length_s
    blocks = between(course.blocks, from_s, start_s + (0.5 if course.ending else 0.8) * length_s)
    times_s, values_k, weights = columns(blocks)
    scatter_k = max(
        robust_sigma(np.diff(values_k, 2)) / math.sqrt(6), course.onset.noise_k / math.sqrt(weights.mean())
    )
    late = blocks[-max(len(blocks) // 2, 3) :]
    # As many blocks are averaged as the slope allows.
    fall_k = max(-trend(late).slope * (times_s[-1] - times_s[0]) / len(blocks), 1e-12)
    reach = int(
        np.clip((max(scatter_k, criteria.resolution_k / 3) / fall_k) ** (2 / 3), 1, max(len(blocks) // 10, 1))
    )
    means_k = centred_means(values_k, reach)
    peak = reach + int(np.argmax(means_k[reach:-reach]))
    taken = blocks[peak - reach : peak + reach + 1]
    usable = between(blocks, taken[0].time_s, blocks[-1].time_s)
    line = trend(usable)
    u_noise_k = max(scatter_k / math.sqrt(len(taken)), line.u_at_zero)
    # The maximum comes after the first solid, and so lies a little below the true liquidus.
    lost_k = max(abs(line.slope), -trend(late).slope) * (merged(taken).time_s - start_s + change.lead_s)
    # It may also not have got over its undercool.
    earlier_s = min(max(start_s + 0.6 * (times_s[peak] - start_s), start_s + 0.1 * length_s), times_s[peak])
    rising_k = float(means_k[peak] - np.interp(earlier_s, times_s, means_k))
    others_k = {
        # The largest of many noisy means is also high by about their own scatter.
        CHOICE_OF_LAW: math.hypot(lost_k, u_noise_k, rising_k),
        RESOLUTION: rounding_u_k(taken, criteria),
    }
    return Estimate(float(means_k[peak]), u_noise_k, max(len(blocks) - 2.0, 1.0), others_k, taken, usable)
