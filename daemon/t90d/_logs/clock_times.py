"""One of a log's clocks, as seconds: a column of counts, or of dates and times."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from t90d._errors import BadInput
from t90d._logs.blocks import Block
from t90d._logs.headers import Column
from t90d._logs.moment_columns import read_moments
from t90d._logs.table import LogTable
from t90d._logs.values import read_numbers
from t90d_its90._numbers import Array

SECONDS_PER = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_DAY_S = np.float64(86400)
# A spreadsheet's number for 1 January 1970.
_SPREADSHEET_1970_D = 25569.0
# A spreadsheet gives a bare time of day a date around 1900.
_EARLIEST_DAY = -20000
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
        if not unit and _are_digits_of_a_clock(known):
            return Times(_unwrapped(_from_digits(counts)), " as hhmmss", by_wall_clock=True)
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
        first = known[0] if len(known) else 0.0
        times = Times(np.round((counts - first) * SECONDS_PER[unit], 3), f" in {unit}{how}")
        zero = _SPREADSHEET_1970_D if unit == "d" else 0.0
        if _UNIX_TIMES_S[0] < (level - zero) * SECONDS_PER[unit] < _UNIX_TIMES_S[1]:
            times.unix_zero_s = (first - zero) * SECONDS_PER[unit]
            times.by_wall_clock = True
        return times


class WallClock(Clock):
    """Dates with times; or times, with their `date` and their `half_day` (AM or PM) if other columns hold those."""

    def __init__(
        self,
        table: LogTable,
        options: TimeOptions,
        time: list[Column],
        date: Sequence[Column] = (),
        half_day: Sequence[Column] = (),
    ) -> None:
        """`time` is one column, or hours, minutes and seconds. `date` is one, or year, month and day."""
        super().__init__(table, [*date, *time, *half_day], options)
        self._date = slice(len(date))
        self._time = slice(len(date), len(date) + len(time))
        self._has_half_day = bool(half_day)
        self._days: list[np.ndarray] = []
        sample = [cell for cell in table.sampled(time[0]) if cell]
        self._has_other_marks = is_clock_with_other_marks(sample)
        self._has_two_fields = sum(bool(re.fullmatch(r"\d+:\d\d", cell)) for cell in sample) > len(sample) / 2

    def _parse(self, cells: list[Sequence[str]]) -> Array:
        texts = _joined(cells[self._time], ":")
        if self._has_other_marks:
            texts = [re.sub("[-._]", ":", text, count=2) for text in texts]
        moments = read_moments(_joined([texts, cells[-1]], " ") if self._has_half_day else texts)
        if cells[self._date]:
            moments[:, :3] = read_moments(_joined(cells[self._date], "-"))[:, :3]
        else:
            # Some programs leave out the time when it is midnight.
            moments[np.isnan(moments[:, 3]) & np.isfinite(moments[:, :3]).any(axis=1), 3] = 0.0
        # Whole days fit exactly in half the memory.
        self._days.append(moments[:, :3].astype(np.float32))
        return moments[:, 3].copy()

    def _times(self) -> Times:
        seconds = self.values
        days = np.concatenate(self._days)
        self._days.clear()
        timed = np.isfinite(seconds)
        dated = timed & (days > _EARLIEST_DAY).any(axis=1)
        if dated.sum() <= timed.sum() / 2:
            self._refuse_twelve_hours(seconds[timed], seconds[timed])
            return self._undated(seconds)
        seconds = np.where(dated, seconds, np.nan)
        order, notes = self._date_order(seconds[dated], days[dated])
        # A date that never changes may be that of the start.
        if np.ptp(days[dated, order]) == 0 and self._date.stop:
            unix_s = _unwrapped(seconds) + _DAY_S * days[:, order]
        else:
            unix_s = seconds + _DAY_S * days[:, order]
        self._refuse_twelve_hours(seconds[dated], unix_s[dated])
        return Times(unix_s, unix_zero_s=0.0, by_wall_clock=True, notes=notes)

    def _undated(self, seconds: Array) -> Times:
        if not self._has_two_fields:
            return Times(_unwrapped(seconds), by_wall_clock=True)
        comes_round_at_60 = np.any(np.diff(seconds[np.isfinite(seconds)]) < -50 * 3600)
        named = re.search("(?<!h:)mm:ss|min:s", self.columns[-1].name.lower())
        if comes_round_at_60 or named or self._options.unit == "s":
            return Times(_unwrapped(seconds / 60), " as minutes and seconds")
        how = " as hours and minutes (--time-unit s for minutes and seconds)"
        return Times(_unwrapped(seconds), how, by_wall_clock=True)

    def _date_order(self, seconds: Array, days: np.ndarray) -> tuple[int, list[str]]:
        if self._options.day_first is not None:
            return 0 if self._options.day_first else 1, []
        jumps_s = [float(np.max(np.abs(np.diff(seconds + _DAY_S * each)), initial=0.0)) for each in days.T]
        possible = {order: jump_s for order, jump_s in enumerate(jumps_s) if not math.isnan(jump_s)}
        best = min(possible, key=lambda order: possible[order], default=0)
        if len(set(possible.values())) <= 1:
            return best, []
        if possible[best] >= _DAY_S:
            self._refuse_twelve_hours(seconds, seconds + _DAY_S * days[:, best])
            raise BadInput(
                f"{self._table.path}: the dates read both ways, with different gaps; "
                "choose --day-first or --month-first"
            )
        return best, [
            f"dates: {('day', 'month', 'year')[best]} first, the only order in which the log runs on"
        ]

    def _refuse_twelve_hours(self, of_day_s: Array, time_s: Array) -> None:
        """Such a clock goes from 12:59 back to 1:00, and at midnight from 11:59 to the next day's 12:00."""
        hours = of_day_s // 3600
        if len(hours) < 2 or hours.min() < 1 or hours.max() > 12:
            return
        pairs = hours[:-1] + hours[1:]
        steps_s = np.abs(np.diff(time_s))
        goes_round = (pairs == 13) & (np.abs(np.diff(hours)) == 11)
        if np.any(goes_round | ((pairs == 23) & (steps_s > _DAY_S) & (steps_s < _DAY_S + 3600))):
            raise BadInput(
                f"{self._table.path}: {self} is a 12-hour clock without AM or PM; "
                "save the times in 24 hours, or give the seconds between rows with --interval-s"
            )


def is_clock_with_other_marks(cells: list[str]) -> bool:
    """Such as 21.10.05, which could be a date too. But a date stays the same for many rows."""
    pattern = r"[0-2]?\d([-._])[0-5]\d\1[0-5]\d([.,]\d+)?( ?[AP]M)?"
    fitting = [cell for cell in cells if re.fullmatch(pattern, cell)]
    return len(fitting) > 0.9 * len(cells) and len(set(fitting)) > max(len(cells) / 25, 3)


def _joined(columns: list[Sequence[str]], between: str) -> Sequence[str]:
    if len(columns) == 1:
        return columns[0]
    return [between.join(map(str.strip, cells)) for cells in zip(*columns, strict=True)]


def _unwrapped(of_day_s: Array) -> Array:
    """Across midnight. A clock of minutes and seconds alone comes round every hour."""
    timed = np.isfinite(of_day_s)
    period_s = 3600.0 if np.max(of_day_s[timed], initial=0) < 3600 else _DAY_S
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
    return bool(np.ptp(np.diff(_unwrapped(_from_digits(counts)))) < np.ptp(np.diff(counts)))
