"""Deciding that a plateau has begun. Flat is not enough: the way the curve got there must be a phase change's."""

import itertools
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from t90d_its90._plateau.blocks import Block, mean_noise_k, reading_noise_k
from t90d_its90._plateau.criteria import PlateauCriteria

Arrival = Literal["recalescence", "from_below", "from_above", "unseen"]

_FEWEST_BLOCKS = 6
# A phase change stops a curve that was moving at least this many times the slope limit.
_ARREST_RATIO = 20


@dataclass
class Onset:
    arrival: Arrival
    start_s: float
    blocks: list[Block]
    noise_k: float
    minimum_k: float | None = None
    minimum_s: float | None = None


def step_limit_k(earlier: Block, later: Block, noise_k: float, criteria: PlateauCriteria) -> float:
    """How far apart two blocks of one plateau may be."""
    scatter_k = max(noise_k * math.sqrt(1 / earlier.readings + 1 / later.readings), criteria.resolution_k / 4)
    return criteria.step_k + 5 * scatter_k + criteria.slope_k_per_s * abs(later.time_s - earlier.time_s)


def find_onset(history: list[Block], criteria: PlateauCriteria) -> Onset | None:
    """The plateau that the last blocks of the history lie on, if they do."""
    level_k = history[-1].t90_k
    away_k = abs(level_k - criteria.near_k)
    if away_k > 5 * criteria.offset_k:
        return None
    window = _flat_window(history, criteria, duration=0.5, slope=4, ripple=2)
    if not window:
        return None
    noise_k = reading_noise_k(window)
    first = len(history) - len(window)
    while (
        first
        and abs(history[first].t90_k - history[first - 1].t90_k)
        <= step_limit_k(history[first - 1], history[first], noise_k, criteria)
        and abs(history[first - 1].t90_k - level_k) < criteria.edge_k
    ):
        first -= 1

    if (trough := _undercool(history, len(history) - len(window), level_k, criteria)) is not None:
        lowest = history[trough]
        first = max(first, trough + 1)
        start_s = _reached_s(history[trough:], level_k, min(criteria.edge_k, (level_k - lowest.low_k) / 2))
        return Onset("recalescence", start_s, history[first:], noise_k, lowest.low_k, lowest.low_s)

    if criteria.level_is_known and away_k > criteria.offset_k:
        return None
    # A record that begins on the plateau has only its flatness to show, so that must be plain.
    remembered = (
        block for block in history[2:] if history[-1].time_s - block.time_s < 12 * criteria.window_s
    )
    if all(abs(block.t90_k - level_k) < 10 * criteria.ripple_k + 5 * noise_k for block in remembered):
        if _flat_window(history, criteria, duration=2, slope=0.2, ripple=1):
            return Onset("unseen", history[first].time_s, history[first:], noise_k)
        return None
    if _was_arrested(history, criteria) and _flat_window(history, criteria, duration=1, slope=1, ripple=1):
        outside = [
            i for i, block in enumerate(history[:first]) if abs(block.t90_k - level_k) > criteria.edge_k
        ]
        came_from = outside[-1] if outside else 0
        if came_from >= len(history) - len(window):
            return None
        arrival: Arrival = "from_below" if history[came_from].t90_k < level_k else "from_above"
        start_s = _reached_s(history[came_from:], level_k, criteria.edge_k)
        return Onset(arrival, start_s, history[first:], noise_k)
    return None


def _flat_window(
    history: list[Block], criteria: PlateauCriteria, *, duration: float, slope: float, ripple: float
) -> list[Block]:
    """The last blocks, if they are straight and level. The keywords scale the criteria."""
    begin_s = history[-1].time_s - duration * criteria.window_s
    count = max(
        _FEWEST_BLOCKS,
        1 + sum(1 for _ in itertools.takewhile(lambda b: b.time_s > begin_s, reversed(history))),
    )
    if count > len(history):
        return []
    window = history[-count:]
    times_s, values_k = np.array([block[:2] for block in window]).T
    half_s = (times_s[-1] - times_s[0]) / 2
    x = (times_s - times_s.mean()) / half_s
    rise_k = float(x @ (values_k - values_k[0]) / (x @ x))
    scatter_k = float(np.std(values_k - rise_k * x))
    # The cap keeps a quick ripple, sampled slowly, from passing for noise.
    noise_k = min(
        mean_noise_k(window, criteria), max(2.5 * ripple * criteria.ripple_k, criteria.resolution_k)
    )
    level = abs(rise_k) <= slope * criteria.slope_k_per_s * half_s + 2 * noise_k / math.sqrt(x @ x)
    # A parabola that sags by the ripple limit scatters 0.3 times that about its best line.
    straight = scatter_k <= math.hypot(0.3 * ripple * criteria.ripple_k, 1.5 * noise_k)
    return window if level and straight else []


def _undercool(history: list[Block], flat_from: int, level_k: float, criteria: PlateauCriteria) -> int | None:
    """The lowest block of a fall through the level that a quick rise then undid."""
    above = [i for i in range(flat_from) if history[i].high_k > level_k + criteria.undercool_k]
    begin = above[-1] if above else 0
    if begin >= flat_from:
        return None
    trough = min(range(begin, flat_from), key=lambda i: history[i].low_k)
    depth_k = level_k - history[trough].low_k
    fell = (
        history[begin].high_k - history[trough].low_k > criteria.undercool_k
        and history[trough].low_s > history[0].time_s
    )
    if depth_k < criteria.undercool_k or not fell:
        return None
    if history[flat_from].time_s - history[trough].time_s > 6 * criteria.window_s:
        return None
    # A dip from the same level is a thermometer taken out and put back.
    before = history[max(begin, trough - 120) : trough]
    level_before = [block for block in before if abs(block.t90_k - level_k) < criteria.undercool_k / 2]
    if (
        len(level_before) >= 3
        and level_before[-1].time_s - level_before[0].time_s > 2 * criteria.recalescence_s
    ):
        return None
    deep_s = max(block.time_s for block in history[trough:] if level_k - block.low_k >= 0.8 * depth_k)
    after = [block for block in history[trough:] if block.time_s > deep_s]
    slow = [block for block in after if level_k - block.t90_k > 0.2 * depth_k]
    return trough if not slow or slow[-1].time_s - slow[0].time_s <= criteria.recalescence_s else None


def _was_arrested(history: list[Block], criteria: PlateauCriteria) -> bool:
    limit = _ARREST_RATIO * criteria.slope_k_per_s if criteria.level_is_known else 5 * criteria.slope_k_per_s
    return any(
        abs(later.t90_k - earlier.t90_k)
        > max(limit * (later.time_s - earlier.time_s), criteria.undercool_k / 2)
        for earlier, later in zip(history, history[4:], strict=False)
    )


def _reached_s(blocks: list[Block], level_k: float, within_k: float) -> float:
    return next(block.time_s for block in blocks if abs(block.t90_k - level_k) <= within_k)
