"""A thermometer's answer to changes of current, told apart from the wandering of its cell.

Off a plateau, a cell follows its furnace by millikelvins. With only a straight drift taken out, the bend that
is left passes for self-heating, and for a slow thermometer.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from t90d._measure.records import Raw

Leg = list[tuple[Raw, float]]
Array = NDArray[np.float64]

_CANDIDATES_S = np.geomspace(0.01, 300, 240)
_HIGHEST_DEGREE = 8
_READINGS_PER_DEGREE = 6


@dataclass(frozen=True)
class StepResponse:
    """How much the current warms the thermometer, and how quickly."""

    slope_ohm_per_ma2: float
    u_slope_ohm_per_ma2: float
    time_constant_s: float
    # Of one reading, about the fitted curve.
    scatter_ohm: float


def step_response(legs: list[Leg], time_constant_s: float | None = None) -> StepResponse:
    """The first leg must be at the current that flowed before it. A time constant that is given is not fitted."""
    constants_s = _CANDIDATES_S if time_constant_s is None else np.array([time_constant_s])
    times_s = np.array([raw.time_s for leg in legs for raw, _ in leg])
    values_ohm = np.array([r_ohm for leg in legs for _, r_ohm in leg])
    values_ohm -= values_ohm[0]
    powers_ma2 = np.array([(raw.current_ma or 0.0) ** 2 for leg in legs for raw, _ in leg])
    lags_ma2 = _lags_ma2(legs, times_s, constants_s)
    # A slow thermometer must still show most of the step at its first reading.
    least_share = 0.5 * np.exp(-(legs[1][0][0].since_change_s or 0.0) / constants_s)

    count = len(times_s)
    degree = min(_HIGHEST_DEGREE, count // _READINGS_PER_DEGREE)
    scaled = np.interp(times_s, (times_s[0], times_s[-1]), (-1, 1))
    curves = np.linalg.qr(np.polynomial.legendre.legvander(scaled, degree))[0].T
    fits = []
    for terms, curve in enumerate(curves, 1):
        values_ohm -= (values_ohm @ curve) * curve
        powers_ma2 -= (powers_ma2 @ curve) * curve
        lags_ma2 -= np.outer(lags_ma2 @ curve, curve)
        shapes_ma2 = powers_ma2 - _shares(values_ohm, powers_ma2, lags_ma2, least_share)[:, None] * lags_ma2
        sizes = (shapes_ma2**2).sum(axis=1)
        slopes = shapes_ma2 @ values_ohm / sizes
        squares = np.maximum(values_ohm @ values_ohm - slopes**2 * sizes, 1e-30)
        best = int(np.argmin(squares))
        variance = squares[best] / (count - terms - 3)
        # Every time constant that the readings allow has its own slope.
        allowed = squares <= squares[best] + variance
        u = np.max(np.abs(slopes - slopes[best]) + np.sqrt(variance / sizes), where=allowed, initial=0.0)
        # Schwarz's criterion: the cell's curve gets another term only if that earns its place.
        score = count * math.log(squares[best]) + terms * math.log(count)
        fit = StepResponse(float(slopes[best]), float(u), float(constants_s[best]), math.sqrt(variance))
        fits.append((score, fit))
    return min(fits[1:], key=lambda fit: fit[0])[1]


def _lags_ma2(legs: list[Leg], times_s: Array, constants_s: Array) -> Array:
    """For each time constant, what is yet to come of every change, counted from its first reading."""
    lags_ma2 = np.zeros((len(constants_s), len(times_s)))
    start = 0
    for before, leg in itertools.pairwise(legs):
        start += len(before)
        change_ma2 = (leg[0][0].current_ma or 0.0) ** 2 - (before[-1][0].current_ma or 0.0) ** 2
        lags_ma2[:, start:] += change_ma2 * np.exp((times_s[start] - times_s[start:]) / constants_s[:, None])
    return lags_ma2


def _shares(values_ohm: Array, powers_ma2: Array, lags_ma2: Array, least: Array) -> Array:
    """How much of a step is still to come at its first reading. That depends on the bridge, so it is fitted."""
    cross = lags_ma2 @ powers_ma2
    along_power = powers_ma2 @ values_ohm
    along_lag = lags_ma2 @ values_ohm
    level = along_power * (lags_ma2**2).sum(axis=1) - along_lag * cross
    lag = along_power * cross - along_lag * (powers_ma2 @ powers_ma2)
    shares = np.divide(lag, level, out=np.ones_like(lag), where=level != 0)
    clipped: Array = np.clip(shares, least, 1.0)
    return clipped
