"""Freezes and melts of any substance, against the truth of modelled logs."""

import numpy as np
import pytest
from pytest import approx

from t90d_its90._near.evidence import Lack
from t90d_its90._near.search import search
from tests.support.cooling_curves import LOOK_ALIKES, PHASE_CHANGES, make
from tests.support.near_scores import plateaus_in, score, tally
from tests.support.real_curves import real_curve

ICE_K = 273.15
TIMES_S = np.arange(0, 3000, 5.0)


def found_in(celsius, time_s=TIMES_S, noise_k=0.005):
    t90_k = ICE_K + celsius + np.random.default_rng(0).normal(0, noise_k, len(time_s))
    return search(time_s, t90_k, ICE_K, 5.0)


def joined(*corners):
    return np.interp(TIMES_S, *zip(*corners, strict=True))


def eased(from_s, by_k, lag_s=100):
    return by_k * -np.expm1(-np.maximum(TIMES_S - from_s, 0) / lag_s)


@pytest.mark.parametrize("kind", PHASE_CHANGES)
def test_each_kind_is_found_with_its_value_and_its_end(kind):
    log = make(kind, 1)
    plateaus = plateaus_in(log)
    counts, expanded_us_k = tally(log, plateaus)
    assert counts["found"] == counts["end_holds"] == len(plateaus) == len(log.changes)
    # One value in twenty lies outside its 95 % interval, and hardly any outside twice that.
    for plateau, change, expanded_u_k in zip(plateaus, log.changes, expanded_us_k, strict=True):
        assert plateau.liquidus_k == approx(change.liquidus_k, abs=2 * expanded_u_k)
        assert expanded_u_k < 0.5


@pytest.mark.parametrize("kind", LOOK_ALIKES)
def test_a_curve_with_no_latent_heat_gives_no_plateau(kind):
    counts, _ = score([kind], range(3))
    assert (counts["logs"], counts["false"]) == (3, 0)


@pytest.mark.parametrize(
    ("shape", "trouble"),
    [("freeze_raoult", "none"), ("melt_straight", "none"), ("freeze_raoult", "withdrawn")],
)
def test_a_fixed_point_cell_keeps_its_microkelvins(shape, trouble):
    curve = real_curve(shape, trouble, 0)
    (plateau,) = search(curve.time_s, curve.t90_k, round(curve.liquidus_k), 5.0).plateaus
    assert (plateau.kind, plateau.liquidus_k) == (curve.kind, approx(curve.liquidus_k, abs=5e-5))
    assert ("disturbed" in plateau.flags) == (trouble == "withdrawn")


@pytest.mark.parametrize(
    ("celsius", "lack"),
    [
        (20 + eased(0, -20), Lack.NO_END),
        (eased(2000, -20), Lack.NO_START),
        (20 + eased(0, -20) + eased(2000, 20), Lack.TURNS_BACK),
        (20 + eased(0, -20) + eased(2000, -20), Lack.SETTLES),
        (20 * np.exp(-TIMES_S / 100) * np.cos(TIMES_S / 100), Lack.OVERSHOOTS),
        (joined((500, -20), (510, 0), (2500, 0), (2510, 20)), Lack.JUMPS),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_a_level_that_does_not_count_is_given_with_the_reason(celsius, lack):
    findings = found_in(celsius)
    assert findings.plateaus == []
    assert [(each.t90_k, each.lack) for each in findings.levels] == [(approx(ICE_K, abs=0.05), lack)]


def test_a_long_supercool_is_not_the_freeze():
    findings = found_in(20 + eased(0, -24) + eased(1800, 4, lag_s=3) + eased(2600, -4))
    (freeze,) = findings.plateaus
    assert (freeze.start_s, freeze.end_s) == approx((1800, 2600), abs=20)
    assert (freeze.liquidus_k, freeze.undercool_k) == approx((ICE_K, 4), abs=0.02)
    assert [(each.t90_k, each.lack) for each in findings.levels] == [
        (approx(ICE_K - 4, abs=0.02), Lack.SUPERCOOLED)
    ]


def test_a_slow_recalescence_is_a_freeze_though_the_sample_is_then_warmed():
    (freeze,) = found_in(joined((0, 6), (1000, -0.8), (1200, 0), (2500, 0), (3000, 15))).plateaus
    assert (freeze.kind, freeze.minimum_k) == ("freeze", approx(ICE_K - 0.8, abs=0.02))
    assert freeze.end_s == approx(2500, abs=20)


def test_an_undercool_of_two_digits_is_seen_in_many_readings():
    time_s = np.arange(0, 3000, 2.0)
    true_k = np.interp(time_s, [0, 500, 800], [1.5, -0.2, 0]) + np.random.default_rng(0).normal(
        0, 0.03, len(time_s)
    )
    (freeze,) = found_in(np.round(true_k, 1), time_s, noise_k=0).plateaus
    assert freeze.liquidus_k == approx(ICE_K, abs=freeze.expanded_u_curve_k)
    assert (freeze.minimum_s, freeze.flags) == (approx(500, abs=60), ("end_not_seen",))


def test_a_short_freeze_is_found_in_a_long_log():
    time_s = np.arange(0, 86400.0)
    celsius = np.interp(time_s - 40000, [0, 200, 205, 500, 700], [20, -3, 0, 0, -20])
    (freeze,) = found_in(celsius, time_s).plateaus
    assert (freeze.start_s, freeze.end_s) == approx((40200, 40500), abs=10)


@pytest.mark.parametrize("rows", [2, 10, 11, 40])
def test_too_little_to_judge_is_no_error(rows):
    assert found_in(np.zeros(rows), TIMES_S[:rows], noise_k=0).plateaus == []
    assert found_in(np.zeros(rows), TIMES_S[:rows] // 10, noise_k=1).plateaus == []


def test_readings_may_share_a_time_stamp():
    celsius = joined((0, 20), (500, -3), (520, 0), (2500, 0), (3000, -20))
    (freeze,) = found_in(celsius, 20 * (TIMES_S // 20)).plateaus
    assert freeze.liquidus_k == approx(ICE_K, abs=0.01)


def test_an_alloy_recalesces_to_a_hump():
    (freeze,) = found_in(joined((0, 30), (800, -2), (1100, 0), (1150, 0), (1350, -1), (3000, -25))).plateaus
    assert (freeze.liquidus_k, freeze.minimum_k) == approx((ICE_K, ICE_K - 2), abs=0.1)
