"""Simulated runs share the data folder, and never feed a real run."""

import pytest

from tests.support.labs import merged, one_cell
from tests.support.nights import Night
from tests.support.processes import t90d
from tests.support.stand_ins import real_night, recipe_of

FOLLOWING = {"thermometers": {"sprt": {"r_tpw_from": "water_cell"}}}
# A monitored water cell reports its last hour when t90d stops.
WATER_HOURS = 1.3
HOLD = recipe_of({"do": "hold", "for_s": 9000})


def test_a_real_run_takes_no_r_tpw_from_a_simulated_result(tmp_path):
    # In this rehearsal the thermometer is 2 ppm above its certificate, which is 1.5 mK at the zinc point.
    wrong = {"simulation": {"thermometers": {"sprt": {"r_tpw_ohm": 25.50005}}}}
    rehearsal = Night(tmp_path, merged(one_cell("H2O", **FOLLOWING), wrong), hours=WATER_HOURS)
    assert rehearsal.result["measured_r_tpw"]
    sources = "SELECT DISTINCT r_tpw_result FROM raw WHERE run = ?"
    real = real_night(tmp_path, one_cell(**FOLLOWING), hours=0.1)
    assert real.query(sources, real.outcome.run) == [(None,)]
    simulated = Night(tmp_path, one_cell(**FOLLOWING), hours=0.1)
    assert simulated.query(sources, simulated.outcome.run) == [(rehearsal.result["id"],)]


def test_simulated_results_have_charts_of_their_own(tmp_path):
    rehearsal = Night(tmp_path, one_cell("H2O"), hours=WATER_HOURS)
    real = real_night(tmp_path, one_cell("H2O"), hours=WATER_HOURS)
    charts = t90d("history", real.lab.path, "cell", "--json").json()["charts"]
    assert {chart["simulated"]: [point["result"] for point in chart["points"]] for chart in charts} == {
        True: [rehearsal.result["id"]],
        False: [real.result["id"]],
    }


def test_a_real_run_never_resumes_a_simulated_one(tmp_path):
    rehearsal = Night(tmp_path, HOLD, hours=0.05)
    assert rehearsal.outcome.resumable
    assert real_night(tmp_path, HOLD, hours=0.05).outcome.run != rehearsal.outcome.run


def test_a_rehearsal_neither_takes_up_nor_ends_a_real_run(tmp_path):
    real = real_night(tmp_path, HOLD, hours=0.05)
    assert Night(tmp_path, HOLD, hours=0.05).outcome.run != real.outcome.run
    assert real_night(tmp_path, HOLD, hours=0.05).outcome.run == real.outcome.run


@pytest.mark.parametrize(("run", "simulated"), [(Night, True), (real_night, False)])
def test_every_message_says_whether_it_is_simulated(tmp_path, run, simulated):
    night = run(tmp_path, one_cell(), hours=0.2)
    assert {message.payload["simulated"] for message in night.messages if message.payload} == {simulated}
    assert [each["simulated"] for each in t90d("runs", night.lab.path, "--json").json()["runs"]] == [
        simulated
    ]
