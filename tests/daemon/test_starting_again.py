"""What a start may take up, and what it must leave to a person."""

import asyncio
from unittest import mock

import pytest
from pytest import approx

from t90d._daemon.run import time_stopped_s
from t90d._store import journal
from t90d._store.checkpoints import Heartbeat
from tests.support import slips
from tests.support.labs import merged, socket_at
from tests.support.nights import HOUR, Night
from tests.support.slips import realizing

DAY = 24 * HOUR


async def cut_while_heating(night):
    await night.until(lambda: night.truth.baths["bath"].setpoint_writes)
    night.cut_power()


def numbered(**changes):
    return merged(realizing("Zn", cells={"cell": {"serial_number": "Z-1"}}), changes)


@pytest.mark.parametrize(
    ("changes", "status", "told"),
    [
        ({"lab": {"name": "other"}}, "idle", "in the lab 'lab'"),
        ({"cells": {"cell": {"serial_number": "Z-2"}}}, "idle", "serial number Z-1"),
        ({"instruments": {"bath": {"driver": "eurotherm"}}}, "idle", "another make"),
        (
            {
                "cells": {"cell": {"bath": "second"}},
                "instruments": {"second": {"driver": "fluke-hart", "resource": socket_at(4009)}},
            },
            "idle",
            "in another bath",
        ),
        ({"instruments": {"bath": {"resource": socket_at(4009)}}}, "paused", "another address"),
    ],
    ids=["lab", "cell", "make", "bath", "address"],
)
def test_a_job_resumes_only_on_the_same_apparatus(tmp_path, changes, status, told):
    Night(tmp_path, numbered(), script=cut_while_heating)
    with slips.resuming_as_a_real_run_would(tmp_path):
        night = Night(tmp_path, numbered(**changes), hours=0.2, operator=False)
    assert night.job().status == status
    assert told in night.daemon.alarms.raised["cell-recipe"]["what"]
    assert [
        furnace.setpoint_writes for furnace in night.truth.baths.values() if furnace.setpoint_writes
    ] == []


@pytest.mark.parametrize(
    ("clock_s", "uptime_s", "stopped_s"),
    [
        (600, 5 * DAY + 600, 600),
        # Stopped for a day, with the clock set back by most of it.
        (600, 6 * DAY, DAY),
        # The same, and the computer has been restarted.
        (600, 20 * HOUR, 20 * HOUR),
        (DAY, 60, DAY),
        (-HOUR, 5 * DAY + 600, None),
    ],
)
def test_a_clock_that_was_set_back_does_not_shorten_a_stop(clock_s, uptime_s, stopped_s):
    last = Heartbeat(elapsed_s=100.0, unix_s=1.8e9, in_mid_course=True, uptime_s=5 * DAY)
    assert time_stopped_s(last, 1.8e9 + clock_s, uptime_s) == stopped_s


def test_a_stop_of_unknown_length_waits_for_a_person(tmp_path):
    # Virtual time has left stamps that are ahead of the computer's clock. With an uptime it passes for real.
    with mock.patch("t90d._daemon.clock.Clock.uptime_s", lambda clock: 0.0):
        Night(tmp_path, realizing("Zn"), script=cut_while_heating)
        night = Night(tmp_path, realizing("Zn"), hours=0.2, operator=False)
    assert night.job().status == "paused"
    assert "set back" in night.daemon.alarms.raised["cell-recipe"]["what"]


def test_under_keep_serving_an_ended_job_stays_ended_until_it_is_started(tmp_path):
    second = slips.restart_after_abort(tmp_path, {})
    assert (second.job().status, second.truth.baths["bath"].setpoint_writes) == ("aborted", 0)
    assert second.truth.cells["cell"].hottest_k - 273.15 < 415
    assert second.outcome.failures == []

    async def start(night):
        await asyncio.sleep(300)
        assert night.job().status == "aborted"
        night.command("cell", "start")
        await asyncio.sleep(600)

    assert (
        Night(tmp_path, realizing("Zn"), script=start, keep_serving=True).truth.baths["bath"].setpoint_writes
    )


def test_without_keep_serving_a_new_run_begins_its_recipe(tmp_path):
    slips.restart_after_abort(tmp_path, {})
    assert Night(tmp_path, realizing("Zn"), hours=0.2).job().status == "running"


def fill_disk(night, full=True):
    # Any write is refused, even one that a free page would have held.
    night.db.execute(f"PRAGMA query_only = {int(full)}")


def test_a_recipe_that_ends_on_a_full_disk_waits_until_it_is_stored(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "_RETRY_S", 0)

    async def script(night):
        await night.until_step("measure")
        await asyncio.sleep(3300)
        fill_disk(night)
        await night.until(lambda: night.job().status == "done")
        await asyncio.sleep(900)
        fill_disk(night, False)
        await asyncio.sleep(HOUR)

    night = Night(tmp_path, realizing("H2O"), script=script)
    assert (night.result["liquidus_k"], night.outcome.failures) == (approx(273.16, abs=3e-5), [])
    assert night.query("SELECT outcome FROM runs") == [("done",)]


def test_a_step_that_cannot_be_stored_does_not_heat(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "_RETRY_S", 0)

    async def script(night):
        fill_disk(night)
        await asyncio.sleep(900)
        assert night.truth.cells["cell"].hottest_k - 273.15 < 415
        fill_disk(night, False)
        await night.until_step("wait_molten")
        await asyncio.sleep(300)
        fill_disk(night)
        # Cooling lowers the risk, and goes on.
        await night.until(lambda: night.truth.baths["bath"].setpoint_c < 424, 3)
        fill_disk(night, False)

    assert Night(tmp_path, realizing("Zn"), script=script).job().step.do == "wait_recalescence"
