"""A recipe never acts on a reading that is no longer true."""

import asyncio

import pytest

from tests.support.nights import Night
from tests.support.stand_ins import recipe_of


def thermometer_open(at_s, duration_s):
    return {
        "faults": [{"target": "cell", "fault": "open_thermometer", "at_s": at_s, "duration_s": duration_s}]
    }


@pytest.mark.parametrize(("simulation", "status"), [({}, "done"), (thermometer_open(200, 9000), "failed")])
def test_the_last_reading_before_a_fault_does_not_satisfy_a_wait(tmp_path, simulation, status):
    # The cell starts 5 K below its point, and stays there.
    wait = {"do": "wait_frozen", "for_s": 600, "timeout_s": 1200}
    night = Night(tmp_path, recipe_of(wait, simulation=simulation))
    assert night.published("cells/cell/t90")
    assert night.published("cells/cell/state")[-1]["status"] == status


def test_a_bath_is_parked_after_ten_minutes_without_a_reading(tmp_path):
    async def script(night):
        await asyncio.sleep(200 + 570)
        night.early_c = night.truth.baths["bath"].setpoint_c
        await asyncio.sleep(130)

    steps = [{"do": "set_bath", "to_c": 410}, {"do": "hold", "for_s": 9000}]
    bath = {"on_stop": "park", "park_c": 200}
    tables = recipe_of(*steps, instruments={"bath": bath}, simulation=thermometer_open(200, 9000))
    night = Night(tmp_path, tables, script=script)
    assert night.early_c == pytest.approx(410)
    assert night.truth.baths["bath"].setpoint_c == pytest.approx(200)
    # Stopping t90d would park the bath as well, but would abort the recipe rather than fail it.
    assert night.published("cells/cell/state")[-1]["status"] == "failed"
