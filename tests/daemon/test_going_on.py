"""What a restart takes up, and when it waits for a person."""

import pytest
from pytest import approx

from tests.support.labs import merged, one_cell
from tests.support.nights import Night
from tests.support.processes import t90d
from tests.support.stand_ins import power_cut_at, real_night, recipe_of

WARM = {"do": "set_bath", "to_c": 410}
HOLD = {"do": "hold", "for_s": 9000}


def last_state(night):
    state = night.published("cells/cell/state")[-1]
    return state["status"], state["step_number"]


def test_the_same_steps_go_on_where_they_were(tmp_path):
    real_night(tmp_path, recipe_of(WARM, HOLD), script=power_cut_at(300))
    second = real_night(tmp_path, recipe_of(WARM, HOLD), hours=0.05)
    assert {state["step_number"] for state in second.published("cells/cell/state")} == {2}
    assert last_state(second) == ("running", 2)


def test_edited_steps_wait_for_a_person_and_send_nothing(tmp_path):
    real_night(tmp_path, recipe_of(WARM, HOLD), script=power_cut_at(300))
    second = real_night(tmp_path, recipe_of(WARM | {"to_c": 405}, HOLD), hours=0.05)
    assert last_state(second)[0] == "idle"
    assert second.truth.baths["bath"].setpoint_writes == 0
    assert second.alarms() == ["cell-recipe"]


@pytest.mark.parametrize(("bath", "resumes"), [({}, True), ({"on_stop": "park", "park_c": 200}, False)])
def test_a_stop_that_parks_the_bath_starts_the_next_run_over(tmp_path, bath, resumes):
    tables = recipe_of(WARM, HOLD, instruments={"bath": bath})
    first = Night(tmp_path, tables, hours=0.1)
    assert (Night(tmp_path, tables, hours=0.05).outcome.run == first.outcome.run) == resumes


def test_the_last_readings_before_a_crash_count_in_the_result(tmp_path):
    # The detector is stored each half-hour, so at this cut it has 25 minutes to catch up on.
    tables = one_cell("H2O")
    Night(tmp_path, tables, script=power_cut_at(5100))
    resumed = Night(tmp_path, tables, hours=0.1)
    (replayed,) = t90d("replay", resumed.lab.path, "--json").json()["results"]
    # A replay reads every raw reading, and knows nothing of checkpoints.
    assert resumed.result["liquidus_k"] == approx(replayed["liquidus_k"], abs=1e-9)
    assert resumed.result["end_s"] > 4500


@pytest.mark.parametrize(
    "amendment",
    [
        {"cells": {"cell": {"depth_m": 0.2}}},
        {"thermometers": {"sprt": {"r_tpw_ohm": 25.50001}}},
        {"resistors": {"rs": {"r_ohm": 25.00002}}},
    ],
    ids=["depth", "thermometer", "resistor"],
)
def test_an_amended_input_flags_the_result_which_then_sets_no_r_tpw(tmp_path, amendment):
    real_night(tmp_path, one_cell("H2O"), script=power_cut_at(4500))
    result = real_night(tmp_path, merged(one_cell("H2O"), amendment), hours=0.1).result
    assert "inputs_changed" in result["flags"] and result["measured_r_tpw"] is None


def test_a_replay_with_the_mended_file_clears_the_flag(tmp_path):
    real_night(tmp_path, one_cell("H2O"), script=power_cut_at(4500))
    mended = real_night(tmp_path, one_cell("H2O", cells={"cell": {"depth_m": 0.2}}), hours=0.1)
    (replayed,) = t90d("replay", mended.lab.path, "--json").json()["results"]
    assert (mended.result["flags"], replayed["flags"]) == (["inputs_changed"], [])


def test_seq_goes_on_rising_in_a_new_run(tmp_path):
    first = Night(tmp_path, one_cell(), hours=0.1)
    second = Night(tmp_path, one_cell(), hours=0.1, fresh=True)
    assert second.published("cells/cell/t90")[0]["seq"] > first.published("cells/cell/t90")[-1]["seq"]


def test_an_alarm_whose_cause_has_gone_is_cleared_by_the_next_start(tmp_path):
    fault = {"target": "bath", "fault": "unplug", "at_s": 0, "duration_s": 9000}
    (alarm,) = Night(tmp_path, one_cell(simulation={"faults": [fault]}), hours=0.2).alarms()
    assert Night(tmp_path, one_cell(), hours=0.05).published(f"alarms/{alarm}") == [None]


def test_a_recipe_without_autostart_sends_nothing(tmp_path):
    tables = recipe_of(WARM, HOLD, cells={"cell": {"autostart": False}})
    night = Night(tmp_path, tables, hours=0.1, operator=False)
    assert last_state(night)[0] == "idle"
    assert night.truth.baths["bath"].setpoint_writes == 0
