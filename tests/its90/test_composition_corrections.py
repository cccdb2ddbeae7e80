"""Isotopes and impurities, worked by hand. The simulated cell takes its offsets from the same functions."""

import math

import pytest
from pytest import approx

import t90d_its90 as its90
from t90d_its90 import Impurity

# From the CCT Guide to the Realization of the ITS-90: the heat of fusion in J/mol.
FUSION_J_PER_MOL = {
    "e-H2": 117, "Ne": 335, "O2": 444, "Ar": 1188, "Hg": 2301, "H2O": 6008,
    "Ga": 5885, "In": 3291, "Sn": 7162, "Zn": 7068, "Al": 10789, "Ag": 11284,
}  # fmt: skip


@pytest.mark.parametrize("point", FUSION_J_PER_MOL)
def test_the_overall_maximum_estimate_follows_raoults_law(point):
    depression_k = 2e-6 * 8.3145 * its90.fixed_point(point).t90_k ** 2 / FUSION_J_PER_MOL[point]
    assert its90.ome_correction(point, 2.0) == approx((0, depression_k / math.sqrt(3)), rel=3e-3)


def test_an_impurity_too_uncertain_to_correct_for_widens_the_uncertainty_instead():
    # The uncertainty of the line, 0.4 × 0.5 mK, and the 0.3 × 0.5 mK that is left uncorrected.
    assert its90.sie_correction([Impurity(0.3, 0.4, -0.5)]) == approx((0, 0.25e-3))


def test_unknown_hydrogen_is_rectangular_from_27_to_150_umol_per_mol():
    assert its90.unknown_isotope_correction("e-H2") == approx((0, 192e-6), abs=0.5e-6)


def test_the_uncertainty_of_a_hydrogen_assay_counts():
    # At the reference composition the slope's own uncertainty has no effect.
    assert its90.hydrogen_offset_u_k(89.02, 2) == approx(2 * 5.42e-6)


@pytest.mark.parametrize(
    ("u_permil", "u_uk"), [((10, 0, 0), 6.73), ((0, 10, 0), 6.30), ((0, 0, 10), 0.60)], ids=str
)
def test_the_uncertainty_of_a_water_assay_counts(u_permil, u_uk):
    assert 1e6 * its90.water_offset_u_k(0, 0, 0, u_permil=u_permil) == approx(u_uk)


def test_an_older_set_of_water_coefficients_brings_its_own_uncertainties():
    u_k = its90.water_offset_u_k(-100, -14, -7, u_permil=(0, 0, 0), coefficients="2005")
    assert 1e6 * u_k == approx(math.hypot(0.1 * 20, 0.014 * 50, 0.007 * 5))


def test_water_known_by_deuterium_alone_is_uncertain_enough_to_cover_the_full_equation():
    # Polar water on the meteoric line, δD = 8·δ¹⁸O + 10 ‰, by Annex Eq. 3.
    full_k = -0.39 * 673e-6 - 0.05 * 630e-6
    assert abs(its90.water_offset_k(-390) - full_k) < 2 * its90.water_offset_u_k(-390)


def test_neon_is_corrected_by_the_equation_that_is_asked_for():
    assert its90.neon_correction(0.0948, 0.00266, 27e-6, equation="B").value_k == approx(-343.6e-6, abs=1e-7)


def test_only_natural_neon_with_a_poor_assay_goes_uncorrected():
    assert its90.neon_correction(0.0948, 0.00266, 0.99e-4).value_k == approx(-337.6e-6, abs=1e-7)
    assert its90.neon_correction(0, 0, 2e-4).value_k == approx(13.82e-3)


def test_neon_21_weighs_half_as_much_as_neon_22_in_the_uncertainty():
    assert its90.neon_offset_u_k(0.0925, 0.0027, 0, 1e-4) == approx(0.147350 * 1e-4 / 2)
