"""The file's format, and opening it."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from t90d._errors import BadInput

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"t90d")
_FILE_NAME = "t90d.sqlite"

# Every `time` is Unix time in seconds. `elapsed_s` counts from the start of the run, and never steps.
_SCHEMA = """
CREATE TABLE runs (
    id TEXT PRIMARY KEY, lab TEXT NOT NULL, simulated INTEGER NOT NULL, started REAL NOT NULL, ended REAL, outcome TEXT
);
CREATE TABLE starts (
    id INTEGER PRIMARY KEY, run TEXT NOT NULL, time REAL NOT NULL, elapsed_s REAL NOT NULL,
    version TEXT NOT NULL, lab_file TEXT NOT NULL
);
CREATE TABLE raw (
    id INTEGER PRIMARY KEY, run TEXT NOT NULL, start INTEGER NOT NULL, cell TEXT NOT NULL,
    time REAL NOT NULL, elapsed_s REAL NOT NULL, role TEXT NOT NULL, value REAL, unit TEXT, reply TEXT, error TEXT,
    current_ma REAL, cycle INTEGER NOT NULL, leg INTEGER NOT NULL, ends_cycle INTEGER NOT NULL, since_change_s REAL,
    pressure_pa REAL, pressure_age_s REAL NOT NULL, thermometer TEXT NOT NULL, raised_m REAL NOT NULL,
    in_ice INTEGER NOT NULL, r_tpw_result TEXT, detector_epoch INTEGER NOT NULL
);
CREATE TABLE readings (
    id INTEGER PRIMARY KEY, run TEXT NOT NULL, cell TEXT NOT NULL, seq INTEGER NOT NULL,
    time REAL NOT NULL, elapsed_s REAL NOT NULL, payload TEXT NOT NULL, detector_extras TEXT,
    UNIQUE (cell, seq)
);
CREATE TABLE cycles (
    id INTEGER PRIMARY KEY, run TEXT NOT NULL, cell TEXT NOT NULL, time REAL NOT NULL, payload TEXT NOT NULL
);
CREATE TABLE telemetry (
    id INTEGER PRIMARY KEY, run TEXT NOT NULL, instrument TEXT NOT NULL, time REAL NOT NULL, payload TEXT NOT NULL
);
CREATE TABLE events (
    id INTEGER PRIMARY KEY, run TEXT NOT NULL, time REAL NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL,
    text TEXT NOT NULL
);
CREATE INDEX events_by_run ON events (run);
CREATE TABLE results (
    id TEXT PRIMARY KEY, run TEXT NOT NULL, name TEXT NOT NULL, time REAL NOT NULL, simulated INTEGER NOT NULL,
    replay_of TEXT, replay_lab_file TEXT, payload TEXT NOT NULL
);
CREATE TABLE traces (
    run TEXT NOT NULL, cell TEXT NOT NULL, time REAL NOT NULL, readings INTEGER NOT NULL,
    low_k REAL NOT NULL, mean_k REAL NOT NULL, high_k REAL NOT NULL, phase TEXT NOT NULL,
    self_heating_mk REAL, bath_c REAL, pressure_pa REAL
);
CREATE INDEX traces_by_run ON traces (run, cell);
CREATE TABLE checkpoints (run TEXT NOT NULL, name TEXT NOT NULL, payload TEXT NOT NULL, PRIMARY KEY (run, name));
CREATE TABLE outbox (id INTEGER PRIMARY KEY, topic TEXT NOT NULL, payload TEXT NOT NULL);
"""


class Store:
    """An open store. Its connection is for this package alone."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path = path
        self.connection = connection

    def close(self) -> None:
        self.connection.close()


def store_path(data_dir: Path) -> Path:
    return data_dir / _FILE_NAME


def open_store(data_dir: Path, *, create: bool = False) -> Store:
    path = store_path(data_dir)
    if not create and not path.is_file():
        raise BadInput(
            f"{path}: nothing is stored there yet; `t90d run` makes it, in the lab file's data_dir"
        )
    db = None
    try:
        db = sqlite3.connect(path, isolation_level=None, check_same_thread=False, timeout=2)
        application, version = (
            db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if create and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
            db.execute("PRAGMA journal_mode = WAL")
            marks = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
            db.executescript(f"BEGIN; {_SCHEMA} {marks} COMMIT;")
        elif application != _APPLICATION_ID:
            raise sqlite3.DatabaseError("it is not a t90d store")
        elif version > FORMAT_VERSION:
            raise sqlite3.DatabaseError(
                f"its format {version} is a later t90d's; this one reads {FORMAT_VERSION}"
            )
        db.execute("PRAGMA synchronous = FULL")
        db.row_factory = sqlite3.Row
        return Store(path, db)
    except sqlite3.Error as error:
        if db:
            db.close()
        raise BadInput(
            f"{path}: {error}. Nothing was changed; upgrade t90d, restore a backup or use another data_dir"
        ) from None


@contextlib.contextmanager
def existing_store(data_dir: Path) -> Iterator[Store]:
    """For a command that works on what is stored. The store's errors reach the user as messages."""
    with contextlib.closing(open_store(data_dir)) as store:
        try:
            yield store
        except sqlite3.DatabaseError as error:
            raise BadInput(f"{store.path}: {error}; try again, or restore it from a backup") from None
