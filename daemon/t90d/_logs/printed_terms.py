"""Units, measuring currents and coverage factors, as certificates write them."""

import math
import re
import unicodedata
from statistics import NormalDist
from typing import Literal, NamedTuple

from t90d._logs.headers import unit_in
from t90d._logs.languages import in_english
from t90d._logs.units import TEMPERATURE_UNITS
from t90d._text import MINUS_SIGNS

Quantity = Literal[
    "temperature", "resistance", "r_tpw", "w", "w_r", "ratio", "pressure", "delta", "uncertainty",
    "coverage", "current", "subrange", "count", "other", "unknown",
]  # fmt: skip


class Unit(NamedTuple):
    """`factor` and `zero` lead to kelvins, ohms, pascals or milliamperes."""

    quantity: Quantity
    factor: float = 1.0
    zero: float = 0.0


_TORR_PA = 101325 / 760
UNITS = {
    **{name: Unit("temperature", *scale) for name, scale in TEMPERATURE_UNITS.items()},
    "µK": Unit("temperature", 1e-6),
    **{f"{p}ohm": Unit("resistance", f) for p, f in (("", 1.0), ("k", 1e3), ("m", 1e-3), ("µ", 1e-6))},
    **{f"{p}Pa": Unit("pressure", f) for p, f in (("", 1.0), ("h", 1e2), ("k", 1e3), ("M", 1e6))},
    "bar": Unit("pressure", 1e5),
    "Torr": Unit("pressure", _TORR_PA),
    "mTorr": Unit("pressure", _TORR_PA / 1000),
    "mmHg": Unit("pressure", 133.322387415),
    "psi": Unit("pressure", 6894.757293168),
    "atm": Unit("pressure", 101325.0),
    "mA": Unit("current"),
    "µA": Unit("current", 1e-3),
    "A": Unit("current", 1e3),
    "‰": Unit("delta"),
    "ppm": Unit("other", 1e-6),
    "W": Unit("w"),
}
# fmt: off
# Those that a log's header cannot have, or that it would take for another. Letter case counts in the first two.
_SPELLINGS = {
    "MΩ": "MΩ|MOhms?", "mPa": "mPa", "kohm": "(?i:k ?(?:ω|ohms?))", "mohm": "(?i:(?:m|milli)(?:ω|ohms?)|m[?])",
    "µohm": "(?i:(?:[μu]|micro)(?:ω|ohms?)|μ[?])", "µK": "(?i:[μu]k|microkelvins?)", "mK": "(?i:m° ?c|millikelvins?)",
    "MPa": "(?i:mpa)", "bar": "(?i:bara?)", "Torr": "(?i:torr)", "mTorr": "(?i:mtorr)", "mmHg": "(?i:mm ?hg)",
    "psi": "(?i:psia?)", "atm": "(?i:atm)(?=[)\\]]|$)", "µA": "[μu]A", "‰": "‰|(?i:per ?mil+e?)", "ppm": "(?i:ppm)",
    "volts": "(?i:[mμun]?v(?:dc|ac)?|(?:milli|micro)?volts?)", "watts": "(?i:[mμu]w|watts?)",
    "a unit that is not read": "(?i:psig|barg|in ?hg|[cm]m ?h2o|[cm]m)|%",
}
# Certificates round these percentages, and mean the whole factor.
_USUAL_FACTORS = {68: 1.0, 68.3: 1.0, 68.27: 1.0, 95: 2.0, 95.4: 2.0, 95.45: 2.0, 95.5: 2.0, 99.7: 3.0, 99.73: 3.0}
# fmt: on
_LONGEST_TEXT = 1000
_DECIMAL = r"(?<!\d)\d+(?:[.,]\d+)?"
_CURRENT = re.compile(rf"(√ ?2|sqrt ?\(?2\)?|{_DECIMAL}) ?(m|[μu])a(?![a-z\d])", re.IGNORECASE)
_CURRENT_AFTER_ITS_UNIT = re.compile(rf"current ?[(\[/]? ?(m)a[)\]]?[ =:;,]+({_DECIMAL})", re.IGNORECASE)
_ZERO_POWER = re.compile(
    r"(?:zero|\b0)[ -](?:power|current)|\bi ?= ?0(?![.,\d])|(?:corrected for|without|no) self[ -]?heating"
    r"|self[ -]?heating[ -]corrected|(?:power|current) zero",
    re.IGNORECASE,
)
# These speak of zero power only to deny it.
_NOT_CORRECTED = re.compile(
    r"(?:\b(?:not|no|without|nicht|ohne|non|pas|sans|sin)\b(?: \w+){0,2}? |\bun)"
    r"(?:correct|corrig|korrig|adjust|extrapol)"
    r"[^.,;()1-9]{0,30}?(?:self[ -]?heating|(?:zero|\b0)[ -](?:power|current|ma)|(?:power|current) zero)"
    r"|\b(?:no|without) (?:self[ -]?heating|zero[ -](?:power|current)) (?:correction|adjustment|extrapolation)"
    r"|\bnot (?:at )?(?:zero[ -](?:power|current)|self[ -]?heating[ -]corrected)",
    re.IGNORECASE,
)
_FACTOR = re.compile(
    rf"(?:\bk ?[=:]? ?|(?<![a-z])k ?= ?|coverage factor(?: of| is)?[ =:;,]+)({_DECIMAL})|({_DECIMAL})[ -]?(?:σ|sigma)",
    re.IGNORECASE,
)
_PERCENT = re.compile(
    rf"({_DECIMAL}) ?(?:%|percent|pct)|(?<=^u) ?\(?(68|9\d(?:[.,]\d+)?)\b(?: ?%)?", re.IGNORECASE
)


def plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:_LONGEST_TEXT].replace("º", "°").replace("∆", "Δ")).translate(
        MINUS_SIGNS
    )
    text = in_english(" ".join(text.replace("_", " ").split()))
    # A program that makes words of a heading parts `mK` too.
    return re.sub(r"\b[mM] ([KA])\b", r"m\1", text)


def currents_in(text: str) -> set[float]:
    text = _NOT_CORRECTED.sub(" ", text)
    found = {0.0} if _ZERO_POWER.search(text) else set()
    turned = [(number, prefix) for prefix, number in _CURRENT_AFTER_ITS_UNIT.findall(text)]
    for number, prefix in turned or _CURRENT.findall(text):
        value = float(number.replace(",", ".")) if number[0].isdigit() else round(math.sqrt(2), 3)
        found.add(value if prefix in "mM" else value / 1000)
    return found


def without_currents(text: str) -> str:
    return _ZERO_POWER.sub(" ", _CURRENT.sub(" ", _NOT_CORRECTED.sub(" ", text)))


def is_same_current(one_ma: float, other_ma: float) -> bool:
    """√2 mA is written 1.4, 1.41 or 1.414."""
    return math.isclose(one_ma, other_ma, rel_tol=0.011)


def coverage_in(text: str) -> float | None:
    if found := _FACTOR.search(text):
        return float((found[1] or found[2]).replace(",", "."))
    for each in _PERCENT.findall(text):
        if 60 < (percent := float("".join(each).replace(",", "."))) < 100:
            return _USUAL_FACTORS.get(percent) or NormalDist().inv_cdf(0.5 + percent / 200)
    return None


def without_coverage(text: str) -> str:
    return _PERCENT.sub(" ", _FACTOR.sub(" ", text))


def unit_of(text: str) -> str | None:
    for unit, spelling in _SPELLINGS.items():
        if re.search(rf"(?<![^\W\d])(?:{spelling})(?!\w)", text):
            return unit
    return unit_in(text.replace("±", " "))
