"""A store that is deleted, moved, replaced or damaged under a running daemon."""

import asyncio
import contextlib
import os
import shutil

import pytest

from t90d._store import journal
from t90d._store.lock import claimed
from tests.support.damage import overwrite, root_offset
from tests.support.labs import one_cell, write_lab
from tests.support.nights import Night
from tests.support.processes import T90D, brisk, cell_status, running, status_of, t90d, wait_for
from tests.support.stand_ins import dead_port
from tests.support.stores import query

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows does not let go of an open file")


def night_with(folder, mishap):
    """Returns the night, and the alarm that stood at its end."""

    async def script(night):
        await asyncio.sleep(900)
        mishap(night)
        await asyncio.sleep(900)

    night = Night(folder, one_cell(), script=script)
    return night, night.daemon.alarms.raised.get("computer-folder")


def seqs(data_dir):
    return [seq for (seq,) in query(data_dir, "SELECT seq FROM readings")]


def every_seq(night):
    return list(range(1, night.cell().record.seq + 1))


def replace_with_a_copy(data):
    shutil.move(data, data.with_name("old"))
    shutil.copytree(data.with_name("old"), data)


def replace_with_another_file(data):
    (data / "other").write_text("precious")
    (data / "other").replace(data / "t90d.sqlite")


MISHAPS = {
    "folder deleted": shutil.rmtree,
    "folder moved": lambda data: data.rename(data.with_name("moved")),
    "folder replaced": replace_with_a_copy,
    "file deleted": lambda data: (data / "t90d.sqlite").unlink(),
    "file moved": lambda data: (data / "t90d.sqlite").rename(data.with_name("t90d.sqlite")),
    "file replaced": replace_with_another_file,
    "log of commits deleted": lambda data: (data / "t90d.sqlite-wal").unlink(),
}


@pytest.mark.parametrize("name", MISHAPS)
def test_the_store_is_put_back_with_every_reading(tmp_path, name):
    data = tmp_path / "data"
    night, alarm = night_with(tmp_path, lambda night: MISHAPS[name](data))
    assert "put it back with every record" in alarm["what"]
    assert (seqs(data), query(data, "PRAGMA integrity_check")) == (every_seq(night), [("ok",)])
    if name == "file replaced":
        (kept,) = data.glob("t90d-displaced-*")
        assert (kept.read_text(), kept.name in alarm["what"]) == ("precious", True)
    if name == "file moved":
        assert seqs(tmp_path)


def test_a_folder_that_another_daemon_has_taken_is_left_to_it_and_the_store_is_rescued(tmp_path):
    data = tmp_path / "data"
    with contextlib.ExitStack() as locks:

        def taken(night):
            shutil.rmtree(data)
            locks.enter_context(claimed(data))
            (data / "t90d.sqlite").write_text("the other's")

        night, alarm = night_with(tmp_path, taken)
    assert "another t90d" in alarm["what"]
    assert (data / "t90d.sqlite").read_text() == "the other's"
    (rescued,) = data.glob("t90d-rescued-*")
    rescued.rename(tmp_path / "t90d.sqlite")
    assert seqs(tmp_path) == every_seq(night)


def test_damage_in_mid_run_is_mended_and_no_later_reading_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "_RETRY_S", 0)
    data = tmp_path / "data"

    def spoil(night):
        night.db.executescript("PRAGMA wal_checkpoint(TRUNCATE); PRAGMA shrink_memory")
        overwrite(data, root_offset(data, "readings"))

    night, alarm = night_with(tmp_path, spoil)
    assert "the store was damaged" in alarm["what"]
    assert (seqs(data), query(data, "PRAGMA integrity_check")) == (every_seq(night), [("ok",)])
    assert (night.outcome.failures, len(list(data.glob("t90d-damaged-*.sqlite")))) == ([], 1)


def test_a_store_that_is_written_over_in_place_is_noticed(tmp_path):
    def write_over(night):
        night.db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        night.daemon.recorder.journal.custody.keep()
        os.truncate(tmp_path / "data" / "t90d.sqlite", 20 * 4096)

    night, alarm = night_with(tmp_path, write_over)
    assert "written over it" in alarm["what"]
    assert seqs(tmp_path / "data")[-1] == every_seq(night)[-1]


def test_vacuum_is_no_damage(tmp_path):
    def vacuum(night):
        night.db.executescript("CREATE TABLE big AS SELECT zeroblob(900000); PRAGMA wal_checkpoint(TRUNCATE)")
        night.daemon.recorder.journal.custody.keep()
        night.db.executescript("DROP TABLE big; VACUUM; PRAGMA wal_checkpoint(TRUNCATE)")

    assert night_with(tmp_path, vacuum)[1] is None


def test_a_real_daemon_gets_back_its_lock_its_control_file_and_its_log(tmp_path):
    data = tmp_path / "data"
    with dead_port() as port:
        lab = write_lab(tmp_path, brisk(broker=None, mqtt={"port": port}))
        with running([*T90D, "run", lab, "--simulate"], tmp_path / "run.log") as daemon:
            wait_for(lambda: cell_status(lab)["t90"])
            shutil.rmtree(data.rename(tmp_path / "gone"))
            wait_for(lambda: "computer-folder" in str((status_of(lab) or {}).get("alarms")), 20)
            assert "another t90d" in t90d("run", lab, "--simulate").err
            assert t90d("backup", lab, "-o", tmp_path).status == 0
            published = cell_status(lab)["t90"]["seq"]
            daemon.terminate()
            assert daemon.wait(30) == 0
    assert seqs(data)[:published] == list(range(1, published + 1))
    assert "put it back" in (data / "t90d.log").read_text()
