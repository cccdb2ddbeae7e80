"""The interpolating constant-volume gas thermometer (Eqs. 4, 5, 6a, 6b)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from t90d_its90._fixed_points import FIXED_POINTS
from t90d_its90._numbers import Floats, Polynomial, checked, plain, solve_rising

_VIRIAL_CM3_PER_MOL = {
    3: Polynomial((16.69, -336.98, 91.04, -13.82)),
    4: Polynomial((16.708, -374.05, -383.53, 1799.2, -4033.2, 3252.8)),
}
_MARGIN_K = 0.1
_HIGH_K = FIXED_POINTS["Ne"].t90_k


@dataclass(frozen=True)
class GasThermometer:
    """Eq. 4 (⁴He from 4.2 K) without a gas density; Eq. 5 (either isotope from 3 K) with one."""

    a_k: float
    b_k_per_pa: float
    c_k_per_pa2: float
    isotope: int = 4
    density_mol_per_m3: float | None = None

    def __post_init__(self) -> None:
        if self.isotope not in _VIRIAL_CM3_PER_MOL:
            raise ValueError(f"isotope = {self.isotope!r} is not helium; use 3 or 4")
        if self.density_mol_per_m3 is not None:
            checked("density_mol_per_m3", self.density_mol_per_m3, 1, 1000, "mol/m³")
        elif self.isotope == 3:
            raise ValueError("a ³He gas thermometer needs density_mol_per_m3, for Eq. 5")
        checked("b_k_per_pa", self.b_k_per_pa, 1e-6, 1, "K/Pa")

    @classmethod
    def fit(
        cls, points: Iterable[tuple[float, float]], isotope: int = 4, density_mol_per_m3: float | None = None
    ) -> "GasThermometer":
        """Through three `(t90_k, p_pa)` points: helium vapour pressure, hydrogen and neon."""
        ideal = cls(0.0, 1.0, 0.0, isotope, density_mol_per_m3)
        pairs = sorted(points)
        if len(pairs) != 3:
            raise ValueError(
                f"a gas thermometer needs three points (helium, hydrogen, neon), not {len(pairs)}"
            )
        windows = {
            "helium": (ideal.range_k[0], 5.0),
            "hydrogen": (13.7033, 13.9033),
            "neon": (24.4561, 24.6561),
        }
        t90_k = np.array(
            [
                checked(f"t90_k at the {name} point", t, *window, "K")
                for (name, window), (t, _) in zip(windows.items(), pairs, strict=True)
            ]
        )
        p_pa = checked("p_pa", [p for _, p in pairs], 1, 1e6, "Pa")
        if np.any(np.diff(p_pa) <= 0):
            raise ValueError("p_pa must rise with t90_k; check the pairs")
        a, b, c = np.polynomial.polynomial.polyfit(p_pa, ideal._ideal_k(t90_k), 2)
        return cls(float(a), float(b), float(c), isotope, density_mol_per_m3)

    @property
    def range_k(self) -> tuple[float, float]:
        return (4.2 if self.density_mol_per_m3 is None else 3.0), _HIGH_K

    def t90(self, p_pa: Floats) -> Floats:
        low_k, high_k = self.range_k[0] - _MARGIN_K, _HIGH_K + _MARGIN_K
        p = checked(
            "p_pa",
            p_pa,
            self.pressure_pa(low_k),
            self.pressure_pa(high_k),
            f"Pa ({self.range_k[0]} to {_HIGH_K} K)",
        )
        quadratic_k = self.a_k + (self.b_k_per_pa + self.c_k_per_pa2 * p) * p
        t90_k: Floats = solve_rising(self._ideal_k, quadratic_k, low_k - _MARGIN_K, high_k + _MARGIN_K)
        return t90_k

    def pressure_pa(self, t90_k: Floats) -> Floats:
        t = checked("t90_k", t90_k, self.range_k[0] - _MARGIN_K, _HIGH_K + _MARGIN_K, "K")
        rise_k = self._ideal_k(t) - self.a_k
        discriminant = self.b_k_per_pa**2 + 4 * self.c_k_per_pa2 * rise_k
        if np.any(discriminant <= 0):
            raise ValueError(
                "the gas thermometer's coefficients never reach that temperature; check c_k_per_pa2"
            )
        p_pa: Floats = plain(2 * rise_k / (self.b_k_per_pa + np.sqrt(discriminant)))
        return p_pa

    def _ideal_k(self, t90_k: Any) -> Any:
        """T·(1 + B·N/V), which Eq. 5 equates with the quadratic in pressure."""
        virial_m3_per_mol = 1e-6 * _VIRIAL_CM3_PER_MOL[self.isotope](1 / t90_k)
        return t90_k * (1 + virial_m3_per_mol * (self.density_mol_per_m3 or 0.0))
