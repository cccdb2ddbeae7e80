"""`export`: stored records for a spreadsheet or another program."""

import codecs
import contextlib
import enum
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from t90d._cli.endings import check_ending
from t90d._cli.options import DEFAULT_LAB, LabOrData, RunId, output_path, unix_time_of
from t90d._cli.progress import Work, progress_of
from t90d._errors import BadInput

if TYPE_CHECKING:
    from t90d._store.database import Store
    from t90d._store.rows import Selection


class Format(enum.StrEnum):
    """How `export` writes."""

    csv = "csv"
    jsonl = "jsonl"
    json = "json"
    xlsx = "xlsx"


class What(enum.StrEnum):
    """Which records `export` writes."""

    readings = "readings"
    raw = "raw"
    results = "results"
    cycles = "cycles"
    telemetry = "telemetry"
    events = "events"


_ENDINGS = {
    Format.csv: (".csv", ".txt"),
    Format.json: (".json",),
    Format.jsonl: (".jsonl", ".ndjson", ".json", ".txt"),
    Format.xlsx: (".xlsx",),
}


def export(
    lab: LabOrData = DEFAULT_LAB,
    form: Annotated[
        Format | None,
        typer.Option("--format", case_sensitive=False, help="Default: by the output's ending, or csv."),
    ] = None,
    what: Annotated[
        What | None,
        typer.Option(case_sensitive=False, help="Default: readings, and in a workbook the results too."),
    ] = None,
    cell: Annotated[str | None, typer.Option(help="One cell, procedure or instrument.")] = None,
    run: RunId = None,
    since: Annotated[str | None, typer.Option(help="An ISO time; local unless it ends in Z.")] = None,
    until: Annotated[str | None, typer.Option(help="An ISO time.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Default: standard output.")] = None,
) -> None:
    """Write stored records as CSV, JSON or a workbook, also while the daemon runs."""
    from t90d._loading.load import data_dir_of
    from t90d._store.archive import Archive
    from t90d._store.database import existing_store
    from t90d._store.rows import Selection

    output = output_path(output, lab)
    form = _format_of(form, output)
    # Records that go to the terminal, or through a pipe to a pager, must not have a line drawn over them.
    is_to_a_file = output or (sys.stdout.seekable() and not sys.stdout.isatty())
    progress = progress_of("exporting") if is_to_a_file else contextlib.nullcontext(Work("exporting"))
    with progress as work, existing_store(data_dir_of(lab)) as store:
        archive = Archive(store)
        if cell and not archive.knows(cell):
            raise BadInput(f"--cell {cell}: nothing is stored under that name; check it against the lab file")
        selection = Selection(
            cell, run and archive.run(run).id, unix_time_of(since, "--since"), unix_time_of(until, "--until")
        )
        try:
            with contextlib.suppress(BrokenPipeError):
                if output:
                    _write_file(store, what, selection, form, output, work)
                else:
                    _write_text(store, what, selection, form, sys.stdout, work)
        except OSError as error:
            raise BadInput(
                f"{output}: cannot be written ({error.strerror}); close it if it is open, or choose another place"
            ) from None


def _format_of(asked: Format | None, output: Path | None) -> Format:
    if not output:
        if asked == Format.xlsx:
            raise BadInput("--format xlsx needs a file; add -o NAME.xlsx")
        return asked or Format.csv
    by_ending = (form for form, endings in _ENDINGS.items() if output.suffix.lower() in endings)
    form = asked or next(by_ending, Format.csv)
    remedy = (
        f"end it in {_ENDINGS[form][0]}, or leave out --format"
        if asked
        else "end it in .csv, .xlsx, .json or .jsonl"
    )
    check_ending(output, _ENDINGS[form], remedy)
    return form


def _write_file(
    store: "Store", what: What | None, selection: "Selection", form: Format, output: Path, work: Work
) -> None:
    """By way of a scratch file, so that a store that cannot be read costs no earlier export."""
    with tempfile.TemporaryDirectory(prefix="t90d-export-") as scratch:
        whole = Path(scratch, "export")
        if form == Format.xlsx:
            from t90d._store.workbook import write_workbook

            def reached(words: str) -> None:
                work.describe = lambda: words

            write_workbook(
                store, [what] if what else [What.readings, What.results], selection, whole, reached
            )
        else:
            with whole.open("w", encoding="utf-8", newline="") as text:
                _write_text(store, what, selection, form, text, work)
        with whole.open("rb") as source, output.open("wb") as target:
            # Without this mark Excel garbles Ω and °. Plain ASCII goes without, for programs that do not expect it.
            if form == Format.csv and not all(line.isascii() for line in source):
                target.write(codecs.BOM_UTF8)
            source.seek(0)
            shutil.copyfileobj(source, target)


def _counted(rows: Iterable[dict[str, Any]], work: Work) -> Iterator[dict[str, Any]]:
    def reached(count: int, time: str) -> None:
        work.describe = lambda: f"exported {count} records, up to {time[:16]}Z"

    for count, row in enumerate(rows, start=1):
        reached(count, row["time"])
        yield row


def _write_text(
    store: "Store", what: What | None, selection: "Selection", form: Format, out: TextIO, work: Work
) -> None:
    from t90d._store import export as exports

    what = what or What.readings
    rows = _counted(exports.records(store, what, selection), work)
    if form == Format.csv:
        exports.write_csv(rows, exports.KINDS[what].columns, out)
    elif form == Format.json:
        exports.write_json(rows, out)
    else:
        exports.write_json_lines(rows, out)
