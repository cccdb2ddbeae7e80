"""`t90d backup`, of a sound store and of a damaged one."""

import contextlib
import os
import re
import sqlite3
import threading

import pytest

import t90d as package
from t90d._store import backup
from tests.support.damage import PAGE_BYTES, overwrite, records_in, released_lab, root_offset
from tests.support.processes import t90d, wait_for
from tests.support.stores import query

RUN = ("--simulate", "--speed", "max")


@pytest.fixture
def lab(tmp_path):
    return released_lab(tmp_path)


@pytest.fixture
def data(lab):
    return lab.parent / "data"


def restore(copy, data):
    for path in data.glob("t90d.sqlite*"):
        path.unlink()
    copy.rename(data / "t90d.sqlite")


def test_a_backup_holds_everything_and_says_how_to_restore_it(tmp_path, lab, data):
    with contextlib.chdir(tmp_path):
        made = t90d("backup")
    assert (made.status, "To restore it: stop t90d" in made.err) == (0, True)
    assert {path.name for path in tmp_path.iterdir()} == {"data", "lab.toml", made.out.strip()}
    assert records_in(tmp_path / made.out.strip()) == records_in(data / "t90d.sqlite")


def test_a_backup_is_of_one_moment_however_fast_the_store_is_written(tmp_path, lab, data):
    stop = threading.Event()

    def keep_writing():
        with contextlib.closing(sqlite3.connect(data / "t90d.sqlite")) as db:
            while not stop.is_set():
                with db:
                    db.executemany("INSERT INTO outbox (topic, payload) VALUES (?, '')", "ab")

    writer = threading.Thread(target=keep_writing)
    writer.start()
    try:
        wait_for(lambda: query(data, "SELECT 1 FROM outbox WHERE topic = 'b'"))
        assert t90d("backup", lab, "-o", tmp_path / "t90d.sqlite").status == 0
    finally:
        stop.set()
        writer.join()
    counts = dict(query(tmp_path, "SELECT topic, count(*) FROM outbox GROUP BY topic"))
    assert counts["a"] == counts["b"]


@pytest.mark.parametrize(
    "name",
    ["lab.toml", "data/t90d.sqlite", "data/t90d.sqlite-wal", "data/daemon.lock", "absent/copy", "x" * 300],
)
def test_a_backup_overwrites_nothing_and_leaves_nothing_when_refused(tmp_path, lab, name):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    before = files()
    refused = t90d("backup", lab, "-o", tmp_path / name)
    assert (refused.status, name in refused.err, files()) == (2, True, before)


def test_a_backup_that_fails_on_the_way_leaves_no_half_file(tmp_path, lab, monkeypatch):
    def fill_the_disk(db, target):
        target.write_bytes(b"half")
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(backup, "copy_pages", fill_the_disk)
    assert "disk is full" in t90d("backup", lab, "-o", tmp_path).err
    assert {path.name for path in tmp_path.iterdir()} == {"data", "lab.toml"}


def offset_of(data, text):
    return (data / "t90d.sqlite").read_bytes().rindex(text)


@pytest.mark.parametrize("how", ["page", "text", "bytes"])
def test_every_command_says_what_is_wrong_and_what_to_do(lab, data, how):
    first = t90d("runs", lab, "--json").json()["runs"][0]["id"]
    if how == "page":
        for offset in [root_offset(data, name) for name in ("results", "readings")]:
            overwrite(data, offset)
    else:
        spoilt = b"\0\0\0" if how == "text" else b"\xff\xfe\xff"
        whole = (data / "t90d.sqlite").read_bytes()
        (data / "t90d.sqlite").write_bytes(whole.replace(b',"corrected_t90_k"', spoilt + b'orrected_t90_k"'))
    commands = [["runs"], ["export"], ["history"], ["report", "--run", first], ["replay", "--run", first]]
    for command, *flags in [*commands, ["run", *RUN]]:
        refused = t90d(command, lab, *flags)
        assert (refused.status, "is damaged" in refused.err, "`t90d backup " in refused.err) == (
            2,
            True,
            True,
        )
    with pytest.raises(ValueError, match="t90d backup"):
        package.load_run(lab, "cell")


def salvaged(lab, data):
    """What `backup` said, and the records in its copy. The copy is put in the store's place."""
    damaged = (data / "t90d.sqlite").read_bytes()
    made = t90d("backup", lab, "-o", lab.with_name("copy"))
    assert (made.status, (data / "t90d.sqlite").read_bytes()) == (1, damaged)
    restore(lab.with_name("copy"), data)
    assert query(data, "PRAGMA integrity_check") == [("ok",)]
    return made.err, records_in(data / "t90d.sqlite")


def test_a_spoilt_page_costs_its_own_rows_and_they_are_counted(lab, data):
    whole = records_in(data / "t90d.sqlite")
    overwrite(data, offset_of(data, b'"seq":100') // PAGE_BYTES * PAGE_BYTES)
    said, saved = salvaged(lab, data)
    lost = len(whole["readings"] - saved["readings"])
    assert 0 < lost < 10
    assert re.search(rf"readings \({180 - lost} saved\): {lost} between 20\S+Z and 20\S+Z", said)
    assert saved | {"readings": None} == whole | {"readings": None}
    assert t90d("run", lab, *RUN).status == 0


@pytest.mark.parametrize(
    "name", ["header", "first page", "raw", "readings", "cycles", "events_by_run", "runs"]
)
def test_records_are_found_when_the_page_that_leads_to_them_is_gone(lab, data, name):
    whole = records_in(data / "t90d.sqlite")
    runs = query(data, "SELECT id, simulated, ended IS NULL FROM runs")
    if name in ("header", "first page"):
        overwrite(data, 0, bytes(100 if name == "header" else PAGE_BYTES))
    else:
        overwrite(data, root_offset(data, name))
    assert salvaged(lab, data)[1] == whole
    assert query(data, "SELECT id, simulated, ended IS NULL FROM runs") == runs


def test_a_file_that_was_cut_short_keeps_its_beginning(lab, data):
    whole = records_in(data / "t90d.sqlite")
    os.truncate(data / "t90d.sqlite", (data / "t90d.sqlite").stat().st_size * 3 // 4 + 1000)
    said, saved = salvaged(lab, data)
    assert saved["readings"] < whole["readings"] and len(saved["readings"]) > 90
    assert "and the end" in said


def test_a_recipe_whose_progress_is_lost_waits_for_a_person_instead_of_starting_over(lab, data):
    stopped = query(data, "SELECT id FROM runs WHERE ended IS NULL")
    overwrite(data, root_offset(data, "checkpoints"))
    assert "will wait for `t90d send`" in salvaged(lab, data)[0]
    assert "neither resumed nor started over" in t90d("run", lab, *RUN).err
    assert query(data, "SELECT id FROM runs")[-1:] == stopped


def test_a_run_whose_lab_file_is_lost_says_so(lab, data):
    overwrite(data, root_offset(data, "starts"))
    assert "starts (0 saved)" in salvaged(lab, data)[0]
    assert "lab file was lost" in t90d("report", lab).err


def test_a_file_with_nothing_to_save_gives_no_backup(tmp_path, lab, data):
    (data / "t90d.sqlite").write_bytes(b"\x0d\xa5" * 9000)
    refused = t90d("backup", lab, "-o", tmp_path / "copy")
    assert (refused.status, "no run can be read" in refused.err, (tmp_path / "copy").exists()) == (
        1,
        True,
        False,
    )
