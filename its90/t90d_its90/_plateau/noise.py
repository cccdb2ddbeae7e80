"""The noises that a curve may carry, for a fit to weigh against each other."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from t90d_its90._numbers import Array
from t90d_its90._plateau.blocks import Block, reading_noise_k
from t90d_its90._plateau.lines import columns, robust_sigma

_FEWEST_BINS = 5
_MOST_BINS = 80
_LEAST_NOISE_K = 1e-7
# The correlated part, as a multiple of one bin's white noise.
_STRENGTHS = np.geomspace(0.4, 100, 11)
# How much the first guess at the white noise counts, in bins.
GUESS_DOF = 4


class Bins(NamedTuple):
    """A curve in few enough points for its noise to be a matrix. `white_k` is a guess at an average bin's noise."""

    times_s: Array
    values_k: Array
    weights: Array
    white_k: float


class Noise(NamedTuple):
    """`covariance` is in units of the white noise's variance."""

    covariance: Array
    log_prior: float
    # The variance of the correlated part: about its mean over the record, and of that mean.
    wander: float
    offset: float


def binned(blocks: list[Block], least_noise_k: float, borders_s: list[float]) -> Bins:
    """No bin reaches across one of `borders_s`."""
    times_s, values_k, counts = columns(blocks)
    width_s = max(times_s[-1] - times_s[0], 1e-9) / (_MOST_BINS - 0.5)
    slots = (times_s - times_s[0]) // width_s + np.searchsorted(sorted(borders_s), times_s)
    if len(np.unique(slots)) < _FEWEST_BINS:
        # Two short stretches far apart would each fall into one bin, which leaves no scatter to judge.
        slots = np.arange(len(blocks)) * _FEWEST_BINS // len(blocks) + np.searchsorted(
            sorted(borders_s), times_s
        )
    _, slots = np.unique(slots, return_inverse=True)
    weights = np.bincount(slots, counts)
    times_s = np.bincount(slots, counts * times_s) / weights
    values_k = values_k[0] + np.bincount(slots, counts * (values_k - values_k[0])) / weights
    white_k = reading_noise_k(blocks) / math.sqrt(weights.mean())
    if len(values_k) >= 12:
        white_k = max(white_k, robust_sigma(np.diff(values_k, 2)) / math.sqrt(6))
    return Bins(times_s, values_k, weights / weights.mean(), max(white_k, least_noise_k, _LEAST_NOISE_K))


def noises(bins: Bins, period_s: float | None) -> Iterator[Noise]:
    """White noise alone comes first; then with 1/f noise, a random walk, or a ripple whose period wanders."""
    white = np.diag(1 / bins.weights)
    yield Noise(white, math.log(0.4), 0.0, 0.0)
    x = (bins.times_s - bins.times_s[0]) / max(bins.times_s[-1] - bins.times_s[0], 1e-9)
    apart = np.abs(x[:, None] - x)
    # Equal power in every octave, from one bin to ten times the record. The slowest cannot be seen, and are there.
    flicker = np.mean([np.exp(-apart / time) for time in np.geomspace(0.5 / len(x), 10, 9)], axis=0)
    # The walk was under way before the record began.
    walk = np.minimum.outer(x, x) + 0.25
    shapes = [flicker, walk]
    if period_s:
        cycles = np.abs(bins.times_s[:, None] - bins.times_s) / period_s
        shapes.append(np.exp(-cycles / 2) * np.cos(2 * np.pi * cycles))
    for shape in shapes:
        offset = float(shape.mean())
        wander = float(np.diag(shape).mean()) - offset
        for strength in _STRENGTHS:
            log_prior = math.log(0.6 / len(shapes) / len(_STRENGTHS))
            yield Noise(white + strength**2 * shape, log_prior, strength**2 * wander, strength**2 * offset)


def likelihood_and_variance(squares: Array, dof: int, bins: Bins) -> tuple[Array, Array]:
    """From whitened squares: their log likelihood, and the white noise's variance that they imply."""
    total = np.maximum(squares, 0) + GUESS_DOF * bins.white_k**2
    return -(dof + GUESS_DOF) / 2 * np.log(total), total / (dof + GUESS_DOF - 2)


def shares(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max())
    normalized: Array = weights / weights.sum()
    return normalized
