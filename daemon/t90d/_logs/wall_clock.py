"""A clock that is written as dates and times of day."""

import math
import re
from collections.abc import Sequence

import numpy as np

from t90d._errors import BadInput
from t90d._logs.clock_times import DAY_S, Clock, TimeOptions, Times, unwrapped
from t90d._logs.headers import Column
from t90d._logs.moment_columns import read_moments
from t90d._logs.table import LogTable
from t90d_its90._numbers import Array

# A spreadsheet gives a bare time of day a date around 1900.
_EARLIEST_DAY = -20000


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
            unix_s = unwrapped(seconds) + DAY_S * days[:, order]
        else:
            unix_s = seconds + DAY_S * days[:, order]
        self._refuse_twelve_hours(seconds[dated], unix_s[dated])
        return Times(unix_s, unix_zero_s=0.0, by_wall_clock=True, notes=notes)

    def _undated(self, seconds: Array) -> Times:
        if not self._has_two_fields:
            return Times(unwrapped(seconds), by_wall_clock=True)
        comes_round_at_60 = np.any(np.diff(seconds[np.isfinite(seconds)]) < -50 * 3600)
        named = re.search("(?<!h:)mm:ss|min:s", self.columns[-1].name.lower())
        if comes_round_at_60 or named or self._options.unit == "s":
            return Times(unwrapped(seconds / 60), " as minutes and seconds")
        how = " as hours and minutes (--time-unit s for minutes and seconds)"
        return Times(unwrapped(seconds), how, by_wall_clock=True)

    def _date_order(self, seconds: Array, days: np.ndarray) -> tuple[int, list[str]]:
        if self._options.day_first is not None:
            return 0 if self._options.day_first else 1, []
        jumps_s = [float(np.max(np.abs(np.diff(seconds + DAY_S * each)), initial=0.0)) for each in days.T]
        possible = {order: jump_s for order, jump_s in enumerate(jumps_s) if not math.isnan(jump_s)}
        best = min(possible, key=lambda order: possible[order], default=0)
        if len(set(possible.values())) <= 1:
            return best, []
        if possible[best] >= DAY_S:
            self._refuse_twelve_hours(seconds, seconds + DAY_S * days[:, best])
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
        if np.any(goes_round | ((pairs == 23) & (steps_s > DAY_S) & (steps_s < DAY_S + 3600))):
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
