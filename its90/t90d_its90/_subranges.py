"""The eleven SPRT sub-ranges (Table 5), numbered as on NIST and Fluke certificates."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from t90d_its90._fixed_points import FIXED_POINTS
from t90d_its90._numbers import ZERO_CELSIUS_K, checked

# Wide enough for an industrial Pt100 (a near −2e-2), narrow enough to catch a lost exponent.
_LARGEST_A, _LARGEST_OTHER = 0.05, 0.02


@dataclass(frozen=True)
class Subrange:
    """`terms` maps each coefficient to its powers of (W − 1) and ln W; `d` has a rule of its own."""

    number: int
    clause: str
    low_k: float
    high_k: float
    points: tuple[str, ...]
    terms: Mapping[str, tuple[int, int]]

    @property
    def coefficient_names(self) -> tuple[str, ...]:
        return (*self.terms, "d") if self.number == 6 else tuple(self.terms)


def _cold(number: int, clause: str, lowest: str, points: str, log_powers: range) -> Subrange:
    terms = {f"a{number}": (1, 0), f"b{number}": (2, 0) if log_powers else (1, 1)}
    terms |= {f"c{index}": (0, power) for index, power in enumerate(log_powers, start=1)}
    return Subrange(number, clause, FIXED_POINTS[lowest].t90_k, 273.16, tuple(points.split()), terms)


def _polynomial(number: int, clause: str, points: str, low_k: float = ZERO_CELSIUS_K) -> Subrange:
    symbols = tuple(points.split())
    terms = {f"{letter}{number}": (power, 0) for power, letter in enumerate("abc"[: len(symbols)], start=1)}
    return Subrange(number, clause, low_k, FIXED_POINTS[symbols[-1]].t90_k, symbols, terms)


_SUBRANGES = (
    _cold(1, "3.3.1", "e-H2", "e-H2 17K 20.3K Ne O2 Ar Hg", range(3, 8)),
    _cold(2, "3.3.1.1", "Ne", "e-H2 Ne O2 Ar Hg", range(1, 4)),
    _cold(3, "3.3.1.2", "O2", "O2 Ar Hg", range(2, 3)),
    _cold(4, "3.3.1.3", "Ar", "Ar Hg", range(0)),
    _polynomial(5, "3.3.3", "Hg Ga", FIXED_POINTS["Hg"].t90_k),
    _polynomial(6, "3.3.2", "Sn Zn Al Ag"),
    _polynomial(7, "3.3.2.1", "Sn Zn Al"),
    _polynomial(8, "3.3.2.2", "Sn Zn"),
    _polynomial(9, "3.3.2.3", "In Sn"),
    _polynomial(10, "3.3.2.4", "In"),
    _polynomial(11, "3.3.2.5", "Ga"),
)
SUBRANGES = MappingProxyType({each.number: each for each in _SUBRANGES})
_ALL_NAMES = sorted({name for each in _SUBRANGES for name in each.coefficient_names})


def subrange(number_or_clause: int | str) -> Subrange:
    """Look a sub-range up by certificate number (8) or by the scale's clause ("3.3.2.2")."""
    for each in _SUBRANGES:
        if str(number_or_clause).strip() in (str(each.number), f"{each.number}.0", each.clause):
            return each
    raise ValueError(
        f'subrange = {number_or_clause!r} is unknown; use 1 to 11, or a clause such as "3.3.2.2"'
    )


def sort_coefficients(coefficients: Mapping[str, float]) -> dict[int, dict[str, float]]:
    """Group a certificate's coefficients by sub-range, refusing any that is unknown, missing or absurd."""
    given: dict[str, float] = {}
    for written, value in coefficients.items():
        name = written.strip().lower()
        name = "d" if name == "d6" else name
        if name not in _ALL_NAMES:
            close = difflib.get_close_matches(name, _ALL_NAMES, n=3, cutoff=0.5)
            hint = f"did you mean {' or '.join(close)}? " if close else ""
            raise ValueError(
                f"{written!r} is not a coefficient; {hint}Names carry the sub-range, as in a8, b8"
            )
        if name in given:
            raise ValueError(f"coefficient {name} is given twice; keep one")
        limit = _LARGEST_A if name[0] == "a" else _LARGEST_OTHER
        try:
            given[name] = checked(name, value, -limit, limit)
        except ValueError as error:
            raise ValueError(f"{error}; check its exponent against the certificate") from None
    named = [each for each in _SUBRANGES if f"a{each.number}" in given]
    if sum(each.number <= 3 for each in named) > 1:
        raise ValueError("sub-ranges 1, 2 and 3 share the name c1; give only one of them")
    for each in named:
        if missing := [name for name in each.coefficient_names if name not in given]:
            raise ValueError(
                f"sub-range {each.number} also needs {', '.join(missing)}; write 0 for one that is zero"
            )
    if strays := set(given).difference(*(each.coefficient_names for each in named)):
        raise ValueError(
            f"{', '.join(sorted(strays))} has no matching a coefficient; add it, as it names the sub-range"
        )
    return {each.number: {name: given[name] for name in each.coefficient_names} for each in named}
