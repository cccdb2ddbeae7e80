"""The bench's figures against the simulator's hidden truth."""

import math

import pytest
from pytest import approx

from tests.bench.simulated import bench
from tests.support.labs import one_cell
from tests.support.processes import t90d


def test_the_self_heating_is_the_thermometers_own(tmp_path):
    tables = one_cell(simulation={"noise_uk": 2, "thermometers": {"sprt": {"self_heating_mk": 2.7}}})
    figures = bench(tmp_path, tables, "--only", "bridge")["bridge", "current switches"]["figures"]
    assert figures["self_heating_mk_per_ma2"] == approx(2.7, rel=0.01)


def test_the_allan_deviation_of_white_noise_falls_as_the_root_of_the_averaging_time(tmp_path):
    tables = one_cell(simulation={"reading_s": 0.01})
    figures = bench(tmp_path, tables, "--only", "gauge", readings=400)["gauge", "noise"]["figures"]
    deviations_pa = [deviation for _, deviation in figures["allan_deviation"][:3]]
    # The simulated barometer has 0.5 Pa of noise.
    assert deviations_pa == approx([0.5 / math.sqrt(count) for count in (1, 2, 4)], rel=0.2)


@pytest.mark.parametrize(("seed", "time_constant_s", "verdict"), [(0, 6, "pass"), (2, 25, "fail")])
def test_a_cell_that_follows_its_furnace_changes_no_figure(tmp_path, seed, time_constant_s, verdict):
    truth = {"self_heating_mk": 1.2, "time_constant_s": time_constant_s}
    tables = one_cell(
        recipe="freeze", simulation={"seed": seed, "reading_s": None, "thermometers": {"sprt": truth}}
    )
    found = bench(tmp_path, tables, "--only", "bridge", readings=32)
    settling = found["bridge", "settling time"]
    assert (settling["verdict"], settling["figures"]["time_constant_s"]) == (
        verdict,
        approx(time_constant_s, rel=0.1),
    )
    assert found["bridge", "current switches"]["figures"]["self_heating_mk_per_ma2"] == approx(1.2, rel=0.03)


def test_the_file_that_init_writes_passes_with_a_freeze(tmp_path):
    lab = tmp_path / "lab.toml"
    t90d("init", lab)
    starter = lab.read_text("utf-8")
    assert 'recipe = "monitor"' in starter
    lab.write_text(starter.replace('recipe = "monitor"', 'recipe = "freeze"'), "utf-8")
    reply = t90d("bench", lab, "--simulate", "--allow-writes", "--json")
    assert {each["check"] for each in reply.json()["checks"] if each["verdict"] != "pass"} == {
        "known resistor"
    }
