"""A log's clocks as seconds, and the kind that is a column of numbers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from t90d._errors import BadInput
from t90d._logs.blocks import Block
from t90d._logs.headers import Column
from t90d._logs.table import LogTable
from t90d._logs.values import read_numbers
from t90d._times import duration
from t90d_its90._numbers import Array

SECONDS_PER = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
DAY_S = np.float64(86400)
# A spreadsheet's number for 1 January 1970.
_SPREADSHEET_1970_D = 25569.0
# From 2001 to 2049. No run lasts that long, and a count from 1904 is past it.
_UNIX_TIMES_S = (1e9, 2.5e9)


@dataclass(frozen=True)
class TimeOptions:
    """What the user has said of a log's times."""

    column: str | None = None
    unit: str | None = None
    interval_s: float | None = None
    day_first: bool | None = None


@dataclass
class Times:
    """`seconds` is NaN where a row has no time. `unix_zero_s` is when they are 0, or NaN if the log has no dates."""

    seconds: Array
    how: str = ""
    unix_zero_s: float = math.nan
    by_wall_clock: bool = False
    notes: list[str] = field(default_factory=list)


class Clock(ABC):
    """Give it every block, then ask for its `times`."""

    def __init__(self, table: LogTable, columns: list[Column], options: TimeOptions) -> None:
        self.columns = columns
        self._table = table
        self._options = options
        self._read: list[Array] = []
        # The first line whose time is there and cannot be read, and what it says.
        self.unreadable: tuple[int, str] | None = None

    def __str__(self) -> str:
        return " and ".join(map(str, self.columns))

    def take(self, block: Block) -> None:
        self._read.append(self._parse([block.cells[column.index] for column in self.columns]))
        for row in [] if self.unreadable else np.flatnonzero(np.isnan(self._read[-1])).tolist():
            if text := " ".join(block.cells[column.index][row] for column in self.columns).strip():
                self.unreadable = (int(block.lines[row]), text[:60])
                break

    @cached_property
    def values(self) -> Array:
        """Each row's count, or its time of day."""
        values = np.concatenate(self._read)
        self._read.clear()
        return values

    @cached_property
    def times(self) -> Times:
        return self._times()

    @abstractmethod
    def _parse(self, cells: list[Sequence[str]]) -> Array: ...

    @abstractmethod
    def _times(self) -> Times: ...


class Counts(Clock):
    """A column of numbers; or two, a spreadsheet's date and the fraction of its day."""

    @property
    def unit(self) -> str | None:
        own = self.columns[0].unit
        return self._options.unit or (own if own in SECONDS_PER else None)

    def _parse(self, cells: list[Sequence[str]]) -> Array:
        counts: Array = np.sum([read_numbers(each, self._table.decimal) for each in cells], axis=0)
        return counts

    def _times(self) -> Times:
        counts = self.values
        known = counts[np.isfinite(counts)]
        steps = np.abs(np.diff(known))
        step = float(np.median(steps[steps > 0])) if steps.any() else 1.0
        level = float(np.median(known)) if len(known) else 0.0
        unit = self.unit
        how = ""
        notes = []
        if not unit and _are_digits_of_a_clock(known):
            return Times(unwrapped(_from_digits(counts)), " as hhmmss", by_wall_clock=True)
        if not unit and 20000 < level < 80000 and step < 0.02:
            unit = "d"
            how = ", as spreadsheet dates"
        elif not unit and step < 0.02:
            raise BadInput(
                f"{self._table.path}: {self} steps by {step:.2g}, and names no unit; give it with --time-unit"
            )
        elif not unit:
            unit = "ms" if level > 1e11 else "s"
            how = ", by assumption (--time-unit)"
            if len(known) and level < _UNIX_TIMES_S[0]:
                notes.append(
                    f"warning: {self} names no unit that is known, and is taken to be in seconds, so that the log "
                    f"lasts {duration(float(np.ptp(known)))}; if that is wrong, give --time-unit min, h or ms"
                )
        first = known[0] if len(known) else 0.0
        times = Times(np.round((counts - first) * SECONDS_PER[unit], 3), f" in {unit}{how}", notes=notes)
        zero = _SPREADSHEET_1970_D if unit == "d" else 0.0
        if _UNIX_TIMES_S[0] < (level - zero) * SECONDS_PER[unit] < _UNIX_TIMES_S[1]:
            times.unix_zero_s = (first - zero) * SECONDS_PER[unit]
            times.by_wall_clock = True
        return times


def unwrapped(of_day_s: Array) -> Array:
    """Across midnight. A clock of minutes and seconds alone comes round every hour."""
    timed = np.isfinite(of_day_s)
    period_s = 3600.0 if np.max(of_day_s[timed], initial=0) < 3600 else DAY_S
    steps_s = np.diff(of_day_s[timed], prepend=of_day_s[timed][:1])
    direction = -1 if np.sum(steps_s < 0) > np.sum(steps_s > 0) else 1
    seconds = of_day_s.copy()
    seconds[timed] += direction * period_s * np.cumsum(direction * steps_s < -period_s / 2)
    return seconds


def _from_digits(hhmmss: Array) -> Array:
    return hhmmss // 10000 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100


def _are_digits_of_a_clock(counts: Array) -> bool:
    """Such as 215959 and then 220000: no count of seconds passes over every number from 60 to 99."""
    if len(counts) < 30 or counts.min() < 0 or counts.max() >= 240000:
        return False
    if np.any(counts % 100 >= 60) or np.any(counts // 100 % 100 >= 60):
        return False
    return bool(np.ptp(np.diff(unwrapped(_from_digits(counts)))) < np.ptp(np.diff(counts)))
