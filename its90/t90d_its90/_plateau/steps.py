"""Lasting steps in a plateau: a bridge that jumped, another thermometer, or metal that a cold one froze."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from t90d_its90._budget import effective_count
from t90d_its90._numbers import Array
from t90d_its90._plateau.blocks import Block, merged
from t90d_its90._plateau.criteria import PlateauCriteria
from t90d_its90._plateau.lines import columns, robust_sigma, span_s, trend

# Blocks on either side. Few show a step among others or under ripple; many show a small one.
_REACHES = (4, 10, 24)
_FEWEST_IN_A_STAY = 3
_SIGMAS = 6.0
_SIGMAS_AFTER_ABSENCE = 4.0
_MOST_STEPS = 24
_FEWEST_TEETH = 5


class Step(NamedTuple):
    """What the curve gained at a moment."""

    time_s: float
    size_k: float
    u_k: float


class _Scan(NamedTuple):
    """The step that would best explain the curve at each of the blocks from `first` on."""

    first: int
    sizes_k: Array
    u_k: Array
    # The curve jumps there, and does not only bend.
    is_abrupt: np.ndarray


def without_steps(
    blocks: list[Block], criteria: PlateauCriteria, absences_s: Sequence[float] = ()
) -> tuple[list[Block], list[Step]]:
    """The curve as it would have gone on from its first level. A block with a step inside it is dropped.

    At the end of an absence a step is likely, and so needs to stand out less.
    """
    if not criteria.level_is_known:
        return blocks, []
    least_k = max(criteria.step_k / 5, 1.5 * criteria.resolution_k)
    steps: list[Step] = []
    level = blocks
    while len(steps) < _MOST_STEPS and (found := _plainest_step(level, least_k, steps)):
        steps.append(found)
        level = taken_out(level, found)
    # Many steps the same way are the teeth of a furnace's cycle.
    ups = sum(step.size_k > 0 for step in steps)
    if len(steps) >= _FEWEST_TEETH and min(ups, len(steps) - ups) <= len(steps) // 10:
        level = blocks
        steps = []
    for time_s in absences_s:
        step = step_after_absence(level, time_s, absences_s)
        if abs(step.size_k) > max(least_k, _SIGMAS_AFTER_ABSENCE * step.u_k):
            steps.append(step)
            level = taken_out(level, step)
    return level, sorted(steps)


def step_after_absence(blocks: list[Block], time_s: float, absences_s: Sequence[float]) -> Step:
    """From parallel lines through the stays on either side. `time_s` is that of the first block after it."""
    before, after = _stays(blocks, time_s, absences_s)
    just_before_s = math.nextafter(time_s, -math.inf)
    if min(len(before), len(after)) < _FEWEST_IN_A_STAY:
        return Step(just_before_s, 0.0, math.inf)
    nearest, short, long = _REACHES
    step, is_bent = _step_between(before[-long:], after[:long], just_before_s)
    if not is_bent:
        return step
    # Short lines keep clear of a bend, such as the end of a slow rise.
    nearer, _ = _step_between(before[-short:], after[:short], just_before_s)
    # Wander tilts them, though, so most of their step must be a jump that the readings themselves show.
    jump_k = merged(after[:nearest]).t90_k - merged(before[-nearest:]).t90_k
    is_seen = jump_k * nearer.size_k > 0.5 * nearer.size_k**2
    return nearer if is_seen and nearer.u_k < step.u_k else step


def room_for_a_step_k(blocks: list[Block], time_s: float, absences_s: Sequence[float]) -> float:
    """How large a step the curve may hide at an absence, as a standard uncertainty.

    A bend an hour away leaves long lines in doubt, and says nothing against short ones that meet.
    """
    before, after = _stays(blocks, time_s, absences_s)
    if min(len(before), len(after)) < _FEWEST_IN_A_STAY:
        return math.inf
    just_before_s = math.nextafter(time_s, -math.inf)
    steps = [_step_between(before[-reach:], after[:reach], just_before_s)[0] for reach in _REACHES[1:]]
    surest = min(steps, key=lambda step: step.u_k)
    return math.hypot(surest.size_k, surest.u_k)


def _stays(
    blocks: list[Block], time_s: float, absences_s: Sequence[float]
) -> tuple[list[Block], list[Block]]:
    from_s = max((each for each in absences_s if each < time_s), default=-math.inf)
    until_s = min((each for each in absences_s if each > time_s), default=math.inf)
    before = [block for block in blocks if from_s <= block.time_s < time_s]
    after = [block for block in blocks if time_s <= block.time_s < until_s]
    return before, after


def _step_between(before: list[Block], after: list[Block], time_s: float) -> tuple[Step, bool]:
    """With whether a bend leaves more doubt than the scatter does."""
    times_s, values_k, _ = columns(before + after)
    design = np.column_stack([np.ones(len(times_s)), (times_s - time_s) / np.ptp(times_s), times_s > time_s])
    inverse = np.linalg.pinv(design)
    residuals_k = values_k - values_k[0] - design @ (inverse @ (values_k - values_k[0]))
    variance = float(residuals_k @ residuals_k) / max(effective_count(residuals_k) - 3, 1)
    # A curve that bends hides its bend in the gap, where it looks like a step.
    earlier, later = map(trend, (before, after))
    bend = max(abs(earlier.slope - later.slope) - math.hypot(earlier.u_slope, later.u_slope), 0.0)
    u_bend_k = bend * span_s(before + after) / 4
    u_scatter_k = math.sqrt(variance * inverse[2] @ inverse[2])
    size_k = float(inverse[2] @ (values_k - values_k[0]))
    return Step(time_s, size_k, math.hypot(u_scatter_k, u_bend_k)), u_bend_k > u_scatter_k


def taken_out(blocks: list[Block], step: Step) -> list[Block]:
    return [
        block._replace(t90_k=block.t90_k - step.size_k) if block.time_s > step.time_s else block
        for block in blocks
        if block.time_s != step.time_s
    ]


def _plainest_step(blocks: list[Block], least_k: float, known: list[Step]) -> Step | None:
    best = None
    best_sigmas = _SIGMAS
    # What is left beside a step that has been taken out is no new one.
    is_free = np.ones(len(blocks), dtype=bool)
    for index in np.searchsorted([block.time_s for block in blocks], [step.time_s for step in known]):
        is_free[max(index - _REACHES[0], 0) : index + _REACHES[0]] = False
    for scan in _scans(blocks):
        counts = (np.abs(scan.sizes_k) > least_k) & scan.is_abrupt & is_free[scan.first : -scan.first]
        sigmas = np.where(counts, np.abs(scan.sizes_k) / scan.u_k, 0.0)
        at = int(np.argmax(sigmas))
        if sigmas[at] > best_sigmas:
            best_sigmas = float(sigmas[at])
            best = Step(blocks[scan.first + at].time_s, float(scan.sizes_k[at]), float(scan.u_k[at]))
    return best


def _scans(blocks: list[Block]) -> list[_Scan]:
    times_s, values_k, _ = columns(blocks)
    return [_scan(times_s, values_k - values_k[0], reach) for reach in _REACHES if len(blocks) > 3 * reach]


def _scan(times_s: Array, values_k: Array, reach: int) -> _Scan:
    """Two parallel lines, one before each block and one after it."""
    times = sliding_window_view(times_s, reach)
    values = sliding_window_view(values_k, reach)
    mean_s = times.mean(axis=1)
    mean_k = values.mean(axis=1)
    t = times - mean_s[:, None]
    y = values - mean_k[:, None]
    before = slice(None, -reach - 1)
    after = slice(reach + 1, None)
    tt, ty, yy = ((each[before] + each[after]).sum(axis=1) for each in (t * t, t * y, y * y))
    apart_s = mean_s[after] - mean_s[before]
    sizes_k = mean_k[after] - mean_k[before] - ty / tt * apart_s
    leverage = np.sqrt(2 / reach + apart_s**2 / tt)
    # A step must stand out of the scatter beside it, which a bend raises, and of what ripple does everywhere.
    scatter_k = np.sqrt(np.maximum(yy - ty**2 / tt, 0) / (2 * reach - 3))
    relative_k = sizes_k / leverage
    parts = np.array_split(relative_k, max(1, len(relative_k) // (16 * reach)))
    nearby_k = np.concatenate([np.full(len(part), robust_sigma(part)) for part in parts])
    usual_k = np.maximum(nearby_k, max(robust_sigma(relative_k), 1e-7))
    slopes = (t * y).sum(axis=1) / (t * t).sum(axis=1)
    # A bend inside a gap explains any jump that lies between what the two sides' own slopes would give.
    jumps_k = [mean_k[after] - mean_k[before] - slopes[side] * apart_s for side in (before, after)]
    is_abrupt = np.minimum(jumps_k[0] * sizes_k, jumps_k[1] * sizes_k) > 0.3 * sizes_k**2
    return _Scan(reach, sizes_k, np.maximum(scatter_k, usual_k) * leverage, is_abrupt)
