"""Table 6, a row at a time: a mistyped entry changes the sum of its row."""

import numpy as np
import pytest
from pytest import approx

from t90d_its90 import t90_minus_t68_k, t90_minus_t76_k

# The first temperature of a row, its step, its length, and its sum in mK.
T76_BY_KELVIN = [
    (5, 1, 5, -1.5), (10, 1, 10, -12.3), (20, 1, 8, -25),
]  # fmt: skip
T68_BY_KELVIN = [
    (14, 1, 6, -36), (20, 1, 10, -61), (30, 1, 10, -70), (40, 1, 10, -63),
    (50, 1, 10, -22), (60, 1, 10, 50), (70, 1, 10, 75), (80, 1, 10, 80),
    (90, 1, 10, 83), (100, 10, 10, 126), (200, 10, 8, 54),
]  # fmt: skip
T68_BY_CELSIUS = [
    (0, 10, 10, -116), (100, 10, 10, -339), (200, 10, 10, -397), (300, 10, 10, -414),
    (400, 10, 10, -609), (500, 10, 10, -957), (600, 10, 10, -240), (700, 10, 10, 3140),
    (800, 10, 10, 1930), (900, 10, 10, -1050), (1000, 10, 10, -2310), (1100, 100, 9, -4030),
    (2000, 100, 10, -10480), (3000, 100, 10, -19500),
]  # fmt: skip


@pytest.mark.parametrize(("first_k", "step_k", "count", "sum_mk"), T76_BY_KELVIN)
def test_differences_from_ept_76(first_k, step_k, count, sum_mk):
    assert 1000 * t90_minus_t76_k(first_k + step_k * np.arange(count)).sum() == approx(sum_mk)


@pytest.mark.parametrize(("first_k", "step_k", "count", "sum_mk"), T68_BY_KELVIN)
def test_differences_from_ipts_68_below_the_ice_point(first_k, step_k, count, sum_mk):
    assert 1000 * t90_minus_t68_k(first_k + step_k * np.arange(count)).sum() == approx(sum_mk)


@pytest.mark.parametrize(("first_c", "step_k", "count", "sum_mk"), T68_BY_CELSIUS)
def test_differences_from_ipts_68_as_first_published(first_c, step_k, count, sum_mk):
    t90_k = 273.15 + first_c + step_k * np.arange(count)
    assert 1000 * t90_minus_t68_k(t90_k, revision=1990).sum() == approx(sum_mk)
