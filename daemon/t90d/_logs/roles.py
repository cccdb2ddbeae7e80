"""Which of a log's columns hold the readings, the current and the channel."""

import itertools
from dataclasses import dataclass, field

from t90d._errors import BadInput
from t90d._logs.clock_times import TimeOptions
from t90d._logs.headers import CHANNEL_WORDS, Column
from t90d._logs.table import LogTable
from t90d._logs.units import TEMPERATURE_UNITS
from t90d._logs.values import Decimal

# fmt: off
_BESIDE_THE_CELL = {
    "set", "setpoint", "sp", "control", "target", "bath", "furnace", "oven", "block", "ambient", "room", "air",
    "u", "sd", "std", "stdev", "uncertainty", "corrections",
}
_NO_READING = {
    "index", "no", "n", "nr", "number", "sample", "record", "row", "seq", "scan", "count", "id", "name",
    "pressure", "humidity", "schema",
}
# fmt: on
_CURRENT_WORDS = {"current", "i", "excitation", "strom"}


@dataclass(frozen=True)
class LogOptions:
    """What the user has said of a log."""

    column: str | None = None
    unit: str | None = None
    current_column: str | None = None
    channel_column: str | None = None
    channel: str | None = None
    sheet: str | None = None
    decimal: Decimal | None = None
    time: TimeOptions = field(default_factory=TimeOptions)
    # The user gave corrections, which take the place of those in t90d's own export.
    corrects: bool = False


class Roles:
    """Which column of a log holds what."""

    def __init__(
        self, table: LogTable, times: list[Column], options: LogOptions, has_thermometer: bool
    ) -> None:
        self._table = table
        self._options = options
        named = {column.name.lower(): column for column in table.columns}
        free = [column for column in table.columns if column not in times]
        own_export = {"t90_k", "corrected_t90_k", "r_ohm", "flags", "cell"} <= named.keys()
        self.flags = named["flags"] if own_export else None
        self.current = next(filter(_is_current, free), None)
        if options.current_column:
            self.current = table.named(options.current_column, "--current-column")
        free = [column for column in free if column is not self.current]
        if options.channel_column:
            self.channel = [table.named(options.channel_column, "--channel-column")]
        elif own_export:
            self.channel = [named[name] for name in ("cell", "run") if name in named]
        else:
            self.channel = [column for column in free if self._is_channel(column)][:1]
        own = "r_ohm" if has_thermometer else "t90_k" if options.corrects else "corrected_t90_k"
        if options.column or own_export:
            self.readings = [table.named(options.column or own, "--column")]
        else:
            self.readings = self._readings(
                [each for each in free if each not in self.channel], has_thermometer
            )
        self.heating_removed = own_export and self.readings[0].unit != "ohm"
        self.corrected = own_export and self.readings[0] is named["corrected_t90_k"]
        if self.heating_removed:
            self.current = None

    def unit(self, column: Column) -> str | None:
        if self._options.unit:
            return self._options.unit
        if "ratio" in column.words or column.words == ["w"]:
            return "W" if column.words == ["w"] else "ratio"
        return column.unit or ("ohm" if {"r", "resistance", "res"} & set(column.words) else None)

    def _readings(self, free: list[Column], has_thermometer: bool) -> list[Column]:
        numeric = [c for c in free if c.kind == "number" and (c.unit or _NO_READING.isdisjoint(c.words[:1]))]
        own = [column for column in numeric if _BESIDE_THE_CELL.isdisjoint(column.words)] or numeric
        resistances = [column for column in own if self.unit(column) in ("ohm", "ratio", "W")]
        others = [column for column in own if self.unit(column) in (None, *TEMPERATURE_UNITS)]
        if chosen := (resistances or others) if has_thermometer else (others or resistances):
            return chosen
        raise BadInput(
            f"{self._table.path}: no column holds temperatures or resistances; name one with --column and --unit"
        )

    def _is_channel(self, column: Column) -> bool:
        """Labels under a channel's name; or, under any name, labels that take turns row by row."""
        labels = self._table.sampled(column)
        if column.unit or not (column.kind == "text" or all(label.isdigit() for label in labels[:20])):
            return False
        if CHANNEL_WORDS.intersection(column.words) and CHANNEL_WORDS.issuperset(
            set(column.words) - _NO_READING
        ):
            return True
        turns = len(set(labels))
        repeats = sum(label == later for label, later in zip(labels, labels[turns:], strict=False))
        changes = sum(label != later for label, later in itertools.pairwise(labels))
        return (
            1 < turns <= len(labels) / 5
            and repeats > 0.8 * (len(labels) - turns)
            and changes > 0.8 * len(labels)
        )


def _is_current(column: Column) -> bool:
    by_name = (
        not _CURRENT_WORDS.isdisjoint(column.words[:1])
        and column.unit in (None, "A")
        and "set" not in column.words
    )
    return column.kind == "number" and (column.unit == "mA" or by_name)
