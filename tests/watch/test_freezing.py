"""Water and gallium expand as they freeze."""

import asyncio

import pytest
from pytest import approx

from tests.support import slips
from tests.support.labs import merged
from tests.support.nights import Night
from tests.support.slips import mantle_making, realizing
from tests.support.stand_ins import recipe_of

PARK = {"instruments": {"bath": {"on_stop": "park", "park_c": 20}}}


def bath_c(night):
    furnace = night.truth.baths["bath"]
    return furnace.block_k - 273.15


def test_starting_again_does_not_freeze_half_melted_gallium_unasked(tmp_path):
    night = slips.half_melted_gallium(tmp_path, {}, start_again=True)
    assert night.frozen < 1e-3
    assert "may be liquid" in night.published("cells/cell/state")[-1]["prompt"]["text"]


@pytest.mark.parametrize(
    "bath", [{}, {"driver": "lauda", "on_stop": "off", "park_c": None}], ids=["park", "off"]
)
def test_nor_does_a_stop(tmp_path, bath):
    night = slips.half_melted_gallium(tmp_path, {"instruments": {"bath": bath}}, start_again=False)
    assert night.frozen < 1e-3 and bath_c(night) > 30
    assert night.daemon.alarms.raised["bath-gallium"]["needs_acknowledging"]


@pytest.mark.parametrize(
    ("refreeze", "operator", "cooled"), [("ask", False, False), ("ask", True, True), ("auto", False, True)]
)
def test_any_step_that_cools_liquid_gallium_needs_the_consent_of_a_refreeze(
    tmp_path, refreeze, operator, cooled
):
    steps = [{"do": "set_bath", "to_c": 10, "wait": False}, {"do": "hold", "for_s": 1800}]
    keys = {"cells": {"cell": {"melt": {"refreeze": refreeze}}}}
    tables = merged(recipe_of(*steps, point="Ga", **keys), slips.true_cell(start="liquid"))
    assert (bath_c(Night(tmp_path, tables, hours=1, operator=operator)) < 11) == cooled


def test_a_refreeze_asks_once_and_the_frozen_cell_may_be_parked(tmp_path):
    night = Night(
        tmp_path, realizing("Ga", cells={"cell": {"melt": {"refreeze": "ask", "refreeze_s": 600}}}, **PARK)
    )
    assert len(night.query("SELECT 1 FROM events WHERE text = 'confirm'")) == 1
    assert (night.truth.baths["bath"].setpoint_c, night.alarms()) == (approx(20), [])


def test_gallium_that_was_left_undercooled_is_remembered_in_the_next_run(tmp_path):
    Night(tmp_path, merged(realizing("Ga", monitor=True), slips.true_cell(start="liquid")), hours=0.1)
    steps = [{"do": "set_bath", "to_c": 0}]
    tables = merged(recipe_of(*steps, point="Ga"), slips.true_cell(start="room"))
    assert bath_c(Night(tmp_path, tables, hours=0.5, operator=False)) > 22


def test_a_freezing_bath_is_raised_on_a_pause(tmp_path):
    night = slips.paused_while_freezing(tmp_path, {})
    assert (bath_c(night), night.alarms()) == (approx(0.007, abs=0.01), [])


async def cut_while_freezing(night):
    await night.until(lambda: night.truth.baths["bath"].setpoint_c < -5)
    await asyncio.sleep(600)
    night.cut_power()


def test_and_on_a_restart_that_waits_for_a_person(tmp_path):
    tables = mantle_making(lab={"resume_within_s": 30})
    Night(tmp_path, tables, script=cut_while_freezing)
    night = Night(tmp_path, tables, hours=0.5, operator=False)
    assert (night.job().status, bath_c(night)) == ("paused", approx(0.007, abs=0.01))


def test_and_by_the_next_start_of_another_recipe(tmp_path):
    Night(tmp_path, mantle_making(), script=cut_while_freezing)
    monitoring = realizing("H2O", monitor=True, simulation={"baths": {"bath": {"setpoint_c": -6}}})
    assert bath_c(Night(tmp_path, monitoring, hours=0.5, fresh=True)) == approx(0.007, abs=0.01)


def test_but_a_step_that_resumes_goes_on_freezing(tmp_path):
    Night(tmp_path, mantle_making(), script=cut_while_freezing)

    async def script(night):
        await asyncio.sleep(1800)
        assert (bath_c(night), night.alarms()) == (approx(-6, abs=0.1), [])

    assert Night(tmp_path, mantle_making(), script=script).truth.baths["bath"].setpoint_c > 0


def test_a_bath_that_someone_has_set_to_freeze_is_not_t90ds_to_raise(tmp_path):
    tables = mantle_making(
        cells={"cell": {"autostart": False}}, simulation={"baths": {"bath": {"setpoint_c": -6}}}
    )
    night = Night(tmp_path, tables, hours=0.2, operator=False)
    assert night.truth.baths["bath"].setpoint_writes == 0
    assert "bath-temperature" in night.alarms()


def test_a_park_that_failed_is_tried_again_at_the_next_start(tmp_path):
    async def script(night):
        await night.until_step("wait_molten")
        night.world.faults.switch("bath", "unplug", True)

    parking = {"instruments": {"bath": {"on_stop": "park", "park_c": 200}}}
    first = Night(tmp_path, realizing("Zn", **parking), script=script)
    assert "could not be stopped" in first.outcome.failures[-1]
    waiting = realizing("Zn", cells={"cell": {"autostart": False}}, **parking)
    assert bath_c(Night(tmp_path, waiting, hours=2, operator=False)) == approx(200, abs=1)
    assert Night(tmp_path, waiting, hours=0.2, operator=False).truth.baths["bath"].setpoint_writes == 0


def test_water_does_not_freeze_through_behind_an_unanswered_prompt(tmp_path):
    steps = [{"do": "set_bath", "to_c": -6, "allow_freezing": True}, {"do": "ask", "prompt": "Tap the cell."}]
    night = Night(tmp_path, slips.mantle_making(recipes={"own": {"steps": steps}}), hours=6, operator=False)
    assert night.truth.cells["cell"].liquid_fraction > 0.2
    assert night.truth.baths["bath"].block_k > 273.15
    assert "nobody has answered" in night.daemon.alarms.raised["cell-recipe"]["what"]


def test_each_prompt_has_its_own_half_hour(tmp_path):
    async def script(night):
        await night.until(lambda: night.job().question)
        await asyncio.sleep(1700)
        night.command("cell", "confirm")
        await asyncio.sleep(600)

    ask = {"do": "ask", "prompt": "Tap the cell."}
    steps = [{"do": "set_bath", "to_c": -1, "allow_freezing": True}, ask, ask]
    night = Night(
        tmp_path, slips.mantle_making(recipes={"own": {"steps": steps}}), script=script, operator=False
    )
    assert night.job().status == "running"
