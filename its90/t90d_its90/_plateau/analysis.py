"""The figures of one plateau, from its blocks."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from t90d_its90._budget import effective_count
from t90d_its90._numbers import Array
from t90d_its90._plateau.blocks import Block, mean_noise_k, merged, reading_noise_k
from t90d_its90._plateau.criteria import PlateauCriteria
from t90d_its90._plateau.onset import Onset


@dataclass(frozen=True)
class Plateau:
    """A freeze, a melt, or with kind "steady" a stretch of a plateau that goes on.

    `u_noise_k` is the Type A uncertainty of the liquidus and `u_method_k` that of the way it is read off the
    curve. `pure_k` and `depression_k` are the diagnostic fit T = pure − depression/F. `extras` are the caller's
    values, averaged where the liquidus was taken.
    """

    kind: Literal["freeze", "melt", "steady"]
    start_s: float
    end_s: float
    usable_start_s: float
    usable_end_s: float
    liquidus_k: float
    u_noise_k: float
    dof: float
    u_method_k: float
    drift_mk_per_h: float
    range_mk: float
    minimum_k: float | None
    minimum_s: float | None
    undercool_k: float | None
    pure_k: float | None
    depression_k: float | None
    flags: tuple[str, ...]
    extras: tuple[float, ...]


class Line(NamedTuple):
    """A weighted straight line; `u_at_zero` allows for autocorrelation."""

    at_zero: float
    slope: float
    u_at_zero: float
    dof: float
    squares: float


class _Estimate(NamedTuple):
    liquidus_k: float
    u_noise_k: float
    dof: float
    u_method_k: float
    taken: list[Block]
    usable: list[Block]


def fit_line(x: Array, y: Array, weights: Array, *, with_uncertainty: bool = True) -> Line:
    total = float(weights.sum())
    mean_x, mean_y = float(weights @ x) / total, float(weights @ (y - y[0])) / total + float(y[0])
    spread = float(weights @ (x - mean_x) ** 2)
    slope = float(weights @ ((x - mean_x) * (y - mean_y))) / spread if spread else 0.0
    residuals = (y - mean_y - slope * (x - mean_x)) * np.sqrt(weights)
    squares = float(residuals @ residuals)
    dof = max((effective_count(residuals) if with_uncertainty else len(x)) - 2, 1.0)
    u = math.sqrt(squares / dof * (1 / total + (mean_x**2 / spread if spread else 0.0)))
    return Line(mean_y - slope * mean_x, slope, u, dof, squares)


def columns(blocks: list[Block]) -> tuple[Array, Array, Array]:
    """Times, temperatures and weights."""
    times_s, values_k, weights = np.array([block[:3] for block in blocks], dtype=np.float64).T
    return times_s, values_k, weights


def trend(blocks: list[Block]) -> Line:
    """A line about the blocks' mean time, so that `at_zero` is their mean."""
    times_s, values_k, weights = columns(blocks)
    return fit_line(times_s - np.average(times_s, weights=weights), values_k, weights)


def analyse(
    kind: Literal["freeze", "melt", "steady"],
    onset: Onset,
    end_s: float,
    flags: list[str],
    criteria: PlateauCriteria,
) -> Plateau:
    blocks, whole = onset.blocks, "end_not_seen" not in flags
    if kind == "freeze":
        estimate = _smoothed_maximum(blocks, onset.start_s, end_s if whole else None, criteria)
    elif kind == "melt" and whole:
        estimate = _extrapolated(blocks, onset.start_s, end_s)
    else:
        estimate = _mean(blocks if kind == "steady" else blocks[len(blocks) // 2 :])
    usable = estimate.usable
    pure_k = depression_k = None
    if whole and kind != "steady" and "start_not_seen" not in flags:
        times_s, values_k, weights = columns(blocks)
        done = (times_s - onset.start_s) / (end_s - onset.start_s)
        liquid = 1 - done if kind == "freeze" else done
        fitted = (liquid >= 0.25) & (times_s >= usable[0].time_s)
        if fitted.sum() >= 4:
            line = fit_line(1 / liquid[fitted], values_k[fitted], weights[fitted], with_uncertainty=False)
            pure_k, depression_k = line.at_zero, -line.slope
    minimum_k, minimum_s = (onset.minimum_k, onset.minimum_s) if kind == "freeze" else (None, None)
    return Plateau(
        kind=kind,
        start_s=onset.start_s,
        end_s=end_s,
        usable_start_s=usable[0].time_s,
        usable_end_s=usable[-1].time_s,
        liquidus_k=estimate.liquidus_k,
        u_noise_k=estimate.u_noise_k,
        dof=estimate.dof,
        u_method_k=estimate.u_method_k,
        drift_mk_per_h=trend(usable).slope * 3.6e6,
        range_mk=1000 * float(np.ptp(smoothed(usable, criteria))),
        minimum_k=minimum_k,
        minimum_s=minimum_s,
        undercool_k=None if minimum_k is None else estimate.liquidus_k - minimum_k,
        pure_k=pure_k,
        depression_k=depression_k,
        flags=tuple(flags),
        extras=merged(estimate.taken).extras,
    )


def smoothed(blocks: list[Block], criteria: PlateauCriteria) -> Array:
    """A running mean just long enough to quiet the noise, and no longer than the criteria's window."""
    times_s, values_k, weights = columns(blocks)
    in_window = int(
        np.searchsorted(times_s, times_s[0] + criteria.window_s / (1 if criteria.level_is_known else 2))
    )
    quiet = math.ceil((25 * mean_noise_k(blocks, criteria) / criteria.ripple_k) ** 2)
    kernel = np.ones(min(len(blocks), max(3, min(quiet, in_window))))
    sums = np.convolve((values_k - values_k[0]) * weights, kernel, "valid")
    means_k: Array = values_k[0] + sums / np.convolve(weights, kernel, "valid")
    return means_k


def _between(blocks: list[Block], begin_s: float, end_s: float) -> list[Block]:
    inside = [block for block in blocks if begin_s <= block.time_s <= end_s]
    return inside if len(inside) >= 4 else blocks


def _mean(blocks: list[Block]) -> _Estimate:
    line = trend(blocks)
    change_k = abs(line.slope) * (blocks[-1].time_s - blocks[0].time_s)
    return _Estimate(line.at_zero, line.u_at_zero, line.dof, change_k / math.sqrt(12), blocks, blocks)


def _smoothed_maximum(
    blocks: list[Block], start_s: float, end_s: float | None, criteria: PlateauCriteria
) -> _Estimate:
    half_s = blocks[-1].time_s if end_s is None else (start_s + end_s) / 2
    early = _between(blocks, start_s, half_s)
    means_k = smoothed(early, criteria)
    peak = int(np.argmax(means_k))
    taken = early[peak : peak + len(early) - len(means_k) + 1]
    usable = _between(blocks, taken[0].time_s, half_s)
    line = trend(usable)
    readings = sum(block.readings for block in taken)
    u_noise_k = max(reading_noise_k(usable) / math.sqrt(readings), min(line.u_at_zero, criteria.ripple_k))
    # The maximum comes after the first solid, and so lies a little below the true liquidus.
    lost_k = abs(line.slope) * (merged(taken).time_s - start_s)
    # The largest of many noisy means is also high by about their own scatter.
    u_method_k = math.hypot(lost_k / math.sqrt(3), u_noise_k)
    return _Estimate(float(means_k[peak]), u_noise_k, max(readings - 1.0, 1.0), u_method_k, taken, usable)


def _extrapolated(blocks: list[Block], start_s: float, end_s: float) -> _Estimate:
    """A melt's end is rounded, and bends upwards. The fit stops earlier for as long as that lowers its result."""
    estimate = _extrapolated_from(blocks, start_s, end_s, 0.88)
    for last_fraction in (0.75, 0.62):
        shorter = _extrapolated_from(blocks, start_s, end_s, last_fraction)
        if estimate.liquidus_k - shorter.liquidus_k < 3 * math.hypot(shorter.u_noise_k, shorter.u_method_k):
            break
        estimate = shorter._replace(
            u_method_k=math.hypot(shorter.u_method_k, (estimate.liquidus_k - shorter.liquidus_k) / 2)
        )
    return estimate


def _extrapolated_from(blocks: list[Block], start_s: float, end_s: float, last_fraction: float) -> _Estimate:
    """T against 1/F, to F = 1. Melting starts gradually, so the moment of F = 0 is fitted too."""
    duration_s = end_s - start_s
    usable = _between(blocks, start_s + 0.25 * duration_s, start_s + last_fraction * duration_s)
    times_s, values_k, weights = columns(usable)
    # The earliest origins make the curve a straight line against F, as neon's is.
    origins_s = times_s[0] - duration_s * np.geomspace(0.15, 10, 60)
    curves = [(end_s - origin_s) / (times_s - origin_s) - 1 for origin_s in origins_s]
    lines = [fit_line(x, values_k, weights, with_uncertainty=False) for x in curves]
    best = min(range(len(lines)), key=lambda i: lines[i].squares)
    line = fit_line(curves[best], values_k, weights)
    as_good = [each.at_zero for each in lines if each.squares <= line.squares * (1 + 1 / line.dof)]
    as_good += [each.at_zero for each in lines[max(best - 1, 0) : best + 2]]
    return _Estimate(
        line.at_zero, line.u_at_zero, line.dof, (max(as_good) - min(as_good)) / 2, usable, usable
    )


def freeze_end_s(blocks: list[Block], start_s: float) -> float | None:
    """When a freeze will end, from the way its 1/F fall steepens; None until the fall shows it."""
    stride = max(1, len(blocks) // 64)
    later = blocks[len(blocks) // 5 :]
    thinned = [merged(later[i : i + stride]) for i in range(0, len(later), stride)]
    if len(thinned) < 12:
        return None
    times_s, values_k, weights = columns(thinned)
    ends_s = times_s[-1] + (times_s[-1] - start_s) * np.geomspace(0.02, 20, 40)
    lines = [
        fit_line((end - start_s) / (end - times_s), values_k, weights, with_uncertainty=False)
        for end in ends_s
    ]
    best = min(range(len(lines)), key=lambda i: lines[i].squares)
    as_good = (
        ends_s[[each.squares <= lines[best].squares * (1 + 4 / len(thinned)) for each in lines]] - start_s
    )
    return float(ends_s[best]) if lines[best].slope < 0 and as_good[-1] < 1.5 * as_good[0] else None
