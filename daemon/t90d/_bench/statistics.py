"""The noise of a series of readings."""

import math

import numpy as np


def scatter(values: list[float]) -> float:
    """Of one reading, from second differences, which a drift does not touch."""
    return float(np.std(np.diff(values, 2))) / math.sqrt(6)


def allan_deviations(times_s: list[float], values: list[float]) -> list[tuple[float, float]]:
    """Overlapping, at averaging times that double up to a quarter of the record."""
    step_s = (times_s[-1] - times_s[0]) / (len(values) - 1)
    sums = np.cumsum([0.0, *np.subtract(values, values[0])])
    spans = [2**power for power in range(int(math.log2(len(values) / 4)) + 1)]
    return [
        (n * step_s, math.sqrt(np.mean((sums[2 * n :] - 2 * sums[n:-n] + sums[: -2 * n]) ** 2) / 2) / n)
        for n in spans
    ]
