"""A bath's steps never take a cell across its point or its limits."""

import math

import pytest
from pytest import approx

from t90d._lab.cells import CellTable
from t90d._recipes.guard import cell_limits_c
from t90d._recipes.rounding import best_step_c


def sent_c(point, wanted_c, step_k, **keys):
    cell = CellTable.model_construct(point=point, **keys)
    steps = wanted_c / step_k
    around_c = [round(step_k * n, 6) for n in (math.floor(steps + 1e-6), math.ceil(steps - 1e-6))]
    return best_step_c(wanted_c, around_c, cell_limits_c(cell), [cell])


@pytest.mark.parametrize(
    ("point", "wanted_c", "step_k", "expected_c"),
    [
        ("H2O", 0.007, 0.001, 0.007),
        ("H2O", 0.007, 0.01, 0),
        ("H2O", 0.007, 1, 0),
        ("H2O", 0.01, 0.1, 0),
        ("H2O", 0.107, 1, 1),
        ("Hg", -38.8344 + 0.3, 1, -38),
        ("In", 156.5985 - 0.04, 0.1, 156.5),
        ("Sn", 231.928 - 0.3, 1, 231),
        ("Sn", 231.928 + 0.4, 1, 233),
        ("Zn", 419.527 - 0.5, 0.1, 419),
        ("Zn", 419.527, 1, 419),
        ("Ga", 29.7646, 0.01, 29.77),
        ("Zn", 300.26, 0.1, 300.3),
    ],
)
def test_a_hold_stays_on_its_side_of_the_point(point, wanted_c, step_k, expected_c):
    assert sent_c(point, wanted_c, step_k) == approx(expected_c)


def test_the_limits_come_first():
    assert sent_c("H2O", 0.007, 0.01, min_c=0.005) == 0.01
    assert sent_c("Zn", 434.527, 1) == 434


@pytest.mark.parametrize("step_k", [0.1, 1, 1 / 1.8])
def test_a_ramp_through_the_point_never_goes_backwards(step_k):
    sent = [sent_c("Sn", 230 + n / 50, step_k) for n in range(200)]
    assert sent == sorted(sent)
