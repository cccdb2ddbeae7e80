"""A calibrated platinum thermometer."""

import bisect
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from t90d_its90 import _subranges
from t90d_its90._deviation import MARGIN_K, Deviation
from t90d_its90._fixed_points import FIXED_POINTS
from t90d_its90._numbers import Array, Floats, checked
from t90d_its90._reference import HOTTEST_K, WATER_K
from t90d_its90._subranges import SUBRANGES, Subrange

# A plateau at a sub-range's end straddles it, and must not flicker between two definitions.
_HANDOVER_K = 0.02
# Small enough for every temporary array to stay in the processor's cache.
_BLOCK = 16384
# The equation, its point, the limit of W there, and whether W must lie above it (1) or below.
ACCEPTANCE_LIMITS = (("8a", "Ga", 1.11807, 1), ("8b", "Hg", 0.844235, -1), ("8c", "Ag", 4.2844, 1))
_UNCALIBRATED = Subrange(0, "", FIXED_POINTS["e-H2"].t90_k, FIXED_POINTS["Ag"].t90_k, (), {})


class Sprt:
    """Converts between resistance and T90. Without coefficients it follows the reference function alone.

    Where sub-ranges overlap, the narrower applies.
    """

    def __init__(self, r_tpw_ohm: float, coefficients: Mapping[str, float] | None = None) -> None:
        self._r_tpw_ohm: float = checked("r_tpw_ohm", r_tpw_ohm, 0.01, 1e4, "Ω")
        self._grouped = _subranges.sort_coefficients(coefficients or {})
        deviations = [Deviation(SUBRANGES[number], group) for number, group in self._grouped.items()]
        deviations = deviations or [Deviation(_UNCALIBRATED, {})]
        self._pieces, self._joins_k = _partition(deviations)
        self._joins_ohm = [
            self._resistance(piece, t) for piece, t in zip(self._pieces, self._joins_k, strict=False)
        ]
        coldest_k = self._pieces[0].coldest_k
        self._valid_k = (max(coldest_k, self.range_k[0] - MARGIN_K), self.range_k[1] + MARGIN_K)
        self._valid_ohm = self._limits_ohm(self._valid_k)
        self._far_k = (max(coldest_k, min(0.5 * self._valid_k[0], 60.0)), HOTTEST_K)
        self._far_ohm: tuple[float, float] | None = None

    def __repr__(self) -> str:
        return f"Sprt(r_tpw_ohm={self.r_tpw_ohm!r}, coefficients={self.coefficients!r})"

    @classmethod
    def fit(cls, subrange: int | str, r_tpw_ohm: float, points: Iterable[tuple[float, float]]) -> "Sprt":
        """The thermometer through `(t90_k, r_ohm)` points. `Calibration` also gives residuals and uncertainty."""
        from t90d_its90._calibration import Calibration

        return Calibration(subrange, r_tpw_ohm, points).sprt

    @property
    def r_tpw_ohm(self) -> float:
        return self._r_tpw_ohm

    @property
    def coefficients(self) -> dict[str, float]:
        return {name: value for group in self._grouped.values() for name, value in group.items()}

    @property
    def subranges(self) -> tuple[int, ...]:
        return tuple(self._grouped)

    @property
    def range_k(self) -> tuple[float, float]:
        return self._pieces[0].subrange.low_k, self._pieces[-1].subrange.high_k

    def subrange_at(self, t90_k: float) -> int | None:
        """The number of the sub-range that applies at a temperature; None without coefficients."""
        return self._pieces[bisect.bisect_left(self._joins_k, t90_k)].subrange.number or None

    def only(self, subrange: int | str) -> "Sprt":
        """The same thermometer with one of its sub-ranges."""
        number = _subranges.subrange(subrange).number
        if number not in self._grouped:
            raise ValueError(f"the thermometer has no sub-range {number}; it has {list(self._grouped)}")
        return Sprt(self.r_tpw_ohm, self._grouped[number])

    def t90(self, r_ohm: Floats, *, extrapolate: bool = False, exact: bool = True) -> Floats:
        """T90 in kelvin. `exact=False` uses the published inverse, as most readouts do."""
        low_ohm, high_ohm = self._valid_ohm
        # One Newton step from the published inverse leaves under 1 nK inside the scale.
        steps = int(exact)
        if type(r_ohm) is float and low_ohm <= r_ohm <= high_ohm:
            piece = self._pieces[bisect.bisect_left(self._joins_ohm, r_ohm)]
            return float(piece.t90(r_ohm / self._r_tpw_ohm, steps))
        if extrapolate:
            self._far_ohm = self._far_ohm or self._limits_ohm(self._far_k)
            (low_ohm, high_ohm), steps = self._far_ohm, 4 * steps
        low_k, high_k = self._far_k if extrapolate else self.range_k
        r_ohm = checked("r_ohm", r_ohm, low_ohm, high_ohm, f"Ω ({low_k:.7g} to {high_k:.7g} K)")
        t90_k: Floats = self._piecewise(
            r_ohm, self._joins_ohm, lambda p, r: p.t90(r / self._r_tpw_ohm, steps)
        )
        return t90_k

    def resistance(self, t90_k: Floats, *, extrapolate: bool = False) -> Floats:
        r_ohm: Floats = self._at_temperature(t90_k, extrapolate, self._resistance)
        return r_ohm

    def dr_dt(self, t90_k: Floats, *, extrapolate: bool = False) -> Floats:
        """Sensitivity in Ω/K."""
        slope: Floats = self._at_temperature(t90_k, extrapolate, lambda p, t: self._r_tpw_ohm * p.dw_dt(t))
        return slope

    def subrange_difference_k(self, t90_k: Floats, first: int | str, second: int | str) -> Floats:
        """What `first` reads, less what `second` reads, where `second` reads `t90_k`."""
        r_ohm = self.only(second).resistance(t90_k)
        return self.only(first).t90(r_ohm) - t90_k

    def acceptance(self) -> dict[str, bool]:
        """Eqs. 8a to 8c, for those whose point is in range. The scale asks for 8a or 8b, and 8c up to silver."""
        low_k, high_k = self.range_k
        return {
            equation: sign * (self.resistance(FIXED_POINTS[symbol].t90_k) / self._r_tpw_ohm - limit) >= -1e-12
            for equation, symbol, limit, sign in ACCEPTANCE_LIMITS
            if low_k <= FIXED_POINTS[symbol].t90_k <= high_k
        }

    def table(self, step_k: float = 10.0) -> Array:
        """Rows of t90_k, r_ohm, W and dR/dT, at round Celsius steps across the range."""
        step_k = checked("step_k", step_k, 0.001, 500, "K")
        low, high = ((limit - 273.15) / step_k for limit in self.range_k)
        t90_k = 273.15 + step_k * np.arange(
            math.ceil(low - 1e-9), math.floor(high + 1e-9) + 1, dtype=np.float64
        )
        r_ohm = self.resistance(t90_k)
        return np.column_stack([t90_k, r_ohm, r_ohm / self._r_tpw_ohm, self.dr_dt(t90_k)])

    def _resistance(self, piece: Deviation, t90_k: Any) -> Any:
        return self._r_tpw_ohm * piece.w(t90_k)

    def _limits_ohm(self, limits_k: tuple[float, float]) -> tuple[float, float]:
        return self._resistance(self._pieces[0], limits_k[0]), self._resistance(self._pieces[-1], limits_k[1])

    def _at_temperature(self, t90_k: Any, extrapolate: bool, convert: Callable[[Deviation, Any], Any]) -> Any:
        low_k, high_k = self._far_k if extrapolate else self._valid_k
        if not (type(t90_k) is float and low_k <= t90_k <= high_k):
            t90_k = checked("t90_k", t90_k, low_k, high_k, "K")
        return self._piecewise(t90_k, self._joins_k, convert)

    def _piecewise(self, values: Any, joins: list[float], convert: Callable[[Deviation, Any], Any]) -> Any:
        if isinstance(values, float):
            return float(convert(self._pieces[bisect.bisect_left(joins, values)], values))
        flat = values.ravel()
        result = np.empty_like(flat)
        for start in range(0, flat.size, _BLOCK):
            block, converted = flat[start : start + _BLOCK], result[start : start + _BLOCK]
            if not joins:
                converted[:] = convert(self._pieces[0], block)
                continue
            chosen = np.searchsorted(joins, block)
            for index, piece in enumerate(self._pieces):
                inside = chosen == index
                converted[inside] = convert(piece, block[inside])
        return result.reshape(values.shape)


def _partition(deviations: list[Deviation]) -> tuple[list[Deviation], list[float]]:
    """The sub-range for each stretch of temperature, coldest first, and the temperatures where they hand over."""

    def reach_k(deviation: Deviation) -> tuple[float, float]:
        low_k, high_k = deviation.subrange.low_k, deviation.subrange.high_k
        return low_k - _HANDOVER_K * (low_k < 273), high_k + _HANDOVER_K * (high_k > WATER_K)

    narrowest_first = sorted(deviations, key=lambda each: each.subrange.high_k - each.subrange.low_k)
    pieces: list[Deviation] = []
    joins_k: list[float] = []
    for low_k, high_k in itertools.pairwise(sorted({edge for each in deviations for edge in reach_k(each)})):
        piece = next(
            each for each in narrowest_first if reach_k(each)[0] <= low_k and high_k <= reach_k(each)[1]
        )
        if not pieces or piece is not pieces[-1]:
            pieces.append(piece)
            joins_k.append(low_k)
    return pieces, joins_k[1:]
