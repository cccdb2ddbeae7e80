"""A short table's header and rows, and the lines of text above it."""

import contextlib
import itertools
from pathlib import Path

from t90d._errors import BadInput
from t90d._logs.headers import is_unit
from t90d._logs.printed_headings import meaning_of
from t90d._logs.printed_terms import currents_in, plain, without_currents
from t90d._logs.sources import Row, Source
from t90d._logs.table import LogTable
from t90d._logs.values import Decimal, looks_numeric

_MOST_LINES_ABOVE = 50


def find_table(
    path: Path, sheet: str | None, decimal: Decimal | None
) -> tuple[list[str], list[Row], Decimal, list[str]]:
    """The names, the rows, their decimal mark and the remarks."""
    with contextlib.closing(LogTable(Source(path, sheet), decimal)) as table:
        rows = [row for row in table.rows() if not row[1][0].startswith("```")]
    if not rows:
        raise BadInput(f"{path}: holds no rows of numbers; give a CSV, text or xlsx table")
    names = [column.name for column in table.columns]
    if not any(names) and table.source.delimiter == " ":
        rows = [(number, _units_joined(cells)) for number, cells in rows]
    if not any(names) and (found := _late_header(rows)) is not None:
        names = [cell.strip() for cell in rows[found][1]]
        rows = rows[found + 1 :]
    if len(rows) > 1 and _is_row_of_currents(rows[0][1]):
        pairs = itertools.zip_longest(names, rows.pop(0)[1][: len(names)], fillvalue="")
        names = [f"{name} {current}".strip() for name, current in pairs]
    above = itertools.takewhile(lambda row: row[0] < rows[0][0], Source(path, sheet))
    filled = ([cell.strip() for cell in cells if cell.strip()] for _, cells in above)
    remarks = [
        (table.source.delimiter or " ").join(cells)
        for cells in filled
        if not all(any(cell in name for name in names) for cell in cells)
    ]
    return names, rows, table.decimal, remarks


def _units_joined(cells: list[str]) -> list[str]:
    """Between spaces, `25.5 mV` is one value."""
    joined: list[str] = []
    for cell in cells:
        if joined and looks_numeric(joined[-1]) and is_unit(cell):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _late_header(rows: list[Row]) -> int | None:
    """In a short table, lines such as `Serial, 1234` above the header can outnumber the data, and pass for them."""
    for at, (_, cells) in enumerate(rows[:-1][:_MOST_LINES_ABOVE]):
        has_numbers = any(looks_numeric(without_currents(plain(cell))) for cell in cells)
        meanings = [meaning_of(cell) for cell in cells]
        has_readings = any(
            each.quantity in ("resistance", "w") or each.current_ma is not None for each in meanings
        )
        is_setting = meanings[0].quantity == "current"
        if has_readings and not has_numbers and not is_setting and len(cells) == len(rows[-1][1]):
            return at
    return None


def _is_row_of_currents(cells: list[str]) -> bool:
    filled = [plain(cell) for cell in cells if cell.strip()]
    return all(currents_in(cell) and not without_currents(cell).strip(" ()[]") for cell in filled)
