"""Whether a column's header lets it be the thermometer in the cell."""

import re

from t90d._logs.headers import (
    CHANNEL_WORDS,
    TEMPERATURE_WORDS,
    Column,
    other_quantity,
    unit_in,
    unit_named,
    words_of,
)
from t90d._logs.languages import in_english
from t90d._logs.units import TEMPERATURE_UNITS

RESISTANCE_UNITS = ("ohm", "kohm", "ratio", "W")

# fmt: off
# These count only where the header names no unit of temperature or resistance.
_QUANTITIES = {
    "volts": "volt volts voltage emf supply batt battv battery vbat vcc vsupply vin vout vref",
    "a pressure": "pressure press patm baro barometer vacuum",
    "a humidity": "humidity humid hum rh",
    "a power": "power output duty heater",
    "a current": "current excitation",
    "a flow": "flow",
    "a length or a mass": "depth immersion height position mass weight",
    "a status": "alarm alarms status state flag flags valve relay dio totalizer schema",
}
# These have a temperature's unit, and are no reading.
_DERIVED = {
    "a set point": "set setpoint setp sp sv target nominal demand limit alarm",
    "a humidity": "dew dewpoint",
    "a statistic": "u sd std stdev stddev sdev sigma uncertainty noise min max minimum maximum spread",
    "a difference": "delta δ δt dt diff difference dev deviation error residual drift slope gradient offset "
    "correction corrections",
}
_SURROUNDINGS = {
    "control", "controller", "bath", "furnace", "oven", "block", "heater", "zone", "jacket", "shield",
    "chiller", "cooler", "ambient", "amb", "room", "air", "panel", "ptemp", "cj", "cjc", "junction", "internal",
    "board", "resistor", "rs",
}
COUNTER_WORDS = {"index", "no", "n", "nr", "number", "sample", "record", "row", "seq", "scan", "count", "id", "name"}
# fmt: on
_RESISTANCE_WORDS = {"r", "resistance", "res"}
_CURRENT_WORDS = {"current", "i", "excitation"}
_AT_A_CURRENT = re.compile(r"(?<![A-Za-z\d])\d[\d.,]* ?mA")
_KILOHMS = re.compile(r"(?<![^\W\d_])k ?(?:ω|ohms?)\b", re.IGNORECASE)
# Unlike `Set 1`, `U` or `Output`, these cannot be a home-made name for a thermometer.
_BEYOND_DOUBT = re.compile(r"set ?point|\b(?:volts?|voltage|emf|pressure|humidity)\b")
_IN_THE_CELL = {"sprt", "cell", "sample"}
SURROUNDINGS = "the cell's surroundings"


def stated_unit(column: Column) -> str | None:
    """Of a temperature or a resistance."""
    if "ratio" in column.words:
        return "ratio"
    if column.words == ["w"] or (
        column.words[-1:] == ["w"] and {"sprt", "prt"}.issuperset(column.words[:-1])
    ):
        return "W"
    if other_quantity(column.name):
        return None
    if column.unit in (*TEMPERATURE_UNITS, "ohm"):
        return column.unit
    return "ohm" if _RESISTANCE_WORDS.intersection(column.words) else None


def wrong_quantity(column: Column) -> str | None:
    """What it holds, if that is neither a temperature nor a resistance."""
    if stated_unit(column):
        return None
    if quantity := other_quantity(column.name):
        return quantity
    if TEMPERATURE_WORDS & column.tags:
        return "volts" if {"volt", "volts", "voltage", "emf"} & column.tags else None
    # Outside brackets, a lone A is more often a channel's letter.
    if column.unit not in (None, "A") and not _AT_A_CURRENT.search(column.name):
        return "a current" if column.unit == "mA" else f"in {column.unit}"
    return _listed(column, _QUANTITIES)


def why_no_thermometer(column: Column) -> str | None:
    quantity = wrong_quantity(column)
    derived = _listed(column, _DERIVED)
    # `Current set point` is no current.
    if derived == "a set point" and quantity != "a status":
        return derived
    return quantity or derived or (SURROUNDINGS if _SURROUNDINGS & _stems(column) else None)


def is_in_kilohms(column: Column) -> bool:
    return bool(_KILOHMS.search(column.name))


def is_left_for_a_word(column: Column) -> bool:
    """Whether only a word such as `max` or `delta` speaks against it, and no unit."""
    if column.kind != "number" or other_quantity(column.name) or _BEYOND_DOUBT.search(" ".join(column.words)):
        return False
    return bool(why_no_thermometer(column)) and column.unit in (None, "ohm", *TEMPERATURE_UNITS)


def names_the_cell(column: Column) -> bool:
    return bool(column.tags & _IN_THE_CELL)


def may_be_a_furnace(column: Column) -> bool:
    """Whether its name has a word that is not known, and none that puts it in the cell."""
    known = {
        *TEMPERATURE_WORDS,
        *CHANNEL_WORDS,
        "tc",
        "pt",
        "resistance",
        "res",
        "ratio",
        "value",
        "reading",
        "avg",
        "in",
    }
    unknown = [
        tag
        for tag in column.tags - known
        if not (unit_named(tag) or tag.isdigit() or (tag.isascii() and not tag[1:]))
    ]
    return bool(unknown) and not names_the_cell(column)


def why_no_channel(label: str) -> str | None:
    """For channels in rows, whose labels stand in for a header."""
    return (
        why_no_thermometer(Column(0, label, "number", words_of(label), unit_in(label))) if label[1:] else None
    )


def names_a_thermometer(column: Column) -> bool:
    return bool(column.tags & {*TEMPERATURE_WORDS, *CHANNEL_WORDS, "t", "tc", "pt", "sample"})


def is_measuring_current(column: Column) -> bool:
    """The thermometer's, and not a heater's or a transmitter's."""
    of_another = {
        "set",
        "loop",
        "supply",
        "output",
        "fan",
        "motor",
        "peltier",
        "temp",
        "temperature",
        *_SURROUNDINGS,
    }
    if column.kind != "number" or of_another & column.tags or stated_unit(column):
        return False
    if _AT_A_CURRENT.search(column.name) and _CURRENT_WORDS.isdisjoint(column.tags):
        return False
    by_name = not _CURRENT_WORDS.isdisjoint(column.words[:1]) and not other_quantity(column.name)
    is_in_amperes = column.unit == "A" and not _CURRENT_WORDS.isdisjoint(column.words[:1])
    return column.unit == "mA" or is_in_amperes or (by_name and not column.unit)


def _stems(column: Column) -> set[str]:
    """Its tags, and what is left of such as `Tset` and `bathtemp`."""
    stems = column.tags | {in_english(re.sub("^(temp|t)(?=...)|temp$", "", tag)) for tag in column.tags}
    # A bridge's ratio, Rx/Rs, is no reading of the resistor.
    stems -= {"rs"} if re.search(r"(?i)/ ?rs\b", column.name) else set()
    # National Instruments names a channel `Dev1/ai0`, which is no deviation.
    return stems - {"dev"} if re.search(r"(?i)\bdev\d+[/_]ai\d", column.name) else stems


def _listed(column: Column, words_by_meaning: dict[str, str]) -> str | None:
    tags = _stems(column)
    return next((meaning for meaning, words in words_by_meaning.items() if tags & set(words.split())), None)
