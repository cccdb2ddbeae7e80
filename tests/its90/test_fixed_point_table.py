"""Tables 1 and 2 of the ITS-90. The simulated cell reads the product's table, so it cannot check it."""

import pytest
from pytest import approx

import t90d_its90 as its90
from t90d_its90 import FIXED_POINTS

# State, t90 in °C (the product holds kelvins), dT/dp in 1e-8 K/Pa, dT/dh in mK/m.
POINTS = {
    "e-H2": ("triple", -259.3467, 34, 0.25),
    "Ne": ("triple", -248.5939, 16, 1.9),
    "O2": ("triple", -218.7916, 12, 1.5),
    "Ar": ("triple", -189.3442, 25, 3.3),
    "Hg": ("triple", -38.8344, 5.4, 7.1),
    "H2O": ("triple", 0.01, -7.5, -0.73),
    "Ga": ("melting", 29.7646, -2.0, -1.2),
    "In": ("freezing", 156.5985, 4.9, 3.3),
    "Sn": ("freezing", 231.928, 3.3, 2.2),
    "Zn": ("freezing", 419.527, 4.3, 2.7),
    "Al": ("freezing", 660.323, 7.0, 1.6),
    "Ag": ("freezing", 961.78, 6.0, 5.4),
    "Au": ("freezing", 1064.18, 6.1, 10),
    "Cu": ("freezing", 1084.62, 3.3, 2.6),
}


@pytest.mark.parametrize("symbol", POINTS)
def test_each_point_has_its_assigned_temperature_and_both_coefficients(symbol):
    state, t90_c, per_pa, per_m = POINTS[symbol]
    point = FIXED_POINTS[symbol]
    assert point.state == state
    assert point.t90_k - 273.15 == approx(t90_c, abs=1e-9)
    assert 1e8 * point.dt_dp_k_per_pa == approx(per_pa)
    assert 1e3 * point.dt_dh_k_per_m == approx(per_m)


@pytest.mark.parametrize("symbol", POINTS)
def test_the_head_correction_undoes_what_depth_does(symbol):
    per_m = POINTS[symbol][3]
    correction = its90.head_correction(symbol, 0.2, u_depth_m=0.01)
    assert 1e3 * correction.value_k == approx(-0.2 * per_m)
    assert 1e3 * correction.u_k == approx(0.01 * abs(per_m))


@pytest.mark.parametrize("symbol", POINTS)
def test_gas_pressure_counts_from_one_atmosphere_and_never_at_a_triple_point(symbol):
    state, _, per_pa, _ = POINTS[symbol]
    if state == "triple":
        per_pa = 0
    correction = its90.pressure_correction(symbol, 101325 + 1000, u_pa=10)
    assert 1e8 * correction.value_k == approx(-1000 * per_pa)
    assert 1e8 * correction.u_k == approx(10 * abs(per_pa))


def test_the_other_points_are_vapour_pressures_within_the_scales_windows():
    others = {symbol: point for symbol, point in FIXED_POINTS.items() if symbol not in POINTS}
    assert {point.state for point in others.values()} == {"vapour"}
    windows_k = {symbol: point.window_k for symbol, point in others.items()}
    assert windows_k == {"He": (3, 5), "17K": (16.9, 17.1), "20.3K": (20.2, 20.4)}
    # The centres of Eqs. 11a and 11b.
    assert (others["17K"].t90_k, others["20.3K"].t90_k) == (17.035, 20.27)
