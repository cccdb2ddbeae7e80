"""One cell of a table: a number, a date or a time of day, however it is written."""

import functools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date
from typing import Literal, NamedTuple

from t90d._text import MINUS_SIGNS

Decimal = Literal[".", ","]

# Instruments send 9.9E37 and the like for an overload.
_OVERLOAD = 1e15
_NUMBER = re.compile(
    r"([+-]?(?:\d[\d.,' ]*|[.,]\d+))([eE][+-]?\d{1,3})?\s*(°?[CFK]|Ω|[Oo]hms?|O|mA|s)?", re.ASCII
)
_GROUPED = {
    mark: re.compile(rf"[+-]?\d{{1,3}}([{other}' ]\d{{3}})+(\{mark}\d*)?") for mark, other in (".,", ",.")
}
_SPACES = MINUS_SIGNS | str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\u2126": "Ω", "º": "°"}
)
_CLOCK = re.compile(
    r"(?:^|[\sT_,]+)(\d{1,4}):(\d\d)(?::(\d\d))?([.,]\d+)?\s*([ap])?(?:\.?m\.?)?\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_COMPACT = re.compile(r"^(20\d\d)([01]\d)([0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(?=Z?$)")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_UNIX_DAY = date(1970, 1, 1).toordinal()


class Moment(NamedTuple):
    """Days since 1970 if the day, the month or the year comes first, NaN where that cannot be; then seconds."""

    days: tuple[float, ...] | None
    seconds: float | None


def number_reader(decimal: Decimal) -> Callable[[str], float]:
    """Gives NaN for whatever is not a reading."""

    def read(text: str) -> float:
        try:
            if "_" in text or (decimal == "," and "." in text):
                raise ValueError(text)
            value = float(text.replace(",", ".") if decimal == "," else text)
        except ValueError:
            value = _dressed_number(text, decimal)
        return value if abs(value) < _OVERLOAD else math.nan

    return read


def _dressed_number(text: str, decimal: Decimal) -> float:
    """With a Unicode minus, grouped digits or a unit after it."""
    if not (found := _NUMBER.fullmatch(unicodedata.normalize("NFKC", text.translate(_SPACES)).strip())):
        return math.nan
    digits = found[1].strip()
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


def read_moment(text: str) -> Moment | None:
    text = _COMPACT.sub(r"\1-\2-\3 \4:\5:\6", text.strip())
    if not (clock := _CLOCK.search(text) if len(text) < 64 else None):
        days = _read_date(text) if len(text) < 64 else None
        return Moment(days, None) if days else None
    hours, minutes, seconds, fraction, half_day, zone = clock.groups()
    if fraction and not seconds:
        seconds = minutes
        minutes = hours
        hours = "0"
    total_s = int(minutes) * 60 + int(seconds or 0) + (float("0." + fraction[1:]) if fraction else 0.0)
    total_s += 3600 * (int(hours) % 12 + 12 * (half_day in "pP") if half_day else int(hours))
    if zone and zone[0] in "+-":
        total_s -= int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))
    if not clock.start():
        return Moment(None, total_s)
    days = _read_date(text[: clock.start()])
    return Moment(days, total_s) if days else None


@functools.lru_cache(maxsize=1024)
def _read_date(text: str) -> tuple[float, ...] | None:
    words = [word for word in re.findall("[a-z]+", text.lower()) if word[:3] in _MONTHS]
    numbers = re.findall(r"[0-9]+", text)
    if words and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        orders = [(year, _MONTHS.index(words[0][:3]) + 1, day)] * 3
    elif not re.fullmatch(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\.?", text, re.ASCII):
        return None
    elif len(numbers[0]) == 4:
        orders = [(numbers[0], int(numbers[1]), numbers[2])] * 3
    else:
        orders = [
            (numbers[2], int(numbers[1]), numbers[0]),
            (numbers[2], int(numbers[0]), numbers[1]),
            (numbers[0], int(numbers[1]), numbers[2]),
        ]
    days = tuple(_days(*order) for order in orders)
    return None if all(map(math.isnan, days)) else days


def _days(year: str, month: int, day: str) -> float:
    try:
        return date(int(year) + 2000 * (len(year) <= 2), month, int(day)).toordinal() - _UNIX_DAY
    except (ValueError, OverflowError):
        return math.nan
