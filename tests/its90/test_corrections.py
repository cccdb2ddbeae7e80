"""Expected values are from the Technical Annex, ASTM E1750, and Steur et al. on neon."""

import numpy as np
import pytest
from pytest import approx

import t90d_its90 as its90
from t90d_its90 import Component, Impurity


def test_e1750_head_example():
    head_k = its90.head_correction("water", 0.265).value_k
    assert head_k == approx(0.193e-3, abs=5e-7)
    ideal = its90.Sprt(1.0)
    assert 1 + head_k * ideal.dr_dt(273.16) == approx(1.00000077, abs=5e-9)


def test_pressure():
    assert its90.pressure_correction("Ga", 0).value_k == approx(-2.03e-3, abs=5e-6)
    assert its90.pressure_correction("Zn", 102325, 10) == approx((-43e-6, 0.43e-6))
    assert its90.pressure_correction("Hg", 0) == (0, 0)
    # Argon at 1.66 kg/m³.
    assert its90.pressure_at_cell_pa(101325, 2.0) - 101325 == approx(1.661 * 9.80665 * 2, rel=1e-3)


def test_water():
    assert its90.water_offset_k(-100, -14) == approx(-76.12e-6)
    assert its90.water_offset_k(-100) == approx(-72.0e-6)
    assert its90.water_offset_k(np.array([-100, 0]), np.array([-14, 0])) == approx([-76.12e-6, 0])
    natural_17o = 1000 * (0.986**0.528 - 1)
    assert its90.water_offset_k(-100, -14, natural_17o + 10) == approx(-76.12e-6 + 0.6e-6)
    assert its90.water_offset_k(-100, -14, -7, coefficients="2005") == approx(-(62.8 + 8.974 + 0.399) * 1e-6)
    assert its90.water_offset_k(-100, -14, -7, coefficients="2010") == approx(-(67.1 + 8.442 + 0.42) * 1e-6)
    assert its90.water_offset_u_k(-100, -14, u_permil=(0, 0, 0)) == approx(np.hypot(0.4, 0.14) * 1e-6)
    assert its90.unknown_isotope_correction("H2O") == (0, 0.25e-3 / 2)


def test_a_fraction_in_place_of_permil_is_warned_of():
    with pytest.warns(UserWarning, match="delta_d_permil looks like a plain fraction"):
        its90.water_offset_k(-0.1, -0.014)


def test_slap_normalization():
    assert its90.normalize_to_slap(-420, -420, "D") == approx(-428)
    assert its90.normalize_to_slap(-210, -420, "D", "SLAP2") == approx(-427.5 / 2)
    assert its90.normalize_to_slap(-11, -55, "18O") == approx(-11.1)


def test_hydrogen():
    assert its90.hydrogen_offset_k(29.02) == approx(-325.2e-6)
    assert its90.hydrogen_offset_u_k(29.02) == approx(60 * 0.31e-6)


def test_neon():
    assert its90.neon_offset_k(0.0948, 0.00266) == approx(337.6e-6, abs=1e-7)
    assert its90.neon_offset_k(0.0948, 0.00266, equation="B") == approx(343.6e-6, abs=1e-7)
    assert its90.neon_offset_k(0, 0) == approx(-13.82e-3)
    assert its90.neon_offset_k(0.0925, 0.0027) == approx(1.9e-6, abs=1e-7)


def test_neon_uncertainties_of_the_paper():
    assert its90.neon_offset_u_k(0.0948, 0.0027, 27e-6) == approx(4e-6, abs=0.2e-6)
    assert its90.neon_offset_u_k(0.0948, 0.0027, 270e-6) == approx(40e-6, abs=0.5e-6)
    assert its90.neon_offset_u_k(0.00153, 0.00055, 27e-6) == approx(np.hypot(4e-6, 30e-6), abs=0.1e-6)
    assert its90.neon_correction(0.0948, 0.00266, 1e-4) == (0, 150e-6)
    assert its90.neon_correction(0.0948, 0.00266, 27e-6).value_k == approx(-337.6e-6, abs=1e-7)


def test_impurities():
    assert its90.sie_correction([Impurity(0.2, 0.1, -0.5, 0.1)]) == approx(
        (0.1e-3, np.hypot(0.05, 0.02) * 1e-3)
    )
    assert its90.sie_correction([Impurity(0.2, 0.6, -0.5)]).value_k == 0
    assert its90.ome_correction("Zn", 1.0) == approx((0, 0.564e-3 / 3**0.5), rel=1e-3)


def test_resistor():
    assert its90.resistor_ohm(25, 2, 3, alpha_per_k=1e-6, beta_per_k2=1e-7, drift_per_year=-1e-6) == approx(
        25 * (1 - 0.6e-6), abs=1e-12
    )


def test_zero_power_at_1_and_2_ma():
    assert its90.zero_power([0, 1], [1, 2], [25.0001, 25.0005]).r0_ohm == approx(
        (4 * 25.0001 - 25.0005) / 3, abs=1e-12
    )


def test_zero_power_cancels_drift_at_uneven_times_and_rejects_an_outlier():
    rng = np.random.default_rng(1)
    times_s, currents_ma = np.sort(rng.uniform(0, 300, 30)), np.repeat([0.7, 1.9, 0.7], 10)
    r_ohm = 25 + 1.2e-4 * currents_ma**2 + 3e-6 * (times_s - times_s.mean())
    r_ohm[14] += 1e-3
    fit = its90.zero_power(times_s, currents_ma, r_ohm)
    assert (fit.r0_ohm, fit.slope_ohm_per_ma2, fit.drift_ohm_per_s) == approx((25, 1.2e-4, 3e-6), abs=1e-11)
    assert fit.rejected == (14,)


def test_zero_power_uncertainty_matches_its_scatter():
    rng, currents_ma = np.random.default_rng(2), np.repeat([1, 2**0.5, 1], 10)
    fits = [
        its90.zero_power(range(30), currents_ma, 25 + 1e-4 * currents_ma**2 + rng.normal(0, 2e-6, 30))
        for _ in range(400)
    ]
    assert np.std([(fit.r0_ohm - 25) / fit.u_r0_ohm for fit in fits]) == approx(1.04, abs=0.1)


def test_budget_follows_welch_satterthwaite_and_cancels_a_shared_input():
    resistor = {"value": 25, "u": 1e-5, "unit": "Ω"}
    total = its90.budget(
        [
            Component("a", 0, 3e-5, dof=4),
            Component("b", 0, 4e-5),
            Component("rs", **resistor, sensitivity=10),
            Component("rs", **resistor, sensitivity=-10),
        ],
        missing=["heat flux"],
    )
    assert (total.u_k, total.dof) == approx((5e-5, 5**4 / (3**4 / 4)))
    assert total.coverage_factor == approx(2.04, abs=0.005)
    assert (total.components[2].contribution_k, total.missing) == (0, ("heat flux",))


def test_type_a_allows_for_autocorrelation():
    rng, series = np.random.default_rng(3), np.zeros(20000)
    for index in range(1, len(series)):
        series[index] = 0.8 * series[index - 1] + rng.normal()
    # The mean of this process is uncertain by σ / (1 − φ) / √n.
    assert its90.type_a("x", series).u == approx(5 / 20000**0.5, rel=0.2)
    assert its90.type_a("x", rng.normal(size=20000)).u == approx(1 / 20000**0.5, rel=0.05)
