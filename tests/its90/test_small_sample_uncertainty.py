"""Uncertainties where there are few readings, by the GUM and Student's t."""

import math

import numpy as np
import pytest
from pytest import approx

import t90d_its90 as its90


@pytest.mark.parametrize(("dof", "student_t"), [(2, 4.303), (9, 2.262), (None, 1.960)])
def test_the_expanded_uncertainty_covers_95_percent(dof, student_t):
    total = its90.budget([its90.Component("a", 0, 1e-4, dof=dof)])
    assert total.expanded_u_k == approx(student_t * 1e-4, rel=2e-4)


def test_three_readings_give_the_standard_deviation_of_their_mean():
    found = its90.type_a("x", [1.0, 2.0, 3.0])
    assert (found.value, found.u, found.dof) == approx((2, 1 / math.sqrt(3), 2))


def test_repeating_each_reading_adds_no_degrees_of_freedom():
    independent = np.random.default_rng(0).normal(size=400)
    assert its90.type_a("x", np.repeat(independent, 10)).dof == approx(399, rel=0.35)


def test_two_readings_at_two_currents_take_their_uncertainty_from_the_known_noise():
    # R₀ = (4R₁ − R₂)/3.
    fit = its90.zero_power([0, 1], [1, 2], [25.0001, 25.0004], noise_ohm=3e-6)
    assert fit.u_r0_ohm == approx(3e-6 * math.hypot(4, 1) / 3)


def test_the_water_points_uncertainty_reaches_a_calibration_in_proportion_to_w():
    fit = its90.Calibration(11, 25.5, [(302.9146, 25.5 * 1.11813889)], u_tpw_k=1e-4)
    # dWr/dT is 3.9885e-3 /K at water and 3.9524e-3 /K at gallium.
    assert fit.u_k(302.9146) == approx(1e-4 * 1.11813889 * 3.9885 / 3.9524, rel=1e-3)
