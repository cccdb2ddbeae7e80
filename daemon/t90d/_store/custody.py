"""Keeping a running daemon's store in its place, and whole. An open file takes writes even after it is deleted."""

import contextlib
import logging
import sqlite3
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from t90d._errors import BadInput, Failure
from t90d._store.backup import move_durably
from t90d._store.database import SIDE_FILES, Store, connect
from t90d._store.lock import claimed
from t90d._store.pages import copy_pages
from t90d._store.partial import partial_folder
from t90d._store.salvage import salvage

log = logging.getLogger(__name__)

_LOCK_NAME = "daemon.lock"
# A copy that failed has probably filled the disk, and the next should not follow at once.
_COPY_AGAIN_S = 60.0
_FAULTS = (OSError, sqlite3.Error, BadInput, Failure)


class Incident(NamedTuple):
    """What befell the store, in an alarm's words."""

    what: str
    remedy: str
    is_mended: bool


class _Identity(NamedTuple):
    """Which file a name leads to."""

    device: int
    inode: int


class Custody:
    """Owns the knowledge of which files are the open store's. Only the thread that writes the store may mend it."""

    def __init__(self, store: Store) -> None:
        self.incident: Incident | None = None
        self._store = store
        self._folder = store.path.parent
        self._paths = [store.path, *(Path(f"{store.path}{ending}") for ending in SIDE_FILES)]
        self._lock = _identity(self._folder / _LOCK_NAME)
        self._damage: str | None = None
        self._is_astray = False
        self._copy_at_s = 0.0
        self._note_files()

    def holds_folder(self) -> bool:
        """From any thread."""
        return _identity(self._folder / _LOCK_NAME) == self._lock

    def note_damage(self, damage: str) -> None:
        self._damage = damage

    def keep(self) -> None:
        """Before each write, so that what is published is in a file that can be found."""
        with self._store.mending:
            if not self._store.is_closed:
                self._check_and_mend()

    def hurry(self) -> None:
        """There is no later: the next `keep` tries whatever has failed before."""
        self._copy_at_s = 0.0

    def rescue(self) -> None:
        """At the end. Closing a deleted file destroys it, so a store that could not be put back is saved elsewhere."""
        if not self._is_astray:
            return
        for folder in (self._folder, self._folder.parent, Path(tempfile.gettempdir())):
            target = _free_name(folder, "rescued")
            with contextlib.suppress(*_FAULTS), partial_folder(folder) as scratch:
                copy_pages(self._store.connection, Path(scratch, "copy"))
                move_durably(Path(scratch, "copy"), target)
                log.error("the store could not be put back in %s, and is saved as %s", self._folder, target)
                return
        log.error("the store could not be put back in %s, nor saved anywhere else", self._folder)

    def _check_and_mend(self) -> None:
        self._is_astray = [*map(_identity, self._paths)] != self._files
        if not self._is_astray and self._has_shrunk():
            self._damage = "another program has written over it"
        try:
            if not self.holds_folder() or (self._is_astray and not self._lock):
                self._claim_again()
            if not self._is_astray and not self._damage:
                if self.incident and not self.incident.is_mended:
                    self.incident = None
            elif time.monotonic() >= self._copy_at_s:
                self._copy_at_s = time.monotonic() + _COPY_AGAIN_S
                self.incident = self._put_back() if self._is_astray else self._replace_damaged()
                self._copy_at_s = 0.0
        except _FAULTS as error:
            self.incident = self._unmended(getattr(error, "strerror", None) or str(error))

    def _note_files(self) -> None:
        self._files = [*map(_identity, self._paths)]
        self._size_bytes = 0
        self._has_shrunk()

    def _has_shrunk(self) -> bool:
        """t90d never makes it smaller. `cp` of an older copy over it does, and keeps its identity."""
        before_bytes = self._size_bytes
        with contextlib.suppress(OSError):
            self._size_bytes = self._store.path.stat().st_size
        # VACUUM shrinks it too, and does no harm.
        return self._size_bytes < before_bytes and self._size_bytes < self._pages_bytes()

    def _pages_bytes(self) -> float:
        try:
            query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            return float(self._store.connection.execute(query).fetchone()[0])
        except sqlite3.Error:
            return float("inf")

    def _claim_again(self) -> None:
        self._store.held.enter_context(claimed(self._folder))
        self._lock = _identity(self._folder / _LOCK_NAME)

    def _put_back(self) -> Incident:
        with partial_folder(self._folder) as scratch:
            copy = Path(scratch, "copy")
            copy_pages(self._store.connection, copy)
            # A file that was moved without its side files gets their records too.
            with contextlib.suppress(sqlite3.Error):
                self._store.connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            aside = self._install(copy, "displaced", keep_own=False)
        what = f"the store in {self._folder} was deleted, moved or replaced; t90d has put it back with every record"
        if aside:
            what += f", and kept the file that was there as {aside.name}"
        return Incident(
            what, "Find out what did it. Stop t90d before you move or restore its data", is_mended=True
        )

    def _replace_damaged(self) -> Incident:
        with partial_folder(self._folder) as scratch:
            copy = Path(scratch, "copy")
            losses = salvage(self._store.path, copy)
            aside = self._install(copy, "damaged", keep_own=True)
        lost = f"Lost: {'; '.join(losses)}" if losses else "No record is missing"
        what = f"the store was damaged ({self._damage}); t90d goes on with a sound copy of it. {lost}"
        self._damage = None
        return Incident(what, f"Check the disk. The damaged file is kept as {aside}", is_mended=True)

    def _install(self, copy: Path, label: str, keep_own: bool) -> Path | None:
        """Returns where the file that was in the way now is. The old store stays open until the new one is."""
        aside = _free_name(self._folder, label)
        for path, own, ending in zip(self._paths, self._files, ("", *SIDE_FILES), strict=True):
            if not keep_own and _identity(path) == own:
                path.unlink(missing_ok=True)
            elif path.exists():
                path.rename(f"{aside}{ending}")
        self._is_astray = True
        move_durably(copy, self._store.path)
        self._store.take_up(connect(self._store.path, create=True))
        self._is_astray = False
        self._note_files()
        return aside if aside.exists() else None

    def _unmended(self, reason: str) -> Incident:
        if self._damage and not self._is_astray:
            what = f"the store is damaged ({self._damage}), and no sound copy can be made: {reason}"
            remedy = "Free room for two copies of it; t90d tries again each minute"
        else:
            what = f"{self._folder} or a file in it was deleted, moved or replaced, and cannot be put back: {reason}"
            remedy = "Mend that before you stop t90d. It still holds every record, and keeps trying"
        return Incident(what, remedy, is_mended=False)


def _identity(path: Path) -> _Identity | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return _Identity(found.st_dev, found.st_ino)


def _free_name(folder: Path, label: str) -> Path:
    stem = f"t90d-{label}-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"
    path = folder / f"{stem}.sqlite"
    number = 1
    while _identity(path):
        number += 1
        path = folder / f"{stem}-{number}.sqlite"
    return path
