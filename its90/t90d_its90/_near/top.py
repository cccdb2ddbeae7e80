"""A freeze's value as its smoothed maximum, since a substance of unknown purity need follow no law."""

import math

import numpy as np

from t90d_its90._plateau.blocks import Block, merged
from t90d_its90._plateau.course import Course
from t90d_its90._plateau.criteria import PlateauCriteria
from t90d_its90._plateau.estimate import CHOICE_OF_LAW, RESOLUTION, Estimate, rounding_u_k
from t90d_its90._plateau.lines import between, centred_means, columns, robust_sigma, trend, wobble_k


def top_of_freeze(course: Course, lead_s: float, criteria: PlateauCriteria) -> Estimate:
    """`lead_s` is how long the cooler would have taken to freeze as much as the recalescence did."""
    start_s = course.onset.start_s
    length_s = course.end_s - start_s
    minimum_k = course.onset.minimum_k
    # Without a recalescence the probe is still coming down to the level at first.
    from_s = start_s + 0.15 * length_s if minimum_k is None else start_s
    # An alloy's rise may take most of the plateau.
    early_s = max((0.5 if course.ending else 0.8) * length_s, 2 * _rise_s(course))
    blocks = between(course.blocks, from_s, start_s + early_s)
    times_s, values_k, weights = columns(blocks)
    late = blocks[-max(len(blocks) // 2, 3) :]
    scatter_k = max(
        robust_sigma(np.diff(columns(late)[1], 2)) / math.sqrt(6),
        course.onset.noise_k / math.sqrt(weights.mean()),
    )
    reach = _reach(blocks, late, max(scatter_k, 2 * wobble_k(late), criteria.resolution_k / 3))
    means_k = centred_means(values_k, reach)
    peak = reach + int(np.argmax(means_k[reach:-reach]))
    top_k = float(means_k[peak])
    taken = blocks[peak - reach : peak + reach + 1]
    usable = between(blocks, taken[0].time_s, blocks[-1].time_s)
    if len(usable) == len(blocks):
        usable = blocks[min(peak, len(blocks) - 3) :]
    line = trend(usable)
    u_noise_k = max(scatter_k / math.sqrt(len(taken)), line.u_at_zero, wobble_k(late) / 2)

    # The maximum comes after the first solid, and so lies below the true liquidus.
    freezing_s = merged(taken).time_s - start_s + min(lead_s, length_s / 4)
    # A freeze only grows steeper, so a slope that does not last is the probe's wander.
    lasting = abs(trend(between(course.blocks, taken[0].time_s, start_s + 0.8 * length_s)).slope)
    lost_k = min(abs(line.slope), lasting) * freezing_s
    # What is left of the undercool hides some of that slope, and may not be gone by the maximum.
    hidden_k = min(max(-trend(late).slope, 0.0), lasting) * freezing_s
    if minimum_k is not None:
        hidden_k = min(hidden_k, (top_k - minimum_k) / 10)
    risen_s = start_s if minimum_k is None else times_s[np.argmax(means_k > top_k - (top_k - minimum_k) / 5)]
    earlier_s = risen_s + max(0.6 * (times_s[peak] - risen_s), 0.1 * length_s)
    highest_k = np.minimum(np.maximum.accumulate(means_k), top_k)
    rising_k = top_k - float(np.interp(min(earlier_s, times_s[peak]), times_s, highest_k))
    others_k = {
        # The largest of many noisy means is also high by about their own scatter.
        CHOICE_OF_LAW: math.hypot(lost_k / math.sqrt(3), hidden_k, 2 * rising_k, u_noise_k),
        RESOLUTION: rounding_u_k(taken, criteria),
    }
    return Estimate(top_k, u_noise_k, max(len(blocks) - 2.0, 1.0), others_k, taken, usable)


def _rise_s(course: Course) -> float:
    """How long a recalescence took to make up nine tenths of the undercool."""
    if course.onset.minimum_k is None:
        return 0.0
    times_s, values_k, _ = columns(course.blocks)
    risen_k = values_k - course.onset.minimum_k
    return float(times_s[np.argmax(risen_k >= 0.9 * np.quantile(risen_k, 0.9))]) - course.onset.start_s


def _reach(blocks: list[Block], late: list[Block], scatter_k: float) -> int:
    """How many blocks on either side to average: more for noise, and fewer for slope."""
    block_s = (blocks[-1].time_s - blocks[0].time_s) / len(blocks)
    fall_k = max(-trend(late).slope * block_s, 1e-12)
    return int(np.clip((scatter_k / fall_k) ** (2 / 3) / 2, 1, max(len(blocks) // 10, 1)))
