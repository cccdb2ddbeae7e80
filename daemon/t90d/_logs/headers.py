"""What a column's name says: its words and its unit."""

import re
from dataclasses import dataclass
from typing import Literal

from t90d._logs.languages import in_english

Kind = Literal["number", "moment", "text"]

# fmt: off
_UNITS = {
    "K": "k kelvin °k", "mK": "mk", "C": "c °c degc celsius °celsius centigrade ℃ oc",
    "F": "f °f degf fahrenheit °fahrenheit ℉",
    "ohm": "ohm ohms ω ? o", "mA": "ma", "A": "a", "Pa": "pa", "hPa": "hpa mbar", "kPa": "kpa",
    "ms": "ms msec millis milliseconds", "s": "s sec secs second seconds", "min": "min mins minute minutes",
    "h": "h hr hrs hour hours", "d": "d days",
}
# What else loggers record, by the units that they write.
_OTHER_UNITS = {
    "volts": "v vdc vac dcv acv volt volts mv mvdc mvolt mvolts millivolts µv μv uv nv kv",
    "a pressure": "pa hpa kpa mpa bar mbar psi psia psig torr mtorr mmhg inhg atm",
    "a humidity": "rh",
    "a percentage": "pct percent",
    "a power": "w mw kw watt watts",
    "a current": "a ma adc aac amp amps µa μa ua",
    "a frequency": "hz khz rpm",
    "kilohms or milliohms": "ko kω kohm kohms mω mohm",
    "a flow": "slm slpm sccm lpm",
    "a length or a mass": "m mm cm g mg kg",
    "a count": "rn counts",
    "another quantity": "ppm ppb db dbm lux lx",
}
TIME_WORDS = {
    "time", "times", "elapsed", "timestamp", "date", "datetime", "zeit", "datum", "temps", "tiempo", "epoch", "runtime",
    "uhrzeit", "zeitstempel", "heure", "hora", "fecha", "tijd", "时间", "時間", "時刻", "日時", "시간",
}
CHANNEL_WORDS = {"channel", "chan", "ch", "cell", "probe", "sensor", "input", "thermometer", "serial", "kanal", "voie"}
TEMPERATURE_WORDS = {
    "temp", "temperature", "sprt", "prt", "rtd", "thermocouple",
    "温度", "溫度", "온도",
}
# fmt: on
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_QUANTITY_OF = {word: quantity for quantity, words in _OTHER_UNITS.items() for word in words.split()}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]|(?<!^n)/\s*([^\s/(\[]+)", re.IGNORECASE)
_RATE = re.compile(
    r"(?<![a-z])(m?[klv]|(deg ?)?[cf]|[℃ω]|ohms?|m|met(er|re)s?|pa) ?/ ?(s|sec|second|min|minute|h|hr|hour)\b",
    re.IGNORECASE,
)


@dataclass
class Column:
    """One column of a log, as its header and its values show it."""

    index: int
    # Empty without a header.
    name: str
    kind: Kind
    words: list[str]
    unit: str | None
    shares_its_name: bool = False

    def __str__(self) -> str:
        if not self.name:
            return f"column {self.index + 1}"
        return (
            f"{self.name[:60]!r} in column {self.index + 1}" if self.shares_its_name else repr(self.name[:60])
        )

    @property
    def tags(self) -> set[str]:
        """Its words, with numbers apart from letters: `Time2` has `time` and `2`."""
        return {tag for word in self.words for tag in re.findall(r"\d+|\D+", word)}


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text).lower().replace("\ufffd", "°")
    spaced = in_english(re.sub("[º˚]", "°", spaced))
    return re.findall(r"°?[^\W_]+|[℃℉?]", re.sub(r"(°|\bdeg(?:rees?)?\.?)[ _]*", " °", spaced))


def unit_named(word: str) -> str | None:
    return _UNIT_OF.get(word.lower())


def unit_in(name: str) -> str | None:
    """One in brackets or after a slash; else the last word, or any that cannot be a mere letter."""
    for word in _bracketed_words(name):
        if unit := unit_named(word):
            return unit
    words = words_of(name)
    candidates = [word for word in words if len(word) > 1]
    if not _ends_in_a_label(words):
        candidates = words[-1:] + candidates
    if TEMPERATURE_WORDS.intersection(words) and TIME_WORDS.isdisjoint(words):
        # `Temp min` is no time.
        candidates = [word for word in candidates if unit_named(word) not in ("ms", "s", "min", "h", "d")]
    return next(filter(None, map(unit_named, candidates)), None)


def other_quantity(name: str) -> str | None:
    """What a column holds, if its unit is not one of a temperature, a resistance or a time."""
    if _RATE.search(name):
        return "a rate"
    for word in _bracketed_words(name):
        if word in _QUANTITY_OF or unit_named(word):
            return _QUANTITY_OF.get(word)
    words = words_of(name)
    if "%" in name:
        return "a humidity" if "rh" in words else "a percentage"
    # Outside brackets, `5 cm` and `1 mA` are more likely to say how a thermometer was used.
    quantity = None if not words or _ends_in_a_label(words) else _QUANTITY_OF.get(words[-1])
    return None if quantity in ("a length or a mass", "a current") else quantity


def is_unit(text: str) -> bool:
    """Whether that is all that a cell holds."""
    words = words_of(text)
    if len(words) == 1 and (words[0] in _UNIT_OF or words[0] in _QUANTITY_OF):
        return True
    bare = text.strip("()[] ")
    return bool(
        bare == "%" or _RATE.fullmatch(bare.lstrip("°")) or re.fullmatch("(?i)[-dhmsy:/. ]{5,}", bare)
    )


def _bracketed_words(name: str) -> list[str]:
    insides = [words_of(found[1] or found[2] or "") for found in _BRACKETED.finditer(name)]
    return [words[0] for words in insides if len(words) == 1 or words[1:] in (["dc"], ["ac"])]


def _ends_in_a_label(words: list[str]) -> bool:
    """`Sensor C` and `Temp A` name channels, `Type K` a thermocouple, and `n/a` nothing."""
    if len(words) < 2 or len(words[-1]) > 1:
        return False
    if words[-2] in TEMPERATURE_WORDS:
        return words[-1] not in "kcf℃℉ω?o"
    return words[-2] in (*CHANNEL_WORDS, "n", "type")
