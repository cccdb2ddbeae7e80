"""Which of the rows above a table's data name its columns."""

import itertools

from t90d._logs.headers import CHANNEL_WORDS, TIME_WORDS, is_unit, other_quantity, unit_in, words_of
from t90d._logs.moments import is_value

_HEADER_WORDS = (
    TIME_WORDS | CHANNEL_WORDS | {"t", "t90", "temp", "temperature", "r", "resistance", "ratio", "point"}
)
_MOST_ROWS_TO_THE_UNITS = 3


def find_header(above: list[list[str]], width: int, by_spaces: bool) -> tuple[list[str], int]:
    """From the rows above the first sound one: the names, and how many of the rows come before the data.

    The header is the last row that plainly is one, so that a block of settings is not taken for it; or else the
    row with the most familiar names, so that a first row with a bad value is not.
    """
    rows = [
        [_uncommented(cell) for cell in (_joined_words(cells) if by_spaces else cells)] for cells in above
    ]
    candidates = [
        index
        for index, row in enumerate(rows)
        if sum(map(bool, row)) >= min(2, width) and not is_units_row(row) and _may_be_names(row)
    ]
    candidates = candidates or [index for index, row in enumerate(rows) if is_units_row(row)]
    if not candidates:
        return [], len(above)
    best = max(candidates, key=lambda index: (*_merit(rows[index], width), index))
    names = rows[best]
    best = rows.index(names)
    end = best + 1
    if best and _gives_units_of(names, rows[best - 1]):
        return with_units(rows[best - 1], [cell if is_unit(cell) else "" for cell in names]), end
    # A row of labels has nothing to say of the time, which comes first.
    if (
        end < len(rows)
        and not rows[end][0]
        and not is_units_row(rows[end])
        and not any(map(is_value, rows[end]))
    ):
        names = [" ".join(pair).strip() for pair in itertools.zip_longest(names, rows[end], fillvalue="")]
        end += 1
    below = [index for index in range(end, len(rows))[:_MOST_ROWS_TO_THE_UNITS] if is_units_row(rows[index])]
    headed = [
        row for row in rows[:best] if words_of(row[0]) in (["unit"], ["units"]) and len(row) == len(names)
    ]
    if below:
        names = with_units(names, rows[below[0]])
        end = below[0] + 1
    elif headed and is_units_row(headed[-1]) and not any(map(unit_in, names[1:])):
        names = with_units(names, ["", *headed[-1][1:]])
    while end < len(rows) and not any(map(str.isalnum, "".join(rows[end]))):
        end += 1
    return names, end


def with_units(names: list[str], units: list[str]) -> list[str]:
    pairs = itertools.zip_longest(names, [unit.strip("()[] ") for unit in units[: len(names)]], fillvalue="")
    return [
        f"{name} ({unit})".strip() if unit and not name.endswith(f"({unit})") else name
        for name, unit in pairs
    ]


def familiarity(names: list[str]) -> int:
    return _known(names) - sum(map(is_value, names))


def is_units_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    if {"hour", "minute"} <= {cell.lower().removesuffix("s") for cell in filled}:
        return False
    units = sum(map(is_unit, filled))
    if any(map(is_value, filled)) or any(_HEADER_WORDS.intersection(words_of(cell)) for cell in filled):
        return 2 * units > len(filled)
    return 2 * units >= max(len(filled), 1)


def _gives_units_of(row: list[str], names: list[str]) -> bool:
    """A second header row, which names the time again and the channels only by their units."""
    if len(row) != len(names) or any(map(is_value, names)) or not any(map(is_unit, row)):
        return False
    pairs = zip(row, names, strict=True)
    return any(all(TIME_WORDS.intersection(words_of(cell)) for cell in pair) for pair in pairs)


def _merit(row: list[str], width: int) -> tuple[bool, bool, int]:
    filled = 1 + max(index for index, cell in enumerate(row) if cell)
    has_numbers = any(is_value(cell) and not cell.isdigit() for cell in row) or is_value(row[0])
    is_plain = bool(row[0]) and not has_numbers and _known(row) > 0 and abs(filled - width) <= 1
    return len(row) >= width - 1, is_plain, 0 if is_plain else familiarity(row)


def _may_be_names(row: list[str]) -> bool:
    values = list(filter(is_value, row))
    if is_value(row[0]) and not all(map(str.isdigit, values)):
        return False
    return _known(row) > 0 or not values or (len(row) > 2 and not is_value(row[0]))


def _known(names: list[str]) -> int:
    worded = [name for name in names if not is_value(name)]
    with_a_unit = sum(bool(unit_in(name) or other_quantity(name)) for name in worded)
    return with_a_unit + sum(bool(_HEADER_WORDS.intersection(words_of(name))) for name in worded)


def _uncommented(cell: str) -> str:
    return cell.strip() if is_unit(cell) else cell.strip().lstrip("#% ")


def _joined_words(tokens: list[str]) -> list[str]:
    """Between spaces, `Temperature (°C)` is one name."""
    names: list[str] = []
    is_units = is_units_row(tokens) and not any(_HEADER_WORDS.intersection(words_of(each)) for each in tokens)
    for token in tokens:
        is_open = bool(names) and (names[-1].endswith("/") or names[-1].count("(") > names[-1].count(")"))
        if is_open or (names and not is_units and token[:1] in "([/"):
            names[-1] += " " + token
        elif token != "#":
            names.append(token)
    return names or [""]
