"""Every row that t90d writes, with its columns named."""

import contextlib
import secrets
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Literal, TypeVar

from t90d._measure.records import Raw
from t90d._measure.trace import Bucket
from t90d._messages.message import MOST_NOTICES, Notice
from t90d._messages.payloads import T90, Alarm, AnyResult, ZeroPower, encode, subject_of
from t90d._messages.topics import Topic, result_topic
from t90d._store import checkpoints
from t90d._store.checkpoints import CellCheckpoint, Checkpoint, Debt, Heartbeat, Note, Setup, SimulatedWorld
from t90d._store.database import Store
from t90d._store.journal import Journal, insert_statement
from t90d._store.progress import Places, Progress
from t90d._store.rows import Event, RawRow, Run, RunOutcome, Start, Telemetry
from t90d._times import unix_seconds

T = TypeVar("T")

_FORGET_DELIVERED = "DELETE FROM outbox WHERE id = ?"
_FORGET_NOTICE = "DELETE FROM notices WHERE id = ?"


class Writer:
    """One run's rows, through the journal. A row that holds a payload is published with it."""

    def __init__(self, journal: Journal, run: str, simulated: bool) -> None:
        self._journal = journal
        self._run = run
        self._simulated = simulated
        self._laboratory = checkpoints.laboratory(simulated)
        self._setups_added = 0

    def begin_run(self, lab: str, unix_s: float) -> None:
        """An earlier run that was left open can no longer be resumed."""
        self._journal.write(
            "UPDATE runs SET ended = ?, outcome = 'interrupted' WHERE ended IS NULL AND simulated = ?",
            unix_s,
            self._simulated,
        )
        self._journal.insert("runs", id=self._run, lab=lab, simulated=self._simulated, started=unix_s)

    def end_run(self, unix_s: float, outcome: RunOutcome) -> None:
        self._journal.write("UPDATE runs SET ended = ?, outcome = ? WHERE id = ?", unix_s, outcome, self._run)

    def add_start(self, start_id: int, start: Start, elapsed_s: float) -> None:
        self._journal.insert(
            "starts",
            id=start_id,
            run=self._run,
            time=start.unix_s,
            elapsed_s=elapsed_s,
            version=start.version,
            lab_file=start.lab_file,
        )

    def add_event(self, event: Event) -> None:
        self._journal.insert(
            "events",
            run=self._run,
            time=event.unix_s,
            kind=event.kind,
            subject=event.subject,
            text=event.text,
        )

    def add_raw(self, row: RawRow) -> None:
        raw = row.raw
        self._journal.insert(
            "raw",
            run=self._run,
            start=row.start,
            cell=row.cell,
            time=raw.unix_s,
            elapsed_s=raw.time_s,
            role=raw.role,
            value=raw.value,
            unit=raw.unit,
            reply=raw.reply,
            error=raw.error,
            current_ma=raw.current_ma,
            cycle=raw.cycle,
            leg=raw.leg,
            ends_cycle=raw.ends_cycle,
            since_change_s=raw.since_change_s,
            pressure_pa=raw.pressure_pa,
            pressure_age_s=raw.pressure_age_s,
            thermometer=row.mount.thermometer,
            raised_m=row.mount.raised_m,
            in_ice=row.mount.in_ice,
            r_tpw_result=row.r_tpw_result,
            detector_epoch=row.detector_epoch,
        )

    def add_reading(
        self, cell: str, raw: Raw, payload: T90, detector_extras: tuple[float, ...] | None
    ) -> None:
        """`detector_extras` is None for a reading that the plateau detector did not take."""
        self._journal.insert(
            "readings",
            run=self._run,
            cell=cell,
            seq=payload["seq"],
            time=raw.unix_s,
            elapsed_s=raw.time_s,
            payload=self._journal.publish(Topic.T90.of(cell), payload),
            detector_extras=None if detector_extras is None else encode(detector_extras),
        )

    def add_bucket(self, cell: str, bucket: Bucket) -> None:
        columns = asdict(bucket)
        self._journal.insert("traces", run=self._run, cell=cell, time=columns.pop("unix_s"), **columns)

    def add_cycle(self, cell: str, unix_s: float, payload: ZeroPower) -> None:
        text = self._journal.publish(Topic.ZERO_POWER.of(cell), payload)
        self._journal.insert("cycles", run=self._run, cell=cell, time=unix_s, payload=text)

    def add_telemetry(self, instrument: str, unix_s: float, telemetry: Telemetry) -> None:
        self._journal.insert(
            "telemetry", run=self._run, instrument=instrument, time=unix_s, payload=encode(telemetry)
        )

    def add_result(self, unix_s: float, result: AnyResult) -> None:
        name = subject_of(result)
        self._journal.insert(
            "results",
            id=result["id"],
            run=self._run,
            name=name,
            time=unix_s,
            simulated=self._simulated,
            payload=self._journal.publish(result_topic(result).of(name), result, durable=True),
        )

    def forget_delivered(self, outbox_ids: Sequence[int]) -> None:
        for outbox_id in outbox_ids:
            self._journal.write(_FORGET_DELIVERED, outbox_id)

    def forget_outbox_before(self, outbox_id: int) -> None:
        self._journal.write("DELETE FROM outbox WHERE id < ?", outbox_id)

    def add_notice(self, alarm: Alarm, state: Literal["raised", "cleared"]) -> Notice:
        """For the webhook. It leaves with the alarm's own message."""
        return self._keep_notice({**alarm, "state": state})

    def add_news(self, body: Mapping[str, Any]) -> Notice:
        """For one address."""
        notice = self._keep_notice(body)
        self._journal.post(notice)
        return notice

    def _keep_notice(self, body: Mapping[str, Any]) -> Notice:
        notice = Notice(self._journal.new_notice_id(), body)
        self._journal.insert("notices", id=notice.id, payload=encode(body))
        self._journal.write(
            "DELETE FROM notices WHERE id <= (SELECT id FROM notices ORDER BY id DESC LIMIT 1 OFFSET ?)",
            MOST_NOTICES,
        )
        return notice

    def forget_notices(self, notice_ids: Sequence[int]) -> None:
        for notice_id in notice_ids:
            self._journal.write(_FORGET_NOTICE, notice_id)

    def save_heartbeat(self, heartbeat: Heartbeat) -> None:
        self._save(checkpoints.HEARTBEAT, self._run, "", heartbeat)

    def save_simulated_world(self, world: SimulatedWorld) -> None:
        self._save(checkpoints.SIMULATION, self._run, "", world)

    def save_cell(self, cell: str, checkpoint: CellCheckpoint) -> None:
        self._save(checkpoints.CELL, self._run, cell, checkpoint)

    def save_job(self, job: str, progress: Progress) -> None:
        self._save(checkpoints.JOB, self._run, job, progress)

    def forget_job(self, job: str) -> None:
        self._journal.write(
            "DELETE FROM checkpoints WHERE run = ? AND name = ?", self._run, checkpoints.JOB.name + job
        )

    def add_setup(self, setup: Setup) -> None:
        self._setups_added += 1
        name = f"{setup.elapsed_s:017.3f}/{self._setups_added:06d}"
        self._save(checkpoints.SETUP, self._run, name, setup)

    def save_places(self, places: Places) -> None:
        self._save(checkpoints.PLACES, self._laboratory, "", places)

    def save_alarms(self, alarms: dict[str, Alarm]) -> None:
        self._save(
            checkpoints.ALARMS, self._laboratory, "", {key: dict(each) for key, each in alarms.items()}
        )

    def save_debt(self, bath: str, debt: Debt | None) -> None:
        self._save(checkpoints.DEBTS, self._laboratory, bath, [debt] if debt else [])

    def save_gallium(self, cell: str, may_be_liquid: bool) -> None:
        self._save(checkpoints.GALLIUM_MAY_BE_LIQUID, self._laboratory, cell, may_be_liquid)

    def confirm_result(self, result: str) -> None:
        self._save(checkpoints.CONFIRMED_RESULT, self._laboratory, result, True)

    def _save(self, kind: Checkpoint[T], run: str, name: str, value: T) -> None:
        try:
            payload = kind.adapter.dump_json(value).decode()
        except ValueError:  # a file's name may hold bytes that are no text, which only this way escapes
            payload = encode(kind.adapter.dump_python(value))
        self._journal.write(
            "INSERT OR REPLACE INTO checkpoints (run, name, payload) VALUES (?, ?, ?)",
            run,
            kind.name + name,
            payload,
        )


def forget_delivered(store: Store, outbox_ids: Sequence[int], notice_ids: Sequence[int]) -> None:
    """After the journal has closed. If this fails, those messages are only sent twice."""
    with contextlib.suppress(sqlite3.Error), store.connection:
        store.connection.execute("BEGIN IMMEDIATE")
        store.connection.executemany(_FORGET_DELIVERED, [(each,) for each in outbox_ids])
        store.connection.executemany(_FORGET_NOTICE, [(each,) for each in notice_ids])


def add_note(store: Store, run: Run, note: Note, event: Event) -> None:
    """Beside a running daemon too."""
    name = f"{checkpoints.NOTE.name}{note.unix_s:017.3f}/{secrets.token_hex(4)}"
    db = store.connection
    with db:
        db.execute("BEGIN IMMEDIATE")
        db.execute(
            insert_statement("checkpoints", ("run", "name", "payload")),
            (run.id, name, encode(checkpoints.NOTE.adapter.dump_python(note))),
        )
        db.execute(
            insert_statement("events", ("run", "time", "kind", "subject", "text")),
            (run.id, event.unix_s, event.kind, event.subject, event.text),
        )


def add_replayed_results(store: Store, run: Run, lab_file: str, results: Sequence[AnyResult]) -> None:
    """All or none, beside the originals."""
    db = store.connection
    db.execute("BEGIN IMMEDIATE")
    for result in results:
        columns = {
            "id": result["id"],
            "run": run.id,
            "name": subject_of(result),
            "time": unix_seconds(result["time"]),
            "simulated": run.simulated,
            "replay_of": result["replay_of"],
            "replay_lab_file": lab_file,
            "payload": encode(result),
        }
        db.execute(insert_statement("results", tuple(columns)), tuple(columns.values()))
    db.execute("COMMIT")
