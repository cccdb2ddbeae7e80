"""Commit first, publish second."""

import asyncio
import contextlib
import sqlite3
import threading

import pytest

from t90d._store.database import open_store
from t90d._store.journal import Journal


@pytest.fixture
def store(tmp_path):
    with contextlib.closing(open_store(tmp_path, create=True)) as store:
        yield store


@pytest.fixture
def on_disk(tmp_path, store):
    """Another connection sees only what has been committed."""

    def rows(sql="SELECT text FROM events"):
        with contextlib.closing(open_store(tmp_path)) as other:
            return [value for (value,) in other.connection.execute(sql)]

    return rows


@pytest.fixture(params=[None, 0], ids=["thread", "in line"])
def write(request, store):
    """Runs `work(journal)`, and returns how many records were lost."""

    async def main(work, deliver):
        journal = Journal(store, deliver, request.param)
        try:
            await work(journal)
        finally:
            lost = journal.close()
        return lost

    return lambda work, deliver: asyncio.run(main(work, deliver))


def note(journal, text):
    journal.insert("events", run="run", time=0, kind="note", subject="cell", text=text)
    journal.publish("cells/cell/state", {"text": text})


def test_a_message_leaves_only_when_its_row_is_committed(write, on_disk):
    seen = []

    async def work(journal):
        note(journal, "first")

    write(work, lambda messages: seen.append(on_disk()))
    assert seen == [["first"]]


def test_a_turn_that_cannot_be_stored_leaves_no_row_and_no_message(write, on_disk):
    delivered = []

    async def work(journal):
        note(journal, "first")
        # The store takes no event without a text.
        note(journal, None)

    assert write(work, delivered.extend) == 1
    assert (on_disk(), delivered) == ([], [])


def test_flushed_returns_only_when_the_row_is_on_the_disk(write, on_disk):
    async def work(journal):
        note(journal, "first")
        await journal.flushed()
        assert on_disk() == ["first"]

    write(work, lambda messages: None)


def test_only_a_durable_message_waits_in_the_outbox(write, on_disk):
    async def work(journal):
        journal.publish("cells/cell/t90", {})
        journal.publish("cells/cell/result", {}, durable=True)

    write(work, lambda messages: None)
    assert on_disk("SELECT topic FROM outbox") == ["cells/cell/result"]


def test_acquisition_never_touches_the_disk_itself(store):
    writers = set()

    async def main():
        journal = Journal(store, lambda messages: None, None)
        store.connection.set_trace_callback(lambda sql: writers.add(threading.current_thread()))
        note(journal, "first")
        await journal.flushed()
        journal.close()

    asyncio.run(main())
    assert writers
    assert threading.current_thread() not in writers


def test_a_full_disk_holds_20000_records_and_every_result_beyond_them(store, on_disk):
    async def main():
        journal = Journal(store, lambda messages: None, 0)
        store.connection.set_authorizer(lambda *_: sqlite3.SQLITE_DENY)
        for _ in range(20003):
            journal.insert("events", run="run", time=0, kind="note", subject="cell", text="reading")
            journal.commit()
        journal.publish("cells/cell/result", {}, durable=True)
        journal.commit()
        store.connection.set_authorizer(None)
        return journal.close()

    assert asyncio.run(main()) == 3
    assert len(on_disk()) == 20000
    assert on_disk("SELECT topic FROM outbox") == ["cells/cell/result"]
