"""Expected values are the scale's own tables, its Technical Annex, ASTM E1750 and IPQ certificate 501.20/1241312."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import t90d_its90 as its90
from t90d_its90 import FIXED_POINTS, Calibration, GasThermometer, Sprt

TABLE_1 = {
    "e-H2": 0.00119007, "Ne": 0.00844974, "O2": 0.09171804, "Ar": 0.21585975, "Hg": 0.84414211, "H2O": 1.0,
    "Ga": 1.11813889, "In": 1.60980185, "Sn": 1.89279768, "Zn": 2.56891730, "Al": 3.37600860, "Ag": 4.28642053,
}  # fmt: skip
TYPICAL = {"a": -1.4e-4, "b": -1.2e-5, "c": 2e-6, "d": 3e-5}
COLD = {1: [-2e-7, -1e-7, -2e-8, -1e-9, 1e-11], 2: [-4e-6, -1e-6, -1e-7], 3: [1e-6]}
IPQ = Sprt(25.319871, {"a8": -1.2134e-4, "b8": -9.919e-6})
IPQ_POINTS = [(505.078, 47.922451), (692.677, 65.039218)]


def typical(number):
    names = its90.subrange(number).coefficient_names
    cold = {f"c{index}": value for index, value in enumerate(COLD.get(number, []), start=1)}
    return Sprt(25.5, {name: TYPICAL[name[0]] for name in names} | cold)


def points_of(sprt, number):
    temperatures_k = [FIXED_POINTS[symbol].t90_k for symbol in its90.subrange(number).points]
    return [(t90_k, sprt.resistance(t90_k, extrapolate=True)) for t90_k in temperatures_k]


@pytest.mark.parametrize(("symbol", "w_r"), TABLE_1.items())
def test_reference_function_gives_table_1(symbol, w_r):
    assert its90.reference_w(FIXED_POINTS[symbol].t90_k) == approx(w_r, abs=5e-9)


def test_the_seventeen_points_and_their_coefficients():
    assert len(FIXED_POINTS) == 17
    assert FIXED_POINTS["Ne"].t90_k == 24.5561
    assert FIXED_POINTS["In"].t90_k - 273.15 == approx(156.5985)
    assert (FIXED_POINTS["Zn"].dt_dp_k_per_pa, FIXED_POINTS["Au"].dt_dh_k_per_m) == (4.3e-8, 0.010)
    assert {its90.fixed_point(name).symbol for name in ("zn", "ZINC", " Zn ")} == {"Zn"}
    assert its90.fixed_point("TPW").t90_k == 273.16


def test_published_inverses_miss_by_what_is_known_of_them():
    def miss_uk(t90_k):
        return 1e6 * np.abs(its90.reference_t90(its90.reference_w(t90_k), exact=False) - t90_k)

    assert miss_uk(np.linspace(13.8033, 273.15, 20000)).max() == approx(96, abs=1)
    assert miss_uk(np.linspace(273.16, 1234.93, 20000)).max() == approx(134, abs=1)
    assert (miss_uk(302.9146), miss_uk(505.078)) == approx((64, 73), abs=1)


def test_w_of_one_inverts_just_above_the_water_point():
    assert typical(4).t90(25.5) - 273.16 == approx(2.5e-6, abs=1e-7)
    assert typical(8).t90(25.5) - 273.16 == approx(1.2e-6, abs=1e-7)


@given(st.integers(1, 11), st.floats(0, 1))
def test_round_trip_closes_in_every_subrange(number, share):
    sprt = typical(number)
    t90_k = sprt.range_k[0] + share * (sprt.range_k[1] - sprt.range_k[0])
    assert sprt.t90(sprt.resistance(t90_k)) == approx(t90_k, abs=3e-6 if abs(t90_k - 273.16) < 1e-5 else 1e-7)


@given(st.floats(-2e-5, 2e-5), st.sampled_from([(5,), (4, 8), (4, 5, 11)]))
def test_round_trip_across_the_water_point(offset_k, numbers):
    sprt = Sprt(
        25.5, {name: value for number in numbers for name, value in typical(number).coefficients.items()}
    )
    assert sprt.t90(sprt.resistance(273.16 + offset_k)) == approx(273.16 + offset_k, abs=3e-6)


@pytest.mark.parametrize("number", range(1, 12))
def test_arrays_agree_with_floats_and_the_slope_with_a_difference(number):
    sprt = typical(number)
    t90_k = np.linspace(*sprt.range_k, 40000).reshape(200, 200)
    r_ohm = sprt.resistance(t90_k)
    assert np.abs(sprt.t90(r_ohm) - t90_k).max() < 1e-7
    middle_k = float(t90_k[77, 0])
    assert sprt.resistance(middle_k) == approx(r_ohm[77, 0], rel=1e-12)
    assert sprt.dr_dt(middle_k) == approx(
        (sprt.resistance(middle_k + 1e-3) - sprt.resistance(middle_k - 1e-3)) / 2e-3, rel=1e-6
    )


@pytest.mark.parametrize(
    ("number", "w", "deviation"),
    [
        (
            1,
            0.01,
            lambda x, ln: -1.4e-4 * x - 1.2e-5 * x**2 + sum(c * ln ** (i + 3) for i, c in enumerate(COLD[1])),
        ),
        (
            2,
            0.05,
            lambda x, ln: -1.4e-4 * x - 1.2e-5 * x**2 + sum(c * ln ** (i + 1) for i, c in enumerate(COLD[2])),
        ),
        (3, 0.2, lambda x, ln: -1.4e-4 * x - 1.2e-5 * x**2 + 1e-6 * ln**2),
        (4, 0.5, lambda x, ln: -1.4e-4 * x - 1.2e-5 * x * ln),
        (6, 3.0, lambda x, ln: -1.4e-4 * x - 1.2e-5 * x**2 + 2e-6 * x**3),
        (10, 1.5, lambda x, ln: -1.4e-4 * x),
    ],
)
def test_deviation_functions_take_the_measured_w(number, w, deviation):
    assert its90.reference_w(typical(number).t90(25.5 * w)) == approx(
        w - deviation(w - 1, np.log(w)), abs=1e-12
    )


def test_d_acts_only_above_the_thermometers_own_aluminium_point():
    with_d = typical(6)
    without_d = Sprt(25.5, with_d.coefficients | {"d": 0})
    assert with_d.resistance(933.473) == approx(without_d.resistance(933.473), rel=1e-13)
    above = 4.2 - without_d.resistance(933.473) / 25.5
    shift = its90.reference_w(without_d.t90(4.2 * 25.5)) - its90.reference_w(with_d.t90(4.2 * 25.5))
    assert shift == approx(3e-5 * above**2, rel=1e-6)


def test_ipq_certificate():
    for t90_k, r_ohm in [(273.16, 25.319871), *IPQ_POINTS]:
        assert IPQ.t90(r_ohm) == approx(t90_k, abs=2e-5)
    # The certificate's resistances are rounded to 1 µΩ, which is what limits the agreement.
    assert Sprt.fit(8, 25.319871, IPQ_POINTS).coefficients == approx(IPQ.coefficients, abs=5e-8)


@pytest.mark.parametrize("number", range(1, 12))
def test_a_fit_recovers_the_thermometer(number):
    true = typical(number)
    fitted = Sprt.fit(its90.subrange(number).clause, 25.5, points_of(true, number))
    t90_k = np.linspace(*true.range_k, 200)
    assert np.abs(fitted.t90(true.resistance(t90_k)) - t90_k).max() < 1e-7


def test_a_fit_at_measured_temperatures_passes_through_all():
    temperatures_k = [13.8048, 17.0106, 20.2692, 24.5793, 54.3516, 83.8058, 234.3156]
    points = [(t90_k, typical(1).resistance(t90_k) * (1 + 1e-5 * np.sin(t90_k))) for t90_k in temperatures_k]
    assert np.abs(Calibration(1, 25.5, points).residuals_k).max() < 1e-8
    with pytest.raises(ValueError, match=r"17K point.*16\.9 to 17\.1"):
        Calibration(1, 25.5, [(17.2, r) if 17 < t < 18 else (t, r) for t, r in points])


def test_coefficients_that_turn_back_just_below_their_range_still_convert():
    # A fit to a real capsule thermometer, from GrzegorzSzklarz/PrecisionThermometryFramework (MIT).
    logs = {
        "c1": 5.80959138e-4,
        "c2": 4.54349678e-4,
        "c3": 1.34362893e-4,
        "c4": 1.75113244e-5,
        "c5": 8.44636707e-7,
    }
    sprt = Sprt(24.82283964, {"a1": -1.48939053e-4, "b1": 9.83361642e-4, **logs})
    assert sprt.t90(0.0337142188) == approx(13.80481, abs=2e-3)
    assert sprt.t90(sprt.resistance(13.8033)) == approx(13.8033, abs=1e-7)


def test_a_redundant_point_is_fitted_or_only_checked():
    indium = (429.7485, IPQ.resistance(429.7485 + 0.001))
    points = [*points_of(IPQ, 8), indium]
    assert Calibration(8, 25.319871, points, least_squares=False).residuals_k == approx(
        [0, 0, 0.001], abs=1e-8
    )
    assert 0 < Calibration(8, 25.319871, points).residuals_k[2] < 0.0007
    assert Calibration(8, 25.319871, points, u_k=[1e-3, 1e-3, 1e-6]).residuals_k[2] == approx(0, abs=1e-7)


def test_uncertainty_propagates_as_the_lagrange_polynomials_say():
    fit = Calibration(8, 25.319871, IPQ_POINTS, u_k=[2e-4, 3e-4])
    assert fit.u_k(np.array([273.16, 505.078, 692.677])) == approx([0, 2e-4, 3e-4], abs=1e-7)
    x, (x_sn, x_zn) = IPQ.resistance(400.0) / 25.319871 - 1, (r / 25.319871 - 1 for _, r in IPQ_POINTS)
    tin = x * (x - x_zn) / (x_sn * (x_sn - x_zn)) * 2e-4 * IPQ.dr_dt(505.078)
    zinc = x * (x - x_sn) / (x_zn * (x_zn - x_sn)) * 3e-4 * IPQ.dr_dt(692.677)
    assert fit.u_k(400.0) == approx(np.hypot(tin, zinc) / IPQ.dr_dt(400.0), rel=1e-3)


def test_the_narrower_subrange_applies_right_through_its_last_plateau():
    sprt = Sprt(25.5, {"A8": -1.4e-4, "B8": -1e-5, "a11": -1.3e-4, "a4": -1e-4, "b4": 0})
    assert [sprt.subrange_at(t90_k) for t90_k in (100, 290, 302.9146 + 0.003, 303, 600)] == [4, 11, 11, 8, 8]
    assert sprt.t90(27.0) == sprt.only("3.3.2.5").t90(27.0)
    x = sprt.only(8).resistance(290.0) / 25.5 - 1
    assert sprt.subrange_difference_k(290.0, 11, 8) == approx(
        (-1e-5 * x - 1e-5 * x * x) / (sprt.dr_dt(290.0) / 25.5), rel=1e-3
    )


def test_acceptance_criteria():
    assert typical(5).acceptance() == {"8a": True, "8b": True}
    assert Sprt(25.5, {"a5": -7e-4, "b5": 0}).acceptance() == {"8a": False, "8b": False}
    assert Sprt(25.5, {"a6": -5e-4, "b6": -5e-5, "c6": 0, "d": 0}).acceptance() == {"8a": True, "8c": False}


def test_table_rows_are_round_celsius():
    assert (IPQ.table(100)[:, 0] - 273.15) == approx([0, 100, 200, 300, 400])


def test_out_of_range_needs_extrapolate():
    hot_ohm = IPQ.resistance(693.0, extrapolate=True)
    assert IPQ.t90(hot_ohm, extrapolate=True) == approx(693.0, abs=1e-7)
    assert IPQ.t90(IPQ.resistance(692.77)) == approx(692.77)
    with pytest.raises(ValueError, match=r"r_ohm.*273\.15 to 692\.677 K"):
        IPQ.t90(hot_ohm)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: IPQ.t90(float("nan")), "r_ohm = nan"),
        (lambda: IPQ.t90([30.0, -1.0], extrapolate=True), "r_ohm = -1"),
        (lambda: IPQ.resistance(100), "t90_k = 100"),
        (lambda: Sprt(25, {"a8": -1.2, "b8": 0}), "exponent"),
        (lambda: Sprt(25, {"a8": 0}), "also needs b8"),
        (lambda: Sprt(25, {"b8": 0}), "no matching a"),
        (lambda: Sprt(25, {"a88": 0}), "did you mean a8"),
        (lambda: Sprt.fit(8, 25.3, IPQ_POINTS[:1]), "needs the Zn point"),
        (lambda: its90.helium_t90(3e5), "p_pa.*1.25 to 5"),
        (lambda: its90.hydrogen_t90(5e4), "p_pa.*33188"),
        (lambda: its90.planck_t90(0.5, 650e-9), "radiance_ratio"),
        (lambda: its90.t90_minus_t76_k(30), "5 to 27"),
    ],
)
def test_bad_input_names_the_quantity(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_vapour_pressures():
    assert its90.helium_t90(101325) == approx(4.222099, abs=1e-6)
    assert its90.helium_t90(101325, isotope=3) == approx(3.196841, abs=1e-6)
    assert its90.helium_t90(np.array([5041.79999, 5041.8])) == approx([2.1768, 2.1768], abs=5e-6)
    assert its90.hydrogen_t90(np.array([33321.3, 101292 + 150])) == approx([17.035, 20.275])
    assert its90.hydrogen_pressure_pa(17.045) == approx(33321.3 + 133.2)


@given(st.floats(0, 1), st.sampled_from([(3, 0.65, 3.2), (4, 1.25, 5.0), (4, 2.176, 2.178)]))
def test_helium_round_trip(share, case):
    isotope, low_k, high_k = case
    t90_k = low_k + share * (high_k - low_k)
    assert its90.helium_t90(its90.helium_pressure_pa(t90_k, isotope), isotope) == approx(t90_k, abs=1e-6)


@pytest.mark.parametrize(
    ("isotope", "virial"),
    [(3, [16.69, -336.98, 91.04, -13.82]), (4, [16.708, -374.05, -383.53, 1799.2, -4033.2, 3252.8])],
)
def test_gas_thermometer_follows_a_real_gas(isotope, virial):
    def pressure_pa(t_k):
        return 160 * 8.314 * t_k * (1 + 160e-6 * sum(c / t_k**power for power, c in enumerate(virial)))

    thermometer = GasThermometer.fit([(t, pressure_pa(t)) for t in (3.1, 13.8033, 24.5561)], isotope, 160)
    t90_k = np.linspace(3, 24.5, 30)
    assert thermometer.t90(pressure_pa(t90_k)) == approx(t90_k, abs=1e-8)
    assert thermometer.pressure_pa(17.0) == approx(pressure_pa(17.0))


def test_gas_thermometer_without_a_density_is_a_quadratic_from_4_2_k():
    assert GasThermometer(0.1, 7e-4, 1e-10).t90(2e4) == approx(0.1 + 14 + 0.04)
    with pytest.raises(ValueError, match=r"helium point.*4\.2 to 5"):
        GasThermometer.fit([(3.5, 4000), (13.8033, 18000), (24.5561, 32000)])


def test_planck():
    assert its90.planck_t90(10, 650e-9) == approx(1416.953, abs=1e-3)
    assert its90.planck_t90(1, 900e-9, "Cu") == approx(1357.77)
    assert its90.planck_ratio(1416.953, 650e-9) == approx(10, rel=1e-5)


def test_older_scales():
    celsius = 273.15 + np.array([-100, 100, 630.615, 961.78, 1064.18, 2000])
    assert its90.t90_minus_t68_k(celsius) == approx([0.013, -0.026, -0.125, -0.150, -0.250, -0.72], abs=6e-4)
    assert its90.t90_minus_t68_k(273.15 + 760, revision=1990) == approx(0.36)
    assert its90.t90_minus_t68_k(20.0) == approx(-0.009)
    assert its90.t90_minus_t76_k(np.array([5, 20, 27])) == approx([-1e-4, -2.2e-3, -4.1e-3])
