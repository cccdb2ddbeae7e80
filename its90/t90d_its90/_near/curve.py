"""A log made fit to judge by its shape: no spikes, and as smooth as it can be without rounding its corners."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from t90d_its90._numbers import Array
from t90d_its90._plateau.lines import centred_means, robust_sigma
from t90d_its90._plateau.resolution import resolution_k

_MOST_POINTS = 20_000
_LEAST_MOVE_K = 2e-4


class Path(NamedTuple):
    """How far the curve has got from a level, at its farthest so far, against the time from some moment."""

    after_s: Array
    away_k: Array

    @property
    def farthest_k(self) -> float:
        return float(self.away_k[-1])

    def time_s(self, away_k: float) -> float:
        """When it first got so far, or else when the path ends."""
        index = int(np.searchsorted(self.away_k, away_k))
        if index in (0, len(self.away_k)):
            return float(self.after_s[min(index, len(self.away_k) - 1)])
        pair = slice(index - 1, index + 1)
        return float(np.interp(away_k, self.away_k[pair], self.after_s[pair]))

    def passage_s(self, from_k: float, to_k: float) -> float:
        return max(self.time_s(to_k) - self.time_s(from_k), 1e-9)

    def rate_k_per_s(self, from_k: float, to_k: float) -> float:
        return (to_k - from_k) / self.passage_s(from_k, to_k)


@dataclass(frozen=True)
class Curve:
    """`read_k` are the readings, or in a long log the means of a few, and `smooth_k` is what they show."""

    time_s: Array
    read_k: Array
    smooth_k: Array
    noise_k: float
    digit_k: float

    @property
    def least_k(self) -> float:
        """The smallest move that is neither noise nor a flicker of the last digit."""
        return max(4 * self.noise_k, 1.5 * self.digit_k, _LEAST_MOVE_K)

    def path(self, start: int, stop: int, level_k: float, sign: int) -> Path:
        """From one point to another, in either direction of time. `sign` is 1 for above the level, −1 for below."""
        points = _from_to(start, stop)
        away_k = np.maximum.accumulate(sign * (self.smooth_k[points] - level_k))
        return Path(np.abs(self.time_s[points] - self.time_s[start]), away_k)

    def turning_point(self, start: int, stop: int, level_k: float, sign: int) -> int:
        """Where the curve is farthest from the level before it first comes half-way back."""
        points = _from_to(start, stop)
        away_k = sign * (self.smooth_k[points] - level_k)
        farthest_k = np.maximum.accumulate(away_k)
        back = np.flatnonzero(farthest_k - away_k > np.maximum(farthest_k / 2, 2 * self.least_k))
        return int(points[np.argmax(away_k[: back[0] if len(back) else None])])

    def only(self, kept: np.ndarray) -> "Curve":
        return Curve(self.time_s[kept], self.read_k[kept], self.smooth_k[kept], self.noise_k, self.digit_k)

    @property
    def last(self) -> int:
        return len(self.time_s) - 1


def _from_to(start: int, stop: int) -> np.ndarray:
    return np.arange(start, stop + 1) if stop >= start else np.arange(start, stop - 1, -1)


def curve_of(time_s: Array, t90_k: Array) -> Curve:
    """Of readings at ten or more moments, in order of time."""
    digit_k = resolution_k(t90_k)
    read_k = _without_spikes(t90_k, 4 * _noise_k(t90_k) + 2 * digit_k)
    # Readings with one time stamp make one point.
    moments = np.flatnonzero(np.diff(time_s, prepend=-np.inf))
    starts = moments[:: math.ceil(len(moments) / _MOST_POINTS)]
    counts = np.diff(starts, append=len(read_k))
    read_k = np.add.reduceat(read_k, starts) / counts
    noise_k = _noise_k(read_k)
    # On a slope a small spike passes for a reading, and would turn the curve round.
    medians_k = np.median(sliding_window_view(np.pad(read_k, 1, mode="edge"), 3), axis=1)
    smooth_k = _smoothed(medians_k, max(noise_k, digit_k / 3), digit_k)
    return Curve(np.add.reduceat(time_s, starts) / counts, read_k, smooth_k, noise_k, digit_k)


def _noise_k(values_k: Array) -> float:
    """Also from every third reading, since a logger's filter makes neighbours alike."""
    return max(robust_sigma(np.diff(values_k[::every], 2)) for every in (1, 3)) / math.sqrt(6)


def _without_spikes(values_k: Array, allowed_k: float) -> Array:
    fives_k = np.sort(sliding_window_view(np.pad(values_k, 2, mode="reflect"), 5), axis=1)
    lower_k, median_k, upper_k = fives_k[:, 1:4].T
    # The lesser of the two, so that a pair of spikes does not hide itself.
    spread_k = np.minimum(upper_k - median_k, median_k - lower_k)
    return np.where(np.abs(values_k - median_k) > 8 * spread_k + allowed_k, median_k, values_k)


def _smoothed(values_k: Array, noise_k: float, digit_k: float) -> Array:
    """At each point, the widest running mean that agrees with all the narrower ones."""
    smooth_k = values_k
    low_k = np.full(len(values_k), -np.inf)
    high_k = np.full(len(values_k), np.inf)
    reach = 0
    while reach <= max(len(values_k) / 50, 4):
        means_k = centred_means(values_k, reach)
        doubt_k = 2.5 * noise_k / math.sqrt(2 * reach + 1) + digit_k / 8
        low_k = np.maximum(low_k, means_k - doubt_k)
        high_k = np.minimum(high_k, means_k + doubt_k)
        smooth_k = np.where(low_k <= high_k, np.clip(means_k, low_k, high_k), smooth_k)
        reach = max(2 * reach, 1)
    return smooth_k
