"""Numbers that look good and are not."""

import asyncio

import pytest
from pytest import approx

from t90d._recipes.refusals import Refused
from tests.support import slips
from tests.support.harm import true_value_k, wrong_results
from tests.support.nights import HOUR, Night
from tests.support.real_furnace import real_furnaces
from tests.support.slips import realizing
from tests.support.sound_nights import sound_night

# 3 mK more than the lab file's.
JUMPED = {"simulation": {"thermometers": {"sprt": {"r_tpw_ohm": 25.500305}}}}
FROM_WATER = {"thermometers": {"sprt": {"r_tpw_from": "water_cell"}}}


def r_tpw_in_use(folder):
    """By a zinc cell that takes it from the water cell."""
    night = Night(folder, realizing("Zn", monitor=True, **FROM_WATER), hours=0.1, fresh=True)
    return night.cell().pipeline.meter.r_tpw["r_ohm"]


@pytest.mark.parametrize("ripple_mk", [0.3, 3])
def test_water_that_follows_its_bath_gives_no_result(tmp_path, ripple_mk):
    night = slips.melted_mantle(tmp_path, {}, ripple_mk)
    assert night.outcome.results == []
    assert "follows its bath" in night.outcome.failures[0]
    assert night.truth.baths["bath"].setpoint_c == approx(0, abs=1e-9)
    assert r_tpw_in_use(tmp_path) == 25.5


def test_an_expected_level_costs_no_trial(tmp_path):
    assert Night(tmp_path, realizing("H2O")).truth.baths["bath"].setpoint_writes <= 1


def test_a_trial_that_is_cut_short_leaves_the_bath_as_it_was(tmp_path):
    async def script(night):
        await night.until(lambda: night.truth.baths["bath"].setpoint_c > 0.05)

    night = Night(tmp_path, realizing("H2O", **JUMPED), script=script)
    assert night.truth.baths["bath"].setpoint_c == approx(0, abs=1e-9)


def test_a_jump_in_r_tpw_is_not_used_until_a_person_confirms_it(tmp_path):
    night = Night(tmp_path, realizing("H2O", **JUMPED))
    assert "r_tpw_unconfirmed" in night.result["flags"]
    assert "to 25.5003" in night.daemon.alarms.raised["sprt-jump"]["what"]
    assert r_tpw_in_use(tmp_path) == 25.5

    async def confirm(night):
        await asyncio.sleep(10)
        assert "25.5003" in night.command("sprt", "confirm")
        with pytest.raises(Refused, match="no new R"):
            night.command("sprt", "confirm")
        assert night.daemon.alarms.raised == {}

    Night(tmp_path, realizing("H2O", monitor=True), script=confirm)
    assert r_tpw_in_use(tmp_path) == approx(25.500305, abs=3e-6)


def test_or_until_a_second_triple_point_does(tmp_path):
    for _ in range(2):
        night = Night(tmp_path, realizing("H2O", **JUMPED))
    assert "r_tpw_unconfirmed" not in night.result["flags"] and night.daemon.alarms.raised == {}
    assert r_tpw_in_use(tmp_path) == approx(25.500305, abs=3e-6)


def test_monitored_water_with_no_mantle_never_confirms_itself(tmp_path):
    tables = slips.without_a_mantle(monitor=True)
    for _ in range(2):
        result = Night(tmp_path, tables, hours=12).result
        assert result["difference_mk"] == approx(-2.8, abs=0.15)
        assert {"r_tpw_unconfirmed", "far_from_assigned"} <= set(result["flags"])
    assert r_tpw_in_use(tmp_path) == 25.5


@pytest.mark.parametrize("error_mk", [29, -0.3])
@pytest.mark.sweep("-0.3")
def test_a_mistyped_resistor_is_flagged(tmp_path, error_mk):
    result = slips.mistyped_resistor(tmp_path, {}, "Zn", error_mk).result
    assert result["difference_mk"] == approx(error_mk, rel=0.05, abs=0.05)
    assert result["flags"] == ["far_from_assigned"]


@pytest.mark.finely_read
def test_only_time_that_was_read_counts(tmp_path):
    night = slips.outage_in_a_mean(tmp_path, {})
    result = night.result
    times_s = [
        time_s
        for (time_s,) in night.query(
            "SELECT elapsed_s FROM raw WHERE role != 'failed' AND elapsed_s >= ?", result["start_s"]
        )
    ]
    # The bridge answers every ten seconds.
    assert 10 * len(times_s) > 3400
    assert wrong_results(night) == []


@pytest.mark.parametrize("for_s", [200, 400])
@pytest.mark.sweep("400")
def test_rewarming_after_a_cut_out_is_no_recalescence(tmp_path, for_s):
    night = slips.cut_out_while_cooling(tmp_path, {}, for_s=for_s)
    assert night.result["liquidus_k"] == approx(true_value_k(night), abs=50e-6)
    assert night.result["undercool_k"] == approx(6, abs=0.5)


def test_a_cell_that_turns_out_not_to_have_nucleated_is_cooled_again(tmp_path):
    async def script(night):
        await night.until_step("wait_plateau")
        # As if what lifted it had not been latent heat.
        cell = night.truth.cells["cell"]
        cell.begin(0.0, above_k=0.001)
        cell.enthalpy_k -= 1.0
        await asyncio.sleep(24 * HOUR)

    night = Night(tmp_path, realizing("Sn"), script=script)
    assert night.result["liquidus_k"] == approx(true_value_k(night), abs=50e-6)
    assert night.result["start_s"] < 5 * HOUR


def test_a_failed_nucleation_is_told_within_the_hour(tmp_path):
    night = slips.failed_nucleation(tmp_path, {})
    assert night.told_s - night.cooled_s < HOUR
    assert "below its point" in night.daemon.alarms.raised["cell-nucleation"]["what"]


def test_the_trial_of_a_mantle_stays_within_a_narrow_max_c(tmp_path):
    night = slips.melted_mantle(tmp_path, {"instruments": {"bath": {"max_c": 0.1}}})
    assert "follows its bath" in night.job().progress.reason
    assert night.alarms() == ["cell-recipe"]


@pytest.mark.finely_read
def test_a_cell_that_freezes_through_too_fast_is_not_taken_for_one_that_never_nucleated(tmp_path):
    with real_furnaces():
        night = Night(tmp_path, sound_night(20), hours=4)
    assert night.truth.cells["cell"].liquid_fraction < 0.001
    assert "froze through before a plateau could be seen" in night.job().progress.reason
