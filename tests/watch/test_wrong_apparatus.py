"""The lab file says one thing, and the cables or the cell another."""

import asyncio

import pytest

from t90d._recipes.job import Refused
from tests.support import slips
from tests.support.harm import POINTS_C, cells_past_their_limits, was_paused, watch_off
from tests.support.nights import Night
from tests.support.slips import realizing
from tests.support.sound_nights import sound_night


def hottest_c(night, cell):
    return night.truth.cells[cell].hottest_k - 273.15


def test_no_first_set_point_while_thermometer_and_bath_disagree(tmp_path):
    night = slips.swapped_cables(
        tmp_path, {"instruments": {"bath": {"on_stop": "park", "park_c": 400}}}, cold=False
    )
    assert night.truth.baths["bath"].setpoint_writes == 0
    assert hottest_c(night, "tin") < 231.5
    assert "cell-disagreement" in night.alarms()
    waits = [state["waiting_for"] for state in night.published("cells/cell/state")]
    assert "cell's thermometer (414.5 °C) and its bath (231.2 °C) to agree" in waits


def test_a_ramp_that_the_thermometer_does_not_follow_is_taken_back(tmp_path):
    night = slips.swapped_cables(tmp_path, {})
    assert hottest_c(night, "tin") < 60
    assert night.truth.cells["tin"].bulk_k - 273.15 < 26
    assert (night.job().status, list(night.daemon.alarms.raised)) == ("paused", ["cell-following"])


def test_two_swapped_furnaces_that_rise_together_are_caught_where_they_part(tmp_path):
    night = slips.swapped_cables(tmp_path, {}, tin_is_driven=True)
    assert cells_past_their_limits(night) == []
    assert "cell-following" in night.alarms()


def test_without_the_watch_the_swapped_tin_is_ruined(tmp_path):
    with watch_off():
        assert hottest_c(slips.swapped_cables(tmp_path, {}), "tin") > 420


@pytest.mark.parametrize(("said", "holds", "name"), [("Al", "Zn", "zinc"), ("In", "Ga", "gallium")])
def test_an_arrest_at_another_point_stops_the_heating_and_names_it(tmp_path, said, holds, name):
    night = slips.wrong_point(tmp_path, {}, said, holds, below_k=20)
    alarm = night.daemon.alarms.raised["cell-arrest"]
    assert f"at the {name} point" in alarm["what"] and f'point = "{holds}"' in alarm["remedy"]
    assert hottest_c(night, "cell") < POINTS_C[holds] + 2
    assert night.job().status == "paused"
    assert "cell_in_doubt" in night.published("cells/cell/t90")[-1]["flags"]
    if holds == "Ga":
        assert night.truth.cells["cell"].frozen_fraction < 1e-3


def test_water_that_is_cooled_for_mercury_is_not_frozen(tmp_path):
    night = slips.wrong_point(tmp_path, {}, "Hg", "H2O")
    assert "the water point" in night.daemon.alarms.raised["cell-following"]["what"]
    assert night.truth.cells["cell"].frozen_fraction < 0.1
    assert night.truth.baths["bath"].block_k - 273.15 > -0.1


def test_an_aluminium_file_does_not_resume_a_silver_run(tmp_path):
    night = slips.another_lab_file(tmp_path, {})
    assert (night.job().status, night.truth.baths["bath"].setpoint_writes) == ("idle", 0)
    assert hottest_c(night, "cell") < 656
    assert "was a cell of Ag" in night.daemon.alarms.raised["cell-recipe"]["what"]


def test_start_says_what_is_in_the_way(tmp_path):
    async def script(night):
        night.world.faults.switch("bath", "standby", True)
        await asyncio.sleep(120)
        with pytest.raises(Refused, match=r"bath is not ready: .*standby"):
            night.command("cell", "start")
        night.world.faults.switch("bath", "standby", False)
        night.world.faults.switch("cell", "open_thermometer", True)
        await asyncio.sleep(120)
        with pytest.raises(Refused, match="thermometer cannot be read"):
            night.command("cell", "start")
        night.world.faults.switch("cell", "open_thermometer", False)
        await asyncio.sleep(120)
        night.command("cell", "start")

    tables = realizing("Sn", cells={"cell": {"autostart": False}}, **slips.CAN_SWITCH_OFF)
    assert Night(tmp_path, tables, script=script, operator=False).job().status == "running"


@pytest.mark.parametrize("seed", [3, 6, 8])
def test_a_sound_night_raises_no_alarm(tmp_path, seed):
    night = Night(tmp_path, sound_night(seed), hours=9)
    assert (night.alarms(), was_paused(night)) == ([], False)
