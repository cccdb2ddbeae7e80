"""A date or a time of day, however it is written."""

import functools
import math
import re
from datetime import date
from typing import NamedTuple

from t90d._logs.values import looks_numeric

LONGEST_MOMENT_CHARS = 64

_HALF_DAY = r"\s*(?:(?P<half>[ap])(?:\.?m\.?)?)?"
_ZONE = r"\s*(?:Z|UTC|GMT|(?-i:[A-Z]{1,3}T))?\s*(?P<zone>[+-]\d\d(?::?\d\d)?)?"
_CLOCK = r"(?P<h>\d{1,4}):(?P<m>\d\d?)(?::(?P<s>\d\d?))?(?P<fraction>[.,]\d+|:\d{3})?" + _HALF_DAY
_OTHER_CLOCK = (
    r"(?P<h>\d\d?)(?P<mark>[-._ :])(?P<m>[0-5]\d)(?P=mark)(?P<s>[0-5]\d)(?P<fraction>[-.,_:]\d+)?" + _HALF_DAY
)
_DATE = r"(?P<date>.{6,}?)[-\sT_,;:/@]+"
# Long enough that a year and a month alone are not taken for it.
_LONG_DATE = r"(?P<date>.{8,}?)[-\sT_,;:/@]+"
# The first that fits, and whose date is one, is taken.
_FORMS = [
    re.compile(form, re.IGNORECASE | re.ASCII)
    for form in (
        _CLOCK + _ZONE,
        _DATE + _CLOCK + _ZONE,
        _LONG_DATE + _OTHER_CLOCK + _ZONE,
        _CLOCK + r"[\s,;_]+(?P<date>.{6,})",
        _OTHER_CLOCK.replace("[-._ :]", "[-._]"),
    )
]
_DAYS_ELAPSED = re.compile(
    r"(?:(\d{1,3})(?: ?d(?:ays?)?,? ?|\.)|(\d{3}):|(\d\d?):(?=.*[.,]))(\d\d?:\d\d:\d\d(?:[.,]\d+)?)", re.ASCII
)
# Each turns a rarer spelling into a usual one.
_RESPELLINGS = [
    (re.compile(pattern, re.ASCII), usual)
    for pattern, usual in (
        (r"^(20\d\d)([01]\d)([0-3]\d)(?=[T_ -]?\d{6}(?!\d)|[T_ -]\d\d?[-:._])[T_ -]?", r"\1-\2-\3 "),
        (r"(?<=\d\d[T_ ])([0-2]\d)([0-5]\d)([0-5]\d)(?=(?:[.,]\d+)?(?:Z|[+-]\d{4})?$)", r"\1:\2:\3"),
        (r"^(\d{4}) ?[年년.] ?(\d\d?) ?[月월.] ?(\d\d?) ?[日일.]? ?(?<!\d)", r"\1-\2-\3 "),
        (r"(\d\d?) ?[h時时시] ?(\d\d?) ?(?:min|[m分분]) ?(\d\d?(?:[.,]\d+)?) ?[s秒초]", r"\1:\2:\3"),
        (r"(?:午前|上午|오전) ?(.+)", r" \1 AM"),
        (r"(?:午後|下午|오후) ?(.+)", r" \1 PM"),
        (r"^(\D+\d\d?) (\d\d:\d\d:\d\d\S*)(?: [A-Z]+)? (\d{4})$", r"\1 \3 \2"),
    )
]
# English, then what German, French, Spanish, Italian, Dutch and Portuguese spell otherwise.
_MONTH_NAMES = (
    "jan ene gen; feb fév fev; mar mär mrz mrt; apr avr abr; may mai mag mei; jun juin giu; "
    "jul juil lug; aug aoû ago; sep set; oct okt ott out; nov; dec dez déc dic"
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split(";"), 1) for name in names.split()}
_UNIX_DAY = date(1970, 1, 1).toordinal()


class Moment(NamedTuple):
    """Days since 1970 if the day, the month or the year comes first, NaN where that cannot be; then seconds."""

    days: tuple[float, ...] | None
    seconds: float | None


def is_value(text: str) -> bool:
    return looks_numeric(text) or read_moment(text) is not None


def read_moment(text: str) -> Moment | None:
    text = " ".join(text.split())
    if len(text) >= LONGEST_MOMENT_CHARS or re.fullmatch(r"\D*|[+-]?\d{1,13}([.,]\d*)?", text):
        return None
    if elapsed := _DAYS_ELAPSED.fullmatch(text):
        within_day = _usual_moment(elapsed[4])
        days = int(elapsed[1] or elapsed[2] or elapsed[3])
        return within_day and Moment(None, 86400 * days + (within_day.seconds or 0.0))
    if moment := _usual_moment(text):
        return moment
    respelt = text
    for pattern, usual in _RESPELLINGS:
        respelt = pattern.sub(usual, respelt)
    return _usual_moment(respelt.strip()) if respelt != text else None


def _usual_moment(text: str) -> Moment | None:
    if text.count(":") != 2 and (days := _read_date(text)):
        return Moment(days, None)
    for form in _FORMS:
        if found := form.fullmatch(text):
            parts = found.groupdict()
            days = _read_date(parts["date"]) if "date" in parts else None
            if days or "date" not in parts:
                return Moment(days, _seconds(parts))
    return None


def _seconds(parts: dict[str, str]) -> float:
    fields = [int(parts["h"]), int(parts["m"]), int(parts["s"] or 0)]
    if parts["fraction"] and not parts["s"]:
        fields = [0, *fields[:2]]
    hours, minutes, seconds = fields
    if parts["half"]:
        hours = hours % 12 + 12 * (parts["half"] in "pP")
    total_s = 60 * minutes + seconds + float("0." + (parts["fraction"] or "")[1:]) + 3600 * hours
    if zone := parts.get("zone"):
        total_s -= int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))
    return total_s


@functools.lru_cache(maxsize=1024)
def _read_date(text: str) -> tuple[float, ...] | None:
    words = re.findall(r"[^\W\d_]+", text.lower())
    months = [month for word in words if (month := _MONTHS.get(word[:4]) or _MONTHS.get(word[:3]))]
    numbers = re.findall(r"[0-9]+", text)
    if months and len(numbers) == 2 and min(map(len, numbers)) <= 2 and ":" not in text:
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        orders = [(year, months[-1], day)] * 3
    elif (
        not re.fullmatch(
            r"([A-Za-z]{2,9}[.,]? )?(\d{1,4}([-/._])\d\d?\3\d{1,4}\.?|\d{4}([ :])\d\d\4\d\d)", text
        )
        or len(numbers) != 3
    ):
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
