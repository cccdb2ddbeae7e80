"""What a heading on a certificate says: the quantity, its unit, its current and its coverage."""

import math
import re
import unicodedata
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, NamedTuple

from t90d._logs.headers import TIME_WORDS, unit_in, words_of
from t90d._logs.units import TEMPERATURE_UNITS
from t90d._text import MINUS_SIGNS

Quantity = Literal[
    "temperature", "resistance", "r_tpw", "w", "w_r", "ratio", "pressure", "delta", "uncertainty",
    "coverage", "current", "subrange", "count", "other", "unknown",
]  # fmt: skip
# `actual` and `measured` say so in their heading. `indicated` is what the thermometer under test showed, and
# `aside` is of something else, such as the room or an error.
Standing = Literal["actual", "measured", "plain", "nominal", "indicated", "aside"]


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
_UNCERTAINTY = re.compile(r"^(?:u[ctrw]?|ut90|unc|mu|cmc)\b|uncert|unsicher|incert|\bunc\b")
_WORDS: dict[Standing, set[str]] = {
    "aside": {
        "ambient", "amb", "room", "lab", "laboratory", "air", "barometer", "barometric", "atmospheric", "error", "err",
        "deviation", "dev", "difference", "diff", "delta", "residual", "residuals", "correction", "corr", "offset",
        "drift", "change", "shift", "heating", "sh", "sd", "stdev", "stddev", "sigma", "noise", "tolerance", "limit",
        "stability", "repeatability", "resolution", "min", "max", "lead", "leads", "insulation", "resistor", "rs",
        "rref", "rstd", "head", "hydrostatic", "dt", "dr", "dw", "dp", "abweichung",
    },
    "nominal": {"nominal", "nom", "set", "setpoint", "sp", "target", "furnace", "approx", "soll", "sollwert"},
    "indicated": {"indicated", "indication", "displayed", "display", "calculated", "calc", "computed", "fit", "fitted"},
    "actual": {"actual", "true", "realized", "realised", "reference", "ref", "standard", "std", "ist", "istwert"},
    "measured": {"measured", "meas", "observed"},
}
_COUNTS = TIME_WORDS | {
    "index", "no", "n", "nr", "number", "row", "seq", "scan", "count", "id", "serial", "channel", "step", "run",
}
_OF_NO_USE = {
    "voltage", "emf", "power", "humidity", "rh", "depth", "immersion", "sensitivity", "slope", "dof", "freedom",
    "weight",
}
_IN_WATTS = {"power", "heater", "heat", "heating", "output", "load", "furnace", "leistung"}
_NAMES: dict[Quantity, set[str]] = {
    "resistance": {"r", "rt", "rt90", "rx", "r0", "r1", "r2", "res", "resistance", "résistance", "widerstand"},
    "temperature": {"t", "t90", "temp", "temperature", "temperatur", "température", "temperatura"},
    "pressure": {"p", "pressure", "druck", "pression"},
    "current": {"i", "current", "excitation"},
}
# fmt: on
_DECIMAL = r"\d+(?:[.,]\d+)?"
_CURRENT = re.compile(rf"(√ ?2|sqrt ?\(?2\)?|{_DECIMAL}) ?(m|[μu])a\b", re.IGNORECASE)
_ZERO_POWER = re.compile(
    r"(?:zero|\b0)[ -](?:power|current)|\bi ?= ?0(?![.,\d])|(?:corrected for|without|no) self[ -]?heating"
    r"|self[ -]?heating[ -]corrected",
    re.IGNORECASE,
)
_FACTOR = re.compile(
    rf"(?:\bk ?[=:]? ?|coverage factor(?: of| is)?[ =:]+)({_DECIMAL})|({_DECIMAL})[ -]?(?:σ|sigma)",
    re.IGNORECASE,
)
_PERCENT = re.compile(
    rf"({_DECIMAL}) ?(?:%|percent|pct)|(?<=^u) ?\(?(68|9\d(?:[.,]\d+)?)\b(?: ?%)?", re.IGNORECASE
)
# Certificates round these, and mean the whole factor.
_USUAL_FACTORS = {
    68: 1.0,
    68.3: 1.0,
    68.27: 1.0,
    95: 2.0,
    95.4: 2.0,
    95.45: 2.0,
    95.5: 2.0,
    99.7: 3.0,
    99.73: 3.0,
}
WATER = r"tpw|wtp|tp ?h2o|h2o|water|\b0[.,]010* ?°? ?c?|\b273[.,]160* ?k?"
_OVER_R_TPW = re.compile(rf"\br[^/]*/ ?r ?\(?(?:{WATER}|0\b)", re.IGNORECASE)
_SLOPE = re.compile(r"(?:ω|ohms?|\bk|°c|pa)(?: ?/ ?| per )(?:m?k|°c|m?ω|ohm|h|min|s)\b", re.IGNORECASE)
_ISOTOPE = re.compile(r"(?:δ|\bdelta|\bd) ?(d|2h|1[78]o)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Meaning:
    """`unit` is a key of UNITS, or else the name of one that is of no use here."""

    quantity: Quantity
    unit: str | None = None
    standing: Standing = "plain"
    current_ma: float | None = None
    coverage_factor: float | None = None
    words: frozenset[str] = frozenset()


def plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("∆", "Δ")).translate(MINUS_SIGNS)
    return " ".join(text.replace("_", " ").split())


def currents_in(text: str) -> set[float]:
    found = {0.0} if _ZERO_POWER.search(text) else set()
    for number, prefix in _CURRENT.findall(text):
        value = float(number.replace(",", ".")) if number[0].isdigit() else round(math.sqrt(2), 3)
        found.add(value if prefix in "mM" else value / 1000)
    return found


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


def unit_of(text: str) -> str | None:
    for unit, spelling in _SPELLINGS.items():
        if re.search(rf"(?<![^\W\d])(?:{spelling})(?!\w)", text):
            return unit
    return unit_in(text.replace("±", " "))


def meaning_of(heading: str, unit_of_cells: str | None = None) -> Meaning:
    text = plain(heading)
    if text == "k" or re.match(r"coverage(?: factor)?\b\W*k?\W*$|k[ -]factor", text, re.IGNORECASE):
        return Meaning("coverage")
    currents = currents_in(text)
    current_ma = min(currents) if len(currents) == 1 else None
    text = _ZERO_POWER.sub(" ", _CURRENT.sub(" ", text))
    words = frozenset(words_of(text))
    if (
        _UNCERTAINTY.search(" ".join(words_of(text)))
        or text.startswith(("±", "+/-", "U95"))
        or "expanded" in words
    ):
        unit = unit_of(_PERCENT.sub(" ", _FACTOR.sub(" ", text))) or unit_of_cells
        is_of_w = not unit and not words.isdisjoint(("w", "uw"))
        is_aside = re.search(WATER, text, re.IGNORECASE) or words & (_WORDS["aside"] - {"sigma", "lab"})
        quantity: Quantity = "other" if is_aside or unit == "volts" else "uncertainty"
        return Meaning(quantity, "W" if is_of_w else unit, "plain", current_ma, coverage_in(text), words)
    if found := _ISOTOPE.search(text):
        isotope = found[1].lower().replace("2h", "d")
        return Meaning("delta", "‰", words=frozenset([isotope]))
    # The °C of R(0.01 °C) is not the column's unit.
    bare = re.sub(WATER, " tpw ", text, flags=re.IGNORECASE)
    unit = unit_of(bare) or unit_of_cells
    quantity = "other" if len(currents) > 1 else _quantity(text, words_of(bare), unit)
    if quantity in ("w", "w_r", "ratio"):
        unit = None
    return Meaning(quantity, unit, _standing(text, words, quantity), current_ma, words=words)


def _quantity(text: str, words: list[str], unit: str | None) -> Quantity:
    if re.match(r"sub[ -]?range", text, re.IGNORECASE):
        return "subrange"
    if unit in ("ms", "s", "min", "h", "d") or (not unit and words and _COUNTS.issuperset(words)):
        return "count"
    if _SLOPE.search(text) or not _OF_NO_USE.isdisjoint(words[:1] if unit else words):
        return "other"
    if not {"t68", "t76", "ipts", "ipts68"}.isdisjoint(words) or re.match(r"(?i)w[^-=]{0,6}- ?(w|1\b)", text):
        return "other"
    if _OVER_R_TPW.search(text):
        return "w"
    by_unit = UNITS[unit].quantity if unit in UNITS else "other" if unit else None
    named = next((each for each, names in _NAMES.items() if not names.isdisjoint(words)), None)
    if by_unit in (None, "w"):
        if "wr" in words or re.match(r"(?i)w r(?:ef)?\b", text):
            return "other" if "w" in words[1:] else "w_r"
        if not {"w", "wt", "wt90"}.isdisjoint(words):
            return "other" if named == "pressure" or not _IN_WATTS.isdisjoint(words) else "w"
        if {"ratio", "resistance"} <= set(words) and "bridge" not in words:
            return "w"
        if "ratio" in words or re.search(r"(?i)\br\w? ?/ ?r", text):
            return "ratio"
    quantity = by_unit or named or ("unknown" if _COUNTS.isdisjoint(words) else "count")
    return "r_tpw" if quantity == "resistance" and "tpw" in words else quantity


def _standing(text: str, words: frozenset[str], quantity: Quantity) -> Standing:
    is_difference = re.search(r"[δΔ] ?[tTrRwWpP]|\b[tT](?:90)? ?- ?[tT]", text)
    if quantity != "delta" and (is_difference or not _WORDS["aside"].isdisjoint(words)):
        return "aside"
    if quantity == "temperature" and not {"uut", "dut", "reading", "readout"}.isdisjoint(words):
        return "indicated"
    if quantity in ("resistance", "r_tpw") and not {"reference", "ref", "standard", "std"}.isdisjoint(words):
        return "aside"
    for standing, names in _WORDS.items():
        if standing != "aside" and names & words:
            return standing
    return "plain"
