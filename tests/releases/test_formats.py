"""From one format of the store to the next."""

import contextlib
import gzip
import sqlite3
from pathlib import Path

import pytest

from t90d._errors import BadInput
from t90d._store import schema
from t90d._store.archive import Archive, open_archive
from t90d._store.database import FORMAT_VERSION, open_store
from tests.support.processes import t90d
from tests.support.stores import query

HERE = Path(__file__).parent
FORMAT_1 = ["1-water", "1-freeze", "1-calibration", "1-pulse-melt"]


def unpack(folder, name):
    (folder / "t90d.sqlite").write_bytes(gzip.decompress((HERE / f"store-{name}.sqlite.gz").read_bytes()))


def rows(folder):
    tables = query(folder, "SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name: query(folder, f"SELECT rowid, * FROM {name}") for (name,) in tables}


def layout(folder):
    tables = query(folder, "SELECT sql FROM sqlite_master ORDER BY name")
    return tables, query(folder, "PRAGMA user_version")


def test_the_present_format_has_a_store_here():
    assert list(HERE.glob(f"store-{FORMAT_VERSION}-*.sqlite.gz"))


@pytest.mark.parametrize("name", FORMAT_1)
def test_a_daemon_makes_format_1_the_same_as_a_new_store_and_keeps_every_row(tmp_path, name):
    unpack(tmp_path, name)
    before = rows(tmp_path)
    (tmp_path / "new").mkdir()
    for folder in (tmp_path, tmp_path, tmp_path / "new"):
        open_store(folder, create=True).close()
    assert rows(tmp_path) == before | {"notices": []}
    assert layout(tmp_path) == layout(tmp_path / "new")


def test_reading_leaves_format_1_to_the_older_daemon_that_is_writing_it(tmp_path):
    unpack(tmp_path, "1-water")
    with contextlib.closing(sqlite3.connect(tmp_path / "t90d.sqlite")) as older_daemon:
        older_daemon.execute("BEGIN IMMEDIATE")
        assert [t90d(each, tmp_path).status for each in ("runs", "export", "history", "report")] == [0] * 4
    assert query(tmp_path, "PRAGMA user_version") == [(1,)]


def test_an_export_under_way_neither_stops_the_migration_nor_is_stopped(tmp_path):
    unpack(tmp_path, "1-water")
    with open_archive(tmp_path) as archive:
        run = archive.runs()[0].id
        reading = archive.raw_rows(run)
        first = next(reading)
        with contextlib.closing(open_store(tmp_path, create=True)) as store:
            assert [first, *reading] == list(Archive(store).raw_rows(run))


def test_a_migration_that_fails_changes_nothing(tmp_path, monkeypatch):
    unpack(tmp_path, "1-water")
    before = layout(tmp_path)
    monkeypatch.setattr(schema, "STEPS", (*schema.STEPS, "CREATE TABLE runs (id);"))
    with pytest.raises(BadInput, match="Nothing was changed"):
        open_store(tmp_path, create=True)
    assert layout(tmp_path) == before


def test_a_store_of_format_2_opens_whole(tmp_path):
    unpack(tmp_path, "2-water")
    done, failed = t90d("runs", tmp_path, "--json").json()["runs"]
    assert (done["outcome"], len(done["results"]), failed["outcome"]) == ("done", 1, "failed")
    assert [t90d(each, tmp_path).status for each in ("export", "history", "report")] == [0] * 3
    with contextlib.closing(open_store(tmp_path, create=True)) as store:
        (notice,) = Archive(store).notices()
    assert (notice.body["id"], notice.body["state"]) == ("cell-recipe", "raised")
