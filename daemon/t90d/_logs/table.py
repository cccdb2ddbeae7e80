"""Finding the table among whatever else a file holds."""

import itertools
from collections import Counter
from collections.abc import Iterator

from t90d._errors import BadInput
from t90d._logs.headers import Column, Kind, familiarity, find_header, unit_in, unit_named, words_of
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


class LogTable:
    """`rows` gives every row below the header, less repeats of what stands above them."""

    def __init__(self, source: Source, decimal: Decimal | None = None) -> None:
        self.source = source
        self.path = source.path
        self.repeated_headers = 0
        self._rest = (row for row in source if any(cell.strip() for cell in row[1]))
        sample = list(itertools.islice(self._rest, SAMPLE_ROWS))
        valued = [cells for _, cells in sample if any(map(is_value, cells))]
        if not valued:
            raise BadInput(f"{self.path}: holds no rows of numbers; give a CSV, text or xlsx table")
        typical = valued[len(valued) // 3 :]
        self.width = Counter(map(len, typical)).most_common(1)[0][0]
        kinds = [_kind([cells[i] for cells in typical if len(cells) > i]) for i in range(self.width)]
        sound = next((index for index, (_, cells) in enumerate(sample) if _is_data(cells, kinds)), 0)
        names, first = find_header(
            [cells for _, cells in sample[:sound]], self.width, source.delimiter == " "
        )
        names = self._aligned(names, kinds)
        if not any(names):
            # With no header, a row of the table's own width is data even if its value is bad.
            first = next(
                i
                for i, (_, cells) in enumerate(sample)
                if i == sound or (len(cells) == self.width > 1 and any(map(is_value, cells)))
            )
        self.sample = sample[first:]
        self._above = {tuple(cells) for _, cells in sample[:first]}
        self.columns = [_column(index, names[index], kinds[index], typical[0]) for index in range(self.width)]
        found = decimal or decimal_mark(cell for cells in typical for cell in cells)
        if not found:
            raise BadInput(
                f"{self.path}: both 1,234 and 1.234 occur; say which mark parts the decimals with --decimal"
            )
        self.decimal = found
        self.number = number_reader(found)

    def rows(self) -> Iterator[Row]:
        for row in itertools.chain(self.sample, self._rest):
            if self._above and tuple(row[1]) in self._above:
                self.repeated_headers += 1
            else:
                yield row

    def sampled(self, column: Column) -> list[str]:
        return [cells[column.index].strip() for _, cells in self.sample if len(cells) > column.index]

    def named(self, wanted: str, flag: str) -> Column:
        """By its name in any letter case, or its number counted from 1."""
        for column in self.columns:
            if wanted.strip().lower() in (column.name.lower(), str(column.index + 1)):
                return column
        close = [column for column in self.columns if column.name.lower().startswith(wanted.lower())]
        if len(close) == 1:
            return close[0]
        hint = did_you_mean(wanted, [column.name for column in self.columns])
        raise BadInput(f"{self.path}: {flag} {wanted}: no such column; {hint}It has {self.listed}")

    @property
    def listed(self) -> str:
        return ", ".join(map(str, self.columns[:30]))

    def close(self) -> None:
        self._rest.close()

    def _aligned(self, names: list[str], kinds: list[Kind]) -> list[str]:
        """One name for each column; none at all if the row was only a title."""
        delimiter = self.source.delimiter
        if delimiter == " " and len(names) == self.width - 1 and kinds[:2] == ["moment", "moment"]:
            names = ["date", *names]
        if (
            delimiter in (",", " ")
            and "number" in kinds[len(names) :]
            and familiarity(names) >= max(len(names), 2)
        ):
            raise BadInput(
                f"{self.path}: the header has {len(names)} columns and the rows have {self.width}, as when "
                f"{'commas' if delimiter == ',' else 'spaces'} part both digits and columns; save it with semicolons"
            )
        too_few = sum(map(bool, names)) < sum(kind != "text" for kind in kinds) - 1
        if too_few or (delimiter == " " and len(names) != self.width):
            names = []
        return [*names, *[""] * self.width][: self.width]


def _kind(cells: list[str]) -> Kind:
    filled = [cell for cell in cells if cell.strip()]
    if sum(read_moment(cell) is not None for cell in filled) > 0.5 * len(filled):
        return "moment"
    return "number" if sum(map(looks_numeric, filled)) > 0.2 * len(filled) else "text"


def _is_data(cells: list[str], kinds: list[Kind]) -> bool:
    fits = [
        looks_numeric(cell) if kind == "number" else read_moment(cell) is not None
        for cell, kind in zip(cells, kinds, strict=False)
        if kind != "text"
    ]
    wide_enough = len(cells) >= len(kinds) - kinds.count("text")
    return wide_enough and bool(fits) and (fits[0] or sum(fits) > len(fits) / 2)


def _column(index: int, name: str, kind: Kind, row: list[str]) -> Column:
    suffix = unit_after_number(row[index]) if index < len(row) else None
    return Column(index, name, kind, words_of(name), unit_in(name) or unit_named(suffix or ""))
