"""A curve carried to F = 1 by every law and every noise that could have made it, each weighed by how well it fits.

T = liquidus − a·(F^(k−1) − 1)/(1 − k) + b·exp(−|t − t₁|/w). That is Scheil's law: k = 0 goes as 1/F, and k = 2 is
straight. The last term is what is left, next to F = 1, of a freeze's slow rise or a melt's run-off.
"""

import math
from typing import NamedTuple

import numpy as np

from t90d_its90._numbers import Array
from t90d_its90._plateau.noise import GUESS_DOF, Bins, likelihood_and_variance, noises, shares
from t90d_its90._plateau.steps import Step


class Timing(NamedTuple):
    """One guess at when F = 0, with the moments of F = 1 that go with it, all equally likely."""

    solid_s: float
    liquid_s: Array


class Laws(NamedTuple):
    """What is tried. `fade_k` is how large the last term may be at the bin nearest to F = 1."""

    timings: list[Timing]
    distribution_ks: Array
    fade_times_s: Array
    fade_k: float


class Fit(NamedTuple):
    """`carried_k` is how far the liquidus lies from the law at the nearest bin, and `faded_k` the last term there.

    Of the correlated noise, `offset_k` lasts through the whole record, and `wander_k` comes and goes within it.
    """

    liquidus_k: float
    u_white_k: float
    u_correlated_k: float
    u_law_k: float
    u_place_k: float
    dof: int
    carried_k: float
    faded_k: float
    wander_k: float
    offset_k: float


class _Solution(NamedTuple):
    """Under one noise: a row for each law, and a column for each fade."""

    log_weight: Array
    liquidus_k: Array
    amplitude_k: Array
    faded_k: Array
    leverage: Array
    white_variance: Array


def fit_liquidus(bins: Bins, laws: Laws, steps: list[Step], ripple_period_s: float | None) -> Fit:
    """`steps` have been taken out of the curve, each to within its uncertainty."""
    nearest = 0 if laws.timings[0].solid_s > bins.times_s[-1] else -1
    shapes, shape_spreads = _shapes(bins.times_s, laws)
    fades = np.exp(-np.abs(bins.times_s - bins.times_s[nearest])[:, None] / laws.fade_times_s)
    # The first column is no fade at all, and is as likely as the others together.
    fades = np.column_stack([np.zeros(len(fades)), fades])
    fade_priors = np.log([0.5, *[0.5 / len(laws.fade_times_s)] * len(laws.fade_times_s)])
    after = [(bins.times_s > step.time_s) * step.u_k / bins.white_k for step in steps]
    of_steps = sum(np.outer(each, each) for each in after)
    level_k = float(bins.values_k[nearest])
    design = np.column_stack([np.ones(len(fades)), bins.values_k - level_k, shapes, fades])
    solutions = []
    wanders = []
    offsets = []
    for noise in noises(bins, ripple_period_s):
        solution = _solve(design, noise.covariance + of_steps, shapes.shape[1], bins, laws.fade_k)
        wanders.append(noise.wander)
        offsets.append(noise.offset)
        solutions.append(solution._replace(log_weight=solution.log_weight + noise.log_prior + fade_priors))
    every = _Solution(*(np.array(part) for part in zip(*solutions, strict=True)))
    share = shares(every.log_weight)

    def mean(values: Array) -> float:
        return float((share * values).sum())

    liquidus_k = mean(every.liquidus_k)
    white = mean(every.white_variance * every.leverage[0])
    return Fit(
        liquidus_k=level_k + liquidus_k,
        u_white_k=math.sqrt(white),
        u_correlated_k=math.sqrt(max(mean(every.white_variance * every.leverage) - white, 0.0)),
        u_law_k=math.sqrt(mean((every.liquidus_k - liquidus_k) ** 2)),
        u_place_k=math.sqrt(mean((every.amplitude_k * shape_spreads[:, None]) ** 2)),
        dof=len(fades) - 3 + GUESS_DOF,
        carried_k=abs(mean(every.amplitude_k * shapes[nearest][:, None])),
        faded_k=abs(mean(every.faded_k)),
        wander_k=math.sqrt(mean(every.white_variance * np.array(wanders)[:, None, None])),
        offset_k=math.sqrt(mean(every.white_variance * np.array(offsets)[:, None, None])),
    )


def _shapes(times_s: Array, laws: Laws) -> tuple[Array, Array]:
    """A column for each law, zero at F = 1 and with a range of one; and how much that zero varies with the moment."""
    shapes = []
    spreads = []
    powers = np.where(np.abs(laws.distribution_ks - 1) < 1e-3, 1e-3, laws.distribution_ks - 1)
    for timing in laws.timings:
        scale_s = abs(float(timing.liquid_s.mean()) - timing.solid_s)
        at_bins = (np.abs(times_s - timing.solid_s)[:, None] / scale_s) ** powers
        at_liquidus = (np.abs(timing.liquid_s - timing.solid_s)[:, None] / scale_s) ** powers
        ranges = np.maximum(np.ptp(at_bins, axis=0), 1e-12)
        shapes.append((at_bins - at_liquidus.mean(axis=0)) / ranges)
        spreads.append(at_liquidus.std(axis=0) / ranges)
    return np.hstack(shapes), np.concatenate(spreads)


def _solve(design: Array, covariance: Array, law_count: int, bins: Bins, fade_k: float) -> _Solution:
    """Generalized least squares for every pair of a law and a fade at once. The level is projected out first."""
    root = np.linalg.cholesky(covariance)
    whitened = np.linalg.inv(root) @ design
    ones = whitened[:, 0]
    count = float(ones @ ones)
    means = ones @ whitened / count
    centred = whitened - np.outer(ones, means)
    y, laws, fades = np.split(centred[:, 1:], [1, 1 + law_count], axis=1)
    mean_y, mean_laws, mean_fades = np.split(means[1:], [1, 1 + law_count])
    mean_laws = mean_laws[:, None]
    ridge = (bins.white_k / fade_k) ** 2
    ll = (laws * laws).sum(axis=0)[:, None] + 1e-12
    ff = (fades * fades).sum(axis=0) + ridge
    lf = laws.T @ fades
    ly = laws.T @ y
    fy = y.T @ fades
    determinant = np.maximum(ll * ff - lf**2, ll * ridge)
    amplitude_k = (ff * ly - lf * fy) / determinant
    faded_k = (ll * fy - lf * ly) / determinant
    squares = (y * y).sum() - amplitude_k * ly - faded_k * fy
    likelihood, white_variance = likelihood_and_variance(squares, len(design) - 2, bins)
    volume = np.log(np.diag(root)).sum() + 0.5 * np.log(count * determinant / ridge)
    leverage = (ff * mean_laws**2 - 2 * lf * mean_laws * mean_fades + ll * mean_fades**2) / determinant
    return _Solution(
        log_weight=likelihood - volume,
        liquidus_k=mean_y - amplitude_k * mean_laws - faded_k * mean_fades,
        amplitude_k=amplitude_k,
        faded_k=faded_k,
        leverage=1 / count + leverage,
        white_variance=white_variance,
    )
