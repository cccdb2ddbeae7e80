"""Faults of instruments and of the computer, and starting again after them."""

import asyncio
import contextlib
import sqlite3
import time
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from pytest import approx

from t90d._lab.steps import StartAt
from t90d._recipes.behaviours import BEHAVIOURS
from t90d._recipes.scene import Scene
from t90d._store import journal
from t90d._store.progress import Progress
from tests.daemon.test_recipes import setpoints_c, zinc_freeze
from tests.support.labs import as_toml, faulty_night, merged, one_cell, with_second_cell
from tests.support.nights import HOUR, Night, broken_promises, with_a_stray_goal

LIMITS = {"bath": {"min_c": 20, "max_c": 430}}


@pytest.mark.parametrize("seed", [1, 2, 29])
@pytest.mark.sweep("29")
def test_a_night_of_random_faults_breaks_no_promise(tmp_path, seed):
    night = Night(tmp_path, faulty_night(seed), script=with_a_stray_goal)
    assert broken_promises(night) == []
    assert night.job().status == "done"


@pytest.mark.parametrize(
    ("target", "fault", "alarm"),
    [
        *(
            ("bridge", fault, "bridge-link")
            for fault in ("silence", "late", "garble", "unplug", "power_cycle")
        ),
        ("bridge", "split", None),
        ("bridge", "stuck_current", "cell-current"),
        ("cell", "open_thermometer", "cell-readings"),
        ("gauge", "stuck_gauge", "gauge-stuck"),
        ("bath", "unplug", "bath-link"),
        ("bath", "tripped_cutout", "bath-fault"),
    ],
)
@pytest.mark.finely_read
def test_each_fault_is_told_once_and_recovered_from(tmp_path, target, fault, alarm):
    faults = [
        {
            "target": target,
            "fault": fault,
            "at_s": 2000,
            "duration_s": 200 if fault == "tripped_cutout" else 3000,
        }
    ]
    night = Night(
        tmp_path, with_second_cell(one_cell(instruments=LIMITS, simulation={"faults": faults})), hours=2.5
    )
    assert broken_promises(night) == []
    assert night.alarms().count(alarm) == 1 if alarm else night.alarms() == []
    assert night.daemon.alarms.raised == {}
    assert night.published("cells/cell/t90")[-1]["flags"] == []
    if target != "bridge":
        assert (
            night.query(
                "SELECT count(*) FROM readings WHERE cell = 'other' AND elapsed_s BETWEEN 2000 AND 5000"
            )[0][0]
            > 40
        )


def test_a_set_point_lost_in_a_power_cycle_is_restored(tmp_path):
    faults = [{"target": "bath", "fault": "power_cycle", "at_s": 3.5 * HOUR, "duration_s": 20}]
    night = Night(tmp_path, zinc_freeze(simulation={"faults": faults}))
    assert night.alarms() == ["bath-setpoint"]
    assert setpoints_c(night).count(418.03) == 2 and setpoints_c(night)[-1] == 418.03
    assert night.result["liquidus_k"] == approx(night.true_liquidus_k(), abs=50e-6)


def cut_in(do, after_s=0.0):
    async def script(night):
        await night.until_step(do)
        await asyncio.sleep(after_s)
        night.cut_power()

    return script


@pytest.mark.parametrize(
    ("do", "after_s"),
    [("wait_molten", 900), ("wait_recalescence", 0), ("wait_plateau", 0), ("measure", HOUR)],
)
@pytest.mark.sweep("wait_recalescence-0", "measure-3600.0")
def test_the_next_start_resumes_and_never_melts_again(tmp_path, do, after_s):
    first = Night(tmp_path, zinc_freeze(), script=cut_in(do, after_s))
    second = Night(tmp_path, zinc_freeze())
    assert second.outcome.run == first.outcome.run
    assert second.truth.cells["cell"].melts == 1
    assert second.result["liquidus_k"] == approx(second.true_liquidus_k(), abs=50e-6)
    assert not {"start_not_seen", "end_not_seen"} & set(second.result["flags"])
    assert second.published("cells/cell/t90")[0]["seq"] > first.published("cells/cell/t90")[-1]["seq"]
    assert len(second.query("SELECT * FROM events WHERE kind = 'gap' AND text LIKE '%resumes%'")) == 1


def test_a_clean_stop_resumes_too_and_fresh_starts_over(tmp_path):
    first = Night(tmp_path, zinc_freeze(), hours=1)
    assert first.outcome.resumable
    assert Night(tmp_path, zinc_freeze(), hours=0.1).outcome.run == first.outcome.run
    assert Night(tmp_path, zinc_freeze(), hours=0.1, fresh=True).outcome.run != first.outcome.run


def edit_checkpoint(night, name, old, new):
    db = sqlite3.connect(night.lab.data_dir / "t90d.sqlite")
    with db:
        db.execute("UPDATE checkpoints SET payload = replace(payload, ?, ?) WHERE name = ?", (old, new, name))
    db.close()


def test_changed_steps_are_neither_resumed_nor_started_over(tmp_path):
    first = Night(tmp_path, zinc_freeze(), script=cut_in("measure"))
    edit_checkpoint(first, "job/cell", first.job().progress.fingerprint, "another")
    for _ in range(2):
        second = Night(tmp_path, zinc_freeze(), hours=1, operator=False)
        assert (second.job().status, second.truth.baths["bath"].setpoint_writes) == ("idle", 0)
        assert "cell-recipe" in second.daemon.alarms.raised


def resumed_with(first, tables, **options):
    """A simulated run resumes only under the same lab file, so the store is told that this is it."""
    with contextlib.closing(sqlite3.connect(first.lab.data_dir / "t90d.sqlite")) as db, db:
        db.execute("UPDATE starts SET lab_file = ?", (as_toml(tables),))
        if tables["cells"].keys() != first.lab.cells.keys():
            db.execute("DELETE FROM checkpoints WHERE name = 'simulation'")
    second = Night(first.lab.path.parent, tables, **options)
    assert second.outcome.run == first.outcome.run
    return second


@pytest.mark.finely_read
def test_a_plateau_is_recomputed_and_flagged_when_its_inputs_change(tmp_path):
    first = Night(tmp_path, zinc_freeze(), script=cut_in("measure", HOUR))
    true_depth = {"simulation": {"cells": {"cell": {"depth_m": 0.18}}}}
    result = resumed_with(first, zinc_freeze(cells={"cell": {"depth_m": 0.28}}, **true_depth)).result
    assert result["liquidus_k"] == approx(first.true_liquidus_k() - 0.27e-3, abs=50e-6)
    assert result["flags"] == ["inputs_changed"]


@pytest.mark.finely_read
def test_a_renamed_cell_is_not_melted_again(tmp_path):
    first, tables = Night(tmp_path, zinc_freeze(), script=cut_in("measure")), zinc_freeze()
    tables["cells"] = {"renamed": tables["cells"]["cell"]}
    second = resumed_with(first, tables, hours=1, operator=False)
    assert (second.job("renamed").status, second.truth.baths["bath"].setpoint_writes) == ("idle", 0)
    assert second.alarms() == ["renamed-recipe"]


def test_aborting_a_held_recipe_stops_its_bath(tmp_path):
    async def script(night):
        night.command("cell", "abort")
        await asyncio.sleep(600)

    tables = zinc_freeze(instruments={"bath": {"on_stop": "park", "park_c": 400}})
    first = Night(tmp_path, tables, script=cut_in("measure"))
    edit_checkpoint(first, "job/cell", first.job().progress.fingerprint, "another")
    assert Night(tmp_path, tables, script=script).truth.baths["bath"].setpoint_c == approx(400)


def test_after_a_long_stop_the_recipe_waits_for_a_person(tmp_path):
    tables = zinc_freeze(lab={"resume_within_s": 30})
    Night(tmp_path, tables, script=cut_in("wait_molten"))
    second = Night(tmp_path, tables, hours=1, operator=False)
    assert (second.job().status, second.truth.baths["bath"].setpoint_writes) == ("paused", 0)
    assert second.alarms() == ["cell-recipe"]


def test_a_full_disk_holds_readings_back_and_loses_none(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "_RETRY_S", 0)

    async def script(night):
        await asyncio.sleep(900)
        night.db.execute("PRAGMA max_page_count = 1")
        await night.until(lambda: "computer-store" in night.alarms())
        await asyncio.sleep(900)
        assert night.cell("cell").record.seq > night.published("cells/cell/t90")[-1]["seq"] + 20
        assert broken_promises(night) == []
        night.db.execute("PRAGMA max_page_count = 1000000")
        await asyncio.sleep(300)

    night = Night(tmp_path, one_cell(instruments=LIMITS), script=script)
    seqs = [seq for (seq,) in night.query("SELECT seq FROM readings")]
    assert seqs == list(range(1, night.cell("cell").record.seq + 1))
    assert (night.query("PRAGMA integrity_check"), night.daemon.alarms.raised) == ([("ok",)], {})


def test_a_disk_that_stays_full_costs_bounded_memory_and_fails_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "_LONGEST_BACKLOG", 50)

    async def script(night):
        await asyncio.sleep(100)
        night.db.execute("PRAGMA max_page_count = 1")
        await asyncio.sleep(HOUR)
        assert len(night.daemon.recorder.journal._backlog) < 55

    assert "could not be stored" in Night(tmp_path, one_cell(), script=script).outcome.failures[-1]


def test_a_step_of_the_wall_clock_either_way_raises_an_alarm_and_spares_the_result(tmp_path):
    async def script(night):
        await night.until_step("measure")
        for step_s in (-HOUR, 3 * HOUR):
            night.clock._zero_unix_s += step_s
            await asyncio.sleep(1200)
        await asyncio.sleep(30 * HOUR)

    night = Night(tmp_path / "stepped", zinc_freeze(), script=script)
    plain = Night(tmp_path / "plain", zinc_freeze()).result
    assert night.alarms() == ["computer-clock"]
    told = night.query("SELECT text FROM events WHERE kind = 'gap'")
    assert [text.split()[-2] for (text,) in told] == ["-3600", "+10800"]
    assert [night.result[key] for key in ("liquidus_k", "start_s", "end_s")] == [
        plain[key] for key in ("liquidus_k", "start_s", "end_s")
    ]


def test_a_suspended_computer_raises_an_alarm_and_uses_up_no_time_out(tmp_path):
    async def script(night):
        await asyncio.sleep(600)
        night.clock._zero_s -= 3 * HOUR
        await asyncio.sleep(30)

    tables = merged(zinc_freeze(), {"cells": {"cell": {"freeze": {"timeout_s": 2 * HOUR}}}})
    night = Night(tmp_path, tables, script=script)
    assert (night.alarms(), night.job().status) == (["computer-clock"], "running")


def test_start_at_keeps_its_wall_time_across_a_daylight_saving_change(monkeypatch):
    if not hasattr(time, "tzset"):
        pytest.skip("the time zone cannot be changed here")
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        scene = Scene(
            SimpleNamespace(), {}, Progress(""), unix_s=datetime(2026, 3, 28, 20, tzinfo=UTC).timestamp()
        )
        waiting = BEHAVIOURS[StartAt](StartAt(time="06:00"), scene)
    time.tzset()
    assert "2026-03-29T04:00" in waiting.text
