"""`backup`."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from t90d._cli.endings import check_ending
from t90d._cli.options import DEFAULT_LAB, LabOrData
from t90d._cli.progress import progress_of
from t90d._errors import Failure
from t90d._terminal import tell


def backup(
    lab: LabOrData = DEFAULT_LAB,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A new file, or a folder. Default: this folder.")
    ] = None,
) -> None:
    """Copy and check the store, also while the daemon runs. Saves what is readable of a damaged one."""
    from t90d._loading.load import data_dir_of
    from t90d._store.backup import back_up
    from t90d._store.database import store_path

    data_dir = data_dir_of(lab)
    store = store_path(data_dir)
    target = output or Path()
    if os.path.isdir(target):  # noqa: PTH112, since Path.is_dir raises for a name that is too long
        target /= time.strftime("t90d-backup-%Y%m%dT%H%M%SZ.sqlite", time.gmtime())
    check_ending(target, (), "a backup is a store, so end it in .sqlite")
    with _tidy_when_terminated(), progress_of("copying and checking the store"):
        made = back_up(data_dir, target)
    print(target, flush=True)
    restoring = (
        f"stop t90d, move every {store.name}* out of {data_dir}, and copy {target} there as {store.name}"
    )
    if not made.damage:
        return tell(f"The copy is checked and sound. To restore it: {restoring}")
    lines = [f"{store} is damaged ({made.damage}), and was left as it is."]
    if made.losses:
        lines += ["The copy is sound, and holds all but this:", *(f"  {loss}" for loss in made.losses)]
    else:
        lines.append("The copy is sound, and holds every record.")
    raise Failure("\n".join([*lines, f"To go on with it: {restoring}"]))


@contextlib.contextmanager
def _tidy_when_terminated() -> Iterator[None]:
    """As on Ctrl-C, so that no partial copy stays behind."""
    earlier = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
