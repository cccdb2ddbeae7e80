"""The detector on curves that follow no law of its own, and on furnaces that only look like cells."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from t90d_its90 import FIXED_POINTS, PlateauCriteria, PlateauDetector, find_plateaus
from tests.support import curves
from tests.support.curves import HOUR
from tests.support.look_alikes import LOOK_ALIKES, look_alike
from tests.support.real_curves import SHAPES, TROUBLES, real_curve

ZINC_K = 692.677
# Bursts of spikes, ringing furnaces, and holds that were flat by chance.
ONCE_FOOLED_IT = [35, 113, 184, 323, 476, 714, 831, 967, 1021, 1089, 1418, 1626, 1798, 100163, 100285, 100354]
T = np.arange(0, 13 * HOUR, 10.0)
NOISE = np.random.default_rng(0).normal(0, 20e-6, len(T))


def analysed(curve):
    (plateau,) = find_plateaus(curve.time_s, curve.t90_k, PlateauCriteria(FIXED_POINTS[curve.point].t90_k))
    assert plateau.kind == curve.kind
    return plateau


def shares_k(plateau):
    return {component.name: component.u for component in plateau.components}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_is_found_and_its_uncertainty_holds(shape):
    curve = real_curve(shape, "none", 0)
    plateau = analysed(curve)
    # Half as much again as 95 %, since there are many of these. The benchmark `detector` counts how often 95 % holds.
    assert plateau.liquidus_k == approx(curve.liquidus_k, abs=1.5 * plateau.expanded_u_curve_k)
    assert plateau.expanded_u_curve_k < max(0.1e-3, 0.5e-3 * plateau.range_mk)
    assert set(plateau.flags) <= {"unsettled"}


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("shape", ["freeze_scheil", "melt_straight"])
def test_each_trouble_on_a_freeze_and_on_a_melt(shape, trouble):
    curve = real_curve(shape, trouble, 1)
    plateau = analysed(curve)
    assert plateau.liquidus_k == approx(curve.liquidus_k, abs=1.5 * plateau.expanded_u_curve_k)
    assert plateau.expanded_u_curve_k < (3e-3 if trouble == "stops_on_plateau" else 1.5e-3)
    flags = {
        "bridge_step": {"step"},
        "exchanged": {"thermometer_exchanged", "disturbed"},
        "withdrawn": {"disturbed"},
        "begins_on_plateau": {"start_not_seen"},
        "begins_with_insertion": {"start_not_seen"},
        "stops_on_plateau": {"end_not_seen"},
    }
    if trouble in flags:
        assert set(plateau.flags) == flags[trouble]


@pytest.mark.parametrize("seed", [*range(2 * len(LOOK_ALIKES)), *ONCE_FOOLED_IT])
def test_a_furnace_is_never_declared_a_plateau(seed):
    _, time_s, t90_k, point = look_alike(seed)
    detector = PlateauDetector(PlateauCriteria(FIXED_POINTS[point].t90_k))
    for reading in zip(time_s.tolist(), t90_k.tolist(), strict=True):
        assert detector.add(*reading) is None
        assert detector.phase != "plateau"
    assert detector.finish() is None


def straight_melt(range_k=1e-3):
    """Ten hours from one o'clock, and then the furnace, a kelvin above."""
    liquid = (T - HOUR) / (10 * HOUR)
    melting = -range_k * (1 - np.minimum(liquid, 1)) + 1 / (1 + np.exp(np.minimum((1 - liquid) / 0.015, 500)))
    return ZINC_K + melting + np.minimum(T - HOUR, 0) * 0.2 / 60 + NOISE


def test_a_melt_ends_where_it_is_steepest_and_not_where_it_leaves_its_level():
    (plateau,) = find_plateaus(T, straight_melt(5e-3), PlateauCriteria(ZINC_K))
    assert plateau.end_s == approx(11 * HOUR, abs=400)
    assert plateau.liquidus_k == approx(ZINC_K, abs=min(0.15e-3, plateau.expanded_u_curve_k))
    assert shares_k(plateau)["place of F = 1"] > 50e-6


def test_the_rest_of_a_melt_that_is_cut_short_is_in_its_uncertainty():
    kept = T < 5 * HOUR
    (plateau,) = find_plateaus(T[kept], straight_melt()[kept], PlateauCriteria(ZINC_K))
    assert (plateau.kind, plateau.flags) == ("melt", ("end_not_seen",))
    assert abs(plateau.liquidus_k - ZINC_K) < plateau.expanded_u_curve_k < 1.2e-3


@pytest.mark.parametrize(("noise_k", "u_k"), [(0.02e-3, 1e-3 / 12**0.5), (1e-3, 0.0)])
def test_a_last_digit_counts_unless_noise_averages_it_away(noise_k, u_k):
    t90_k = curves.freeze(T, ZINC_K + 0.4e-3, depression_k=2e-5) + NOISE / 20e-6 * noise_k
    (plateau,) = find_plateaus(T, np.round(t90_k, 3), PlateauCriteria(ZINC_K))
    assert shares_k(plateau).get("resolution", 0.0) == approx(u_k, abs=10e-6)


def test_noise_that_wanders_is_not_averaged_away():
    walk_k = np.cumsum(np.random.default_rng(1).normal(0, 2e-6, len(T)))
    quiet, wandering = (
        find_plateaus(T, curves.freeze(T, ZINC_K) + NOISE + extra_k, PlateauCriteria(ZINC_K))[0]
        for extra_k in (0, walk_k)
    )
    assert shares_k(wandering)["correlated noise"] > 30e-6 > 3 * quiet.u_noise_k


def test_a_step_in_a_melt_is_flagged_and_budgeted():
    (plateau,) = find_plateaus(T, straight_melt() + 0.3e-3 * (T > 5 * HOUR), PlateauCriteria(ZINC_K))
    assert (plateau.flags, shares_k(plateau)["steps"]) == (("step",), approx(0.3e-3 / 3**0.5, rel=0.1))
    assert plateau.liquidus_k == approx(ZINC_K, abs=60e-6)


def test_metal_that_a_cold_thermometer_froze_is_no_other_thermometer():
    # It freezes a tenth of the cell, which sets the melt back by an hour.
    delayed = np.interp(np.where(T > 4 * HOUR, T - HOUR, T), T, straight_melt(2e-3) - NOISE)
    (plateau,) = find_plateaus(T, curves.withdrawn(T, delayed, 4 * HOUR) + NOISE, PlateauCriteria(ZINC_K))
    assert plateau.flags == ("disturbed",)
    assert plateau.liquidus_k == approx(ZINC_K, abs=60e-6)


def test_an_inner_freeze_just_after_recalescence_is_no_undercool():
    (plateau,) = find_plateaus(
        T, curves.withdrawn(T, curves.freeze(T, ZINC_K), HOUR + 150) + NOISE, PlateauCriteria(ZINC_K)
    )
    assert plateau.undercool_k == approx(0.5, abs=0.02)
    assert plateau.liquidus_k == approx(ZINC_K - 2e-4, abs=20e-6)


@pytest.mark.parametrize("from_k", [-0.3, 0.3])
def test_water_is_its_settled_mean(from_k):
    time_s = T[T < 2400]
    t90_k = 273.16 + from_k * np.exp(-time_s / 90) + NOISE[: len(time_s)]
    (plateau,) = find_plateaus(time_s, t90_k, PlateauCriteria(273.16))
    assert (plateau.kind, plateau.flags) == ("steady", ())
    assert plateau.liquidus_k == approx(273.16, abs=min(15e-6, plateau.expanded_u_curve_k))


def test_water_that_still_moves_says_so():
    (plateau,) = find_plateaus(T, 273.16 - 0.8e-3 * np.exp(-T / (24 * HOUR)) + NOISE, PlateauCriteria(273.16))
    assert plateau.flags == ("unsettled",)
    assert abs(plateau.liquidus_k - 273.16) < plateau.expanded_u_curve_k


def declared_s(t90_k, point_k, is_so):
    detector = PlateauDetector(PlateauCriteria(point_k))
    for reading in zip(T.tolist(), t90_k.tolist(), strict=True):
        detector.add(*reading)
        if reading[0] % 60 == 0 and is_so(detector):
            return reading[0]
    return None


@pytest.mark.parametrize("ripple_k", [0, 0.3e-3])
def test_a_freeze_is_declared_within_ten_minutes_of_being_level(ripple_k):
    t90_k = curves.freeze(T, ZINC_K) + NOISE + ripple_k * np.sin(T / 150)
    # The half kelvin of undercool is down to 0.1 mK after 340 s.
    assert declared_s(t90_k, ZINC_K, lambda detector: detector.phase == "plateau") < HOUR + 340 + 600


def test_water_is_declared_within_ten_minutes_of_being_level():
    # Down to 0.03 mK after 550 s.
    assert (
        declared_s(273.16 + 0.3 * np.exp(-T / 60) + NOISE, 273.16, lambda detector: detector.on_level)
        < 550 + 600
    )


def test_a_freeze_is_usable_once_its_slow_rise_is_over():
    t90_k = curves.freeze(T, ZINC_K) + NOISE - 1e-3 * np.exp(-np.maximum(T - HOUR, 0) / 1200)
    # A tenth of the rise is left after 46 minutes.
    assert 46 * 60 < declared_s(t90_k, ZINC_K, lambda detector: detector.is_usable()) - HOUR <= 2.05 * HOUR


def test_a_sample_is_referred_to_the_liquidus_across_the_gap_that_it_leaves():
    detector = PlateauDetector(PlateauCriteria(ZINC_K))
    read = (T < 3.7 * HOUR) | (T > 4.3 * HOUR)
    for reading in zip(T[read].tolist(), straight_melt()[read].tolist(), strict=True):
        detector.add(*reading)
    guest, own, before = detector.referrals(
        [(3.9 * HOUR, 4.1 * HOUR), (5.9 * HOUR, 6.1 * HOUR), (0.0, 600.0)]
    )
    assert [guest.value_k, own.value_k] == approx([0.7e-3, 0.5e-3], abs=min(40e-6, 2 * guest.u_liquidus_k))
    assert (guest.u_moment_k > 0, own.u_moment_k, before) == (True, 0, None)


def guest_on_a_freeze(shift_k, rise_k):
    """A guest's error and uncertainty, when the cell's own thermometer comes back after it changed by `shift_k`."""
    true_k = curves.freeze(T, ZINC_K) - rise_k * np.exp(-np.maximum(T - HOUR, 0) / 2100)
    t90_k = true_k + NOISE + shift_k * (T > 3.2 * HOUR)
    # A third of the time is settled, as when the current alternates.
    read = ((T < 3 * HOUR) | (T > 3.4 * HOUR)) & (T < 6 * HOUR) & ((T % 180 < 60) | (T < 1.3 * HOUR))
    detector = PlateauDetector(PlateauCriteria(ZINC_K))
    for reading in zip(T[read].tolist(), t90_k[read].tolist(), strict=True):
        detector.add(*reading)
    (guest,) = detector.referrals([(3.1 * HOUR, 3.35 * HOUR)])
    error_k = np.interp(3.225 * HOUR, T, true_k) + guest.value_k - (ZINC_K - 2e-4)
    return error_k, np.hypot(guest.u_liquidus_k, guest.u_moment_k)


@pytest.mark.parametrize("rise_k", [0.0, 1.2e-3])
@pytest.mark.parametrize("shift_k", [0.3e-3, -0.3e-3])
def test_a_shift_of_the_cells_own_thermometer_does_not_reach_the_guest(shift_k, rise_k):
    error_k, u_k = guest_on_a_freeze(shift_k, rise_k)
    assert error_k == approx(guest_on_a_freeze(0.0, rise_k)[0], abs=60e-6)
    assert abs(error_k) < 2 * u_k < 250e-6


def guest_on_a_melt(seed, shift_k=0.0):
    """A guest's error and uncertainty, on a melt that bends at first."""
    time_s = np.arange(0, 10 * HOUR, 30.0)
    melted_s = time_s - HOUR
    true_k = ZINC_K + 0.1e-3 * (melted_s - 8 * HOUR) / (6 * HOUR) - 2e-3 * np.exp(-np.abs(melted_s) / 600)
    true_k += 1e-4 * (np.minimum(melted_s, 0) + np.maximum(melted_s - 8 * HOUR, 0))
    t90_k = (
        true_k + np.random.default_rng(seed).normal(0, 20e-6, len(time_s)) + shift_k * (time_s > 2.6 * HOUR)
    )
    read = (np.abs(time_s - 2.6 * HOUR) > 1000) & ((time_s % 180 < 60) | (time_s < 1.3 * HOUR))
    detector = PlateauDetector(PlateauCriteria(ZINC_K))
    for reading in zip(time_s[read].tolist(), t90_k[read].tolist(), strict=True):
        detector.add(*reading)
    _, guest = detector.referrals([(2.1 * HOUR, 2.3 * HOUR), (2.5 * HOUR, 2.7 * HOUR)])
    return guest.value_k - (ZINC_K - np.interp(2.6 * HOUR, time_s, true_k)), np.hypot(
        guest.u_liquidus_k, guest.u_moment_k
    )


def test_the_step_of_a_guest_on_a_melt_is_no_more_uncertain_than_it_need_be():
    errors_k, u_k = np.array([guest_on_a_melt(seed) for seed in range(8)]).T
    assert (np.abs(errors_k) < 2.5 * u_k).all()
    assert np.median(u_k) < 25e-6


@pytest.mark.parametrize("shift_k", [60e-6, -60e-6])
def test_a_shift_too_slight_to_be_called_a_step_is_within_that_uncertainty(shift_k):
    error_k, u_k = guest_on_a_melt(0, shift_k)
    assert abs(error_k) < 2 * u_k


STRETCHES = st.tuples(
    st.sampled_from([0.0, 2e-5, 3e-4, -2e-3, 0.02, -0.3, 2.0, -400.0]),
    st.sampled_from([0.0, 1e-8, -1e-7, 3e-6, -1e-3]),
    st.integers(1, 90),
    st.sampled_from([20.0, 60.0, 61.0, 300.0, 4000.0]),
)


@settings(max_examples=60)
@given(
    st.lists(STRETCHES, max_size=7),
    st.sampled_from([ZINC_K, 273.16]),
    st.sampled_from([0, 2e-5]),
    st.sampled_from([3, 9]),
)
def test_no_curve_breaks_the_detector(stretches, point_k, noise_k, decimals):
    """Each stretch has a level, a slope, a number of readings and the time between them."""
    detector = PlateauDetector(PlateauCriteria(point_k))
    noise = iter(NOISE / 20e-6 * noise_k)
    found = []
    time_s = 0.0
    for level_k, slope_k_per_s, count, apart_s in stretches:
        for index in range(count):
            time_s += apart_s
            t90_k = point_k + level_k + slope_k_per_s * index * apart_s + next(noise)
            found.append(detector.add(time_s, round(t90_k, decimals)))
        detector.is_usable()
        found.append(detector.steady(time_s - 600))
        assert all(
            np.isfinite(each).all() for each in detector.referrals([(time_s - 900, time_s - 600)]) if each
        )
    for plateau in filter(None, [*found, detector.finish()]):
        assert abs(plateau.liquidus_k - point_k) < 3 and 0 <= plateau.expanded_u_curve_k < 3


@pytest.mark.parametrize(("from_s", "hours"), [(2400, 0.7), (2400, 3), (3400, 1.5)])
def test_a_freeze_may_have_begun_at_any_moment_of_a_gap(from_s, hours):
    read = (from_s > T) | (from_s + hours * HOUR < T)
    t90_k = curves.freeze(T, ZINC_K, depression_k=6e-4) + NOISE
    (plateau,) = find_plateaus(T[read], t90_k[read], PlateauCriteria(ZINC_K))
    assert plateau.liquidus_k == approx(ZINC_K - 6e-4, abs=plateau.expanded_u_curve_k)
    assert ("start_not_seen" in plateau.flags) == (hours > 1)


def test_water_that_freezes_through_gives_no_unflagged_result():
    t90_k = 273.16 + NOISE - 8 * np.clip(T / HOUR - 11, 0, 1) ** 2
    (plateau,) = find_plateaus(T, t90_k, PlateauCriteria(273.16))
    assert (plateau.kind, plateau.flags) == ("steady", ("unsettled",))
