"""A damaged store as plain pages: copying it, and reading those that no table leads to any more."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from t90d._store.soundness import cannot_be_read, text_or_bytes

# From SQLite's file format. Every store has the default page size.
_PAGE_BYTES = 4096
_HEADER_BYTES = 100
_PAGE_COUNT = slice(28, 32)
_TABLE_LEAF = b"\x0d"
_CELL_COUNT = slice(3, 5)
# Wider than any table. A record's missing columns read as their default, which shows how many it has.
_ANY_RECORD = ", ".join(f"c{number} DEFAULT x''" for number in range(40))


def copy_pages(db: sqlite3.Connection, target: Path) -> None:
    """One moment of a store. All in one step, since SQLite starts again if another writes between two."""
    with contextlib.closing(sqlite3.connect(target)) as copy:
        db.backup(copy, pages=-1)


def copy_damaged(path: Path, target: Path) -> None:
    try:
        with contextlib.closing(open_leniently(path)) as db:
            copy_pages(db, target)
    except sqlite3.Error as error:
        if not cannot_be_read(error):
            raise
        header = _blank_first_page(target, "WAL")[:_HEADER_BYTES]
        _copy_bytes(path, target)
        with contextlib.suppress(FileNotFoundError):
            _copy_bytes(Path(f"{path}-wal"), Path(f"{target}-wal"))
        _overwrite_start(target, header)


def open_leniently(path: Path) -> sqlite3.Connection:
    db = sqlite3.connect(path, isolation_level=None)
    db.text_factory = text_or_bytes
    # Under this, SQLite opens a file that is cut short, or whose list of tables is partly spoilt.
    db.execute("PRAGMA writable_schema = ON")
    return db


def loose_rows(copy: Path) -> Iterator[tuple[int, list[Any]]]:
    """The row id and the values of each record on each page, of whatever table. This spoils `copy`.

    SQLite decodes them: the file is given one table, whose root is each page in turn.
    """
    Path(f"{copy}-wal").unlink(missing_ok=True)
    _overwrite_start(copy, _blank_first_page(copy.with_name("blank"), "OFF"))
    leaves = _leaves(copy)
    with contextlib.closing(open_leniently(copy)) as db:
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        for page, cells in leaves:
            db.execute("PRAGMA writable_schema = ON")
            db.execute("UPDATE sqlite_master SET rootpage = ?", (page,))
            db.execute("PRAGMA writable_schema = RESET")
            for rowid, *values in _records(db, cells):
                yield rowid, [value for value in values if value != b""]


def _records(db: sqlite3.Connection, cells: int) -> list[Any]:
    with contextlib.suppress(sqlite3.DatabaseError):
        return db.execute("SELECT rowid, * FROM page").fetchall()
    records: list[Any] = []
    for index in range(min(cells, _PAGE_BYTES // 4)):
        with contextlib.suppress(sqlite3.DatabaseError):
            records += db.execute("SELECT rowid, * FROM page LIMIT 1 OFFSET ?", (index,))
    return records


def _leaves(path: Path) -> list[tuple[int, int]]:
    """The number of each page that holds records, and how many it holds."""
    with path.open("rb") as file:
        pages = enumerate(iter(lambda: file.read(_PAGE_BYTES), b""), start=1)
        return [
            (number, int.from_bytes(page[_CELL_COUNT])) for number, page in pages if page[:1] == _TABLE_LEAF
        ]


def _blank_first_page(scratch: Path, journal_mode: str) -> bytes:
    scratch.unlink(missing_ok=True)
    with contextlib.closing(sqlite3.connect(scratch)) as db:
        db.executescript(f"PRAGMA journal_mode = {journal_mode}; CREATE TABLE page ({_ANY_RECORD})")
    page = bytearray(scratch.read_bytes()[:_PAGE_BYTES])
    # Zero makes SQLite go by the size of the file.
    page[_PAGE_COUNT] = bytes(4)
    return bytes(page)


def _overwrite_start(path: Path, data: bytes) -> None:
    with path.open("r+b") as file:
        file.write(data)


def _copy_bytes(source: Path, target: Path) -> None:
    """What the disk does not give is left blank."""
    with source.open("rb", buffering=0) as old, target.open("wb") as new:
        for offset in range(0, source.stat().st_size, _PAGE_BYTES):
            try:
                old.seek(offset)
                page = old.read(_PAGE_BYTES)
            except OSError:
                page = bytes(_PAGE_BYTES)
            new.write(page)
