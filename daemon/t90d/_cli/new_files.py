"""Writing several new files: all of them or none, and never over another."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from t90d._errors import BadInput


def check_free(paths: Iterable[Path]) -> None:
    """So that nobody answers questions for a file that cannot be written."""
    for path in paths:
        if os.path.lexists(path):
            raise _exists(path)
        folder = next(each for each in path.absolute().parents if os.path.lexists(each))
        if not folder.is_dir():
            raise _unwritable(path, f"{folder} is not a folder")
        if not os.access(folder, os.W_OK):
            raise _unwritable(path, "Permission denied")


def write_new(texts: Mapping[Path, str]) -> None:
    with contextlib.ExitStack() as undo:
        for path, text in texts.items():
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("x", encoding="utf-8") as file:
                    undo.callback(path.unlink, missing_ok=True)
                    file.write(text)
            except FileExistsError:
                raise _exists(path) from None
            except OSError as error:
                raise _unwritable(path, error.strerror) from None
        undo.pop_all()


def _exists(path: Path) -> BadInput:
    return BadInput(f"{path}: exists already, and is left as it is; name another file or folder")


def _unwritable(path: Path, reason: str | None) -> BadInput:
    return BadInput(f"{path}: cannot be written ({reason}); choose another place")
