"""What parts the cells of a line."""

import csv
import re
from collections import Counter

from t90d._logs.moments import is_value
from t90d._logs.values import looks_numeric
from t90d._text import MAX_LINE_CHARS

DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_DECLARED = re.compile(r'(?:"?sep=|LabVIEW Measurement)([\t;|,])')
_LABVIEW_SETTING = re.compile(r"Writer_Version([\t,])")


def find_delimiter(lines: list[str]) -> str:
    if lines and (declared := _DECLARED.match(lines[0])):
        return declared[1]
    if setting := next(filter(None, map(_LABVIEW_SETTING.match, lines[:20])), None):
        return setting[1]
    best = max(DELIMITERS, key=lambda each: _fitness(lines, each))
    return "\t" if best == " " and _is_tabbed(lines) else best


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def with_quoted_breaks_mended(lines: list[str], delimiter: str) -> list[str]:
    """A spreadsheet's cell may hold a line break, as before a unit. The first line is left empty."""
    mark = re.escape(delimiter)
    mended = list(lines)
    for index, after in enumerate(lines[1:]):
        is_open = mended[index].count('"') % 2 and re.search(f'(^|{mark})"[^"]*$', mended[index])
        if is_open and re.match(f'[^"]*"({mark}|$)', after) and len(mended[index]) < MAX_LINE_CHARS:
            mended[index + 1] = f"{mended[index]} {after}"
            mended[index] = ""
    return mended


def _is_tabbed(lines: list[str]) -> bool:
    """Spaces part the same values as tabs do, but would also part names, and lose empty cells."""
    cells = [cell for line in lines[-2:] for cell in line.split("\t")]
    if len(cells) < 4 or any(
        sum(map(looks_numeric, cell.split())) > 1 and not is_value(cell) for cell in cells
    ):
        return False
    by_tabs, by_spaces = ([split(line, each) for line in lines] for each in "\t ")
    return _has_header(by_tabs, len(by_tabs[-1])) or not _has_header(by_spaces, len(by_spaces[-1]))


def _has_header(rows: list[list[str]], width: int) -> bool:
    return any(len(row) == width and not any(map(is_value, row)) for row in rows[:100])


def _fitness(lines: list[str], delimiter: str) -> float:
    """Rows of one width whose cells are values. A comma that only parts decimals scores less."""
    rows = [split(line, delimiter) for line in lines]
    valued = [row for row in rows[-60:] if any(map(is_value, row))]
    if not valued:
        return 0.0
    width = Counter(map(len, valued)).most_common(1)[0][0]
    score = sum(
        sum(map(is_value, row)) / sum(bool(cell.strip()) for cell in row)
        for row in valued
        if len(row) == width
    )
    header_fits = _has_header(rows, width)
    if width > 1:
        return score * (1 + 0.75 * header_fits)
    # A delimiter that the lines hold beats one that they lack, unless a header says that there is one column.
    return 0.3 * score + 0.75 * len(valued) * (header_fits and delimiter != " ")
