"""A controller that runs away, or does not keep its set point."""

import asyncio

import pytest
from pytest import approx

from tests.support import slips
from tests.support.harm import cells_past_their_limits, was_paused
from tests.support.labs import merged, with_second_cell
from tests.support.nights import HOUR, Night
from tests.support.slips import CAN_SWITCH_OFF, played, realizing


@pytest.mark.parametrize("monitor", [False, True], ids=["driven", "monitored"])
@pytest.mark.parametrize("point", ["H2O", "Zn"])
def test_a_runaway_has_its_alarm_within_two_minutes(tmp_path, point, monitor):
    night = slips.runaway(tmp_path, {}, point, monitor, at_s=1800)
    assert "bath-temperature" in night.alarms_in_time
    assert night.daemon.alarms.raised["bath-temperature"]["needs_acknowledging"]
    assert was_paused(night) == (not monitor)
    if monitor:
        assert night.truth.baths["bath"].setpoint_writes == 0


@pytest.mark.parametrize("point", ["H2O", "Sn"])
@pytest.mark.finely_read
def test_a_driven_bath_that_can_be_switched_off_is(tmp_path, point):
    night = slips.runaway(tmp_path, CAN_SWITCH_OFF, point, at_s=HOUR)
    cell = night.truth.cells["cell"]
    assert not night.truth.baths["bath"].running
    if point == "H2O":
        # It began with three tenths liquid. Left alone it would have lost another third.
        assert cell.frozen_fraction < 0.01
    else:
        assert cell.hottest_k - 273.15 < 255


def test_a_monitored_bath_is_never_switched_off(tmp_path):
    assert slips.runaway(tmp_path, CAN_SWITCH_OFF, "H2O", monitor=True).truth.baths["bath"].running


def test_the_thermometer_shows_a_runaway_that_the_controller_hides(tmp_path):
    long_melt = {"cells": {"cell": {"freeze": {"molten_s": 9 * HOUR}}}}
    night = slips.runaway(tmp_path, long_melt, "Zn", at_s=2 * HOUR, fault="slipped_sensor")
    assert "cell-temperature" in night.alarms() and "bath-temperature" not in night.alarms()
    # The sensor goes on to 80 K off, and the cell would have reached 504 °C.
    assert night.truth.cells["cell"].hottest_k - 273.15 < 439


def test_a_bath_that_strays_from_its_set_point_is_told_of_and_left_alone(tmp_path):
    async def script(night):
        await asyncio.sleep(1800)
        night.truth.baths["bath"].advance()
        night.truth.baths["bath"].runaway_to_k = 273.15 + 410
        await asyncio.sleep(300)
        assert "does not keep" in night.daemon.alarms.raised["bath-regulation"]["what"]
        night.truth.baths["bath"].runaway_to_k = None
        await asyncio.sleep(900)

    night = Night(tmp_path, realizing("Zn", monitor=True), script=script)
    assert (night.alarms(), night.daemon.alarms.raised) == (["bath-regulation"], {})


def test_a_dead_heater_is_told_of_and_its_ramp_does_not_run_ahead(tmp_path):
    async def script(night):
        night.truth.baths["bath"].runaway_to_k = 296.0
        await asyncio.sleep(2 * HOUR)

    night = Night(tmp_path, merged(realizing("Zn"), slips.true_cell(start="room")), script=script)
    assert "does not reach" in night.daemon.alarms.raised["bath-regulation"]["what"]
    assert night.truth.baths["bath"].setpoint_c < 60


def test_a_recipe_that_finds_its_furnace_too_hot_brings_it_down(tmp_path):
    tables = merged(realizing("Zn"), slips.true_cell(start="liquid", bath_offset_k=40))
    night = Night(tmp_path, tables, hours=1)
    assert "bath-temperature" in night.alarms()
    assert night.truth.cells["cell"].bulk_k - 273.15 < 430


@pytest.mark.finely_read
def test_a_ramp_starts_from_a_cold_furnace_and_slows_through_the_melt(tmp_path):
    night = slips.cold_furnace(tmp_path, {}, "Zn", remembers_c=420)
    rises_k = [later - earlier for earlier, later in zip(night.block_c, night.block_c[1:], strict=False)]
    # Left to itself the furnace does 18 K/min, as it does for the moment before t90d has seen the thermometer.
    assert max(rises_k[2:]) < 3.3
    through_melt_k = [rise for rise, at_c in zip(rises_k, night.block_c, strict=False) if 419.5 < at_c < 424]
    assert 0.2 < max(through_melt_k) < 0.45
    assert (cells_past_their_limits(night), night.alarms(), night.job().status) == ([], [], "done")


def test_the_rate_of_heating_is_the_lab_files(tmp_path):
    tables = merged(realizing("Zn", cells={"cell": {"heating_k_per_min": 1}}), slips.true_cell(start="room"))
    assert Night(tmp_path, tables, hours=1).truth.baths["bath"].setpoint_c == approx(23 + 60, abs=3)


def test_a_furnace_that_is_turned_down_is_restored_once_by_a_ramp(tmp_path):
    async def script(night):
        furnace = night.truth.baths["bath"]
        await night.until_step("wait_molten")
        furnace.advance()
        furnace.setpoint_k -= 100
        furnace.block_k -= 40
        night.truth.cells["cell"].begin(0.0, above_k=-35)
        await asyncio.sleep(200)
        assert furnace.block_k - 273.15 < furnace.setpoint_c < 400
        await night.until(lambda: furnace.setpoint_c > 424, 2)
        await asyncio.sleep(600)
        assert night.job().status == "running"
        assert list(night.daemon.alarms.raised) == ["bath-setpoint"]
        assert night.command("cell", "acknowledge") == "cell: 1 acknowledged"

    tables = realizing("Zn", cells={"cell": {"freeze": {"molten_s": 9 * HOUR}}})
    assert Night(tmp_path, tables, script=script).daemon.alarms.raised == {}


def test_the_second_time_it_is_left_to_the_person_and_the_alarm_outlasts_a_restart(tmp_path):
    night = slips.turned_down(tmp_path, {}, [1800, 2700])
    furnace = night.truth.baths["bath"]
    assert night.job().status == "paused"
    assert furnace.block_k - 273.15 < 396
    assert "second time" in night.daemon.alarms.raised["bath-setpoint"]["what"]
    tables = realizing(
        "Zn", simulation={"faults": [played("bath", "turned_down", at_s, 1) for at_s in (1800, 2700)]}
    )
    later = Night(tmp_path, tables, hours=0.2)
    assert (later.job().status, list(later.daemon.alarms.raised)) == ("paused", ["bath-setpoint"])


def test_a_thermometer_that_is_carried_to_another_cell_does_not_cost_the_mantle(tmp_path):
    async def script(night):
        await night.until_step("hold")
        night.world.faults.switch("cell", "thermometer_out", True)
        await asyncio.sleep(120)
        night.truth.probe("cell").insert(night.truth.cells["other"], night.truth.furnaces["other"], 0.18)
        await asyncio.sleep(HOUR)

    tables = with_second_cell(slips.realizing("H2O", **slips.CAN_SWITCH_OFF), "Hg")
    night = Night(tmp_path, merged(tables, {"cells": {"cell": {"maintain": {"results": 2}}}}), script=script)
    assert night.truth.baths["bath"].running
    assert "another cell" in night.daemon.alarms.raised["cell-temperature"]["remedy"]
