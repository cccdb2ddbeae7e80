"""Which of a log's clocks times each of its channels."""

import itertools
from collections.abc import Callable

import numpy as np

from t90d._errors import BadInput
from t90d._logs.blocks import Block
from t90d._logs.clock_times import Clock, Counts, TimeOptions, Times
from t90d._logs.column_use import ColumnUse
from t90d._logs.headers import TIME_WORDS, Column, unit_named
from t90d._logs.meanings import COUNTER_WORDS
from t90d._logs.table import LogTable
from t90d._logs.time_columns import find_clocks, unreadable_time
from t90d_its90._numbers import Array


class TimeAxes:
    """Give it every block, then ask for each channel's times."""

    def __init__(
        self, table: LogTable, options: TimeOptions, use: ColumnUse, tell: Callable[[str], None]
    ) -> None:
        self._table = table
        self._interval_s = options.interval_s
        self._use = use
        self._tell = tell
        clocks = find_clocks(table, options)
        self.columns = [column for clock in clocks for column in clock.columns]
        self._clocks = [] if options.interval_s else clocks
        self._chosen: dict[tuple[Clock, ...], Clock] = {}
        for column in self.columns if options.interval_s else []:
            use.leave(column, "--interval-s gives the time")
        if options.column and options.interval_s:
            tell(f"--time-column {options.column} is not used, since --interval-s gives the time")

    @property
    def needed(self) -> list[Column]:
        return [column for clock in self._clocks for column in clock.columns]

    def take(self, block: Block) -> None:
        for clock in self._clocks:
            clock.take(block)

    def times_of(self, reading: Column, has_reading: np.ndarray, lines: np.ndarray) -> Times:
        if self._interval_s:
            self._tell(f"time: one row every {self._interval_s:g} s")
            return Times(self._interval_s * np.arange(len(lines), dtype=np.float64))
        rivals = tuple(self._candidates(reading))
        if rivals not in self._chosen:
            self._chosen[rivals] = self._best(list(rivals), reading)
        clock = self._chosen[rivals]
        self._check_readable(clock, has_reading, lines)
        times = clock.times
        whose = f" for {reading}" if len(rivals) < len(self._running()) else ""
        for note in (*times.notes, f"time: {clock}{times.how}{whose}"):
            self._tell(note)
        for column in clock.columns:
            self._use.use(column, "time")
        return times

    def leave_the_rest(self) -> None:
        for clock in self._clocks:
            for column in clock.columns:
                self._use.leave(
                    column, "another channel's time" if _runs(clock) else "a time that stands still"
                )

    def _running(self) -> list[Clock]:
        """Without such as `Integration time`."""
        return (
            self._clocks if len(self._clocks) == 1 else list(filter(_runs, self._clocks)) or self._clocks[:1]
        )

    def _candidates(self, reading: Column) -> list[Clock]:
        """Those named for the reading; or else those beside it, where alike clocks alternate with readings."""
        clocks = self._running()
        if len(clocks) == 1:
            return clocks
        measured = [
            column
            for column in self._table.columns
            if column.kind == "number" and column not in self.columns and not column.tags <= COUNTER_WORDS
        ] or [reading]
        measured += [
            c for c in self._table.columns if c.kind == "number" and not c.name and c not in self.columns
        ]
        shared = set.intersection(*map(_labels, clocks))
        labels = {clock: _labels(clock) - shared for clock in clocks}
        matches = {clock: len(own) if own <= reading.tags else 0 for clock, own in labels.items()}
        if best := max(matches.values()):
            return [clock for clock in clocks if matches[clock] == best]
        groups = _groups(clocks, measured)
        tags = set().union(*(column.tags for column in measured))
        wordings = {
            frozenset(
                tag for clock in group for tag in _labels(clock) - tags if len(tag) > 1 and not tag.isdigit()
            )
            for group in groups
        }
        starts = [group[0].columns[0].index for group in groups]
        leads = starts[0] < min(column.index for column in measured)
        trails = starts[-1] > max(column.index for column in measured)
        if len(groups) > 1 and len(wordings) == 1 and leads != trails:
            before = sum(start < reading.index for start in starts)
            return groups[max(before - 1, 0) if leads else min(before, len(groups) - 1)]
        claimed = [
            clock for clock, own in labels.items() if own and any(own <= each.tags for each in measured)
        ]
        return [clock for clock in clocks if clock not in claimed] or clocks

    def _best(self, rivals: list[Clock], reading: Column) -> Clock:
        """A clock goes before a count with a unit, and that before a bare one. Equals must agree."""
        rank = min(map(_rank, rivals))
        best, *equals = [clock for clock in rivals if _rank(clock) == rank]
        for other in equals:
            if not _agree(best.times.seconds, other.times.seconds):
                raise BadInput(
                    f"{self._table.path}: {best} or {other} could be the time of {reading}, and they differ; "
                    "choose one with --time-column"
                )
        first = best
        for other in (clock for clock in rivals if clock is not first):
            # Seconds are the one unit that a bare count is tried in.
            seconds = other.values if _rank(other) == 2 > rank else other.times.seconds
            agrees = _agree(first.times.seconds, seconds)
            if agrees and _changes(seconds) > _changes(best.times.seconds):
                other.times = Times(seconds, " in seconds" if _rank(other) == 2 > rank else other.times.how)
                other.times.how += f", which agrees with {first} and is finer"
                other.times.unix_zero_s = first.times.unix_zero_s + float(
                    np.nanmedian(first.times.seconds - seconds)
                )
                best = other
            for column in other.columns:
                self._use.leave(
                    column, "the same time again" if agrees else "another time; --time-column chooses"
                )
        for column in first.columns:
            self._use.leave(column, "the same time again")
        return best

    def _check_readable(self, clock: Clock, has_reading: np.ndarray, lines: np.ndarray) -> None:
        untimed = has_reading & np.isnan(clock.values)
        if untimed.sum() <= has_reading.sum() / 2:
            untimed = has_reading & np.isnan(clock.times.seconds)
        if not untimed.any():
            return
        line, text = clock.unreadable or (int(lines[untimed][0]), "")
        # Over a fifth is no accident, and what is left would not be the curve.
        if untimed.sum() > has_reading.sum() / 5:
            raise BadInput(unreadable_time(f"{self._table.path}:{line}", clock, text))
        shown = f", such as {text!r}" if text else ""
        self._tell(
            f"skipped {untimed.sum()} rows that have no readable time{shown}, the first on line {lines[untimed][0]}"
        )


def _labels(clock: Clock) -> set[str]:
    """What its name says besides that it is a time."""
    tags = set().union(*(column.tags for column in clock.columns)) - TIME_WORDS - {"t", "stamp"}
    return {tag for tag in tags if unit_named(tag) not in ("ms", "s", "min", "h")}


def _groups(clocks: list[Clock], measured: list[Column]) -> list[list[Clock]]:
    """Those with no reading between them."""

    def readings_before(clock: Clock) -> int:
        return sum(column.index < clock.columns[0].index for column in measured)

    return [list(group) for _, group in itertools.groupby(clocks, readings_before)]


def _rank(clock: Clock) -> int:
    if not isinstance(clock, Counts):
        return 0
    return 1 if clock.unit else 2


def _runs(clock: Clock) -> bool:
    return _changes(clock.values) > 2


def _changes(values: Array) -> int:
    return int(np.count_nonzero(np.diff(values[np.isfinite(values)])))


def _agree(one_s: Array, other_s: Array) -> bool:
    """Apart from their zeros, their rounding and a slow drift, which a gap in one of them is not."""
    both = np.isfinite(one_s + other_s)
    if both.sum() < 2:
        return False
    steps_s = [np.abs(np.diff(each[both])) for each in (one_s, other_s)]
    if not all(each.any() for each in steps_s):
        return False
    tick_s = max(float(np.median(each[each > 0])) for each in steps_s)
    low_s, high_s = np.quantile((one_s - other_s)[both], [0.01, 0.99])
    return bool(high_s - low_s <= 2 * tick_s + 2 + 0.002 * np.ptp(one_s[both]))
