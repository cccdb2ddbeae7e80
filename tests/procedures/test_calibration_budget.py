"""A calibration's uncertainty, from samples made by hand."""

import math
import tomllib

import numpy as np
import pytest
from pytest import approx

from t90d._measure.records import Mount, ToLiquidus
from t90d._procedures.calibration_budget import Pair
from t90d._procedures.samples import Corrected
from t90d._store.progress import SampleRecord
from t90d_its90 import FIXED_POINTS, Sprt
from tests.procedures.test_verdicts import OHM_PER_MK, lab_with
from tests.support.labs import make_lab, merged, one_cell, with_second_cell
from tests.support.stand_ins import cycle_at, judged

IDEAL = Sprt(25.5, {"a4": 0, "b4": 0, "a8": 0, "b8": 0})


def calibrated(folder, subrange, u_mk, drift_mk=0.0, changes=None, **cycle):
    """Each point's cell has the uncertainty given for it, and no other. `drift_mk` comes with the first point."""
    tables = one_cell(
        "H2O",
        cells={"cell": {"depth_m": 0, "isotopes": None, "offset_mk": 0, "offset_includes": ["isotopes"]}},
    )
    samples = [("water", "cell", 25.5 - drift_mk * OHM_PER_MK)]
    for point, each_mk in u_mk.items():
        own = {"depth_m": 0, "gauge": None, "uncertainties": [{"name": "heat flux", "u_mk": each_mk}]}
        sealed = {"pressure_pa": 101325} if FIXED_POINTS[point].state == "freezing" else {}
        tables = with_second_cell(tables, point, point, thermometer="sprt", channel=1, **own, **sealed)
        samples += [("point", point, IDEAL.resistance(FIXED_POINTS[point].t90_k)), ("water", "cell", 25.5)]
    keys = {"thermometer": "sprt", "subranges": [subrange], "cells": ["cell", *u_mk]}
    return judged(
        lab_with(folder, merged(tables, changes or {}), kind="sprt-calibration", **keys), samples, **cycle
    )


def shares_mk(result):
    return {line["name"]: 1000 * line["contribution_k"] for line in result["budget"]["components"]}


def test_u_is_the_largest_over_the_range(tmp_path):
    result = calibrated(tmp_path, 4, {"Hg": 0.1, "Ar": 0.05})
    values = result["values"]
    # Mercury lies so near the water point that its error is magnified some way below it.
    assert 130 < values["most_uncertain_t90_k"] < 180
    assert max(values["table_u_points_k"]) > 1.7 * 0.1e-3
    assert result["u_k"] == approx(max(values["table_u_k"]), rel=0.01)
    assert result["expanded_u_k"] == approx(1.96 * result["u_k"], rel=0.01)
    assert tomllib.loads(values["toml"])["thermometers"]["sprt"]["u_calibration_mk"] == approx(
        1000 * result["u_k"], abs=0.006
    )


def test_non_uniqueness_is_added_and_shown_apart(tmp_path):
    result = calibrated(tmp_path, 8, {"Zn": 0.3, "Sn": 0.2})
    values = result["values"]
    at_93_c = {
        key: 1000 * np.interp(366.3, values["table_t90_k"], values[f"table_u_{key}"])
        for key in ("type_1_k", "type_3_k", "k")
    }
    # The CCT's Guide, part 5: 0.479 and 0.194 mK, and 0.543 mK with such points.
    assert at_93_c == approx({"type_1_k": 0.479, "type_3_k": 0.194, "k": 0.543}, abs=0.01)
    assert values["most_uncertain_t90_k"] == approx(370, abs=12)
    assert sum("non-uniqueness" in name for name in shares_mk(result)) == 2
    assert not any("non-uniqueness" in name for name in result["budget"]["missing"])


def test_a_drift_of_r_tpw_is_uncertain_at_the_point_that_it_came_with(tmp_path):
    still, drifted = (
        calibrated(tmp_path, 8, {"Zn": 0.0, "Sn": 0.0}, drift_mk)["values"] for drift_mk in (0, 0.3)
    )
    # A millikelvin at the water point is 2.57 in W at zinc. These samples are as steep there as at water.
    assert drifted["expanded_u_points_k"]["Zn"] == approx(1.96 * 2.569 * 0.3e-3, rel=0.01)
    assert drifted["expanded_u_points_k"]["Sn"] == approx(still["expanded_u_points_k"]["Sn"])


def test_r_tpw_carries_the_resistor_and_w_does_not(tmp_path):
    resistor = {"resistors": {"rs": {"r_ohm": {"value": 25, "u": 25e-6}}}}
    result = calibrated(tmp_path, 8, {"Zn": 0.0, "Sn": 0.0}, changes=resistor)
    stated = tomllib.loads(result["values"]["toml"])["thermometers"]["sprt"]
    assert [result["measured_r_tpw"]["u_ohm"], stated["r_tpw_ohm"]["u"]] == approx([25.5e-6] * 2, rel=0.03)
    assert "r_tpw_resistor" not in stated
    assert result["values"]["expanded_u_points_k"]["Zn"] < 10e-6


@pytest.mark.parametrize("currents_ma", [[1.0], [1.0, 1.414]])
def test_self_heating_that_is_only_stated_is_no_type_a(tmp_path, currents_ma):
    stated = {"thermometers": {"sprt": {"self_heating_mk": 1.2}}}
    result = calibrated(
        tmp_path,
        8,
        {"Zn": 0, "Sn": 0},
        changes=stated,
        currents_ma=currents_ma,
        u_slope_ohm_per_ma2=0.2 * OHM_PER_MK,
    )
    lines = result["budget"]["components"]
    stated = [line for line in lines if "self-heating, as stated" in line["name"]]
    assert [line["dof"] for line in stated] == [None] * 3 * (len(currents_ma) == 1)
    assert max(line["contribution_k"] for line in lines if "Type A" in line["name"]) < 5e-6


@pytest.mark.parametrize(("drift_mk", "u_mk"), [(0.04, 0.0), (0.1, math.sqrt(0.1**2 - 2 * 0.03**2))])
def test_the_noise_of_two_water_readings_is_not_counted_again_as_drift(tmp_path, drift_mk, u_mk):
    result = calibrated(tmp_path, 11, {"Ga": 0}, drift_mk, u_r0_ohm=0.03 * OHM_PER_MK)
    (line,) = [line for line in result["budget"]["components"] if "drift of R(TPW)" in line["name"]]
    assert 1000 * line["u"] == approx(u_mk, abs=1e-3)


@pytest.mark.parametrize(("point", "w"), [("Ga", 1.11814), ("Zn", 2.56892)])
def test_noise_that_both_readings_share_cancels_as_far_as_w_is_1(tmp_path, point, w):
    lab = make_lab(
        tmp_path, with_second_cell(one_cell("H2O"), point, point, thermometer="sprt", channel=1, gauge=None)
    )

    def sample(cell, r0_ohm, step=None):
        record = SampleRecord("a", cell, Mount("sprt"), 1.8e9, cycle_at(0.0, r0_ohm), [], to_liquidus=step)
        return Corrected(lab, record)

    step = ToLiquidus(0.0, 0.0, u_moment_k=1e-6, wander_k=10e-6, judged_s=0.0, offset_k=100e-6)
    pair = Pair(lab, sample("cell", 25.5), sample(point, 25.5 * w, step), sample("cell", 25.5))
    (noise,) = [each for each in pair.components if "correlated noise" in each.name]
    assert 1e6 * noise.u == approx(math.hypot(10, 10 * w, 100 * (w - 1)), rel=1e-3)
