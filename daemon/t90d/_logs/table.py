"""Finding a table's header, units and first row among whatever else a file holds."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from t90d._errors import BadInput
from t90d._logs.sources import SAMPLE_ROWS, Row, Source, is_value
from t90d._logs.values import (
    Decimal,
    decimal_mark,
    looks_numeric,
    number_reader,
    read_moment,
    unit_after_number,
)
from t90d._text import did_you_mean

Kind = Literal["number", "moment", "text"]

# fmt: off
_UNITS = {
    "K": "k kelvin", "mK": "mk", "C": "c °c degc celsius ℃ oc", "F": "f °f degf fahrenheit ℉",
    "ohm": "ohm ohms ω ? o", "mA": "ma", "A": "a", "Pa": "pa", "hPa": "hpa mbar", "kPa": "kpa",
    "ms": "ms", "s": "s sec secs second seconds", "min": "min mins minute minutes", "h": "h hr hrs hour hours",
    "d": "d days",
}
# fmt: on
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text).lower().replace("º", "°").replace("\ufffd", "°")
    return re.findall(r"°?[^\W_]+|[℃℉?]", re.sub(r"(°|\bdeg(?:rees?)?\.?)[ _]*", " °", spaced))


def unit_of(word: str) -> str | None:
    return _UNIT_OF.get(word.lower())


@dataclass
class Column:
    index: int
    # Empty without a header.
    name: str
    kind: Kind
    words: list[str]
    unit: str | None

    def __str__(self) -> str:
        return repr(self.name[:60]) if self.name else f"column {self.index + 1}"


class Table:
    """`rows` gives every row from the first of data on, less repeats of the header."""

    def __init__(self, source: Source, decimal: Decimal | None = None) -> None:
        self.source, self.path = source, source.path
        self.repeated_headers = 0
        self._rest = (row for row in source if any(cell.strip() for cell in row[1]))
        sample = list(itertools.islice(self._rest, SAMPLE_ROWS))
        valued = [cells for _, cells in sample if any(map(is_value, cells))]
        if not valued:
            raise BadInput(f"{self.path}: holds no rows of numbers; give a CSV, text or xlsx table")
        typical = valued[len(valued) // 3 :]
        self.width = Counter(map(len, typical)).most_common(1)[0][0]
        kinds = [
            _kind([cells[index] for cells in typical if len(cells) > index]) for index in range(self.width)
        ]
        first = next((index for index, (_, cells) in enumerate(sample) if _is_data(cells, kinds)), 0)
        self.sample = sample[first:]
        self._above = {tuple(cells) for _, cells in sample[:first]}
        names = self._header(
            [cells for _, cells in sample[:first] if not cells[0].lower().startswith("sep=")], kinds
        )
        self.columns = [
            _column(index, name, kind, typical[0])
            for index, (name, kind) in enumerate(zip(names, kinds, strict=True))
        ]
        found = decimal or decimal_mark(cell for cells in typical for cell in cells)
        if not found:
            raise BadInput(
                f"{self.path}: both 1,234 and 1.234 occur; say which mark parts the decimals with --decimal"
            )
        self.decimal, self.number = found, number_reader(found)

    def rows(self) -> Iterator[Row]:
        for row in itertools.chain(self.sample, self._rest):
            if self._above and tuple(row[1]) in self._above:
                self.repeated_headers += 1
            else:
                yield row

    def named(self, wanted: str, flag: str) -> Column:
        """By its name in any letter case, or its number counted from 1."""
        for column in self.columns:
            if wanted.strip().lower() in (column.name.lower(), str(column.index + 1)):
                return column
        close = [column for column in self.columns if column.name.lower().startswith(wanted.lower())]
        if len(close) == 1:
            return close[0]
        hint = did_you_mean(wanted, [column.name for column in self.columns])
        raise BadInput(
            f"{self.path}: {flag} {wanted}: no such column; {hint}It has {', '.join(map(str, self.columns[:30]))}"
        )

    def close(self) -> None:
        self._rest.close()

    def _header(self, above: list[list[str]], kinds: list[Kind]) -> list[str]:
        by_spaces = self.source.delimiter == " "
        above = [_joined_words(cells) if by_spaces else cells for cells in above]
        above = [
            [cell.strip().lstrip("#% ") for cell in cells]
            for cells in above
            if any(map(str.isalnum, "".join(cells)))
        ]
        units = (
            above.pop()
            if len(above) > 1 and _is_units(above[-1]) and len(above[-2]) >= len(above[-1]) > 1
            else []
        )
        names = above[-1] if above else []
        if by_spaces and len(names) == self.width - 1 and kinds[:2] == ["moment", "moment"]:
            names = ["date", *names]
        filled = sum(map(bool, names))
        if (
            1 < len(names) < self.width
            and kinds[len(names) :].count("number")
            and self.source.delimiter == ","
        ):
            raise BadInput(
                f"{self.path}: the header has {len(names)} columns and the rows have {self.width}, as when commas part "
                "both decimals and columns; save it with semicolons or decimal points"
            )
        # A title has fewer cells than the table, or other ones.
        if filled < max(min(2, self.width), sum(kind != "text" for kind in kinds) - 1) or (
            by_spaces and filled != self.width
        ):
            return [""] * self.width
        padded = itertools.zip_longest(
            names[: self.width], units[: self.width], range(self.width), fillvalue=""
        )
        return [f"{name} ({str(unit).strip('()[]')})" if unit else str(name) for name, unit, _ in padded]


def _kind(cells: list[str]) -> Kind:
    filled = [cell for cell in cells if cell.strip()]
    if sum(map(looks_numeric, filled)) > 0.2 * len(filled):
        return "number"
    return "moment" if sum(read_moment(cell) is not None for cell in filled) > 0.5 * len(filled) else "text"


def _is_data(cells: list[str], kinds: list[Kind]) -> bool:
    fits = [
        looks_numeric(cell) if kind == "number" else read_moment(cell) is not None
        for cell, kind in zip(cells, kinds, strict=False)
        if kind != "text"
    ]
    return (
        len(cells) >= len(kinds) - kinds.count("text")
        and bool(fits)
        and (fits[0] or sum(fits) > len(fits) / 2)
    )


def _is_units(cells: list[str]) -> bool:
    words = [words_of(cell) for cell in cells if cell]
    return sum(len(each) == 1 and unit_of(each[0]) is not None for each in words) * 2 >= len(words)


def _joined_words(tokens: list[str]) -> list[str]:
    """Between spaces, `Temperature (°C)` is one name."""
    names: list[str] = []
    is_units = _is_units(tokens)
    for token in tokens:
        if names and not is_units and (token[:1] in "([/" or names[-1].endswith("/")):
            names[-1] += " " + token
        elif token != "#":
            names.append(token)
    return names


def _column(index: int, name: str, kind: Kind, row: list[str]) -> Column:
    words = words_of(name)
    # `Sensor C` and `Probe A` name a channel, and carry no unit.
    lettered = (
        len(words) == 2
        and words[0] in ("sensor", "probe", "channel", "ch", "input")
        and name[-1:].isalpha()
        and len(words[1]) == 1
    )
    units = [] if lettered else [unit for word in (words[1:] or words) if (unit := unit_of(word))]
    suffix = unit_after_number(row[index]) if index < len(row) else None
    return Column(index, name, kind, words, units[-1] if units else unit_of(suffix) if suffix else None)
