"""A fixed point as a certificate labels it: `Sn FP`, `TPHg`, `Triple point of water` or `WTP (start)`."""

import re
from typing import NamedTuple

from t90d._logs.printed_terms import plain
from t90d_its90 import FixedPoint
from t90d_its90._fixed_points import point_named

# fmt: off
_STATES = {
    "tp": "triple", "triple": "triple", "fp": "freezing", "freezing": "freezing", "freeze": "freezing",
    "mp": "melting", "melting": "melting", "melt": "melting", "bp": "vapour", "nbp": "vapour", "boiling": "vapour",
    "vp": "vapour",
    # Erstarrungspunkt, Schmelzpunkt, point de congélation, punto de solidificación and point de fusion.
    "ep": "freezing", "sp": "melting", "pc": "freezing", "ps": "freezing", "pf": "melting",
}
_LAST = {"end", "final", "last", "after", "post"}
_FILLERS = _LAST | {
    "start", "initial", "first", "before", "pre", "begin", "repeat", "check", "run", "no", "point", "pt", "fixed",
    "of", "the", "at", "cell", "equilibrium", "r", "von", "des", "de", "du", "del", "l",
}
# fmt: on
_TEMPERATURE = re.compile(r"([+-]?\d+(?:[.,](\d+))?) ?(°? ?c|k)\b")
_JOINED = re.compile(r"(tp|fp|mp)(\w+)|(\w+)(tp|fp|mp)")


class Label(NamedTuple):
    """`is_defined` is false for such as gallium's triple point, which is 2 mK from the scale's melting point."""

    point: FixedPoint
    is_defined: bool = True
    # Of a water reading: whether it closes the calibration, and the point that it followed.
    is_last: bool = False
    after: FixedPoint | None = None


def read_label(text: str) -> Label | None:
    text = plain(text[:100]).lower()
    if point := point_named(text):
        return Label(point)
    stated = _TEMPERATURE.search(text)
    words = re.findall(r"[^\W_]+", _TEMPERATURE.sub(" ", text).replace("e-h2", "h2"))
    points = []
    states = set()
    for word in words:
        if point := point_named(word):
            points.append(point)
        elif word in _STATES:
            states.add(_STATES[word])
        elif (found := _JOINED.fullmatch(word)) and (point := point_named(found[2] or found[3])):
            points.append(point)
            states.add(_STATES[found[1] or found[4]])
        elif word not in _FILLERS and not word.isdigit():
            return None
    points = list(dict.fromkeys(points))
    if (
        len(points) == 2
        and points[0].symbol == "H2O"
        and not {"after", "post", "before", "pre"}.isdisjoint(words)
    ):
        return Label(points[0], after=None if _LAST.isdisjoint(words) else points[1])
    if len(points) != 1:
        return None
    (point,) = points
    if point.symbol == "Ga" and words[0] == "pt":
        # In French and Spanish that is the triple point, which gallium cells are often used at.
        states.add("triple")
    # A pure metal melts where it freezes.
    own = {"freezing", "melting"} if point.state in ("freezing", "melting") else {point.state}
    is_defined = states <= own and (not stated or _is_rounded(stated, point))
    return Label(point, is_defined, not _LAST.isdisjoint(words))


def _is_rounded(stated: re.Match[str], point: FixedPoint) -> bool:
    t90_k = float(stated[1].replace(",", ".")) + (0.0 if stated[3] == "k" else 273.15)
    return bool(abs(t90_k - point.t90_k) < 0.51 * 10.0 ** -len(stated[2] or ""))
