"""Which of a log's columns are clocks."""

import re

import numpy as np

from t90d._errors import BadInput
from t90d._logs.clock_times import SECONDS_PER, Clock, Counts, TimeOptions
from t90d._logs.headers import TIME_WORDS, Column, other_quantity
from t90d._logs.meanings import COUNTER_WORDS, names_a_thermometer, why_no_thermometer
from t90d._logs.moments import read_moment
from t90d._logs.table import LogTable
from t90d._logs.values import read_numbers
from t90d._logs.wall_clock import WallClock, is_clock_with_other_marks

_TIME_PARTS = ("hour hours hh hr", "minute minutes mm min", "second seconds ss sec")
_DATE_PARTS = ("year yyyy", "month", "day dd")


def find_clocks(table: LogTable, options: TimeOptions) -> list[Clock]:
    """With `--interval-s` there may be none."""
    clocks = _wall_clocks(table, options)
    taken = [column for clock in clocks for column in clock.columns]
    clocks += _counts(table, [c for c in table.columns if c.kind == "number" and c not in taken], options)
    clocks.sort(key=lambda clock: clock.columns[0].index)
    if options.column:
        named = table.named(options.column, "--time-column")
        own = [clock for clock in clocks if named in clock.columns]
        if not own and named.kind != "number" and not options.interval_s:
            raise BadInput(_why_no_time(table, named))
        return own[:1] or [Counts(table, [named], options)]
    if clocks or options.interval_s:
        return clocks
    return [Counts(table, [_rising_column(table)], options)]


def unreadable_time(place: str, clock: object, text: str) -> str:
    return (
        f"{place}: {text[:60]!r} in {clock} cannot be read as a time; write it like 2026-03-04 21:40:00 or as "
        "seconds, name another column with --time-column, or give the seconds between rows with --interval-s"
    )


def _wall_clocks(table: LogTable, options: TimeOptions) -> list[Clock]:
    moments = [column for column in table.columns if column.kind == "moment"]
    dates = [column for column in moments if _holds_only_dates(table, column)]
    clocks: list[Clock] = []
    for column in (each for each in moments if each not in dates):
        days = [each.days for each in map(read_moment, table.sampled(column)[-20:]) if each]
        # A spreadsheet gives a bare time of day a date around 1900.
        has_date = not is_clock_with_other_marks(table.sampled(column)) and any(
            each and np.nanmax(each) > 0 for each in days
        )
        nearest = sorted(dates, key=lambda date: abs(date.index + 0.5 - column.index))
        half_day = [c for c in table.columns[column.index + 1 :][:1] if _holds_half_days(table, c)]
        clocks.append(WallClock(table, options, [column], [] if has_date else nearest[:1], half_day))
    time = _parts(table, _TIME_PARTS)
    # Beside one another, hours and minutes may also be the same elapsed time twice.
    if len(time) > 1 and all(
        re.fullmatch("[0-5]?[0-9]", cell) for c in time[:2] for cell in table.sampled(c)[-50:]
    ):
        date = _parts(table, _DATE_PARTS)
        clocks.append(WallClock(table, options, time, date if len(date) == 3 else dates[:1]))
    return clocks


def _holds_only_dates(table: LogTable, column: Column) -> bool:
    cells = table.sampled(column)
    seen = filter(None, map(read_moment, dict.fromkeys(cells)))
    return not is_clock_with_other_marks(cells) and all(each.days and not each.seconds for each in seen)


def _holds_half_days(table: LogTable, column: Column) -> bool:
    cells = table.sampled(column)
    return sum(cell.upper() in ("AM", "PM") for cell in cells) > len(cells) / 2


def _parts(table: LogTable, spellings: tuple[str, ...]) -> list[Column]:
    """The columns so named, as far as they go."""
    parts = []
    for names in spellings:
        fitting = [c for c in table.columns if c.kind == "number" and c.name.lower() in names.split()]
        if not fitting:
            break
        parts.append(fitting[0])
    return parts


def _counts(table: LogTable, numeric: list[Column], options: TimeOptions) -> list[Clock]:
    columns = list(filter(_is_named_a_time, numeric))
    if len(columns) == 2 and "date" in columns[0].words:
        fractions = read_numbers(table.sampled(columns[1]), table.decimal)
        if not np.any(fractions > 1):
            return [Counts(table, columns, options)]
    return [Counts(table, [column], options) for column in columns]


def _is_named_a_time(column: Column) -> bool:
    if other_quantity(column.name) and not re.search(r"(?i)\(m\)|\bdays?\b", column.name):
        return False
    if column.unit in SECONDS_PER and column.unit != "d":
        return True
    # `Time A` is a channel's.
    has_no_other_unit = column.unit in (None, "d") or column.words[:-1] == ["time"]
    return (has_no_other_unit and bool(TIME_WORDS & column.tags)) or column.words == ["days"]


def _rising_column(table: LogTable) -> Column:
    for column in table.columns:
        if column.kind == "text" and TIME_WORDS & column.tags:
            raise BadInput(_why_no_time(table, column))
    unitless = [column for column in table.columns if column.kind == "number" and not column.unit]
    rising = _rising(table, [column for column in unitless if column.words in ([], ["t"])])
    if len(rising) == 1:
        return rising[0]
    if rising:
        raise BadInput(
            f"{table.path}: {' or '.join(map(str, rising))} could be the time; choose one with --time-column"
        )
    unknown = [
        c for c in unitless if not (c.tags & COUNTER_WORDS or names_a_thermometer(c) or why_no_thermometer(c))
    ]
    if rising := _rising(table, unknown):
        raise BadInput(
            f"{table.path}: no heading is known as a time's, but {' or '.join(map(str, rising))} rises like one; "
            f"if it is the time, give --time-column {rising[0].index + 1} and its unit with --time-unit, "
            "or else the seconds between rows with --interval-s"
        )
    repeats = [line for line, cells in table.sample if tuple(cells) in table.above]
    runs = (
        f"the header repeats, first on line {repeats[0]}, as if it held several runs, and " if repeats else ""
    )
    listed = ", ".join(str(column) for column in table.columns[:30] if column.name or column.kind != "text")
    raise BadInput(
        f"{table.path}: {runs}there is no time column among {listed}; "
        "name one with --time-column, or give the seconds between rows with --interval-s"
    )


def _rising(table: LogTable, columns: list[Column]) -> list[Column]:
    shares = {}
    for column in columns:
        values = read_numbers(table.sampled(column), table.decimal)
        values = values[np.isfinite(values)]
        steps = np.diff(values)
        if len(steps) and np.mean(steps > 0) > 0.1 and np.mean(steps >= 0) > 0.98:
            shares[column.index] = float(np.ptp(values) / max(np.median(np.abs(values)), 1e-9))
    # A temperature may rise too, but by far less of itself than elapsed time does.
    return [table.columns[index] for index, share in shares.items() if share > max(shares.values()) / 20]


def _why_no_time(table: LogTable, column: Column) -> str:
    remedy = "name another column with --time-column, or give the seconds between rows with --interval-s"
    cells = [(line, row[column.index].strip()) for line, row in table.sample if len(row) > column.index]
    for line, text in cells:
        if column.kind == "moment" and text:
            return f"{table.path}:{line}: {text[:60]!r} in {column} is a date without a time of day; {remedy}"
        if text and not read_moment(text):
            return unreadable_time(f"{table.path}:{line}", column, text)
    return f"{table.path}: {column} is empty; {remedy}"
