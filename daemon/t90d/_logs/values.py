"""A table's numbers, however they are written."""

import contextlib
import functools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np

from t90d._text import MINUS_SIGNS
from t90d_its90._numbers import Array

Decimal = Literal[".", ","]

# Instruments send 9.9E37 and the like for an overload.
_OVERLOAD = 1e15
_NUMBER = re.compile(
    r"((?:[+-] *)?(?:\d[\d.,' ]*|[.,]\d+))([eE][+-]?\d{1,3})?\s*(°?[CFK]|mK|Ω|[Oo]hms?|O|mA|s)?", re.ASCII
)
_GROUPED = {
    mark: re.compile(rf"[+-]?\d{{1,3}}([{other}' ]\d{{3}})+(\{mark}\d*)?") for mark, other in (".,", ",.")
}
_SPACES = MINUS_SIGNS | str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\u2126": "Ω", "º": "°"}
)


@functools.cache
def number_reader(decimal: Decimal) -> Callable[[str], float]:
    """Gives NaN for whatever is not a reading."""

    def read(text: str) -> float:
        try:
            if "_" in text or (decimal == "," and "." in text):
                raise ValueError(text)
            value = float(text.replace(",", ".") if decimal == "," else text)
        except ValueError:
            value = _dressed_number(text, decimal) if text else math.nan
        return value if abs(value) < _OVERLOAD else math.nan

    return read


def read_numbers(cells: Sequence[str], decimal: Decimal) -> Array:
    """What `number_reader` gives for each, and faster where all are plain."""
    joined = "".join(cells)
    if "_" not in joined and (decimal == "." or "." not in joined):
        plain = cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
        with contextlib.suppress(ValueError):
            values = np.fromiter(map(float, plain), np.float64, len(cells))
            return np.where(np.abs(values) < _OVERLOAD, values, np.nan)
    return np.fromiter(map(number_reader(decimal), cells), np.float64, len(cells))


def _dressed_number(text: str, decimal: Decimal) -> float:
    """With a Unicode minus, grouped digits or a unit after it."""
    if not (found := _NUMBER.fullmatch(unicodedata.normalize("NFKC", text.translate(_SPACES)).strip())):
        return math.nan
    digits = re.sub("^([+-]) +", r"\1", found[1].strip())
    other = "," if decimal == "." else "."
    if _GROUPED[decimal].fullmatch(digits):
        digits = re.sub(f"[{other}' ]", "", digits)
    whole, mark, fraction = digits.partition(decimal)
    try:
        return (
            math.nan
            if other in digits
            else float(f"{whole}{'.' * len(mark)}{fraction.replace(' ', '')}{found[2] or ''}")
        )
    except ValueError:
        return math.nan


def unit_after_number(text: str) -> str | None:
    found = _NUMBER.fullmatch(text.translate(_SPACES).strip())
    return found[3] if found else None


def looks_numeric(text: str) -> bool:
    return not math.isnan(number_reader(".")(text)) or not math.isnan(number_reader(",")(text))


def decimal_mark(cells: Iterable[str]) -> Decimal | None:
    """None when both marks occur and neither shows itself to be the decimal one, as 1,234 beside 1.234."""
    certain = {".": 0, ",": 0}
    seen = set()
    for text in cells:
        found = _NUMBER.fullmatch(text.translate(_SPACES).strip())
        marks = re.findall("[.,]", found[1]) if found else []
        if found and marks and marks.count(marks[-1]) == 1:
            seen.add(marks[-1])
            certain[marks[-1]] += (
                len(marks) > 1
                or bool(found[2])
                or not re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", found[1].strip())
            )
    if certain["."] != certain[","]:
        return "." if certain["."] > certain[","] else ","
    return None if len(seen) == 2 else "," if seen == {","} else "."
