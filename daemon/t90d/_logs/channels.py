"""A log's channels as kelvin, and which of them come near the point."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from t90d._errors import BadInput
from t90d._logs.column_use import ColumnUse
from t90d._logs.headers import Column, unit_in
from t90d._logs.log_columns import FEWEST_ROWS, LogColumns
from t90d._logs.meanings import (
    SURROUNDINGS,
    may_be_a_furnace,
    names_a_thermometer,
    why_no_channel,
    why_no_thermometer,
)
from t90d._logs.off_point import level_beside, wide_reach_k
from t90d._logs.roles import LogOptions, Roles
from t90d._logs.units import TEMPERATURE_UNITS, Converter
from t90d_its90._numbers import Array


@dataclass
class Channel:
    """The `rows` of one column that are one thermometer's, in one unit."""

    label: str
    column: Column
    rows: np.ndarray
    unit: str | None
    is_of_surroundings: bool = False
    # Empty if the header or the user gave it.
    why_this_unit: str = ""


class Channels:
    """`near` has those that come near the point. `levels` says where any stay that are a little off it."""

    def __init__(
        self,
        place: str,
        read: LogColumns,
        roles: Roles,
        options: LogOptions,
        converter: Converter,
        use: ColumnUse,
        tell: Callable[[str], None],
    ) -> None:
        self._place = place
        self._read = read
        self._roles = roles
        self._options = options
        self._converter = converter
        self._use = use
        self._tell = tell
        self.levels: list[str] = []
        self.has_unit = False
        self._unfit: list[str] = []
        channels = [each for column in roles.readings for each in self._of_column(column)]
        if self._unfit and not channels:
            raise BadInput(
                f"{place}: no channel holds a thermometer's readings: it has {'; '.join(self._unfit)}; "
                "if one does, name it with --channel and its unit with --unit"
            )
        for each in self._unfit:
            tell(f"left: {each}")
        self.near = [each for each in channels if each.unit and self._comes_near(each)]
        self.near += self._by_guess([each for each in channels if not each.unit])
        self.near.sort(key=lambda each: each.column.index)

    def values(self, channel: Channel) -> Array:
        values: Array = self._read.numbers(channel.column)[channel.rows]
        return values

    def _of_column(self, column: Column) -> Iterator[Channel]:
        units = None if self._options.unit else self._read.units.get(column.index)
        is_chosen = bool(self._options.column or self._options.channel or self._roles.flags)
        for name, rows in self._rows_by_channel():
            is_outside = not is_chosen and SURROUNDINGS in (why_no_thermometer(column), why_no_channel(name))
            label = f"{name} {column}".strip() if len(self._roles.readings) > 1 or not name else name
            if not units:
                yield Channel(label, column, rows, self._roles.unit(column), is_outside)
                continue
            codes = units.codes[rows]
            written = {text: rows[codes == code] for text, code in units.names.items() if text}
            written = {text: own for text, own in written.items() if len(own) >= FEWEST_ROWS}
            for text, own in written.items():
                unit = unit_in(text)
                if unit in TEMPERATURE_UNITS or (
                    unit == "ohm" and (self._converter.sprt or len(units.names) == 1)
                ):
                    self._use.use(units.columns[0], "unit")
                    own_label = f"{label} in {text}" if len(written) > 1 else label
                    yield Channel(own_label, column, own, unit, is_outside)
                else:
                    why = "needs a thermometer, such as by --r-tpw-ohm" if unit == "ohm" else "no temperature"
                    self._unfit.append(f"{label} in {text} ({why})")
                    self._use.leave(column, f"in {text}")

    def _rows_by_channel(self) -> Iterator[tuple[str, np.ndarray]]:
        labels = self._read.channels
        wanted = self._options.channel
        names = labels.names if labels else {}
        chosen = [name for name in names if wanted in (None, name, name.split(" ")[0])]
        if wanted and not chosen:
            remedy = (
                f"has {', '.join(names)}; use one of them"
                if names
                else "shows no channels; use --channel-column or --column"
            )
            raise BadInput(f"{self._place}: --channel {wanted}: the log {remedy}")
        if not labels:
            yield "", np.arange(len(self._read.lines), dtype=np.int32)
            return
        codes = labels.codes
        fit = (None, SURROUNDINGS) if all(map(why_no_channel, chosen)) else (None,)
        for name in chosen:
            rows = np.flatnonzero(codes == names[name])
            label = f"{labels.columns[0].name or 'channel'} {name}"
            # In t90d's own export every channel is a cell, whatever its name.
            if not wanted and not self._roles.flags and (why := why_no_channel(name)) not in fit:
                self._unfit.append(f"{label} ({why})")
            elif len(rows) >= FEWEST_ROWS:
                yield label, rows
            else:
                self._tell(
                    f"skipped {len(rows)} rows that are all there is of channel {name!r}, "
                    f"the first on line {self._read.lines[rows[0]]}"
                )

    def _by_guess(self, channels: list[Channel]) -> list[Channel]:
        """Those that name no unit, in the one unit that brings any near the point: a logger writes only one."""
        converter = self._converter
        guessed = []
        in_doubt = []
        has_thermometer = any(not may_be_a_furnace(each.column) for each in self.near)
        for channel in channels:
            values = self.values(channel)
            if has_thermometer and channel.column.name and not names_a_thermometer(channel.column):
                self._leave(channel, "names no unit, as others do; --column chooses")
            elif not self._options.column and _is_a_switch(values):
                self._leave(channel, "a few whole numbers")
            else:
                likely = converter.likely_units(values, f"{self._place}: {channel.column}")
                channel.unit = likely[0] if len(likely) == 1 else None
                channel.why_this_unit = ", the only unit that brings it near the point"
                guessed.append(channel)
                if len(likely) > 1:
                    in_doubt.append((channel, likely))
        units = {channel.unit for channel in guessed}
        for channel, likely in in_doubt:
            channel.why_this_unit = ", as other channels are"
            channel.unit = self._as_the_others(channel, likely, units | {each.unit for each in self.near})
        near = []
        for channel in guessed:
            # A room in °C is near the ice point in °F.
            if channel.unit == "F" and (units & {"K", "C"} or any(each.unit != "F" for each in self.near)):
                self._leave(channel, "near the point only in °F, unlike others; --unit F chooses")
            elif channel.unit and self._comes_near(channel):
                near.append(channel)
            elif not channel.unit:
                self._leave(channel, "not near the point")
                for unit in ("C", "K"):
                    self._note_level(channel, converter.to_kelvin(self.values(channel), unit, self._place))
        return near

    def _as_the_others(self, channel: Channel, likely: list[str], others: set[str | None]) -> str:
        """A cooling curve passes through the point's number in °F as well as in °C."""
        shared = [unit for unit in likely if unit in others]
        if "F" in shared and others & {"K", "C"}:
            shared.remove("F")
        if len(shared) != 1:
            raise BadInput(
                f"{self._place}: {channel.column} comes near the point both in {likely[0]} and in {likely[1]}; "
                "choose one with --unit"
            )
        return shared[0]

    def _comes_near(self, channel: Channel) -> bool:
        converter = self._converter
        values = self.values(channel)
        some = values[:: max(1, len(values) // 50_000)]
        t90_k = converter.to_kelvin(some, channel.unit or "", f"{self._place}: {channel.column}")
        self.has_unit = True
        self._note_level(channel, t90_k)
        if np.sum(np.abs(t90_k - converter.near_k) < converter.reach_k) < FEWEST_ROWS / 2:
            known_c = t90_k[np.isfinite(t90_k)] - 273.15
            if len(self._roles.readings) == 1 and len(known_c):
                self._tell(
                    f"left: {channel.label}, which runs from {known_c.min():.2f} to {known_c.max():.2f} °C"
                )
            self._use.leave(channel.column, "not near the point" if len(known_c) else "no readings")
            return False
        may_be_a_setting = len(self._roles.readings) > 1 or self._roles.last_resorts
        if may_be_a_setting and np.nanmin(values) == np.nanmax(values):
            self._leave(channel, "never changes, as a setting")
            return False
        return True

    def _note_level(self, channel: Channel, t90_k: Array) -> None:
        near_k = self._converter.near_k
        if self._converter.reach_k < wide_reach_k(near_k) and (
            note := level_beside(channel.label, t90_k, near_k)
        ):
            self.levels.append(note)

    def _leave(self, channel: Channel, why: str) -> None:
        self._use.leave(channel.column, why)
        if self._read.channels:
            self._tell(f"left: {channel.label} ({why})")


def _is_a_switch(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and np.ptp(known) <= 3 and np.all(known % 1 == 0))
