"""The file's format, and opening it."""

import contextlib
import itertools
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path

from t90d._errors import BadInput, Failure
from t90d._store import schema
from t90d._store.pages import copy_pages
from t90d._store.partial import partial_folder
from t90d._store.soundness import cannot_be_read, find_damage
from t90d._terminal import quoted

FORMAT_VERSION = 3
_APPLICATION_ID = int.from_bytes(b"t90d")
_FILE_NAME = "t90d.sqlite"
# The endings of the files in which SQLite keeps the latest commits.
SIDE_FILES = ("-wal", "-shm")


class DamagedStore(BadInput):
    """The store's file is spoilt."""

    def __init__(self, path: Path, damage: str) -> None:
        super().__init__(
            f"{path}: the store is damaged ({damage}). `t90d backup {quoted(path.parent)}` saves every "
            "readable record to a new file, says what is lost, and tells how to put that file in its place"
        )
        self.damage = damage


class Store:
    """An open store. Its connection is for this package alone."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path = path
        self.connection = connection
        # What is to be let go with it, such as a lock that had to be taken again.
        self.held = contextlib.ExitStack()
        # Held while its files are being exchanged, which closing must not cut short.
        self.mending = threading.Lock()
        self.is_closed = False

    def take_up(self, connection: sqlite3.Connection) -> None:
        """Go on in a file that has taken the old one's place."""
        old = self.connection
        self.connection = connection
        old.close()

    def close(self) -> None:
        with self.mending, self.held:
            self.is_closed = True
            self.connection.close()


def store_path(data_dir: Path) -> Path:
    return data_dir / _FILE_NAME


def open_store(data_dir: Path, *, create: bool = False) -> Store:
    """`create` is for the holder of the folder's lock, and also brings an older format up to date."""
    path = store_path(data_dir)
    if not create and not path.is_file():
        raise BadInput(
            f"{path}: nothing is stored there yet; `t90d run` makes it, in the lab file's data_dir"
        )
    try:
        return Store(path, connect(path, create=create))
    except UnicodeDecodeError:
        # SQLite's complaint quotes the spoilt text.
        raise DamagedStore(path, "its list of tables is spoilt") from None
    except sqlite3.Error as error:
        if cannot_be_read(error):
            raise DamagedStore(path, str(error)) from None
        raise BadInput(
            f"{path}: {error}. Nothing was changed; upgrade t90d, restore a backup or use another data_dir"
        ) from None


def connect(path: Path, *, create: bool = False) -> sqlite3.Connection:
    db = sqlite3.connect(path, isolation_level=None, check_same_thread=False, timeout=2)
    try:
        is_new = create and not db.execute("SELECT 1 FROM sqlite_master").fetchone()
        version = 0 if is_new else _format_of(db)
        db.execute("PRAGMA synchronous = FULL")
        if create:
            db.execute("PRAGMA journal_mode = WAL")
        if create and 0 < version < FORMAT_VERSION:
            _keep_a_copy(db, path, version)
        if create and version < FORMAT_VERSION:
            marks = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
            db.executescript(f"BEGIN IMMEDIATE; {''.join(schema.STEPS[version:])} {marks} COMMIT;")
    except Exception:
        db.close()
        raise
    db.row_factory = sqlite3.Row
    return db


def _keep_a_copy(db: sqlite3.Connection, path: Path, version: int) -> None:
    """For the release that wrote it, which cannot open a later format. It appears whole or not at all."""
    kept = path.with_name(f"{path.stem}-format-{version}{path.suffix}")
    for number in itertools.count(2):
        if not kept.exists():
            break
        kept = path.with_name(f"{path.stem}-format-{version}-{number}{path.suffix}")
    try:
        with partial_folder(path.parent) as scratch:
            copy = Path(scratch, "copy")
            copy_pages(db, copy)
            copy.chmod(0o640)
            copy.replace(kept)
    except (OSError, sqlite3.OperationalError) as error:
        raise BadInput(
            f"{path}: its format is brought up to date only beside a copy, and {kept.name} cannot be written "
            f"({getattr(error, 'strerror', None) or error}). Nothing was changed; make room in that folder"
        ) from None


def _format_of(db: sqlite3.Connection) -> int:
    if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise sqlite3.DatabaseError("it is not a t90d store")
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise sqlite3.DatabaseError(
            f"its format {version} is a later t90d's; this one reads {FORMAT_VERSION}"
        )
    return version


@contextlib.contextmanager
def existing_store(data_dir: Path) -> Iterator[Store]:
    """For a command that works on what is stored."""
    with contextlib.closing(open_store(data_dir)) as store, faults_explained(store):
        yield store


@contextlib.contextmanager
def faults_explained(store: Store) -> Iterator[None]:
    """The store's faults reach the user as messages."""
    try:
        yield
    except (BadInput, Failure, OSError):
        raise
    except Exception as error:
        # A spoilt record can break whatever reads it, in any way. Only the store can say whether one did.
        if damage := str(error) if cannot_be_read(error) else _damage_at(store.path):
            raise DamagedStore(store.path, damage) from None
        if isinstance(error, sqlite3.DatabaseError):
            raise BadInput(f"{store.path}: {error}; try again, or restore it from a backup") from None
        raise


def _damage_at(path: Path) -> str | None:
    with contextlib.suppress(sqlite3.Error, BadInput), contextlib.closing(open_store(path.parent)) as store:
        return find_damage(store.connection)
    return None
