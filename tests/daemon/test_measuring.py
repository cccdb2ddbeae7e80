"""From a bridge's reply to a corrected T90, against the simulator's truth."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from tests.support.labs import example, merged, one_cell, socket_at, with_second_cell
from tests.support.nights import Night

QUIET = {"noise_uk": 0, "reading_s": 2.0}
DEFAULT_READINGS = {"cell": {"readings": None}}


def errors_uk(night, cell="cell"):
    """Of the readings that carry no doubt about self-heating."""
    rows = [
        (r["current_ma"], 1e6 * a, 1e6 * b)
        for r, a, b in night.against_truth(cell)
        if "no_self_heating_yet" not in r["flags"]
    ]
    return np.array(rows).T


@pytest.mark.parametrize("point", ["Hg", "H2O", "Ga", "Zn"])
@pytest.mark.parametrize("certificate_ma", [0, 1])
def test_without_noise_every_reading_is_within_3_uk(tmp_path, point, certificate_ma):
    tables = one_cell(
        point,
        simulation=QUIET,
        cells=DEFAULT_READINGS,
        thermometers={"sprt": {"calibration_current_ma": certificate_ma}},
    )
    night = Night(tmp_path, tables, hours=0.5)
    currents_ma, sensor_uk, corrected_uk = errors_uk(night)
    assert set(currents_ma) == {1.0, 1.414}
    assert max(np.abs(sensor_uk).max(), np.abs(corrected_uk).max()) < 3
    assert [each["flags"] for each in night.published("cells/cell/t90")[29:31]] == [
        ["no_self_heating_yet"],
        [],
    ]


@pytest.mark.parametrize("point", ["Hg", "H2O", "Ga", "Zn"])
@pytest.mark.sweep("Zn")
def test_with_noise_the_errors_match_the_stated_uncertainty(tmp_path, point):
    night = Night(
        tmp_path,
        one_cell(point, simulation={"noise_uk": 30, "reading_s": 2.0}, cells=DEFAULT_READINGS),
        hours=2,
    )
    readings = list(night.against_truth())[30:]
    assert np.sqrt(np.mean([(error_k / reading["u_k"]) ** 2 for reading, _, error_k in readings])) == approx(
        1, abs=0.15
    )
    assert np.mean([bool(reading["flags"]) for reading, _, _ in readings]) < 0.01
    cycles = night.published("cells/cell/zero_power")
    assert np.sqrt(
        np.mean([((c["self_heating_mk"] - 1.2) / c["u_self_heating_mk"]) ** 2 for c in cycles])
    ) == approx(1, abs=0.4)


def test_each_correction_is_shown_with_its_sign(tmp_path):
    zinc = one_cell(
        simulation=QUIET, cells={"cell": {"gauge": None, "pressure_pa": 111325}}, instruments={"gauge": None}
    )
    night = Night(tmp_path, with_second_cell(zinc, depth_m=0.265), hours=0.5)
    zinc, water = (night.published(f"cells/{name}/t90")[-1] for name in ("cell", "other"))
    heating_mk = -1.2 * zinc["current_ma"] ** 2
    expected = {
        "self_heating": heating_mk,
        "hydrostatic_head": -0.486,
        "pressure": -0.43,
        "isotope": 0,
        "impurity": 0,
    }
    assert zinc["corrections_mk"] == approx(expected, abs=1e-3)
    assert zinc["corrected_t90_k"] - zinc["t90_k"] == approx(-0.916e-3, abs=1e-8)
    assert (water["corrections_mk"]["hydrostatic_head"], water["corrections_mk"]["isotope"]) == approx(
        (0.19345, 0.07612)
    )
    cell = night.truth.cells["other"]
    assert water["corrected_t90_k"] == approx(273.16 - cell.depression_k / cell.liquid_fraction, abs=3e-6)


def test_impurities_a_certified_offset_and_the_resistors_conditions(tmp_path):
    assay = {
        "sie": [
            {"element": "Pb", "umol_per_mol": {"value": 0.5, "u": 0.1}, "slope_mk_per_umol_per_mol": -0.6}
        ]
    }
    resistor = {
        "temperature_c": 25,
        "calibrated_c": 23,
        "alpha_per_k": 1e-6,
        "drift_per_year": 2e-6,
        "calibrated_on": date.today() - timedelta(1461),
    }
    truth = {"resistors": {"rs": {"r_ohm": 25.000012 * (1 + 2e-6 + 8e-6)}}}
    tables = one_cell(
        cells={"cell": {"impurities": assay}}, resistors={"rs": resistor}, simulation=QUIET | truth
    )
    night = Night(tmp_path, with_second_cell(tables, offset_mk=0.05), hours=0.5)
    assert night.published("cells/cell/t90")[-1]["corrections_mk"]["impurity"] == approx(0.3)
    assert night.published("cells/other/t90")[-1]["corrections_mk"]["certified_offset"] == approx(-0.05)
    assert np.abs(errors_uk(night)[2]).max() < 8


def test_any_two_currents_with_the_temperature_drifting(tmp_path):
    impure = {"cells": {"cell": {"impurity_umol_per_mol": 10}}}
    night = Night(
        tmp_path,
        one_cell(
            simulation=QUIET | impure,
            cells={"cell": {"readings": {"currents_ma": [2.1, 0.6], "settle_s": 100}}},
        ),
        hours=1,
    )
    cycle = night.published("cells/cell/zero_power")[-1]
    assert cycle["drift_mk_per_h"] < -0.5
    assert cycle["self_heating_mk"] == approx(1.2 * 0.6**2, abs=1e-3)


@pytest.mark.finely_read
def test_cells_share_a_bridge_a_whole_cycle_at_a_time(tmp_path):
    night = Night(tmp_path, with_second_cell(one_cell()), hours=1)
    turns = [message.topic.split("/")[1] for message in night.messages if message.topic.endswith("/t90")]
    assert turns[:54] == ["cell"] * 18 + ["other"] * 18 + ["cell"] * 18
    assert {role for (role,) in night.query("SELECT role FROM raw")} == {"settling", "settled"}


def test_spikes_are_flagged_left_out_and_kept(tmp_path):
    faults = [{"target": "bridge", "fault": "spikes", "at_s": 900}]
    night = Night(tmp_path, one_cell("H2O", simulation={"faults": faults}), hours=3)
    spikes = [reading for reading, error_k, _ in list(night.against_truth())[18:] if abs(error_k) > 5e-4]
    assert len(spikes) > 10 and all(reading["flags"] for reading in spikes)
    rejected = {seq for cycle in night.published("cells/cell/zero_power") for seq in cycle["rejected_seq"]}
    assert rejected >= {reading["seq"] for reading in spikes[:-4]}
    assert night.result["liquidus_k"] == approx(night.true_liquidus_k(), abs=15e-6)


def test_an_implausible_reply_is_recorded_and_never_a_temperature(tmp_path):
    night = Night(tmp_path, one_cell(simulation={"thermometers": {"sprt": {"r_tpw_ohm": 100.0}}}), hours=0.3)
    assert night.published("cells/cell/t90") == []
    (role, reply, error), *_ = night.query("SELECT role, reply, error FROM raw")
    assert (role, float(reply) > 10, "implausible" in error) == ("failed", True, True)
    assert night.alarms() == ["cell-readings"]


@pytest.mark.parametrize(
    ("point", "changes", "flag", "least_u_k"),
    [
        ("H2O", {"cells": {"cell": {"isotopes": None}}}, "isotopes_unknown", 125e-6),
        ("Zn", {"cells": {"cell": {"gauge": None}}}, "pressure_unknown", 430e-6),
        (
            "Zn",
            {"simulation": {"faults": [{"target": "gauge", "fault": "silence", "at_s": 300}]}},
            "stale_pressure",
            6e-6,
        ),
        (
            "Zn",
            {"simulation": {"faults": [{"target": "gauge", "fault": "stuck_gauge", "at_s": 300}]}},
            "stale_pressure",
            6e-6,
        ),
        ("Zn", {"thermometers": {"sprt": {"coefficients": None}}}, "uncalibrated", 0.1),
        ("H2O", {"cells": {"cell": {"mantle_made": datetime.now() - timedelta(1)}}}, "young_mantle", 0),
    ],
)
def test_a_doubt_is_flagged_and_widens_the_uncertainty(tmp_path, point, changes, flag, least_u_k):
    reading = Night(
        tmp_path, merged(one_cell(point, simulation={"noise_uk": 0}), changes), hours=1
    ).published("cells/cell/t90")[-1]
    assert reading["flags"] == [flag]
    assert reading["u_k"] >= least_u_k and reading["w"] > 0.99


@pytest.mark.parametrize("time_constant_s", [2, 6, 30])
def test_automatic_settling_is_unbiased(tmp_path, time_constant_s):
    truth = {"thermometers": {"sprt": {"time_constant_s": time_constant_s}}}
    night = Night(
        tmp_path,
        one_cell(
            "H2O",
            simulation=QUIET | truth,
            cells={"cell": {"readings": {"settle_s": "auto", "per_current": 10}}},
        ),
        hours=1,
    )
    assert np.abs(errors_uk(night)[1][-60:]).max() < 5
    assert 5 * time_constant_s < night.cell("cell").pipeline.meter.settle_s < 8 * time_constant_s


@pytest.mark.parametrize(
    ("bridge", "more", "flags"),
    [
        ({"driver": "isotech-millik"}, {}, []),
        ({"driver": "mi-6010", "resource": "GPIB0::15::INSTR"}, {}, []),
        ({"driver": "fluke-1595a", "prompt_for_current": True}, {}, []),
        ({"driver": "fluke-1595a"}, {"self_heating_mk": 1.2}, ["single_current"]),
    ],
)
def test_other_bridges_give_the_same_temperature(tmp_path, bridge, more, flags):
    tables = one_cell(
        "H2O",
        instruments={"bridge": bridge | {"timeout_s": None}},
        thermometers={"sprt": more},
        simulation={"reading_s": None},
    )
    night = Night(tmp_path, tables, hours=1.3)
    assert night.published("cells/cell/t90")[-1]["flags"] == flags
    assert night.result["liquidus_k"] == approx(273.16, abs=30e-6)


@pytest.mark.parametrize(
    ("point", "thermometer", "t90_k"),
    [
        ("17K", {"gas": "e-H2"}, 17.035),
        ("He", {"gas": "4He"}, 4.0),
        (
            "20.3K",
            {"kind": "gas", "gas": "4He", "points": [[4.5, 6000], [13.8033, 18400], [24.5561, 32750]]},
            20.27,
        ),
    ],
)
def test_a_thermometer_read_through_a_gauge_streams_like_any_other(tmp_path, point, thermometer, t90_k):
    tables = example(
        "hydrogen-vapour-pressure", thermometers={"hydrogen": thermometer}, cells={"bulb": {"point": point}}
    )
    night = Night(tmp_path, merged(tables, {"instruments": {"manometer": {"resource": socket_at(1)}}}))
    assert night.published("cells/bulb/t90")[-1]["t90_k"] == approx(t90_k, abs=5e-4)
    assert night.result["liquidus_k"] == approx(t90_k, abs=3e-5)
