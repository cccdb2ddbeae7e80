"""From a log to the temperature series in it that come near the point."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from t90d._errors import BadInput
from t90d._logs.channels import Channel, Channels
from t90d._logs.column_use import ColumnUse
from t90d._logs.log_columns import FEWEST_ROWS, LogColumns
from t90d._logs.meanings import may_be_a_furnace, why_no_thermometer
from t90d._logs.ordering import in_order
from t90d._logs.resistor import resistor_factors
from t90d._logs.roles import LogOptions, Roles
from t90d._logs.sources import Progress, Source
from t90d._logs.table import LogTable
from t90d._logs.time_axes import TimeAxes
from t90d._logs.units import Converter
from t90d_its90._numbers import Array


@dataclass
class Series:
    """One channel's temperatures, in order of time."""

    label: str
    time_s: Array
    t90_k: Array
    current_ma: Array | None
    # What t90d's own export has already done to it.
    heating_removed: bool
    corrected: bool


class LogReader:
    """`notes` says what was understood and what was skipped, and `columns` what became of each column.

    `levels` has a note for each channel that stays a little off the point, to be told if no plateau is found.
    """

    def __init__(self, path: Path, options: LogOptions, converter: Converter, progress: Progress) -> None:
        self.notes: list[str] = []
        self.levels: list[str] = []
        self._place = str(path)
        self._options = options
        self._converter = converter
        with contextlib.closing(LogTable(Source(path, options.sheet, progress), options.decimal)) as table:
            logger = f"{table.layout.logger}, " if table.layout else ""
            commas = ", decimal commas" if table.decimal == "," else ""
            self.notes.append(f"format: {logger}{table.source.form}{commas}")
            self.columns = ColumnUse(table.columns)
            self._axes = TimeAxes(table, options.time, self.columns, self.notes.append)
            self._roles = Roles(table, self._axes.columns, options, converter.sprt is not None, self.columns)
            self._read = LogColumns(table, self._roles, self._axes, self.notes.append)

    def series(self) -> list[Series]:
        """Ask once: the columns that were read are let go, to leave room for the analysis."""
        roles = self._roles
        near_k = self._converter.near_k
        channels = Channels(
            self._place, self._read, roles, self._options, self._converter, self.columns, self.notes.append
        )
        self.levels = channels.levels
        found: list[Series] = []
        for channel in channels.near:
            if not (series := self._one_series(channel, channels.values(channel))):
                self.columns.leave(channel.column, "too few readings")
            elif twin := next((other for other in found if _same(series, other)), None):
                self.columns.leave(channel.column, f"the same readings as {twin.label}")
            else:
                found.append(series)
                self._note_used(channel)
        is_unclear = roles.last_resorts or not any(column.name for column in roles.readings)
        if len(found) > 1 and len(roles.readings) > 1 and is_unclear:
            labels = " and ".join(each.label for each in found)
            raise BadInput(f"{self._place}: {labels} all come near the point; choose one with --column")
        if not found and not channels.has_unit and not channels.levels:
            left = self.columns.left_in_words()
            raise BadInput(
                f"{self._place}: no column comes near {near_k:g} K as K, °C or °F{left and ': it has '}{left}; "
                "check the point, or name the readings with --column and --unit"
            )
        if found:
            self._axes.leave_the_rest()
        for column in (*self._axes.columns, *roles.channel):
            self.columns.leave(column, "no readings to go with it")
        if left := self.columns.left_in_words():
            self.notes.append(f"columns left: {left}")
        if not found:
            self.notes.append(f"nothing in the log comes near {near_k:g} K")
        del self._read, self._axes
        return found

    def _one_series(self, channel: Channel, values: Array) -> Series | None:
        roles = self._roles
        rows = channel.rows
        tell = self.notes.append
        has_reading = np.isfinite(self._read.numbers(channel.column))
        times = self._axes.times_of(channel.column, has_reading, self._read.lines)
        time_s = times.seconds[rows]
        lines = self._read.lines[rows]
        if channel.unit == "ratio" and self._converter.resistor:
            values = values * resistor_factors(self._converter.resistor, times.unix_zero_s + time_s, tell)
        t90_k = self._converter.to_kelvin(values, channel.unit or "", f"{self._place}: {channel.column}")
        good = np.isfinite(t90_k)
        current_ma = None
        if current := roles.current_of(channel.column):
            current_ma = np.abs(self._read.numbers(current)[rows]) * (1000 if current.unit == "A" else 1)
            good &= np.isfinite(current_ma)
        if len(skipped := lines[~good & np.isfinite(time_s)]):
            whose = f" of {channel.label}" if len(roles.readings) > 1 else ""
            tell(
                f"skipped {len(skipped)} rows{whose} that hold an overload or no number, the first on line {skipped[0]}"
            )
        good &= np.isfinite(time_s)
        if good.sum() < FEWEST_ROWS:
            return None
        ordered_s, order = in_order(time_s[good], lines[good], times.by_wall_clock, self._place, tell)
        first_s = min(*times.seconds[np.isfinite(times.seconds)][[0, -1]], ordered_s[0])
        kept_ma = None if current_ma is None else current_ma[good][order]
        return Series(
            channel.label,
            ordered_s - first_s,
            t90_k[good][order],
            kept_ma,
            roles.heating_removed,
            roles.corrected,
        )

    def _note_used(self, channel: Channel) -> None:
        roles = self._roles
        source = f", from {channel.column}" if str(channel.column) not in channel.label else ""
        self.notes.append(f"readings: {channel.label} in {channel.unit}{source}{channel.why_this_unit}")
        if channel.is_of_surroundings:
            self.notes.append(
                f"warning: by its name {channel.label} is of the cell's surroundings, and it is used only because "
                "the log has no other thermometer; a steady bath or furnace can pass for a plateau"
            )
        elif channel.column in roles.last_resorts:
            self.notes.append(
                f"warning: by its name {channel.column} could be {why_no_thermometer(channel.column)}; it is taken "
                "for the thermometer because it lies at the point and the log has no other"
            )
        elif roles.candidates > 1 and may_be_a_furnace(channel.column):
            self.notes.append(
                f"warning: {channel.column} is taken for a thermometer in the cell, though its name does not say so; "
                "a steady bath or furnace can pass for a plateau, and --column chooses"
            )
        self.columns.use(channel.column, "readings")
        if current := roles.current_of(channel.column):
            self.notes.append(f"current: {current} in {'A' if current.unit == 'A' else 'mA'}")
            self.columns.use(current, "current")
        for column in roles.channel:
            self.columns.use(column, "channel")
        if roles.flags:
            self.columns.use(roles.flags, "flags")


def _same(one: Series, other: Series) -> bool:
    """The same readings in another unit are no second channel."""
    return len(one.t90_k) == len(other.t90_k) and bool(np.median(np.abs(one.t90_k - other.t90_k)) < 6e-7)
