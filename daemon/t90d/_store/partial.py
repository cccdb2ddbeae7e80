"""A place to make a file in, before it is moved to where it belongs."""

import contextlib
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from t90d._windows import api


@contextlib.contextmanager
def partial_folder(parent: Path) -> Iterator[Path]:
    """Not `tempfile`'s: on Windows a file made in that stays unreadable to colleagues wherever it is moved."""
    folder = parent / f".t90d-partial-{secrets.token_hex(6)}"
    folder.mkdir(mode=0o777 if api.IS_WINDOWS else 0o700)
    try:
        yield folder
    finally:
        # A virus scanner may still hold a file, and the work is done.
        shutil.rmtree(folder, ignore_errors=True)
