"""What parts the cells of a line."""

import csv
import re
from collections import Counter

from t90d._logs.moments import is_value

DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_DECLARED = re.compile(r'(?:"?sep=|LabVIEW Measurement)([\t;|,])')


def find_delimiter(lines: list[str]) -> str:
    if lines and (declared := _DECLARED.match(lines[0])):
        return declared[1]
    best = max(DELIMITERS, key=lambda each: _fitness(lines, each))
    # Read by spaces, a row whose first cell is empty would slide one column to the left.
    is_tabbed = all("\t" in line and line.split() == line.split("\t") for line in lines[-2:])
    return "\t" if best == " " and is_tabbed else best


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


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
    header_fits = any(len(row) == width and not any(map(is_value, row)) for row in rows[:100])
    if width > 1:
        return score * (1 + 0.75 * header_fits)
    # A delimiter that the lines hold beats one that they lack, unless a header says that there is one column.
    return 0.3 * score + 0.75 * len(valued) * (header_fits and delimiter != " ")
