"""Reading the store, which is safe while the daemon writes to it."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from t90d._errors import BadInput
from t90d._measure.trace import Bucket, Trace
from t90d._store.database import open_store, store_path
from t90d._text import did_you_mean


@dataclass(frozen=True)
class Run:
    id: str
    lab: str
    simulated: bool
    started: float
    ended: float | None
    outcome: str | None


@dataclass(frozen=True)
class Event:
    unix_s: float
    kind: str
    subject: str
    text: str


@dataclass(frozen=True)
class Selection:
    cell: str | None = None
    run: str | None = None
    since_unix_s: float | None = None
    until_unix_s: float | None = None


class Archive:
    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db

    def runs(self) -> list[Run]:
        rows = self.db.execute("SELECT id, lab, simulated, started, ended, outcome FROM runs ORDER BY rowid")
        return [Run(row[0], row[1], bool(row[2]), *row[3:]) for row in rows]

    def run(self, wanted: str | None) -> Run:
        """By its id or the beginning of it; None or "latest" for the latest."""
        runs = self.runs()
        if runs and wanted in (None, "latest"):
            return runs[-1]
        found = [run for run in runs if wanted and run.id.startswith(wanted)]
        if len(found) != 1:
            hint = "" if found else did_you_mean(wanted or "", [run.id for run in runs])
            raise BadInput(
                f"{len(found) or 'no'} stored runs match {wanted or 'latest'!r}; {hint}`t90d runs` lists them"
            )
        return found[0]

    def starts(self, run: str) -> list[tuple[float, str, str]]:
        """The time, program version and lab file of each start of a run."""
        return self.db.execute(
            "SELECT time, version, lab_file FROM starts WHERE run = ? ORDER BY id", (run,)
        ).fetchall()

    def lab_file_of(self, result: str) -> str:
        """The lab file that a result was made with."""
        query = (
            "SELECT coalesce(replay_lab_file, lab_file) FROM results JOIN starts USING (run) WHERE results.id = ? "
            "ORDER BY starts.time > results.time, starts.id DESC"
        )
        return str(self.db.execute(query, (result,)).fetchone()[0])

    def results(self, run: str | None = None, simulated: bool | None = None) -> list[Any]:
        rows = self.db.execute(
            "SELECT payload FROM results WHERE coalesce(run = ?, 1) AND coalesce(simulated = ?, 1) ORDER BY rowid",
            (run, simulated),
        )
        return [json.loads(payload) for (payload,) in rows]

    def events(self, run: str, last: int = -1) -> list[Event]:
        rows = self.db.execute(
            "SELECT time, kind, subject, text FROM events WHERE run = ? ORDER BY id DESC LIMIT ?", (run, last)
        )
        return [Event(*row) for row in rows][::-1]

    def trace(self, run: str, cell: str, since_unix_s: float = 0.0, until_unix_s: float = 1e12) -> Trace:
        """Thinned by SQLite, so that a month loads as quickly as a night."""
        where, values = (
            "run = ? AND cell = ? AND time BETWEEN ? AND ?",
            (run, cell, since_unix_s, until_unix_s),
        )
        (count,) = self.db.execute(f"SELECT count(*) FROM traces WHERE {where}", values).fetchone()
        trace = Trace(60.0 * 2 ** (count // 1500).bit_length() if count > 300 else 5.0)
        rows = self.db.execute(
            "SELECT sum(time * readings) / sum(readings), sum(readings), min(low_k), "
            "sum(mean_k * readings) / sum(readings), max(high_k), min(phase), "
            "avg(self_heating_mk), avg(bath_c), avg(pressure_pa) "
            f"FROM traces WHERE {where} GROUP BY CAST(time / ? AS INTEGER) ORDER BY min(rowid)",
            (*values, trace.bucket_s),
        )
        for row in rows:
            trace.add(Bucket(*row))
        return trace

    def checkpoint(self, run: str, name: str) -> Any:
        row = self.db.execute(
            "SELECT payload FROM checkpoints WHERE run = ? AND name = ?", (run, name)
        ).fetchone()
        return json.loads(row[0]) if row else None

    def checkpoints(self, run: str, prefix: str) -> dict[str, Any]:
        """Those whose names begin with `prefix`, by the rest of the name."""
        rows = self.db.execute(
            "SELECT name, payload FROM checkpoints WHERE run = ? AND instr(name, ?) = 1", (run, prefix)
        )
        return {name.removeprefix(prefix): json.loads(payload) for name, payload in rows}

    def last_seq(self, cell: str) -> int:
        return int(
            self.db.execute("SELECT coalesce(max(seq), 0) FROM readings WHERE cell = ?", (cell,)).fetchone()[
                0
            ]
        )

    def knows(self, name: str) -> bool:
        """Whether anything is stored under a cell's, a procedure's or an instrument's name."""
        return bool(
            self.last_seq(name)
            or self.db.execute("SELECT 1 FROM events WHERE subject = ?", (name,)).fetchone()
        )

    def select(self, table: str, name_column: str, selection: Selection) -> Iterator[dict[str, Any]]:
        cursor = self.db.execute(
            f"SELECT * FROM {table} WHERE coalesce({name_column} = ?, 1) AND coalesce(run = ?, 1) "
            "AND coalesce(time >= ?, 1) AND coalesce(time <= ?, 1) ORDER BY rowid",
            (selection.cell, selection.run, selection.since_unix_s, selection.until_unix_s),
        )
        names = [column[0] for column in cursor.description]
        return (dict(zip(names, row, strict=True)) for row in cursor)


@contextlib.contextmanager
def open_archive(data_dir: Path) -> Iterator[Archive]:
    with contextlib.closing(open_store(data_dir)) as db:
        try:
            yield Archive(db)
        except sqlite3.DatabaseError as error:
            raise BadInput(
                f"{store_path(data_dir)}: {error}; try again, or restore it from a backup"
            ) from None
