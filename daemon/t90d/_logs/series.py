"""From a log to the temperature series in it that come near the point."""

import contextlib
import math
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from t90d._errors import BadInput
from t90d._logs.clock_times import TimeAxis, TimeOptions, in_order
from t90d._logs.sources import Progress, Source
from t90d._logs.table import Column, Table
from t90d._logs.units import TEMPERATURE_UNITS, Converter
from t90d._logs.values import Decimal, looks_numeric
from t90d_its90._numbers import Array

_BESIDE_THE_CELL = {
    "set",
    "setpoint",
    "sp",
    "bath",
    "furnace",
    "oven",
    "block",
    "ambient",
    "room",
    "air",
    "u",
    "sd",
    "std",
    "stdev",
    "uncertainty",
    "corrections",
}
_NO_READING = {
    "index",
    "no",
    "n",
    "nr",
    "number",
    "sample",
    "record",
    "row",
    "seq",
    "scan",
    "count",
    "pressure",
    "humidity",
    "schema",
    "id",
}
_CHANNEL_WORDS = {"channel", "chan", "ch", "cell", "probe", "sensor", "input"}
_UNFIT_FLAGS = ("outlier", "no_self_heating_yet", "current_not_switching", "out_of_cell")
_MOST_CHANNELS, _FEWEST_ROWS = 200, 10


@dataclass(frozen=True)
class LogOptions:
    column: str | None = None
    unit: str | None = None
    current_column: str | None = None
    channel: str | None = None
    sheet: str | None = None
    decimal: Decimal | None = None
    time: TimeOptions = field(default_factory=TimeOptions)


@dataclass
class Series:
    label: str
    time_s: Array
    t90_k: Array
    current_ma: Array | None
    # From t90d's own export: self-heating and the cell's corrections are already in it.
    corrected: bool


class LogReader:
    """`notes` says what was understood, and what was skipped."""

    def __init__(self, path: Path, options: LogOptions, converter: Converter, progress: Progress) -> None:
        self.notes: list[str] = []
        self._path, self._options, self._converter = path, options, converter
        with contextlib.closing(Table(Source(path, options.sheet, progress), options.decimal)) as table:
            self._table = table
            self.notes.append(f"format: {table.source.form}" + ", decimal commas" * (table.decimal == ","))
            self._axis = TimeAxis(table, options.time, self.notes.append)
            self._choose_columns(table)
            self._read(table)

    def series(self) -> list[Series]:
        time_s = self._axis.seconds()
        timed = np.isfinite(time_s)
        self._count(~timed, "have no readable time")
        found: list[Series] = []
        for column, values in zip(self._readings, self._values, strict=True):
            for channel, rows in self._channels(timed):
                label = " ".join(
                    filter(None, (channel, str(column) if len(self._readings) > 1 or not channel else ""))
                )
                series = self._one_series(label, column, np.array(values)[rows], time_s, rows)
                # The same readings in another unit are no second channel.
                if series and not any(_same(series, other) for other in found):
                    found.append(series)
        if len(found) > 1 and not any(column.name for column in self._readings) and len(self._readings) > 1:
            raise BadInput(
                f"{self._path}: {' and '.join(each.label for each in found)} all come near the point; "
                "choose one with --column"
            )
        if not found and not all(self._unit(column) for column in self._readings):
            raise BadInput(
                f"{self._path}: no column comes near {self._converter.near_k:g} K as K, °C or °F; check the point, "
                "or name the readings with --column and --unit"
            )
        if not found:
            self.notes.append(f"nothing in the log comes near {self._converter.near_k:g} K")
        return found

    def _choose_columns(self, table: Table) -> None:
        options, named = self._options, {column.name.lower(): column for column in table.columns}
        self._own_export = {"corrected_t90_k", "flags", "cell"} <= named.keys()
        self._flags = named["flags"] if self._own_export else None
        free = [column for column in table.columns if column not in self._axis.columns]
        currents = [
            c
            for c in free
            if c.kind == "number"
            and (c.unit == "mA" or (c.words[:1] in (["current"], ["i"]) and c.unit in (None, "A")))
        ]
        self._current = (
            table.named(options.current_column, "--current-column")
            if options.current_column
            else next(iter(currents), None)
        )
        keys = [
            c
            for c in free
            if not c.unit
            and c.words
            and _CHANNEL_WORDS.issuperset(set(c.words) - _NO_READING - {"name"})
            and _CHANNEL_WORDS & set(c.words)
            and self._is_label(c)
        ]
        self._keys = [named["cell"], *filter(None, [named.get("run")])] if self._own_export else keys[:1]
        if options.column or self._own_export:
            self._readings = [table.named(options.column or "corrected_t90_k", "--column")]
            return
        numeric = [
            c
            for c in free
            if c.kind == "number"
            and c not in (self._current, *self._keys)
            and not _NO_READING & set(c.words[:1] * (not c.unit))
        ]
        own = [column for column in numeric if not _BESIDE_THE_CELL & set(column.words)] or numeric
        resistances = [column for column in own if self._unit(column) in ("ohm", "ratio", "W")]
        others = [column for column in own if self._unit(column) in (None, *TEMPERATURE_UNITS)]
        self._readings = (resistances or others) if self._converter.sprt else (others or resistances)
        if not self._readings:
            raise BadInput(
                f"{self._path}: no column holds temperatures or resistances; name one with --column and --unit"
            )

    def _is_label(self, column: Column) -> bool:
        cells = [cells[column.index] for _, cells in self._table.sample if len(cells) > column.index]
        return column.kind == "text" or all(self._table.number(cell) % 1 == 0 for cell in cells[:20])

    def _unit(self, column: Column) -> str | None:
        words = set(column.words)
        by_name = (
            "ratio"
            if "ratio" in words
            else "W"
            if column.words == ["w"]
            else "ohm"
            if words & {"r", "resistance", "res"}
            else None
        )
        return self._options.unit or (by_name if by_name in ("ratio", "W") else column.unit or by_name)

    def _read(self, table: Table) -> None:
        self._values = [array("d") for _ in self._readings]
        self._lines, self._currents, self._key_numbers = array("d"), array("d"), array("H")
        self._key_names: dict[str, int] = {}
        needed = 1 + max(
            c.index
            for c in (*self._readings, *self._axis.columns, *self._keys, self._current, self._flags)
            if c
        )
        readers: list[tuple[Callable[[float], None], int]] = [
            (v.append, c.index) for c, v in zip(self._readings, self._values, strict=True)
        ]
        readers += [(self._currents.append, self._current.index)] if self._current else []
        misshapen: list[int] = []
        flagged, number, length = 0, table.number, 0
        for line, cells in table.rows():
            before, length = length, len(cells[-1])
            cut = line == table.source.cut_line and length < before - 1
            if (
                len(cells) < needed
                or cut
                or (len(cells) > table.width and any(map(looks_numeric, cells[table.width :])))
            ):
                misshapen.append(line)
            elif self._flags and any(flag in cells[self._flags.index] for flag in _UNFIT_FLAGS):
                flagged += 1
            else:
                self._lines.append(line)
                self._axis.take(cells)
                for append, index in readers:
                    append(number(cells[index]))
                if self._keys:
                    key = " ".join([cells[column.index].strip()[:60] for column in self._keys])
                    self._key_numbers.append(
                        self._key_names.setdefault(key, min(len(self._key_names), _MOST_CHANNELS))
                    )
        self.notes += (
            [
                f"skipped {len(misshapen)} rows that are cut short or misshapen, the first on line {misshapen[0]}"
            ]
            if misshapen
            else []
        )
        self.notes += [f"skipped {table.repeated_headers} repeats of the header"] * bool(
            table.repeated_headers
        )
        self.notes += [f"skipped {flagged} rows that t90d had flagged as unfit"] * bool(flagged)
        if len(self._lines) < max(_FEWEST_ROWS, len(misshapen)):
            raise BadInput(
                f"{self._path}: only {len(self._lines)} rows can be read, which is too few for a curve; check the file"
            )
        if len(self._key_names) > _MOST_CHANNELS:
            raise BadInput(
                f"{self._path}: {self._keys[0]} holds over {_MOST_CHANNELS} channels; split the file"
            )

    def _channels(self, timed: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        wanted = self._options.channel
        chosen = {
            name: number
            for name, number in self._key_names.items()
            if wanted in (None, name, name.split(" ")[0])
        }
        if wanted and not chosen:
            raise BadInput(
                f"{self._path}: --channel {wanted}: "
                f"the log has {', '.join(self._key_names) or 'no channel column'}; use one of them, or --column"
            )
        if not self._keys:
            yield "", np.flatnonzero(timed)
        for name, number in chosen.items():
            yield (
                f"{self._keys[0].name} {name}",
                np.flatnonzero(timed & (np.array(self._key_numbers) == number)),
            )

    def _one_series(
        self, label: str, column: Column, values: Array, time_s: Array, rows: np.ndarray
    ) -> Series | None:
        unit = self._unit(column)
        likely = unit or self._converter.likely_unit(values, f"{self._path}: {column}")
        t90_k = self._converter.to_kelvin(values, likely, f"{self._path}: {column}") if likely else None
        if (
            t90_k is None
            or np.sum(np.abs(t90_k - self._converter.near_k) < self._converter.reach_k) < _FEWEST_ROWS / 2
        ):
            return None
        self.notes.append(
            f"readings: {label} in {likely}" + ", the only unit that brings it near the point" * (not unit)
        )
        current_ma = None
        if self._current and not self._own_export:
            current_ma = np.abs(np.array(self._currents)[rows]) * (1000 if self._current.unit == "A" else 1)
        good = np.isfinite(t90_k) if current_ma is None else np.isfinite(t90_k + current_ma)
        self._count(~good, "hold an overload or no number", rows)
        if good.sum() < _FEWEST_ROWS:
            return None
        ordered_s, order = in_order(
            time_s[rows][good], np.array(self._lines)[rows][good], str(self._path), self.notes.append
        )
        first_s = float(np.nanmin(time_s[[*np.flatnonzero(np.isfinite(time_s))[[0, -1]]]]))
        kept_ma = None if current_ma is None else current_ma[good][order]
        corrected = self._own_export and column.name.lower() == "corrected_t90_k"
        return Series(label, ordered_s - min(first_s, ordered_s[0]), t90_k[good][order], kept_ma, corrected)

    def _count(self, skipped: np.ndarray, why: str, rows: np.ndarray | None = None) -> None:
        if skipped.any():
            first = int(np.argmax(skipped))
            self.notes.append(
                f"skipped {skipped.sum()} rows that {why}, "
                f"the first on line {self._lines[first if rows is None else rows[first]]:.0f}"
            )


def _same(one: Series, other: Series) -> bool:
    return len(one.t90_k) == len(other.t90_k) and math.isclose(
        float(np.median(np.abs(one.t90_k - other.t90_k))), 0, abs_tol=6e-7
    )
