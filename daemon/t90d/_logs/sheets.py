"""The sheet of a workbook that holds the table, as text."""

import contextlib
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from t90d._errors import BadInput
from t90d._logs.values import looks_numeric

_ROWS_LOOKED_AT = 200


class Sheet(NamedTuple):
    """`stated_rows` is what the file claims, which may be wrong or 0."""

    name: str
    stated_rows: int
    rows: Iterator[list[str]]


@contextlib.contextmanager
def open_sheet(path: Path, wanted: str | None, limit_bytes: int) -> Iterator[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > limit_bytes:
                raise BadInput(f"{path}: unpacks to over {limit_bytes / 1e6:g} MB; split it")
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {each.title: each for each in book.worksheets}
            stated_rows = {name: each.max_row or 0 for name, each in sheets.items()}
            for each in sheets.values():
                each.reset_dimensions()
            name = _chosen(path, sheets, wanted)
            rows = sheets[name].iter_rows(values_only=True)
            yield Sheet(name, stated_rows[name], ([_as_text(cell) for cell in row] for row in rows))
    except BadInput:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise BadInput(
            f"{path}: is not a readable xlsx file ({type(error).__name__}); save it again, or as CSV"
        ) from None


def _chosen(path: Path, sheets: dict[str, Any], wanted: str | None) -> str:
    if wanted:
        choices = [wanted] if wanted in sheets else []
    elif len(sheets) == 1:
        choices = list(sheets)
    else:
        counts = {name: _rows_with_numbers(sheet) for name, sheet in sheets.items()}
        choices = [name for name in sheets if counts[name] >= 2] or [name for name in sheets if counts[name]]
        if not choices:
            raise BadInput(
                f"{path}: its sheets {', '.join(sheets)} hold no rows of numbers, at most a header; "
                "check that the readings were saved, or choose a sheet by --sheet"
            )
    if len(choices) != 1:
        raise BadInput(
            f"{path}: its sheets are {', '.join(sheets)}; choose the one with the readings by --sheet"
        )
    return choices[0]


def _rows_with_numbers(sheet: Any) -> int:
    rows = sheet.iter_rows(max_row=_ROWS_LOOKED_AT, values_only=True)
    return sum(any(looks_numeric(_as_text(cell)) for cell in row) for row in rows)


def _as_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.seconds % 3600, 60)
        return f"{cell // timedelta(hours=1)}:{minutes:02}:{seconds:02}.{cell.microseconds:06}"
    return "" if cell is None else cell.isoformat() if isinstance(cell, date | time) else str(cell)
