"""A checked copy of a store, beside a running daemon or from a damaged file."""

import contextlib
import os
import sqlite3
from pathlib import Path
from typing import NamedTuple

from t90d._errors import BadInput, Failure
from t90d._store.database import SIDE_FILES, DamagedStore, connect, open_store, store_path
from t90d._store.pages import copy_pages
from t90d._store.partial import partial_folder
from t90d._store.salvage import salvage
from t90d._store.soundness import cannot_be_read, find_damage


class Backup(NamedTuple):
    """What was wrong with the store, if anything, and what the copy therefore lacks."""

    damage: str | None
    losses: list[str]


def back_up(data_dir: Path, target: Path) -> Backup:
    """`target` appears whole or not at all."""
    _check_target(data_dir, target)
    try:
        with partial_folder(target.parent) as scratch:
            copy = Path(scratch, "copy")
            damage = _copy_and_check(data_dir, copy)
            losses = []
            if damage:
                copy.unlink(missing_ok=True)
                copy = Path(scratch, "salvaged")
                losses = _salvage_and_check(store_path(data_dir), copy)
            copy.chmod(0o640)
            _check_target(data_dir, target)
            move_durably(copy, target)
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", None) or error
        raise BadInput(
            f"{target}: the backup cannot be written ({reason}); choose a folder that exists and has room"
        ) from None
    return Backup(damage, losses)


def move_durably(source: Path, target: Path) -> None:
    source.replace(target)
    # The new name is on the disk only when its folder is. Windows cannot open a folder, and has no need.
    with contextlib.suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _check_target(data_dir: Path, target: Path) -> None:
    store = store_path(data_dir).resolve()
    is_own_name = target.name.startswith(store.name) or target.suffix in (".lock", ".json", ".log")
    if is_own_name and target.parent.resolve() == data_dir.resolve():
        raise BadInput(f"{target}: t90d uses that name in its data folder; choose another")
    # SQLite would take a side file that was left there for the copy's own.
    for path in (target, *(Path(f"{target}{ending}") for ending in SIDE_FILES)):
        if os.path.lexists(path):
            raise BadInput(f"{path}: exists already, and a backup overwrites nothing; choose another name")


def _copy_and_check(data_dir: Path, copy: Path) -> str | None:
    """Returns the damage."""
    try:
        with contextlib.closing(open_store(data_dir)) as store:
            copy_pages(store.connection, copy)
        with contextlib.closing(connect(copy)) as db:
            return find_damage(db)
    except DamagedStore as damaged:
        return damaged.damage
    except sqlite3.Error as error:
        if not cannot_be_read(error):
            raise
        return str(error)


def _salvage_and_check(path: Path, copy: Path) -> list[str]:
    losses = salvage(path, copy)
    with contextlib.closing(connect(copy)) as db:
        if find_damage(db):
            raise Failure(f"{path}: is damaged, and so was its copy; check the disks, and try another folder")
        if not db.execute("SELECT 1 FROM runs").fetchone():
            raise Failure(f"{path}: is damaged, and no run can be read from it; restore an earlier backup")
    return losses
