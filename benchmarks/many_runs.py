"""Commands that read a store of ten years of nightly runs, against one of a quarter of that."""

import contextlib
import gzip
import sqlite3
import time
from pathlib import Path

from benchmarks import Figure
from tests.support.processes import t90d

_SEED = Path(__file__).parents[1] / "tests" / "releases" / "store-2-water.sqlite.gz"
_RUNS = 3650


def store_of_runs(folder, count):
    """Copies of one stored water run: its start, its events and its result."""
    folder.mkdir()
    (folder / "t90d.sqlite").write_bytes(gzip.decompress(_SEED.read_bytes()))
    copies = [
        "runs SELECT :new, lab, simulated, started, ended, outcome FROM runs WHERE id = :old",
        "starts SELECT NULL, :new, time, elapsed_s, version, lab_file FROM starts WHERE id = 1",
        "events SELECT NULL, :new, time, kind, subject, text FROM events WHERE run = :old",
        "results SELECT :new, :new, name, time, simulated, NULL, NULL, replace(payload, :old, :new) "
        "FROM results WHERE rowid = 1",
    ]
    with contextlib.closing(sqlite3.connect(folder / "t90d.sqlite")) as db, db:
        (old,) = db.execute("SELECT run FROM results").fetchone()
        names = [{"old": old, "new": f"run-{number:05}"} for number in range(count - 1)]
        for copy in copies:
            db.executemany(f"INSERT INTO {copy}", names)
    return folder


def _best_s(command, folder):
    times_s = []
    for _ in range(3):
        began_s = time.process_time()
        assert t90d(command[0], folder, *command[1:]).status == 0
        times_s.append(time.process_time() - began_s)
    return min(times_s)


def ten_years(folder):
    few = store_of_runs(folder / "few", _RUNS // 4)
    many = store_of_runs(folder / "many", _RUNS)
    for command in (["runs"], ["history"], ["export", "--what", "results"]):
        many_s = _best_s(command, many)
        ratio = many_s / _best_s(command, few)
        found = f"{many_s:.2f} s, {ratio:.1f} × the time for a quarter of them"
        yield Figure(f"`t90d {' '.join(command)}` on {_RUNS} runs", found, "6 ×", ratio < 6)
