"""Stand-ins for lost rows that others depend on, so that a salvaged store can be used."""

import sqlite3

from t90d._store import checkpoints


def rebuild_runs(new: sqlite3.Connection) -> int:
    """A run is listed again from its records. It counts as simulated unless a reading says that it was not."""
    missing = new.execute(
        "SELECT run, min(time), max(time) FROM (SELECT run, time FROM events UNION ALL SELECT run, time FROM starts "
        "UNION ALL SELECT run, time FROM raw UNION ALL SELECT run, time FROM results) "
        "WHERE run NOT IN (SELECT id FROM runs) GROUP BY run"
    ).fetchall()
    if not missing:
        return 0
    simulated = dict(
        new.execute("SELECT run, max(json_extract(payload, '$.simulated')) FROM readings GROUP BY run")
    )
    labs = dict(new.execute("SELECT run, subject FROM events WHERE kind = 'start'"))
    unfinished = "SELECT run FROM checkpoints WHERE name = ? AND json_extract(payload, '$[2]')"
    in_mid_course = {run for (run,) in new.execute(unfinished, (checkpoints.HEARTBEAT.name,))}
    runs = [tuple(row) for row in new.execute("SELECT * FROM runs")]
    for run, started, ended in missing:
        may_resume = run in in_mid_course or not has_heartbeat(new, run)
        end = (None, None) if may_resume else (ended, "interrupted")
        runs.append((run, labs.get(run, ""), simulated.get(run, True), started, *end))
    new.execute("DELETE FROM runs")
    new.executemany("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?)", sorted(runs, key=lambda run: run[3]))
    new.execute(
        "UPDATE runs SET outcome = 'interrupted', ended = (SELECT coalesce(max(time), started) FROM events "
        "WHERE run = runs.id) WHERE ended IS NULL AND rowid NOT IN (SELECT max(rowid) FROM runs GROUP BY simulated)"
    )
    return len(missing)


def rebuild_starts(new: sqlite3.Connection) -> None:
    """With an empty lab file. A daemon may be about to store the next id, so those made up are negative."""
    new.execute(
        "INSERT OR IGNORE INTO starts SELECT start, run, min(time), min(elapsed_s), 'unknown', '' "
        "FROM raw GROUP BY start"
    )
    new.execute(
        "INSERT OR IGNORE INTO starts SELECT -rowid, id, started, 0, 'unknown', '' FROM runs "
        "WHERE id NOT IN (SELECT run FROM starts)"
    )


def hold_open_runs(new: sqlite3.Connection) -> bool:
    """A job without a checkpoint would start over, and melt its cell again. Empty progress waits for a person."""
    runs = open_runs(new)
    for run in runs:
        new.execute(
            "INSERT OR IGNORE INTO checkpoints SELECT :run, :name, json_array(max(elapsed_s), time, json('true')) "
            "FROM (SELECT elapsed_s, time FROM raw WHERE run = :run "
            "UNION ALL SELECT elapsed_s, time FROM starts WHERE run = :run)",
            {"run": run, "name": checkpoints.HEARTBEAT.name},
        )
        new.execute(
            "INSERT OR REPLACE INTO checkpoints SELECT DISTINCT run, ? || subject, '{}' FROM events "
            "WHERE run = ? AND kind = 'state'",
            (checkpoints.JOB.name, run),
        )
    return bool(runs)


def open_runs(new: sqlite3.Connection) -> list[str]:
    return [run for (run,) in new.execute("SELECT id FROM runs WHERE ended IS NULL")]


def has_heartbeat(new: sqlite3.Connection, run: str) -> bool:
    query = "SELECT 1 FROM checkpoints WHERE run = ? AND name = ?"
    return new.execute(query, (run, checkpoints.HEARTBEAT.name)).fetchone() is not None
