"""The bench's figures against the simulator's hidden truth."""

import math

from pytest import approx

from tests.bench.simulated import bench
from tests.support.labs import one_cell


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
