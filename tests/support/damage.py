"""Stores that are really damaged."""

import contextlib
import gzip
import sqlite3
from pathlib import Path

from tests.support.stores import query

PAGE_BYTES = 4096
RELEASES = Path(__file__).parents[1] / "releases"
RECORDS = ("starts", "raw", "readings", "cycles", "telemetry", "events", "results", "traces")


def released_lab(folder, name="water"):
    """With a finished run and one that was cut short."""
    (folder / "data").mkdir(parents=True)
    packed = (RELEASES / f"store-1-{name}.sqlite.gz").read_bytes()
    (folder / "data" / "t90d.sqlite").write_bytes(gzip.decompress(packed))
    (folder / "lab.toml").write_bytes((RELEASES / f"store-1-{name}.toml").read_bytes())
    return folder / "lab.toml"


def root_offset(data_dir, name):
    ((page,),) = query(data_dir, "SELECT rootpage FROM sqlite_master WHERE name = ?", name)
    return (page - 1) * PAGE_BYTES


def overwrite(data_dir, offset, data=b"\xa5" * PAGE_BYTES):
    with (data_dir / "t90d.sqlite").open("r+b") as file:
        file.seek(offset)
        file.write(data)


def records_in(path):
    with contextlib.closing(sqlite3.connect(path)) as db:
        return {name: set(db.execute(f"SELECT rowid, * FROM {name}")) for name in RECORDS}
