"""Taking a log's self-heating out, from its current column or from two evident levels."""

import math
from dataclasses import dataclass

import numpy as np

from t90d_its90._numbers import Array

_LEAST_STEP_K, _MOST_STEP_K = 50e-6, 0.05
_PARTS_OF_A_LEG = 10


@dataclass(frozen=True)
class SelfHeating:
    """`settled` marks the rows to keep."""

    k_per_ma2: float
    u_k_per_ma2: float
    settled: np.ndarray


def self_heating(time_s: Array, t90_k: Array, current_ma: Array, near: np.ndarray) -> SelfHeating | None:
    """Each leg against the line through its neighbours, so that drift cancels. None without enough changes."""
    squares = current_ma**2
    changed = np.abs(np.diff(squares, prepend=squares[0])) > 0.05 * squares
    leg = np.cumsum(changed)
    starts = np.flatnonzero(np.diff(leg, prepend=-1))
    lengths = np.diff(starts, append=len(leg))
    if len(starts) < 3:
        return None
    # Two low legs often run together, and the second needs no settling.
    position = (np.arange(len(leg)) - starts[leg] + 0.5) / max(float(np.quantile(lengths, 0.25)), 1.0)
    late = (position >= 0.7) | (np.arange(len(leg)) == (starts + lengths - 1)[leg])
    times, values, levels = (
        np.bincount(leg[late], each[late]) / np.bincount(leg[late]) for each in (time_s, t90_k, squares)
    )
    share = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])

    def off_line(each: Array) -> Array:
        return each[1:-1] - each[:-2] - share * (each[2:] - each[:-2])

    usable = near[starts[1:-1]] & (np.abs(off_line(levels)) > 0.05 * levels[1:-1])
    if not usable.any():
        return None
    slopes = off_line(values)[usable] / off_line(levels)[usable]
    spread = 1.4826 * float(np.median(np.abs(slopes - np.median(slopes))))
    agreed = slopes[np.abs(slopes - np.median(slopes)) <= 3 * spread]
    slope = float(agreed.mean())

    # What is left of the step in each tenth of a leg, averaged over all of them.
    direction = np.sign(np.diff(levels, prepend=levels[0]))[leg]
    lag_k = direction * (t90_k - slope * squares - np.interp(time_s, times, values - slope * levels))
    part = np.minimum(position * _PARTS_OF_A_LEG, _PARTS_OF_A_LEG).astype(int)
    unsettled = 0
    for index in range(7):
        if len(lags := lag_k[near & (part == index)]):
            noise_k = 1.86 * float(np.median(np.abs(lags - np.median(lags)))) / math.sqrt(len(lags))
            unsettled = index + 1 if abs(float(np.median(lags))) > max(3e-6, 3 * noise_k) else unsettled
    return SelfHeating(slope, spread * math.sqrt(2 / len(agreed)), (part >= unsettled) | late)


def evident_levels(t90_k: Array, near: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Which rows are on the upper of two levels, and which can be told at all. A ripple has no such flat levels."""
    if len(t90_k) < 60:
        return None
    noise_k = 0.6 * float(np.median(np.abs(np.diff(t90_k, 2))))
    calmed_k = np.median([np.roll(t90_k, 1), t90_k, np.roll(t90_k, -1)], axis=0)
    for width in (2**power for power in range(2, int(math.log2(len(t90_k) / 8)) + 1)):
        chunk = np.arange(len(t90_k)) // width
        lows, highs = (
            each.reduceat(calmed_k, np.arange(0, len(t90_k), width)) for each in (np.minimum, np.maximum)
        )
        low_k = np.minimum.reduce([np.roll(lows, 1), lows, np.roll(lows, -1)])[chunk]
        step_k = np.maximum.reduce([np.roll(highs, 1), highs, np.roll(highs, -1)])[chunk] - low_k
        usual_k = float(np.quantile(step_k[near], 0.4))
        told = near & (np.abs(step_k - usual_k) < 0.25 * usual_k)
        if (
            not max(_LEAST_STEP_K, 8 * noise_k) < usual_k < _MOST_STEP_K
            or told.sum() < 0.6 * near.sum()
            or np.quantile(step_k[near], 0.05) < 0.75 * usual_k
        ):
            continue
        height = (t90_k - low_k) / np.maximum(step_k, 1e-12)
        upper = height > 0.5
        flat = np.abs(t90_k - np.where(upper, low_k + step_k, low_k)) < 0.08 * usual_k + 3 * noise_k
        if (
            np.mean(flat[told]) > 0.6
            and 0.15 < np.mean(upper[told]) < 0.85
            and np.sum(np.diff(upper[told])) >= 8
        ):
            return upper, told
    return None
