"""The defining fixed points: Tables 1 and 2 of the scale."""

import difflib
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

State = Literal["vapour", "triple", "melting", "freezing"]


@dataclass(frozen=True)
class FixedPoint:
    """One row of the tables. A vapour-pressure point has a nominal temperature, a window and no coefficients."""

    symbol: str
    name: str
    state: State
    t90_k: float
    dt_dp_k_per_pa: float | None = None
    dt_dh_k_per_m: float | None = None
    window_k: tuple[float, float] | None = None


_POINTS = (
    FixedPoint("He", "helium", "vapour", 4.0, window_k=(3.0, 5.0)),
    FixedPoint("e-H2", "hydrogen", "triple", 13.8033, 34e-8, 0.25e-3),
    FixedPoint("17K", "hydrogen near 17 K", "vapour", 17.035, window_k=(16.9, 17.1)),
    FixedPoint("20.3K", "hydrogen near 20.3 K", "vapour", 20.27, window_k=(20.2, 20.4)),
    FixedPoint("Ne", "neon", "triple", 24.5561, 16e-8, 1.9e-3),
    FixedPoint("O2", "oxygen", "triple", 54.3584, 12e-8, 1.5e-3),
    FixedPoint("Ar", "argon", "triple", 83.8058, 25e-8, 3.3e-3),
    FixedPoint("Hg", "mercury", "triple", 234.3156, 5.4e-8, 7.1e-3),
    FixedPoint("H2O", "water", "triple", 273.16, -7.5e-8, -0.73e-3),
    FixedPoint("Ga", "gallium", "melting", 302.9146, -2.0e-8, -1.2e-3),
    FixedPoint("In", "indium", "freezing", 429.7485, 4.9e-8, 3.3e-3),
    FixedPoint("Sn", "tin", "freezing", 505.078, 3.3e-8, 2.2e-3),
    FixedPoint("Zn", "zinc", "freezing", 692.677, 4.3e-8, 2.7e-3),
    FixedPoint("Al", "aluminium", "freezing", 933.473, 7.0e-8, 1.6e-3),
    FixedPoint("Ag", "silver", "freezing", 1234.93, 6.0e-8, 5.4e-3),
    FixedPoint("Au", "gold", "freezing", 1337.33, 6.1e-8, 10e-3),
    FixedPoint("Cu", "copper", "freezing", 1357.77, 3.3e-8, 2.6e-3),
)
FIXED_POINTS = MappingProxyType({point.symbol: point for point in _POINTS})


def _folded(text: str) -> str:
    return "".join(text.casefold().replace("₂", "2").replace("-", " ").split())


_OTHER_NAMES = {"tpw": "H2O", "wtp": "H2O", "h2": "e-H2", "aluminum": "Al", "17.0k": "17K", "20k": "20.3K"}
_SYMBOLS = {_folded(name): p.symbol for p in _POINTS for name in (p.symbol, p.name)} | _OTHER_NAMES


def point_named(name: str) -> FixedPoint | None:
    return FIXED_POINTS.get(_SYMBOLS.get(_folded(name), ""))


def fixed_point(name: str) -> FixedPoint:
    """Look a point up by symbol or name, in any letter case: `Zn`, `zinc`, `TPW`."""
    if point := point_named(name):
        return point
    close = difflib.get_close_matches(_folded(name), _SYMBOLS, n=1)
    hint = f'did you mean "{_SYMBOLS[close[0]]}"? ' if close else ""
    raise ValueError(f"{name!r} is not a fixed point; {hint}Use one of {', '.join(FIXED_POINTS)}")
