"""`note`: a signed, dated remark, which may exclude a stretch of readings."""

import getpass
import time
from typing import Annotated

import typer

from t90d._cli.options import Json, LabOrData, RunId, unix_time_of
from t90d._cli.output import print_json
from t90d._errors import BadInput
from t90d._terminal import quoted, tell


def note(
    lab: LabOrData,
    cell: Annotated[str, typer.Argument(metavar="CELL", help="A cell, or a procedure.")],
    text: Annotated[str, typer.Argument(metavar="TEXT", help="What happened, or why it is excluded.")],
    since: Annotated[
        str | None, typer.Option("--from", help="An ISO time; local unless it ends in Z.")
    ] = None,
    until: Annotated[str | None, typer.Option(help="An ISO time.")] = None,
    exclude: Annotated[
        bool, typer.Option("--exclude", help="Leave that stretch out when the run is replayed.")
    ] = False,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who says so. Default: your user name.")
    ] = None,
    run: RunId = None,
    as_json: Json = False,
) -> None:
    """Add a signed note to a run, or exclude a stretch of its readings."""
    from t90d._loading.load import data_dir_of
    from t90d._replay.exclusions import note_text
    from t90d._replay.notes import record_note
    from t90d._store.checkpoints import Note
    from t90d._store.database import existing_store

    stretch = (unix_time_of(since, "--from"), unix_time_of(until, "--until"))
    made = Note(time.time(), _user_name() if by is None else by, cell, text, *stretch, exclude)
    with existing_store(data_dir_of(lab)) as store:
        runs = [each.id for each in record_note(store, made, run)]
    if as_json:
        return print_json(
            {"cell": cell, "note": note_text(made), "by": made.by, "excludes": exclude, "runs": runs}
        )
    print(f"{cell}: {note_text(made)}")
    for each in runs if exclude else ():
        tell(
            f"The readings and results stay as they are. To recompute: t90d replay {quoted(lab)} --run {each}"
        )
    return None


def _user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        raise BadInput("this computer does not say who you are; sign the note with --by NAME") from None
