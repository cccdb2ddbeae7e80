"""A log's time axis, as seconds from its first row."""

import math
from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from t90d._errors import BadInput
from t90d._logs.headers import TIME_WORDS, Column
from t90d._logs.table import LogTable
from t90d._logs.values import read_moment
from t90d_its90._numbers import Array

SECONDS_PER = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_DAY_S = 86400.0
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


class TimeAxis:
    """Owns the choice of a log's time columns, and turns a row into seconds."""

    unix_s: Array
    """Each row's date and time, once `seconds` has been called. NaN where the log does not tell."""

    def __init__(self, table: LogTable, options: TimeOptions, tell: Callable[[str], None]) -> None:
        self._table = table
        self._options = options
        self._tell = tell
        chosen = [table.named(options.column, "--time-column")] if options.column else table.columns
        moments = [column for column in chosen if column.kind == "moment"]
        self._numbers = [c for c in chosen if c.kind == "number" and (options.column or _is_time(c))]
        self._clock = self._clock_columns(moments)
        if options.interval_s:
            self._clock = []
            self._numbers = []
        elif not self._clock and not self._numbers:
            self._numbers = [self._rising_column()]
        self._days = array("d")
        self._seconds = array("d")
        self._counts = [array("d") for _ in self._numbers]
        self._rows = 0

    @property
    def columns(self) -> list[Column]:
        return [*self._clock, *self._numbers]

    def take(self, cells: list[str]) -> None:
        self._rows += 1
        for column, counts in zip(self._numbers, self._counts, strict=True):
            counts.append(self._table.number(cells[column.index]))
        if self._clock:
            # A spreadsheet's date comes with a time of midnight, which the time's own column replaces.
            *dates, time = (cells[column.index].strip() for column in self._clock)
            moment = read_moment(" ".join([*(date.partition("T00:00")[0] for date in dates), time]))
            self._days.extend((moment and moment.days) or (0.0, 0.0, 0.0))
            self._seconds.append(math.nan if not moment or moment.seconds is None else moment.seconds)

    def seconds(self) -> Array:
        """NaN where a row has no time."""
        self.unix_s = np.full(self._rows, math.nan)
        if self._options.interval_s:
            self._tell(f"time: one row every {self._options.interval_s:g} s")
            return self._options.interval_s * np.arange(self._rows, dtype=np.float64)
        counted = [
            (column, np.array(counts)) for column, counts in zip(self._numbers, self._counts, strict=True)
        ]
        if not self._clock:
            if (
                len(counted) == 2
                and "date" in counted[0][0].words
                and np.nanmax(counted[1][1], initial=0) <= 1
            ):
                counted = [(counted[0][0], counted[0][1] + counted[1][1])]
            return self._from_numbers(*counted[0])
        clock_s = self._from_clock()
        if any(self._days):
            self.unix_s = clock_s
        for column, counts in counted:
            # A logger's own counter is finer than a clock that repeats itself.
            if (
                np.any(np.diff(clock_s) == 0)
                and abs(_span(counts) - _span(clock_s)) <= 0.02 * _span(clock_s) + 2
            ):
                self._tell(f"time: {column} in seconds, which agrees with the clock and is finer")
                return counts
        self._tell(f"time: {' and '.join(map(str, self._clock))}")
        return clock_s

    def _clock_columns(self, moments: list[Column]) -> list[Column]:
        """One column of dates with times; or one of times, after one of dates if there is one."""
        dates: list[Column] = []
        times: list[Column] = []
        both: list[Column] = []
        for column in moments:
            seen = list(filter(None, map(read_moment, self._table.sampled(column))))
            if all(each.days and not each.seconds for each in seen):
                dates.append(column)
            else:
                (both if any(each.days for each in seen) else times).append(column)
        return both[:1] or (dates[:1] + times[:1] if times else [])

    def _rising_column(self) -> Column:
        table = self._table
        shares = {}
        for column in table.columns:
            if column.kind == "number" and column.words in ([], ["t"]) and not column.unit:
                values = np.array([table.number(cell) for cell in table.sampled(column)])
                values = values[np.isfinite(values)]
                steps = np.diff(values)
                if len(steps) and np.mean(steps > 0) > 0.1 and np.mean(steps >= 0) > 0.98:
                    shares[column.index] = float(np.ptp(values) / max(np.median(np.abs(values)), 1e-9))
        # A temperature may rise too, but by far less of itself than elapsed time does.
        rising = [
            table.columns[index] for index, share in shares.items() if share > max(shares.values()) / 20
        ]
        if len(rising) == 1:
            return rising[0]
        if rising:
            raise BadInput(
                f"{table.path}: {' or '.join(map(str, rising))} could be the time; choose one with --time-column"
            )
        raise BadInput(
            f"{table.path}: there is no time column among {table.listed}; "
            "name one with --time-column, or give the seconds between rows with --interval-s"
        )

    def _from_numbers(self, column: Column, counts: Array) -> Array:
        known = counts[np.isfinite(counts)]
        steps = np.abs(np.diff(known))
        step = float(np.median(steps[steps > 0])) if steps.any() else 1.0
        level = float(np.median(known)) if len(known) else 0.0
        unit = self._options.unit or (column.unit if column.unit in SECONDS_PER else None)
        how = ""
        if not unit and 20000 < level < 80000 and step < 0.02:
            unit = "d"
            how = ", as spreadsheet dates"
        elif not unit and step < 0.02:
            raise BadInput(
                f"{self._table.path}: {column} steps by {step:.2g}, and names no unit; give it with --time-unit"
            )
        elif not unit:
            unit = "ms" if level > 1e11 else "s"
            how = ", by assumption (--time-unit)"
        self._tell(f"time: {column} in {unit}{how}")
        zero = _SPREADSHEET_1970_D if unit == "d" else 0.0
        if _UNIX_TIMES_S[0] < (level - zero) * SECONDS_PER[unit] < _UNIX_TIMES_S[1]:
            self.unix_s = (counts - zero) * SECONDS_PER[unit]
        seconds: Array = np.round((counts - (known[0] if len(known) else 0.0)) * SECONDS_PER[unit], 3)
        return seconds

    def _from_clock(self) -> Array:
        seconds = np.array(self._seconds)
        days = np.array(self._days).reshape(-1, 3)
        timed = np.isfinite(seconds)
        if not days.any():
            # A clock of minutes and seconds alone comes round every hour.
            period_s = 3600.0 if np.max(seconds[timed], initial=0) < 3600 else _DAY_S
            steps_s = np.diff(seconds[timed], prepend=seconds[timed][:1])
            seconds[timed] += period_s * np.cumsum(steps_s < -period_s / 2)
            return seconds
        readings: list[Array] = [seconds + _DAY_S * days[:, order] for order in range(3)]
        if self._options.day_first is not None:
            return readings[0 if self._options.day_first else 1]
        jumps_s = [float(np.max(np.abs(np.diff(each[timed])), initial=0.0)) for each in readings]
        possible = {order: jump_s for order, jump_s in enumerate(jumps_s) if not math.isnan(jump_s)}
        best = min(possible, key=lambda order: possible[order], default=0)
        if len(set(possible.values())) > 1:
            if possible[best] >= _DAY_S:
                raise BadInput(
                    f"{self._table.path}: the dates read both ways, with different gaps; "
                    "choose --day-first or --month-first"
                )
            self._tell(
                f"dates: {('day', 'month', 'year')[best]} first, the only order in which the log runs on"
            )
        return readings[best]


def _is_time(column: Column) -> bool:
    return (column.unit in SECONDS_PER and column.unit != "d") or (
        (not column.unit or column.unit == "d") and bool(TIME_WORDS & set(column.words))
    )


def _span(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.ptp(known)) if len(known) else 0.0
