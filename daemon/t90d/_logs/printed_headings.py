"""What a heading on a certificate says: the quantity, its unit, its current and its coverage."""

import re
from dataclasses import dataclass
from typing import Literal

from t90d._logs.headers import TIME_WORDS, words_of
from t90d._logs.printed_terms import (
    UNITS,
    Quantity,
    coverage_in,
    currents_in,
    plain,
    unit_of,
    without_coverage,
    without_currents,
)

# `actual` and `measured` say so in their heading. `indicated` is what the thermometer under test showed, and
# `aside` is of something else, such as the room or an error.
Standing = Literal["actual", "measured", "plain", "nominal", "indicated", "aside"]


# fmt: off
_UNCERTAINTY = re.compile(r"^(?:u[ctrw]?|ut90|unc|mu|cmc)\b|uncert|incert|\bunc\b")
_WORDS: dict[Standing, set[str]] = {
    "aside": {
        "ambient", "amb", "room", "lab", "laboratory", "air", "barometer", "barometric", "atmospheric", "error", "err",
        "deviation", "dev", "difference", "diff", "delta", "residual", "residuals", "correction", "corr", "offset",
        "drift", "change", "shift", "heating", "sh", "sd", "stdev", "stddev", "sigma", "noise", "tolerance", "limit",
        "stability", "repeatability", "resolution", "min", "max", "lead", "leads", "insulation", "resistor", "rs",
        "rref", "rstd", "head", "hydrostatic", "dt", "dr", "dw", "dp",
    },
    "nominal": {"nominal", "nom", "set", "setpoint", "sp", "target", "furnace", "approx"},
    "indicated": {"indicated", "indication", "displayed", "display", "calculated", "calc", "computed", "fit", "fitted"},
    "actual": {"actual", "true", "realized", "realised", "reference", "ref", "standard", "std"},
    "measured": {"measured", "meas", "observed"},
}
_TIME_UNITS = ("ms", "s", "min", "h", "d")
_COUNTS = TIME_WORDS | {
    "index", "no", "n", "nr", "number", "row", "seq", "scan", "count", "id", "serial", "channel", "step", "run",
}
_OF_NO_USE = {
    "voltage", "emf", "power", "humidity", "rh", "depth", "immersion", "sensitivity", "slope", "dof", "freedom",
    "weight",
}
_IN_WATTS = {"power", "heater", "heat", "heating", "output", "load", "furnace", "leistung"}
_NAMES: dict[Quantity, set[str]] = {
    "resistance": {"r", "rt", "rt90", "rx", "r0", "r1", "r2", "res", "resistance"},
    "temperature": {"t", "t90", "temp", "temperature"},
    "pressure": {"p", "pressure"},
    "current": {"i", "current", "excitation"},
}
# fmt: on
WATER = r"tpw|wtp|tp ?h2o|h2o|water|(?<=\br)tp\b|triple[ -]point|\b0[.,]010* ?°? ?c?|\b273[.,]160* ?k?"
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


def meaning_of(heading: str, unit_of_cells: str | None = None) -> Meaning:
    text = plain(heading)
    if text == "k" or re.match(r"coverage(?: factor)?\b\W*k?\W*$|k[ -]factor", text, re.IGNORECASE):
        return Meaning("coverage")
    currents = currents_in(text)
    current_ma = min(currents) if len(currents) == 1 else None
    text = without_currents(text)
    words = frozenset(words_of(text))
    if (
        _UNCERTAINTY.search(" ".join(words_of(text)))
        or text.startswith(("±", "+/-", "U95"))
        or "expanded" in words
        # A coverage factor marks an uncertainty in any language.
        or re.search(r"(?<![A-Za-z])k ?= ?\d", text)
    ):
        unit = unit_of(without_coverage(text)) or unit_of_cells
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
    if unit in _TIME_UNITS and (unit_of_cells or words & _NAMES["resistance"]):
        # As in `R, second run`.
        unit = unit_of_cells
    quantity = "other" if len(currents) > 1 else _quantity(text, words_of(bare), unit)
    if quantity in ("w", "w_r", "ratio"):
        unit = None
    return Meaning(quantity, unit, _standing(text, words, quantity), current_ma, words=words)


def _quantity(text: str, words: list[str], unit: str | None) -> Quantity:
    if re.match(r"sub[ -]?range", text, re.IGNORECASE):
        return "subrange"
    if unit in _TIME_UNITS or (not unit and words and _COUNTS.issuperset(words)):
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
    if by_unit == "temperature" and named == "resistance":
        return "other"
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
