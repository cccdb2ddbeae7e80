"""Which R(TPW) a thermometer uses, and when that may change."""

import asyncio
from datetime import datetime, timedelta

import pytest
from pytest import approx

from t90d._measure.pipeline import Pipeline
from t90d._measure.records import Mount
from tests.support.labs import example, make_lab, merged, one_cell, with_second_cell
from tests.support.nights import HOUR, Night

# The thermometer is 2 ppm above its certificate.
FOLLOWING = {
    "thermometers": {"sprt": {"r_tpw_from": "water_cell"}},
    "simulation": {"thermometers": {"sprt": {"r_tpw_ohm": 25.50005}}},
}
# A monitored water cell reports its last hour when t90d stops.
WATER_HOURS = 1.3


def sources(night, cell="cell"):
    """The results whose R(TPW) the cell's readings used, with None for the lab file's."""
    query = "SELECT DISTINCT r_tpw_result FROM raw WHERE run = ? AND cell = ?"
    return [source for (source,) in night.query(query, night.outcome.run, cell)]


def test_only_a_thermometer_that_asks_for_it_follows_the_water_cell(tmp_path):
    water = Night(tmp_path, one_cell("H2O", **FOLLOWING), hours=WATER_HOURS).result
    assert water["measured_r_tpw"]["r_ohm"] == approx(25.50005, abs=3e-6)
    assert sources(Night(tmp_path, one_cell(**FOLLOWING), hours=0.05)) == [water["id"]]
    assert sources(Night(tmp_path, one_cell(), hours=0.05)) == [None]
    # A water cell that used its own result would always read 273.16 K.
    assert sources(Night(tmp_path, one_cell("H2O", **FOLLOWING), hours=0.05)) == [None]


@pytest.mark.parametrize(("age_h", "flags"), [(45, ["young_mantle"]), (49, [])])
def test_a_mantle_under_two_days_old_sets_no_r_tpw(tmp_path, age_h, flags):
    made = {"cell": {"mantle_made": datetime.now().astimezone() - timedelta(hours=age_h)}}
    result = Night(tmp_path, one_cell("H2O", cells=made), hours=WATER_HOURS).result
    assert result["flags"] == flags
    assert (result["measured_r_tpw"] is None) == bool(flags)


def test_a_cell_that_failed_its_impurity_test_sets_no_r_tpw(tmp_path):
    tables = example(
        "water-impurity-test",
        procedures={"impurity-test": {"cycles": 1, "settle_s": 60}},
        simulation={"reading_s": 10, "cells": {"water": {"holds_air": True}}},
    )
    assert Night(tmp_path, tables).result["verdict"] == "fail"
    result = Night(tmp_path, merged(tables, {"procedures": None}), hours=WATER_HOURS).result
    assert (result["flags"], result["measured_r_tpw"]) == (["unqualified_cell"], None)


def gallium_beside_water(measure_s=5400):
    """One thermometer's name in both cells. The water result comes when gallium is on its plateau."""
    steps = [{"do": "wait_plateau"}, {"do": "measure", "for_s": measure_s}, {"do": "hold", "for_s": 9 * HOUR}]
    tables = one_cell("Ga", recipes={"own": {"steps": steps}}, **FOLLOWING)
    return with_second_cell(tables, thermometer="sprt", recipe="own")


async def until_after_the_water_result(night):
    await night.until(lambda: night.published("cells/other/result"), hours=4)
    assert night.published("cells/other/result")[0]["measured_r_tpw"]
    assert night.published("cells/cell/state")[-1]["phase"] == "plateau"
    await asyncio.sleep(HOUR / 2)


def test_a_new_water_result_makes_no_step_in_a_plateau(tmp_path):
    night = Night(tmp_path, gallium_beside_water(), script=until_after_the_water_result)
    assert sources(night) == [None]


@pytest.mark.finely_read
def test_nor_in_one_that_is_not_yet_declared(tmp_path):
    night = Night(tmp_path, gallium_beside_water(measure_s=900), hours=0.9)
    assert night.published("cells/other/result")[0]["measured_r_tpw"]
    assert night.published("cells/cell/state")[-1]["phase"] == "approach"
    assert sources(night) == [None]


def test_a_thermometer_that_is_put_back_keeps_its_r_tpw(tmp_path):
    pipeline = Pipeline(make_lab(tmp_path, one_cell(**FOLLOWING)), "cell")
    pipeline.meter.use_r_tpw(pipeline.meter.r_tpw | {"r_ohm": 25.50005, "source": "a result"})
    pipeline.mount(Mount("sprt", raised_m=0.02))
    pipeline.mount(Mount("sprt"))
    assert pipeline.meter.r_tpw["r_ohm"] == 25.50005


@pytest.mark.parametrize(("old_after_days", "flags"), [(7, []), (0.01, ["r_tpw_old"])])
@pytest.mark.finely_read
def test_a_water_result_that_has_grown_old_says_so(tmp_path, old_after_days, flags):
    tables = merged(
        gallium_beside_water(900), {"thermometers": {"sprt": {"r_tpw_old_after_days": old_after_days}}}
    )
    Night(tmp_path, tables, hours=0.9)
    later = Night(tmp_path, merged(tables, {"cells": {"other": None}}), hours=1.4, fresh=True)
    assert later.published("cells/cell/t90")[-1]["flags"] == flags


def test_a_resumed_plateau_keeps_the_r_tpw_that_it_began_with(tmp_path):
    earlier = Night(tmp_path, one_cell("H2O", **FOLLOWING), hours=WATER_HOURS).result
    first = Night(tmp_path, gallium_beside_water(), script=until_after_the_water_result)
    second = Night(tmp_path, gallium_beside_water(), hours=0.3)
    assert second.outcome.run == first.outcome.run
    assert second.published("cells/cell/t90")
    assert sources(second) == [earlier["id"]]
