"""The tables that `convert` and `calibrate` read, with a record of which column served for what."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from t90d._errors import BadInput
from t90d._logs.column_use import ColumnUse
from t90d._logs.headers import Column
from t90d._logs.printed_headings import Meaning, meaning_of
from t90d._logs.printed_layout import find_table
from t90d._logs.printed_terms import UNITS, Quantity, Unit, plain, unit_of
from t90d._logs.sources import Row
from t90d._logs.values import Decimal, number_reader
from t90d._text import did_you_mean, in_a_row
from t90d_its90._numbers import Array

_WITH_UNIT = re.compile(r"(.*[\d.,]) ?([^\d\s.,][^\d\s]*|° [CF])")
_DASHES = ("", "-", "--", "---")
_SAMPLED_ROWS = 50
_MOST_LISTED = 30
_LONGEST_NUMBER = 100


@dataclass(frozen=True)
class Heading:
    """One column. Without a header its name is empty."""

    index: int
    name: str
    meaning: Meaning
    has_numbers: bool

    def __str__(self) -> str:
        return repr(self.name[:60]) if self.name else f"column {self.index + 1}"


class Figures(NamedTuple):
    """A column's numbers, NaN where it has none, and what one in the last printed digit of each is worth."""

    values: Array
    steps: Array

    def scaled(self, factor: Any) -> "Figures":
        return Figures(self.values * factor, self.steps * factor)

    def agrees_with(self, other: "Figures") -> bool:
        """As far as both were printed."""
        return not np.any(np.abs(self.values - other.values) > 0.51 * (self.steps + other.steps))


class SmallTable:
    """No row of numbers is ever skipped in silence. `remarks` are the file's other lines."""

    def __init__(
        self, path: Path, names: list[str], rows: list[Row], decimal: Decimal, remarks: Sequence[str] = ()
    ) -> None:
        self.path = path
        self.rows = rows
        self.remarks = list(remarks)
        self.notes: list[str] = []
        self.not_understood: list[Heading] = []
        self._number = number_reader(decimal)
        self._decimal = decimal
        self._roles: dict[Heading, str] = {}
        self.headings = [self._heading(index, name) for index, name in enumerate(names)]

    @classmethod
    def read(cls, path: Path, sheet: str | None, decimal: Decimal | None) -> "SmallTable":
        return cls(path, *find_table(path, sheet, decimal))

    def of(self, *quantities: Quantity) -> list[Heading]:
        return [each for each in self.headings if each.has_numbers and each.meaning.quantity in quantities]

    def named(self, wanted: str, flag: str) -> Heading:
        """By its name in any letter case, the beginning of its name, or its number counted from 1."""
        folded = wanted.strip().lower()
        found = [each for each in self.headings if folded in (each.name.lower(), str(each.index + 1))]
        found = found or [each for each in self.headings if each.name.lower().startswith(folded)]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(each.index + 1) for each in found)
            raise BadInput(
                f"{self.path}: {flag} {wanted} may mean {listed(found, 'or')}; give its number, {numbers}"
            )
        hint = did_you_mean(wanted, [each.name for each in self.headings])
        raise BadInput(f"{self.path}: {flag} {wanted}: no such column; {hint}It has {listed(self.headings)}")

    def cells(self, heading: Heading) -> list[str]:
        return [_cell(row, heading.index) for row in self.rows]

    def figure(self, text: str) -> tuple[float, float, str | None]:
        """The number in a cell, the worth of its last digit, and the unit that follows it."""
        if len(text) > _LONGEST_NUMBER:
            return math.nan, math.nan, None
        text = text if text.isascii() else plain(text.replace("_", "?"))
        text = text.removeprefix("±").removeprefix("+/-").strip()
        unit = None
        if not text[-1:].isdigit() and (found := _WITH_UNIT.fullmatch(text)) and (unit := unit_of(found[2])):
            text = found[1]
        value = self._number(text)
        if math.isnan(value):
            return math.nan, math.nan, None
        digits, _, exponent = text.lower().partition("e")
        decimals = sum(map(str.isdigit, digits.partition(self._decimal)[2]))
        return value, 10.0 ** min(float(exponent or 0) - decimals, 15), unit

    def figures(self, heading: Heading, unit: str | None = None) -> Figures:
        """In the units that `Unit` leads to. One in a cell goes before `unit`, and that before the heading's."""
        usual = UNITS.get(unit or heading.meaning.unit or "", Unit("unknown"))
        values = []
        steps = []
        for row, text in zip(self.rows, self.cells(heading), strict=True):
            value, step, own = self.figure(text)
            scale = UNITS.get(own, Unit("other")) if own else usual
            if scale.quantity != usual.quantity:
                raise BadInput(
                    f"{self.path}:{row[0]}: {text[:40]!r} is in the wrong unit for {heading}; correct it"
                )
            # An uncertainty in °C is a difference.
            zero = 0.0 if heading.meaning.quantity == "uncertainty" else scale.zero
            values.append(value * scale.factor + zero)
            steps.append(step * scale.factor)
        return Figures(np.array(values), np.array(steps))

    def ohms(self, heading: Heading) -> Figures:
        figures = self.figures(heading, heading.meaning.unit or "ohm")
        for row, value in zip(self.rows, figures.values, strict=True):
            if value <= 0:
                raise BadInput(
                    f"{self.path}:{row[0]}: {value:g} in {heading} cannot be a resistance; correct it"
                )
        return figures

    def require(self, heading: Heading, values: Array, may_be_empty: Any = False) -> None:
        excused = np.broadcast_to(may_be_empty, values.shape)
        for at in np.flatnonzero(np.isnan(values)):
            text = _cell(self.rows[at], heading.index)
            if not (excused[at] and plain(text) in _DASHES):
                raise BadInput(
                    f"{self.path}:{self.rows[at][0]}: {text[:40]!r} in {heading} is not a number; "
                    "correct or remove the row"
                )

    def one_of(
        self, headings: list[Heading], read: Callable[[Heading], Figures], what: str, flag: str | None
    ) -> tuple[Heading, Figures]:
        """Of several that say the same, the fullest, and then the one with the most digits."""
        found = [(each, read(each)) for each in headings]
        found.sort(key=lambda each: (np.isnan(each[1].values).sum(), np.nansum(each[1].steps)))
        if not all(found[0][1].agrees_with(figures) for _, figures in found[1:]):
            remedy = f"choose one with {flag}" if flag else "keep only one"
            raise BadInput(
                f"{self.path}: {listed(headings, 'or')} could hold {what}, and they differ; {remedy}"
            )
        return found[0]

    def use(self, heading: Heading, role: str) -> None:
        self._roles.setdefault(heading, role)

    def is_used(self, heading: Heading) -> bool:
        return heading in self._roles

    def account(self) -> dict[str, list[dict[str, Any]]]:
        """For `--json`."""
        return self._use().payload()

    def account_in_words(self) -> list[str]:
        used = ", ".join(f"{each} as {role}" for each, role in self._roles.items())
        left = self._use().left_in_words()
        return [f"{self.path}: used {used}", *([f"left: {left}"] if left else []), *self.notes]

    def _use(self) -> ColumnUse:
        columns = [Column(each.index, each.name, "number", [], None) for each in self.headings]
        use = ColumnUse(columns)
        for heading, column in zip(self.headings, columns, strict=True):
            if heading in self._roles:
                use.use(column, self._roles[heading])
            elif heading.name or any(self.cells(heading)):
                use.leave(column, self._why(heading))
        return use

    def _why(self, heading: Heading) -> str:
        meaning = heading.meaning
        if heading in self.not_understood:
            return "its heading is not understood"
        if not heading.has_numbers:
            return "no numbers"
        if meaning.quantity == "unknown":
            return "its heading names no quantity"
        if meaning.standing in ("nominal", "indicated"):
            return meaning.standing
        rivals = [each for each in self._roles if each.meaning.quantity == meaning.quantity]
        if not rivals or meaning.standing == "aside":
            return "not needed"
        return (
            "at another current"
            if meaning.current_ma != rivals[0].meaning.current_ma
            else "another was chosen"
        )

    def _heading(self, index: int, name: str) -> Heading:
        figures = [self.figure(_cell(row, index)) for row in self.rows[:_SAMPLED_ROWS]]
        unit = next((unit for _, _, unit in figures if unit), None)
        has_numbers = any(not math.isnan(value) for value, _, _ in figures)
        return Heading(index, name, meaning_of(name, unit), has_numbers)


def listed(headings: Iterable[Heading], word: str = "and") -> str:
    return in_a_row([str(each) for each in headings][:_MOST_LISTED], word)


def _cell(row: Row, index: int) -> str:
    return row[1][index].strip() if index < len(row[1]) else ""
