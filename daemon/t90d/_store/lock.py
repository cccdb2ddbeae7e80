"""One daemon for each data folder."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from t90d._errors import BadInput, Failure


@contextlib.contextmanager
def claimed(data_dir: Path) -> Iterator[None]:
    """SQLite's lock works on every system, and dies with the process."""
    try:
        data_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
        lock = sqlite3.connect(
            data_dir / "daemon.lock", isolation_level=None, timeout=0, check_same_thread=False
        )
    except (OSError, sqlite3.Error) as error:
        raise BadInput(
            f"{data_dir}: cannot be used as data_dir ({error}); name a folder that you can write to"
        ) from None
    with contextlib.closing(lock):
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise BadInput(
                    f"{data_dir}: cannot be locked ({error}); name a folder that you can write to"
                ) from None
            raise Failure(
                f"{data_dir}: another t90d is using this data folder; stop it, or use another data_dir"
            ) from None
        yield
