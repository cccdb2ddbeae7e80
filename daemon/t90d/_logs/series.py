"""From a log to the temperature series in it that come near the point."""

import contextlib
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from t90d._errors import BadInput
from t90d._logs.clock_times import TimeAxis
from t90d._logs.headers import Column
from t90d._logs.ordering import in_order
from t90d._logs.resistor import resistor_factors
from t90d._logs.roles import LogOptions, Roles
from t90d._logs.sources import Progress, Source
from t90d._logs.table import LogTable
from t90d._logs.units import Converter
from t90d._logs.values import looks_numeric
from t90d._messages.flags import OFF_THE_CURVE
from t90d_its90._numbers import Array

_MOST_CHANNELS = 200
_FEWEST_ROWS = 10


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
    """`notes` says what was understood, and what was skipped."""

    def __init__(self, path: Path, options: LogOptions, converter: Converter, progress: Progress) -> None:
        self.notes: list[str] = []
        self._path = path
        self._wanted = options.channel
        self._converter = converter
        self._lines = array("d")
        self._currents = array("d")
        self._channel_numbers = array("H")
        self._channel_names: dict[str, int] = {}
        with contextlib.closing(LogTable(Source(path, options.sheet, progress), options.decimal)) as table:
            commas = ", decimal commas" if table.decimal == "," else ""
            self.notes.append(f"format: {table.source.form}{commas}")
            self._axis = TimeAxis(table, options.time, self.notes.append)
            self._roles = Roles(table, self._axis.columns, options, converter.sprt is not None)
            self._values = [array("d") for _ in self._roles.readings]
            self._read(table)

    def series(self) -> list[Series]:
        time_s = self._axis.seconds()
        columns = self._roles.readings
        near_k = self._converter.near_k
        self._skip(np.flatnonzero(~np.isfinite(time_s)), "have no readable time")
        found: list[Series] = []
        self._fahrenheit_is_likely = not any(
            self._converter.likely_unit(np.array(values), f"{self._path}: {column}") in ("K", "C")
            for column, values in zip(columns, self._values, strict=True)
            if not self._roles.unit(column)
        )
        for column, values in zip(columns, self._values, strict=True):
            for channel, rows in self._channels(np.isfinite(time_s)):
                label = f"{channel} {column}".strip() if len(columns) > 1 or not channel else channel
                series = self._one_series(label, column, np.array(values)[rows], time_s, rows)
                # The same readings in another unit are no second channel.
                if series and not any(_same(series, other) for other in found):
                    found.append(series)
        if len(found) > 1 and len(columns) > 1 and not any(column.name for column in columns):
            labels = " and ".join(each.label for each in found)
            raise BadInput(f"{self._path}: {labels} all come near the point; choose one with --column")
        if not found and not all(map(self._roles.unit, columns)):
            raise BadInput(
                f"{self._path}: no column comes near {near_k:g} K as K, °C or °F; check the point, "
                "or name the readings with --column and --unit"
            )
        self.notes += [] if found else [f"nothing in the log comes near {near_k:g} K"]
        return found

    def _read(self, table: LogTable) -> None:
        roles = self._roles
        used = (*roles.readings, *self._axis.columns, *roles.channel, roles.current, roles.flags)
        needed = 1 + max(column.index for column in used if column)
        readers = [
            (values.append, column.index) for column, values in zip(roles.readings, self._values, strict=True)
        ]
        readers += [(self._currents.append, roles.current.index)] if roles.current else []
        misshapen: list[int] = []
        flagged = 0
        number = table.number
        length = 0
        for line, cells in table.rows():
            before = length
            length = len(cells[-1])
            cut_short = len(cells) < needed or (line == table.source.cut_line and length < before - 1)
            if cut_short or (len(cells) > table.width and any(map(looks_numeric, cells[table.width :]))):
                misshapen.append(line)
            elif roles.flags and not OFF_THE_CURVE.isdisjoint(cells[roles.flags.index].split()):
                flagged += 1
            else:
                self._lines.append(line)
                self._axis.take(cells)
                for append, index in readers:
                    append(number(cells[index]))
                if roles.channel:
                    self._note_channel(" ".join(cells[column.index] for column in roles.channel))
        if misshapen:
            self.notes.append(
                f"skipped {len(misshapen)} rows that are cut short or misshapen, the first on line {misshapen[0]}"
            )
        if table.repeated_headers:
            self.notes.append(f"skipped {table.repeated_headers} repeats of the header")
        if flagged:
            self.notes.append(f"skipped {flagged} rows that t90d had flagged as unfit")
        if len(self._lines) < max(_FEWEST_ROWS, len(misshapen)):
            raise BadInput(
                f"{self._path}: only {len(self._lines)} rows can be read, too few for a curve; check the file"
            )

    def _note_channel(self, label: str) -> None:
        self._channel_numbers.append(
            self._channel_names.setdefault(" ".join(label.split())[:80], len(self._channel_names))
        )
        if len(self._channel_names) > _MOST_CHANNELS:
            raise BadInput(
                f"{self._path}: {self._roles.channel[0]} holds over {_MOST_CHANNELS} channels; split the file"
            )

    def _channels(self, timed: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        names = self._channel_names
        chosen = [name for name in names if self._wanted in (None, name, name.split(" ")[0])]
        if self._wanted and not chosen:
            remedy = (
                f"has {', '.join(names)}; use one of them"
                if names
                else "shows no channels; use --channel-column or --column"
            )
            raise BadInput(f"{self._path}: --channel {self._wanted}: the log {remedy}")
        if not names:
            yield "", np.flatnonzero(timed)
        for name in chosen:
            rows = np.flatnonzero(timed & (np.array(self._channel_numbers) == names[name]))
            if len(rows) < _FEWEST_ROWS:
                self._skip(rows, f"are all there is of channel {name!r}")
            else:
                yield f"{self._roles.channel[0].name or 'channel'} {name}", rows

    def _one_series(
        self, label: str, column: Column, values: Array, time_s: Array, rows: np.ndarray
    ) -> Series | None:
        converter = self._converter
        roles = self._roles
        place = f"{self._path}: {column}"
        if not (unit := roles.unit(column) or converter.likely_unit(values, place)):
            return None
        # Room temperature in °C is near the ice point in °F, and one logger writes one unit.
        if unit == "F" and not roles.unit(column) and not self._fahrenheit_is_likely:
            return None
        if unit == "ratio" and converter.resistor:
            values = values * resistor_factors(converter.resistor, self._axis.unix_s, self.notes.append)[rows]
        t90_k = converter.to_kelvin(values, unit, place)
        near_k = t90_k[np.abs(t90_k - converter.near_k) < converter.reach_k]
        # A column that never changes is a setting, not a reading.
        if len(near_k) < _FEWEST_ROWS / 2 or (
            len(roles.readings) > 1 and np.nanmin(t90_k) == np.nanmax(t90_k)
        ):
            return None
        how = "" if roles.unit(column) else ", the only unit that brings it near the point"
        self.notes.append(f"readings: {label} in {unit}{how}")
        current_ma = np.zeros(len(rows))
        if roles.current:
            current_ma = np.abs(np.array(self._currents)[rows]) * (1000 if roles.current.unit == "A" else 1)
        good = np.isfinite(t90_k + current_ma)
        self._skip(rows[~good], "hold an overload or no number")
        if good.sum() < _FEWEST_ROWS:
            return None
        ordered_s, order = in_order(
            time_s[rows][good], np.array(self._lines)[rows][good], str(self._path), self.notes.append
        )
        first_s = min(*time_s[np.isfinite(time_s)][[0, -1]], ordered_s[0])
        kept_ma = current_ma[good][order] if roles.current else None
        return Series(
            label, ordered_s - first_s, t90_k[good][order], kept_ma, roles.heating_removed, roles.corrected
        )

    def _skip(self, rows: np.ndarray, why: str) -> None:
        if len(rows):
            self.notes.append(
                f"skipped {len(rows)} rows that {why}, the first on line {self._lines[rows[0]]:.0f}"
            )


def _same(one: Series, other: Series) -> bool:
    return len(one.t90_k) == len(other.t90_k) and bool(np.median(np.abs(one.t90_k - other.t90_k)) < 6e-7)
