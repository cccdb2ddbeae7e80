"""What a table's header says: which row it is, and each column's name and unit."""

import itertools
import re
from dataclasses import dataclass
from typing import Literal

from t90d._logs.values import looks_numeric

Kind = Literal["number", "moment", "text"]

# fmt: off
_UNITS = {
    "K": "k kelvin", "mK": "mk", "C": "c °c degc celsius ℃ oc", "F": "f °f degf fahrenheit ℉",
    "ohm": "ohm ohms ω ? o", "mA": "ma", "A": "a", "Pa": "pa", "hPa": "hpa mbar", "kPa": "kpa",
    "ms": "ms", "s": "s sec secs second seconds", "min": "min mins minute minutes", "h": "h hr hrs hour hours",
    "d": "d days",
}
TIME_WORDS = {
    "time", "times", "elapsed", "timestamp", "date", "datetime", "zeit", "datum", "temps", "tiempo", "epoch", "runtime",
}
CHANNEL_WORDS = {"channel", "chan", "ch", "cell", "probe", "sensor", "input", "thermometer", "serial", "kanal", "voie"}
# fmt: on
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_HEADER_WORDS = (
    TIME_WORDS | CHANNEL_WORDS | {"t", "t90", "temp", "temperature", "r", "resistance", "ratio", "point"}
)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]|(?<!^n)/\s*([^\s/(\[]+)", re.IGNORECASE)


@dataclass
class Column:
    """One column of a log, as its header and its values show it."""

    index: int
    # Empty without a header.
    name: str
    kind: Kind
    words: list[str]
    unit: str | None

    def __str__(self) -> str:
        return repr(self.name[:60]) if self.name else f"column {self.index + 1}"


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text).lower().replace("º", "°").replace("\ufffd", "°")
    return re.findall(r"°?[^\W_]+|[℃℉?]", re.sub(r"(°|\bdeg(?:rees?)?\.?)[ _]*", " °", spaced))


def unit_named(word: str) -> str | None:
    return _UNIT_OF.get(word.lower())


def unit_in(name: str) -> str | None:
    """One in brackets or after a slash; else the last word, or any that cannot be a mere letter."""
    for found in _BRACKETED.finditer(name):
        inside = words_of(found[1] or found[2] or "")
        if len(inside) == 1 and (unit := unit_named(inside[0])):
            return unit
    words = words_of(name)
    # `Sensor C` names a channel, and `n/a` nothing.
    lettered = len(words) > 1 and len(words[-1]) == 1 and words[-2] in (*CHANNEL_WORDS, "n")
    candidates = [word for word in words if len(word) > 1]
    if not lettered:
        candidates = words[-1:] + candidates
    return next(filter(None, map(unit_named, candidates)), None)


def find_header(above: list[list[str]], width: int, by_spaces: bool) -> tuple[list[str], int]:
    """From the rows above the first sound one: the names, and how many of the rows come before the data.

    The header is the row with the most familiar names, so that a first row with a bad value is not taken for it.
    """
    rows = [
        [cell.strip().lstrip("#% ") for cell in (_joined_words(cells) if by_spaces else cells)]
        for cells in above
    ]
    candidates = [
        index for index, row in enumerate(rows) if sum(map(bool, row)) >= min(2, width) and not _is_units(row)
    ]
    candidates = candidates or [index for index, row in enumerate(rows) if _is_units(row)]
    if not candidates:
        return [], len(above)
    best = max(candidates, key=lambda index: (len(rows[index]) >= width - 1, familiarity(rows[index]), index))
    names = rows[best]
    end = best + 1
    if end < len(rows) and _is_units(rows[end]):
        pairs = itertools.zip_longest(names, rows[end][: len(names)], fillvalue="")
        names = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
        end = end + 1
    while end < len(rows) and not any(map(str.isalnum, "".join(rows[end]))):
        end += 1
    return names, end


def familiarity(names: list[str]) -> int:
    known = (bool(unit_in(name)) + bool(_HEADER_WORDS.intersection(words_of(name))) for name in names)
    return sum(known) - sum(map(looks_numeric, names))


def _is_units(cells: list[str]) -> bool:
    words = [words_of(cell) for cell in cells if cell]
    return sum(len(each) == 1 and unit_named(each[0]) is not None for each in words) * 2 >= max(len(words), 1)


def _joined_words(tokens: list[str]) -> list[str]:
    """Between spaces, `Temperature (°C)` is one name."""
    names: list[str] = []
    is_units = _is_units(tokens)
    for token in tokens:
        if names and not is_units and (token[:1] in "([/" or names[-1].endswith("/")):
            names[-1] += " " + token
        elif token != "#":
            names.append(token)
    return names
