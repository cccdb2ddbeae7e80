"""Which of a log's columns hold the readings, their units, the current and the channel."""

import itertools
from dataclasses import dataclass, field

from t90d._errors import BadInput
from t90d._logs.clock_times import TimeOptions
from t90d._logs.column_use import ColumnUse
from t90d._logs.headers import CHANNEL_WORDS, Column, is_unit
from t90d._logs.meanings import (
    COUNTER_WORDS,
    RESISTANCE_UNITS,
    SURROUNDINGS,
    is_in_kilohms,
    is_left_for_a_word,
    is_measuring_current,
    names_a_thermometer,
    names_the_cell,
    stated_unit,
    why_no_thermometer,
    wrong_quantity,
)
from t90d._logs.table import LogTable
from t90d._logs.values import Decimal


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
    """Which column of a log holds what. `use` is told why each of the others is left."""

    def __init__(
        self, table: LogTable, times: list[Column], options: LogOptions, has_thermometer: bool, use: ColumnUse
    ) -> None:
        self._table = table
        self._options = options
        self._use = use
        # Readings whose names speak against them, in a log that has no others.
        self.last_resorts: list[Column] = []
        # How many columns could be the thermometer.
        self.candidates = 1
        named = {column.name.lower(): column for column in table.columns}
        free = [column for column in table.columns if column not in times]
        own_export = {"t90_k", "corrected_t90_k", "r_ohm", "flags", "cell"} <= named.keys()
        self.flags = named["flags"] if own_export else None
        self.currents = list(filter(is_measuring_current, free))
        if options.current_column:
            self.currents = [table.named(options.current_column, "--current-column")]
        # By the index of the readings that each follows.
        self.unit_columns = {column.index - 1: column for column in free if self._holds_units(column)}
        free = [column for column in free if column not in (*self.currents, *self.unit_columns.values())]
        if options.channel_column:
            self.channel = [table.named(options.channel_column, "--channel-column")]
        elif own_export:
            self.channel = [named[name] for name in ("cell", "run") if name in named]
        else:
            self.channel = self._channel(free)
        free = [column for column in free if column not in self.channel]
        own = "r_ohm" if has_thermometer else "t90_k" if options.corrects else "corrected_t90_k"
        if options.column or own_export:
            self.readings = [self._chosen(table.named(options.column or own, "--column"))]
            for column in free:
                use.leave(column, "not chosen" if options.column else "not needed from t90d's own export")
        else:
            self.readings = self._readings(free, has_thermometer)
        self.heating_removed = own_export and self.readings[0].unit != "ohm"
        self.corrected = own_export and self.readings[0] is named["corrected_t90_k"]
        for column in self.currents:
            use.leave(column, "a current")
        for column in self.unit_columns.values():
            use.leave(column, "units")
        if self.heating_removed:
            self.currents = []

    def unit(self, column: Column) -> str | None:
        return self._options.unit or ("kohm" if is_in_kilohms(column) else stated_unit(column))

    def current_of(self, reading: Column) -> Column | None:
        """The only one, or the only one that is named for this reading."""
        if len({tuple(self._table.sampled(column)) for column in self.currents}) <= 1:
            return next(iter(self.currents), None)
        shared = set.intersection(*(column.tags for column in self.currents))
        own = [column for column in self.currents if (column.tags - shared) & reading.tags]
        if len(own) != 1:
            raise BadInput(
                f"{self._table.path}: {' or '.join(map(str, self.currents))} could be the current of {reading}; "
                "choose one with --current-column"
            )
        return own[0]

    def _chosen(self, column: Column) -> Column:
        if not self.unit(column) and (quantity := wrong_quantity(column)):
            raise BadInput(
                f"{self._table.path}: {column} is {quantity}, which is no temperature or resistance; "
                "choose another --column, or if its header is wrong give the unit with --unit"
            )
        return column

    def _readings(self, free: list[Column], has_thermometer: bool) -> list[Column]:
        reasons = {column.index: self._why_left(column) for column in free}
        own = [column for column in free if not reasons[column.index]]
        # Such as `SPRT in bath`.
        own = own or [c for c in free if reasons[c.index] == SURROUNDINGS and names_the_cell(c)]
        # Beside another thermometer, kilohms are a thermistor's.
        own = own or [c for c in free if is_in_kilohms(c) and has_thermometer and c.kind == "number"]
        own = own or [c for c in free if reasons[c.index] == SURROUNDINGS and c.kind == "number"]
        if not own:
            own = self.last_resorts = list(filter(is_left_for_a_word, free))
        self.candidates = len(own)
        for column in free:
            if column not in own and (column.name or any(self._table.sampled(column))):
                self._use.leave(column, reasons[column.index] or "")
        resistances = [column for column in own if self.unit(column) in RESISTANCE_UNITS]
        others = [column for column in own if column not in resistances]
        if resistances and others:
            for column in others if has_thermometer else resistances:
                why = "the resistances are used instead" if has_thermometer else "no thermometer was given"
                self._use.leave(column, f"{why}; --column chooses")
        if chosen := (resistances or others) if has_thermometer else (others or resistances):
            return chosen
        left = self._use.left_in_words()
        raise BadInput(
            f"{self._table.path}: no column holds a thermometer's temperatures or resistances"
            f"{left and ': it has '}{left}; if one does, name it with --column and its unit with --unit"
        )

    def _why_left(self, column: Column) -> str | None:
        cells = self._table.sampled(column)
        if is_in_kilohms(column):
            return "kilohms, which need a thermometer and --column"
        if why := why_no_thermometer(column):
            return why
        # A thermometer may be connected late, and read nothing or an overload until then.
        if column.kind == "moment" or (column.kind == "text" and not self._may_begin_later(column)):
            return "no numbers"
        is_whole = all(self._table.number(cell) % 1 == 0 for cell in cells if cell)
        if not stated_unit(column) and COUNTER_WORDS.intersection(column.words[:1]) and is_whole:
            return "a count"
        return None

    def _may_begin_later(self, column: Column) -> bool:
        is_named = bool(stated_unit(column)) or names_a_thermometer(column)
        return is_named and len(set(self._table.sampled(column))) <= 2

    def _holds_units(self, column: Column) -> bool:
        if (
            column.kind != "text"
            or not column.index
            or self._table.columns[column.index - 1].kind != "number"
        ):
            return False
        cells = [cell for cell in self._table.sampled(column) if cell]
        if {"unit", "units"} & column.tags:
            return bool(cells)
        # Letters that take turns may as well be channels A, B and C.
        is_lettered = {"A", "B"} & set(cells) or column.tags & CHANNEL_WORDS
        return not is_lettered and sum(map(is_unit, cells)) > 0.9 * len(cells) and not column.name

    def _channel(self, free: list[Column]) -> list[Column]:
        """The one that tells most rows apart: a column of one label may stand before the real one."""
        candidates = [column for column in free if self._is_channel(column)]
        by_name = [column for column in candidates if column.tags & CHANNEL_WORDS]
        varied = [column for column in (*by_name, *candidates) if len(set(self._table.sampled(column))) > 1]
        return (varied or candidates)[:1]

    def _is_channel(self, column: Column) -> bool:
        """Labels under a channel's name; or, under any name, labels that take turns row by row."""
        labels = self._table.sampled(column)
        if column.unit or not (column.kind == "text" or all(label.isdigit() for label in labels[:20])):
            return False
        if CHANNEL_WORDS.intersection(column.words) and CHANNEL_WORDS.issuperset(
            set(column.words) - COUNTER_WORDS
        ):
            return True
        turns = len(set(labels))
        repeats = sum(label == later for label, later in zip(labels, labels[turns:], strict=False))
        changes = sum(label != later for label, later in itertools.pairwise(labels))
        return (
            not why_no_thermometer(column)
            and 1 < turns <= len(labels) / 5
            and repeats > 0.8 * (len(labels) - turns)
            and changes > 0.8 * len(labels)
        )
