"""Vapour-pressure thermometry: helium (Eq. 3) and equilibrium hydrogen (Eqs. 11a, 11b)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from t90d_its90._numbers import Floats, Polynomial, checked, plain, solve_rising

_LAMBDA_K, _LAMBDA_PA = 2.1768, 5041.8
# Lets a pressure rounded from the end of a range pass.
_SLACK = 1e-4


@dataclass(frozen=True)
class _Branch:
    polynomial: Polynomial
    b: float
    c: float

    def t90(self, p_pa: Any) -> Any:
        return self.polynomial((np.log(p_pa) - self.b) / self.c)

    def pressure(self, t90_k: Any) -> Any:
        return np.exp(self.b + self.c * solve_rising(self.polynomial, t90_k, -1.05, 1.05))


# fmt: off
_HELIUM_3 = _Branch(Polynomial((
    1.053447, 0.980106, 0.676380, 0.372692, 0.151656, -0.002263, 0.006596, 0.088966, -0.004770, -0.054943,
)), 7.3, 4.3)
_SUPERFLUID = _Branch(Polynomial((
    1.392408, 0.527153, 0.166756, 0.050988, 0.026514, 0.001975, -0.017976, 0.005409, 0.013259,
)), 5.6, 2.9)
_NORMAL = _Branch(Polynomial((
    3.146631, 1.357655, 0.413923, 0.091159, 0.016349, 0.001826, -0.004325, -0.004973,
)), 10.3, 1.9)
# fmt: on
# For each isotope: the range in K, and the pressures at its ends.
_HELIUM_RANGES = {3: ((0.65, 3.2), (115.906, 101662.1)), 4: ((1.25, 5.0), (114.734, 196016.5))}
# Centre in K, pressure there in Pa, slope in Pa/K. Each line holds within 10 mK of its centre.
_HYDROGEN_17, _HYDROGEN_20 = (17.035, 33321.3, 13320.0), (20.27, 101292.0, 30000.0)


def _helium_range(isotope: int) -> tuple[tuple[float, float], tuple[float, float]]:
    if isotope not in _HELIUM_RANGES:
        raise ValueError(f"isotope = {isotope!r} is not helium; use 3 or 4")
    return _HELIUM_RANGES[isotope]


def helium_t90(p_pa: Floats, isotope: int = 4) -> Floats:
    (low_k, high_k), (low_pa, high_pa) = _helium_range(isotope)
    p = checked("p_pa", p_pa, low_pa * (1 - _SLACK), high_pa * (1 + _SLACK), f"Pa ({low_k} to {high_k} K)")
    t90_k: Floats = plain(
        _HELIUM_3.t90(p) if isotope == 3 else np.where(p < _LAMBDA_PA, _SUPERFLUID.t90(p), _NORMAL.t90(p))
    )
    return t90_k


def helium_pressure_pa(t90_k: Floats, isotope: int = 4) -> Floats:
    t = checked("t90_k", t90_k, *_helium_range(isotope)[0], "K")
    p_pa: Floats = plain(
        _HELIUM_3.pressure(t)
        if isotope == 3
        else np.where(t < _LAMBDA_K, _SUPERFLUID.pressure(t), _NORMAL.pressure(t))
    )
    return p_pa


def _hydrogen_line(name: str, value: Any, by_pressure: bool) -> tuple[Any, Any, Any, Any]:
    """The value, with the constants of the line that it falls on."""
    value = checked(name, value, 0, 1e6)
    near_17 = value < (6e4 if by_pressure else 18.5)
    centre_k, centre_pa, slope = (
        np.where(near_17, a, b) for a, b in zip(_HYDROGEN_17, _HYDROGEN_20, strict=True)
    )
    away_k = np.abs((value - centre_pa) / slope if by_pressure else value - centre_k)
    if np.any(away_k > 0.01 * (1 + _SLACK)):
        valid = (
            "33188.1 to 33454.5 Pa or 100992 to 101592 Pa"
            if by_pressure
            else "17.025 to 17.045 K or 20.26 to 20.28 K"
        )
        raise ValueError(
            f"{name} = {np.ravel(value)[np.argmax(away_k)]:.10g} is outside its valid range, {valid}"
        )
    return value, centre_k, centre_pa, slope


def hydrogen_t90(p_pa: Floats) -> Floats:
    p, centre_k, centre_pa, slope = _hydrogen_line("p_pa", p_pa, by_pressure=True)
    t90_k: Floats = plain(centre_k + (p - centre_pa) / slope)
    return t90_k


def hydrogen_pressure_pa(t90_k: Floats) -> Floats:
    t, centre_k, centre_pa, slope = _hydrogen_line("t90_k", t90_k, by_pressure=False)
    p_pa: Floats = plain(centre_pa + (t - centre_k) * slope)
    return p_pa
