"""The daemon. Programs use it through its commands, topics and lab file; `load_run` reads what it stored."""

from pathlib import Path
from typing import Any

from t90d._version import __version__

__all__ = ["__version__", "load_run"]


def load_run(lab: str | Path, cell: str, run: str | None = None) -> dict[str, Any]:
    """A cell's readings in one run, by default the latest, as numpy arrays named like the `t90` payload's fields.

    `lab` is a lab file or its data folder. `time` is datetime64 in UTC, `elapsed_s` counts from the run's start,
    and `good` is true where there is no flag. Raises ValueError if there is no such store, run or cell.
    """
    # Imported here, so that `t90d --help` does not wait for them.
    from t90d._loading.load import data_dir_of
    from t90d._store.export import arrays

    return arrays(data_dir_of(Path(lab)), cell, run)
