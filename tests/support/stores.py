"""Looking into a store without the code under test."""

import contextlib
import sqlite3


def query(data_dir, sql, *values):
    with contextlib.closing(sqlite3.connect(data_dir / "t90d.sqlite", timeout=5)) as db:
        return db.execute(sql, values).fetchall()
