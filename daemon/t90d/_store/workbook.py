"""Stored records as an Excel workbook: one value to a cell, numbers as numbers, and users' text as text."""

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from t90d._messages.payloads import subject_of
from t90d._store.database import Store
from t90d._store.export import KINDS, records
from t90d._store.rows import Selection

Row = Mapping[str, Any]

_MOST_ROWS = 1_048_575
# The rejected readings of a long cycle would otherwise set the sheet's width.
_MOST_OF_A_LIST = 200
_TIME_FORMAT = 'yyyy-mm-dd hh:mm:ss "UTC"'
_NUMBER = re.compile(r"[+-]?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?")
# These have sheets of their own.
_PARTS = ("budget", "r_tpw_budget", "checks", "samples", "tables", "plot")


def write_workbook(
    store: Store,
    kinds: Sequence[str],
    selection: Selection,
    path: Path,
    reached: Callable[[str], None] = lambda words: None,
) -> None:
    """`reached` is told how far it is."""
    book = Workbook(write_only=True)
    for what in kinds:
        if what == "results":
            _add_results(book, list(records(store, what, selection)))
        else:
            _add_sheet(
                book,
                what,
                functools.partial(records, store, what, selection),
                KINDS[what].columns or (),
                reached,
            )
    reached("saving the workbook")
    book.save(path)


def _add_results(book: Workbook, results: list[Any]) -> None:
    def parts(of: Callable[[Any], Iterable[Row]]) -> Callable[[], Iterable[Row]]:
        return lambda: (_whose(result) | dict(part) for result in results for part in of(result))

    _add_sheet(book, "results", parts(lambda result: [_headline(result)]))
    _add_sheet(
        book, "budgets", parts(lambda result: result.get("r_tpw_budget", result["budget"])["components"])
    )
    if any("procedure" in result for result in results):
        _add_sheet(book, "checks", parts(lambda result: result.get("checks", ())))
        _add_sheet(book, "samples", parts(lambda result: map(_sample, result.get("samples", ()))))
        _add_tables(book, results)


def _whose(result: Any) -> dict[str, Any]:
    return {"result": result["id"], "from": subject_of(result), "thermometer": result["thermometer"]}


def _headline(result: dict[str, Any]) -> Row:
    """A procedure's own values stand beside those that every result has."""
    values = result.get("values", {})
    own = {key: value for key, value in values.items() if key != "toml" and not key.startswith("table_")}
    common = {key: value for key, value in result.items() if key not in (*_PARTS, "values", "id")}
    return (
        {"time": result["time"], "kind": result["kind"]}
        | own
        | common
        | {"missing": result["budget"]["missing"]}
    )


def _sample(sample: dict[str, Any]) -> Row:
    cycle = {key: value for key, value in sample["cycle"].items() if key != "rejected_s"}
    return {
        key: sample.get(key) for key in ("label", "cell", "mount", "to_liquidus", "is_superseded")
    } | cycle


def _flat(row: Row, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list) and all(isinstance(each, str) for each in value):
            yield f"{prefix}{key}", "; ".join(value) or None
        elif isinstance(value, list):
            numbered = {str(number): each for number, each in enumerate(value[:_MOST_OF_A_LIST], start=1)}
            yield from _flat(numbered, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _add_sheet(
    book: Workbook,
    title: str,
    rows: Callable[[], Iterable[Row]],
    first: Sequence[str] = (),
    reached: Callable[[str], None] = lambda words: None,
) -> None:
    """The rows are gone through twice, for their columns and for their values, and never held all at once."""
    filled: dict[str, None] = {}
    count = 0
    for row in rows():
        filled.update((key, None) for key, value in _flat(row) if value is not None)
        count += 1
        reached(f"counting the {title}: {count}")
    columns = list(dict.fromkeys([*(key for key in first if key in filled or not count), *filled]))
    remaining = enumerate(itertools.islice(rows(), count), start=1)
    for number in range(1, (max(count, 1) - 1) // _MOST_ROWS + 2):
        sheet = _new_sheet(book, title if number == 1 else f"{title} {number}", columns)
        sheet.freeze_panes = "A2"
        sheet.append([_text(sheet, column, is_bold=True) for column in columns])
        for done, row in itertools.islice(remaining, _MOST_ROWS):
            reached(f"writing the {title}: {done} of {count}")
            values = dict(_flat(row))
            sheet.append([_cell(sheet, column, values.get(column)) for column in columns])


def _add_tables(book: Workbook, results: list[Any]) -> None:
    """As the report prints them, one below the other."""
    sheet = _new_sheet(book, "tables", [""] * 12)
    for result in results:
        for table in result.get("tables", ()):
            sheet.append(
                [_text(sheet, each, is_bold=True) for each in (table["title"], *_whose(result).values())]
            )
            sheet.append([_text(sheet, column, is_bold=True) for column in table["columns"]])
            for row in table["rows"]:
                sheet.append([float(text) if _NUMBER.fullmatch(text) else _text(sheet, text) for text in row])
            sheet.append([])


def _new_sheet(book: Workbook, title: str, columns: Sequence[str]) -> Any:
    sheet = book.create_sheet(title)
    for number, column in enumerate(columns, start=1):
        # In a narrower one, Excel rounds microkelvins away.
        width = 24 if _is_a_time(column) else max(len(column) + 2, 16)
        sheet.column_dimensions[get_column_letter(number)].width = width
    return sheet


def _is_a_time(column: str) -> bool:
    return column == "time" or column.endswith(("_time", ".time"))


def _cell(sheet: Any, column: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not _is_a_time(column):
        return _text(sheet, value)
    cell = WriteOnlyCell(sheet, datetime.fromisoformat(value).replace(tzinfo=None))
    cell.number_format = _TIME_FORMAT
    return cell


def _text(sheet: Any, text: str, is_bold: bool = False) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", text))
    # Or what starts with = would be run.
    cell.data_type = "s"
    if is_bold:
        cell.font = Font(bold=True)
    return cell
