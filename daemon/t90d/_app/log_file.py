"""The log file and its older parts."""

import contextlib
from pathlib import Path

_LOG_BYTES = 5_000_000
_LOGS_KEPT = 5


def append_to_log(path: Path, data: bytes) -> None:
    """Opened each time, so that a log that was deleted or moved begins again in its place."""
    if path.is_file() and path.stat().st_size + len(data) > _LOG_BYTES:
        # Windows renames no file that a viewer holds open. The log then grows until it is let go.
        with contextlib.suppress(OSError):
            _rotate(path)
    with path.open("ab") as file:
        file.write(data)


def _rotate(path: Path) -> None:
    """Only as far as the first free name, so that trying again and again costs no old log."""
    names = [path, *(Path(f"{path}.{number}") for number in range(1, _LOGS_KEPT + 1))]
    free = next((number for number, name in enumerate(names) if not name.exists()), _LOGS_KEPT)
    for number in range(free, 0, -1):
        names[number - 1].replace(names[number])
