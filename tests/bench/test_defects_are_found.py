"""Each check fails on a simulator that has the defect it looks for."""

import pytest

from tests.bench.simulated import bench, failed
from tests.support.labs import one_cell


def test_a_tripped_cut_out(tmp_path):
    tables = one_cell(simulation={"faults": [{"target": "bath", "fault": "tripped_cutout"}]})
    assert failed(bench(tmp_path, tables, "--only", "bath")["bath", "plausible readings"], "cut-out")


def test_a_bath_far_above_its_limit(tmp_path):
    tables = one_cell(instruments={"bath": {"max_c": 400}})
    assert failed(bench(tmp_path, tables, "--only", "bath")["bath", "plausible readings"], "above its limit")


def test_a_bath_that_disagrees_with_the_thermometer_in_its_cell(tmp_path):
    tables = one_cell(simulation={"cells": {"cell": {"bath_offset_k": -30, "lag_s": 1e6}}})
    assert failed(bench(tmp_path, tables)["bath", "plausible readings"], "but cell is at 419.5 °C")


@pytest.mark.parametrize("expected_pa", [[1e3, 9e4], [1.1e5, 2e5]])
def test_a_pressure_on_either_side_of_the_expected_range(tmp_path, expected_pa):
    tables = one_cell(instruments={"gauge": {"expected_pa": expected_pa}})
    assert failed(bench(tmp_path, tables, "--only", "gauge")["gauge", "plausible readings"], "expected_pa")


def test_another_thermometer_than_the_lab_file_names(tmp_path):
    tables = one_cell(simulation={"thermometers": {"sprt": {"r_tpw_ohm": 100.0}}})
    assert failed(bench(tmp_path, tables, "--only", "bridge")["bridge", "plausible readings"], "implausible")


def test_a_bridge_that_drives_other_currents_than_it_is_believed_to(tmp_path):
    # Sent without decimals, 0.7 and 1.4 mA both arrive as 1 mA.
    bridge = {
        "driver": "generic-bridge",
        "read": "READ?",
        "set_current": "CURR {current_ma:.0f}",
        "currents_ma": [0.7, 1.4, 2],
    }
    tables = one_cell(instruments={"bridge": bridge}, cells={"cell": {"readings": {"currents_ma": [1.4, 2]}}})
    found = bench(tmp_path, tables, "--only", "bridge")
    assert failed(found["bridge", "current switches"], "does not go as i²")


@pytest.mark.parametrize(("error_ppm", "verdict"), [(-3, "fail"), (-1, "pass"), (1, "pass"), (3, "fail")])
def test_a_check_resistor_is_held_to_three_times_the_stated_uncertainties(tmp_path, error_ppm, verdict):
    # Two resistors of 0.5 ppm each allow 3 × 0.71 ppm.
    tables = one_cell(
        instruments={"bridge": {"check_resistor": "known"}},
        resistors={
            "rs": {"r_ohm": {"value": 25, "u": 12.5e-6}},
            "known": {"r_ohm": {"value": 100, "u": 50e-6}, "channel": 3},
        },
        simulation={"resistors": {"known": {"r_ohm": 100 + 1e-4 * error_ppm}}},
    )
    assert bench(tmp_path, tables, "--only", "bridge")["bridge", "known resistor"]["verdict"] == verdict


def test_a_line_that_keeps_losing_replies(tmp_path):
    bursts = [{"target": "gauge", "fault": "garble", "at_s": 5 + 5 * n, "duration_s": 1} for n in range(12)]
    tables = one_cell(simulation={"reading_s": 1, "faults": bursts})
    assert failed(bench(tmp_path, tables, "--only", "gauge", readings=32)["gauge", "latency"], "lost")
