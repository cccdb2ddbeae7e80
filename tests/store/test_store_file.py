"""The store as a file: safe from a power cut, a second daemon and an older program."""

import contextlib
import sqlite3

import pytest

from t90d._errors import BadInput, Failure
from t90d._store.database import open_store
from t90d._store.lock import claimed

SYNCHRONOUS_FULL = 2


def test_each_commit_waits_for_the_disk(tmp_path):
    # The setting belongs to the connection, so the second opening needs it as much as the first.
    for _ in range(2):
        with contextlib.closing(open_store(tmp_path, create=True)) as store:
            assert store.connection.execute("PRAGMA synchronous").fetchone()[0] >= SYNCHRONOUS_FULL


def test_a_long_export_does_not_hold_up_a_commit(tmp_path):
    with contextlib.closing(open_store(tmp_path, create=True)) as store:
        store.connection.execute("PRAGMA busy_timeout = 0")
        with contextlib.closing(open_store(tmp_path)) as reader:
            reader.connection.execute("BEGIN")
            reader.connection.execute("SELECT * FROM outbox").fetchall()
            store.connection.execute("INSERT INTO outbox (topic, payload) VALUES ('status', '')")


@pytest.mark.parametrize("mark", ["user_version = 1000", "application_id = 7"], ids=["later", "foreign"])
def test_a_later_or_foreign_store_is_refused_unchanged(tmp_path, mark):
    open_store(tmp_path, create=True).close()
    path = tmp_path / "t90d.sqlite"
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.execute(f"PRAGMA {mark}")
    before = path.read_bytes()
    with pytest.raises(BadInput):
        open_store(tmp_path, create=True).close()
    assert path.read_bytes() == before


def test_a_folder_has_one_daemon_at_a_time(tmp_path):
    with claimed(tmp_path), pytest.raises(Failure, match="another t90d"), claimed(tmp_path):
        pass
    with claimed(tmp_path):
        pass
