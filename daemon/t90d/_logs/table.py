"""Finding the table among whatever else a file holds."""

from collections.abc import Iterator

from t90d._errors import BadInput
from t90d._logs.header_rows import familiarity, find_header
from t90d._logs.headers import TIME_WORDS, Column, Kind, unit_in, unit_named, words_of
from t90d._logs.loggers import known_layout
from t90d._logs.moments import is_value
from t90d._logs.shape import column_kind, first_sound_row, table_width
from t90d._logs.sources import SAMPLE_ROWS, Part, Row, Source, rows_of
from t90d._logs.values import Decimal, decimal_mark, number_reader, unit_after_number
from t90d._text import did_you_mean


class LogTable:
    """`rows` gives every row below the header, less repeats of what stands above them."""

    def __init__(self, source: Source, decimal: Decimal | None = None) -> None:
        self.source = source
        self.path = source.path
        self.repeated_headers = 0
        self._parts = source.parts()
        try:
            self._find_columns(decimal)
        except BadInput:
            self.close()
            raise

    def _find_columns(self, decimal: Decimal | None) -> None:
        head: list[Row] = []
        while len(head) < SAMPLE_ROWS and (part := next(self._parts, None)) is not None:
            head += rows_of(part)
        self.layout = known_layout(head[:SAMPLE_ROWS], self.path) if head else None
        above = head[: self.layout.first] if self.layout else []
        head = head[len(above) :]
        if self.layout and self.layout.rewrite:
            head = self.layout.rewrite(head)
        valued = [cells for _, cells in head[:SAMPLE_ROWS] if any(map(is_value, cells))]
        if not valued:
            raise BadInput(self._why_empty(above or head))
        typical = valued[len(valued) // 3 :]
        self.width = table_width(typical, [cells for _, cells in head[:SAMPLE_ROWS]])
        kinds = [column_kind(index, typical, valued) for index in range(self.width)]
        if self.layout:
            names = [*self.layout.names, *[""] * self.width][: self.width]
        else:
            names, first = self._header([cells for _, cells in head[:SAMPLE_ROWS]], kinds)
            above = head[:first]
            head = head[first:]
        self._head = head
        self.sample = head[:SAMPLE_ROWS]
        self.above = {tuple(cells) for _, cells in above}
        self._top = tuple(above[-1][1]) if above else ()
        self.columns = [_column(index, names, kinds[index], typical[0]) for index in range(self.width)]
        found = decimal or decimal_mark(cell for cells in typical for cell in cells)
        if not found:
            raise BadInput(
                f"{self.path}: both 1,234 and 1.234 occur; say which mark parts the decimals with --decimal"
            )
        self.decimal = found
        self.number = number_reader(found)

    def rows(self) -> Iterator[Row]:
        for part in self.parts():
            yield from self.without_headers(rows_of(part))

    def parts(self) -> Iterator[Part]:
        """All that is below the header, its repeats too."""
        yield self._head
        rewrite = self.layout and self.layout.rewrite
        for part in self._parts:
            yield rewrite(rows_of(part)) if rewrite else part

    def without_headers(self, rows: list[Row]) -> list[Row]:
        if not self.above:
            return rows
        self.repeated_headers += sum(tuple(cells) == self._top for _, cells in rows)
        return [row for row in rows if tuple(row[1]) not in self.above]

    def sampled(self, column: Column) -> list[str]:
        rows = [cells for _, cells in self.sample if tuple(cells) not in self.above]
        return [cells[column.index].strip() for cells in rows if len(cells) > column.index]

    def named(self, wanted: str, flag: str) -> Column:
        """By its name, in any letter case unless that tells `t` from `T`, or by its number counted from 1."""
        name = wanted.strip().lower()
        for matches in (
            [column for column in self.columns if column.name == wanted.strip()],
            [column for column in self.columns if column.name.lower() == name],
            [column for column in self.columns if str(column.index + 1) == name],
            [column for column in self.columns if column.name.lower().rpartition(" (")[0] == name],
            [column for column in self.columns if column.name.lower().startswith(name)],
        ):
            if len(matches) == 1:
                return matches[0]
            if matches:
                numbered = " or ".join(f"{each.index + 1} for {each.name[:60]!r}" for each in matches[:10])
                raise BadInput(f"{self.path}: {flag} {wanted}: several columns fit; give {numbered}")
        hint = did_you_mean(wanted, [column.name for column in self.columns])
        raise BadInput(f"{self.path}: {flag} {wanted}: no such column; {hint}It has {self.listed}")

    @property
    def listed(self) -> str:
        return ", ".join(map(str, self.columns[:30]))

    def close(self) -> None:
        self._parts.close()

    def _why_empty(self, rows: list[Row]) -> str:
        if not rows or not any(familiarity(cells) > 0 for _, cells in rows[-4:]):
            return f"{self.path}: holds no rows of numbers; give a CSV, text or xlsx table"
        formulas = (
            "" if self.source.delimiter else ", and that a spreadsheet program has worked out any formulas"
        )
        return f"{self.path}: holds a header and no rows of numbers; check that the readings were saved{formulas}"

    def _header(self, rows: list[list[str]], kinds: list[Kind]) -> tuple[list[str], int]:
        """The names, and the index of the first row of data."""
        sound = first_sound_row(rows, kinds)
        names, first = find_header(rows[:sound], self.width, self.source.delimiter == " ")
        names = self._aligned(names, kinds, rows[sound])
        if any(names):
            return names, first
        # With no header, a row of the table's own width is data even if its value is bad.
        return names, next(
            index
            for index, cells in enumerate(rows)
            if index == sound or (len(cells) == self.width > 1 and any(map(is_value, cells)))
        )

    def _aligned(self, names: list[str], kinds: list[Kind], row: list[str]) -> list[str]:
        """One name for each column; none at all if the row was only a title."""
        delimiter = self.source.delimiter
        if delimiter == " " and names:
            # Spaces part a time stamp too, though it has one name.
            for index in range(1, self.width):
                if len(names) < self.width and kinds[index - 1 : index + 1] == ["moment", "moment"]:
                    names = [*names[: index - 1], "date", *names[index - 1 :]]
                if len(names) < self.width and row[index : index + 1] in (["AM"], ["PM"]):
                    names = [*names[:index], "AM or PM", *names[index:]]
        is_one_short = 0 < len(names) == self.width - 1 and kinds[-1] == "number"
        if is_one_short and kinds[0] == "moment" and names[0] and TIME_WORDS.isdisjoint(words_of(names[0])):
            names = ["", *names]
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


def _column(index: int, names: list[str], kind: Kind, row: list[str]) -> Column:
    name = names[index]
    suffix = unit_after_number(row[index]) if index < len(row) else None
    unit = unit_in(name) or unit_named(suffix or "")
    if len(name) == 1 and {"A", "B"} <= set(names):
        # Channels are lettered, and F is the sixth.
        unit = unit_named(suffix or "")
    return Column(index, name, kind, words_of(name), unit, names.count(name) > 1)
