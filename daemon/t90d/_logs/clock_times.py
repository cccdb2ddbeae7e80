"""A log's time axis, as seconds from its first row."""

import math
from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from t90d._errors import BadInput
from t90d._logs.table import Column, Table
from t90d._logs.values import read_moment
from t90d_its90._numbers import Array

SECONDS_PER = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_TIME_WORDS = {
    "time",
    "times",
    "elapsed",
    "timestamp",
    "date",
    "datetime",
    "zeit",
    "datum",
    "temps",
    "tiempo",
    "epoch",
    "runtime",
}
_DAY_S = 86400.0


@dataclass(frozen=True)
class TimeOptions:
    column: str | None = None
    unit: str | None = None
    interval_s: float | None = None
    day_first: bool | None = None


class TimeAxis:
    def __init__(self, table: Table, options: TimeOptions, tell: Callable[[str], None]) -> None:
        self._table, self._options, self._tell = table, options, tell
        chosen = [table.named(options.column, "--time-column")] if options.column else table.columns
        moments = [column for column in chosen if column.kind == "moment"]
        self._numbers = [c for c in chosen if c.kind == "number" and (options.column or _is_time(c))]
        self._clock = self._clock_columns(moments)
        if options.interval_s:
            self._clock, self._numbers = [], []
        elif not self._clock and not self._numbers:
            self._numbers = [self._rising_column()]
        self._days, self._seconds, self._counts = array("d"), array("d"), [array("d") for _ in self._numbers]
        self._rows = 0

    @property
    def columns(self) -> list[Column]:
        return [*self._clock, *self._numbers]

    def take(self, cells: list[str]) -> None:
        self._rows += 1
        for column, counts in zip(self._numbers, self._counts, strict=True):
            counts.append(self._table.number(cells[column.index]))
        if self._clock:
            moment = read_moment(
                " ".join(
                    [
                        cells[column.index].strip()[: 10 if column.index in self._dates_only else 64]
                        for column in self._clock
                    ]
                )
            )
            self._days.extend(moment.days or (0.0, 0.0) if moment else (0.0, 0.0))
            self._seconds.append(math.nan if not moment or moment.seconds is None else moment.seconds)

    def seconds(self) -> Array:
        """NaN where a row has no time."""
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
            seen = [
                moment
                for _, cells in self._table.sample
                if len(cells) > column.index and (moment := read_moment(cells[column.index]))
            ]
            # A spreadsheet's date comes with a time of midnight.
            if all(each.days and not each.seconds for each in seen):
                dates.append(column)
            else:
                (both if any(each.days for each in seen) else times).append(column)
        self._dates_only = {
            c.index
            for c in dates
            if "T00:00" in self._table.sample[-1][1][min(c.index, len(self._table.sample[-1][1]) - 1)]
        }
        return both[:1] or (dates[:1] + times[:1] if times else [])

    def _rising_column(self) -> Column:
        table, rising = self._table, []
        for column in (
            each
            for each in table.columns
            if each.kind == "number" and each.words in ([], ["t"]) and not each.unit
        ):
            values = np.array(
                [table.number(cells[column.index]) for _, cells in table.sample if len(cells) > column.index]
            )
            steps = np.diff(values[np.isfinite(values)])
            if len(steps) and np.mean(steps > 0) > 0.5 and np.mean(steps >= 0) > 0.98:
                rising.append(
                    (
                        column,
                        float(np.median(steps) / max(np.median(np.abs(values[np.isfinite(values)])), 1e-9)),
                    )
                )
        # A temperature may rise too, but by far less of itself from row to row than elapsed time does.
        rising = [
            each for each in rising if len(rising) == 1 or each[1] > max(share for _, share in rising) / 20
        ]
        if len(rising) == 1:
            return rising[0][0]
        if rising:
            raise BadInput(
                f"{table.path}: {' or '.join(str(c) for c, _ in rising)} could be the time; "
                "choose one with --time-column"
            )
        raise BadInput(
            f"{table.path}: there is no time column among {', '.join(map(str, table.columns[:30]))}; "
            "name one with --time-column, or give the seconds between rows with --interval-s"
        )

    def _from_numbers(self, column: Column, counts: Array) -> Array:
        known = counts[np.isfinite(counts)]
        steps = np.abs(np.diff(known))
        step, level = (
            float(np.median(steps[steps > 0])) if steps.any() else 1.0,
            float(np.median(known)) if len(known) else 0.0,
        )
        unit, how = self._options.unit or (column.unit if column.unit in SECONDS_PER else None), ""
        if not unit and 20000 < level < 80000 and step < 0.02:
            unit, how = "d", ", as spreadsheet dates"
        elif not unit and step < 0.02:
            raise BadInput(
                f"{self._table.path}: {column} steps by {step:.2g}, and names no unit; give it with --time-unit"
            )
        elif not unit:
            unit, how = "ms" if level > 1e11 else "s", ", by assumption (--time-unit)"
        self._tell(f"time: {column} in {unit}{how}")
        seconds: Array = np.round((counts - (known[0] if len(known) else 0.0)) * SECONDS_PER[unit], 3)
        return seconds

    def _from_clock(self) -> Array:
        seconds, days = np.array(self._seconds), np.array(self._days).reshape(-1, 2)
        timed = np.isfinite(seconds)
        if not days.any():
            seconds[timed] += _DAY_S * np.cumsum(
                np.diff(seconds[timed], prepend=seconds[timed][:1]) < -_DAY_S / 2
            )
            return seconds
        day_first, month_first = (seconds + _DAY_S * days[:, order] for order in (0, 1))
        if self._options.day_first is not None:
            return day_first if self._options.day_first else month_first  # type: ignore[no-any-return]
        jumps = [np.max(np.abs(np.diff(each[timed])), initial=0.0) for each in (day_first, month_first)]
        jumps = [math.inf if math.isnan(jump) else jump for jump in jumps]
        if jumps[0] != jumps[1] and min(jumps) >= _DAY_S and max(jumps) < math.inf:
            raise BadInput(
                f"{self._table.path}: the dates read both ways, with different gaps; "
                "choose --day-first or --month-first"
            )
        if jumps[0] != jumps[1]:
            self._tell(
                f"dates: {'day' if jumps[0] < jumps[1] else 'month'} first, the only order in which the log runs on"
            )
        chosen: Array = day_first if jumps[0] <= jumps[1] else month_first
        return chosen


def _is_time(column: Column) -> bool:
    return (column.unit in SECONDS_PER and column.unit != "d") or (
        (not column.unit or column.unit == "d") and bool(_TIME_WORDS & set(column.words))
    )


def _span(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.ptp(known)) if len(known) else 0.0


def in_order(
    time_s: Array, lines: Array, place: str, tell: Callable[[str], None]
) -> tuple[Array, np.ndarray]:
    """Rising times, and which rows they belong to."""
    order = np.arange(len(time_s))
    if np.mean(np.diff(time_s) < 0) > np.mean(np.diff(time_s) > 0):
        tell("rows: newest first")
        order = order[::-1]
    time_s = time_s[order]
    steps = np.diff(time_s)
    usual_s = float(np.median(steps))
    for index in np.flatnonzero((steps < -3000) & (steps >= -3600) & (usual_s < 600)):
        tell(
            f"line {lines[order[index + 1]]:.0f}: the clock goes back an hour, taken as the end of summer time"
        )
        time_s[index + 1 :] += 3600
    # A lone wrong time lies outside its neighbours, which are in order without it.
    inner = (time_s[:-2] <= time_s[2:]) & ((time_s[1:-1] < time_s[:-2]) | (time_s[1:-1] > time_s[2:]))
    lone = np.concatenate([[False], inner, time_s[-1:] < time_s[-2:-1]])
    if lone.any():
        tell(
            f"skipped {lone.sum()} rows that are out of time order, the first on line {lines[order[lone]][0]:.0f}"
        )
    time_s, order = time_s[~lone], order[~lone]
    if len(back := np.flatnonzero(np.diff(time_s) < 0)):
        raise BadInput(
            f"{place}:{lines[order[back[0] + 1]]:.0f}: the time goes backwards; "
            "split the file there, or use --interval-s"
        )
    # Rows that share a coarse stamp are spread up to the next one.
    firsts = np.flatnonzero(np.diff(time_s, prepend=-math.inf) > 0)
    if 1 < len(firsts) < len(time_s):
        last_s = time_s[-1] + float(np.median(np.diff(time_s[firsts])))
        time_s = np.interp(np.arange(len(time_s)), [*firsts, len(time_s)], [*time_s[firsts], last_s])
    return time_s, order
