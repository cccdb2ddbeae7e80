"""Conditions that the simulator lacks, or works out with the daemon's own code: here they are worked by hand."""

from pytest import approx

from tests.support.labs import one_cell
from tests.support.nights import Night


def last_reading(folder, hours=0.2, **changes):
    return Night(folder, one_cell(**changes), hours=hours).published("cells/cell/t90")[-1]


def test_a_cell_below_its_gauge_is_at_a_higher_pressure(tmp_path):
    level = last_reading(tmp_path / "level")
    below = last_reading(tmp_path / "below", cells={"cell": {"gauge_height_m": 2}})
    # ρ·g·h, for argon at 20 °C and the simulated 100.6 kPa.
    added_pa = 1.649 * 9.80665 * 2
    assert below["pressure_pa"] - level["pressure_pa"] == approx(added_pa, rel=0.005)
    change_mk = below["corrections_mk"]["pressure"] - level["corrections_mk"]["pressure"]
    assert change_mk == approx(-4.3e-5 * added_pa, rel=0.005)


def test_a_stale_pressure_grows_uncertain_by_200_pa_an_hour(tmp_path):
    silence = [{"target": "gauge", "fault": "silence", "at_s": 130}]
    reading = last_reading(tmp_path, hours=1, simulation={"noise_uk": 0, "faults": silence})
    assert reading["u_k"] == approx(200 * 4.3e-8, rel=0.1)


def test_a_resistors_curvature_is_corrected_for(tmp_path):
    resistor = {"temperature_c": 26, "calibrated_c": 23, "alpha_per_k": 1e-6, "beta_per_k2": -5e-7}
    truth = {"noise_uk": 0, "resistors": {"rs": {"r_ohm": 25.000012 * (1 + 3e-6 - 4.5e-6)}}}
    night = Night(tmp_path, one_cell(resistors={"rs": resistor}, simulation=truth), hours=0.3)
    *_, (_, error_k, _) = night.against_truth()
    assert abs(error_k) < 3e-6
