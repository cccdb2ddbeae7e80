"""One sub-range of one thermometer: between its measured W and T90, in both directions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from t90d_its90._fixed_points import FIXED_POINTS
from t90d_its90._numbers import Polynomial, log, plain
from t90d_its90._reference import COLDEST_K, WATER_K, Cold, Hot, either_side
from t90d_its90._subranges import Subrange

# A reading may lie this far beyond a sub-range before it counts as outside.
MARGIN_K = 0.1


class Deviation:
    """The deviation function (Eqs. 12 to 14), which takes the measured W and never Wr."""

    def __init__(self, subrange: Subrange, coefficients: Mapping[str, float]) -> None:
        self.subrange = subrange
        by_power = {powers: coefficients[name] for name, powers in subrange.terms.items()}
        degree = max((x for x, ln in by_power if not ln), default=1)
        self._powers_of_x = Polynomial([by_power.get((x, 0), 0.0) for x in range(degree + 1)])
        self._log_terms = [(value, x, ln) for (x, ln), value in by_power.items() if ln]
        # Each sub-range keeps its own reference function right up to its limit at the water point.
        self._seam_k = {0: WATER_K, 5: WATER_K}.get(
            subrange.number, WATER_K + MARGIN_K if subrange.number < 5 else subrange.low_k - MARGIN_K
        )
        self._seam_w = Hot.w(self._seam_k)
        self._d = 0.0
        # Logarithmic terms can make the function turn back just below the range. Only the rising part is used.
        grid_w = np.geomspace(5e-4, 6, 2000 if self._log_terms else 50)
        grid_wr = grid_w - self(grid_w)
        turns = np.flatnonzero((np.diff(grid_wr) <= 0) & (grid_w[1:] < 1))
        first = turns[-1] + 2 if len(turns) else 0
        self._grid = grid_wr[first:], grid_w[first:]
        self.coldest_k: float = Cold.t90(max(float(grid_wr[first]), Cold.w(COLDEST_K)), 4)
        if self.coldest_k > subrange.low_k + MARGIN_K:
            raise self._absurd()
        if coefficients.get("d"):
            self._w_aluminium = self.w(FIXED_POINTS["Al"].t90_k)
            self._d = coefficients["d"]

    def __call__(self, w: Any) -> Any:
        x = w - 1
        total = self._powers_of_x(x)
        if self._log_terms:
            ln_w = log(w)
            for value, x_power, log_power in self._log_terms:
                # Repeated products: numpy's power is very slow on negative bases.
                term = value * x if x_power else value
                for _ in range(log_power):
                    term = term * ln_w
                total += term
        if self._d:
            above = w - self._w_aluminium
            total += self._d * above * above * (above > 0)
        return total

    def reference_w(self, t90_k: Any) -> Any:
        return either_side(t90_k, self._seam_k, Cold.w, Hot.w)

    def t90(self, w: Any, newton_steps: int) -> Any:
        return either_side(w - self(w), self._seam_w, Cold.t90, Hot.t90, newton_steps)

    def w(self, t90_k: Any) -> Any:
        w_r = self.reference_w(t90_k)
        w = plain(np.interp(w_r, *self._grid)) if self._log_terms else w_r
        for _ in range(50):
            step = (w - self(w) - w_r) / self._dwr_dw(w)
            w = w - step
            if isinstance(w, float):
                positive, converged = w > 0, abs(step) <= 1e-12
            else:
                positive, converged = bool(np.all(w > 0)), bool(np.all(np.abs(step) <= 1e-12))
            if not positive:
                break
            if converged:
                return w
        raise self._absurd()

    def _absurd(self) -> ValueError:
        return ValueError(
            f"the coefficients of sub-range {self.subrange.number} describe no platinum thermometer; "
            "check them against the certificate"
        )

    def dw_dt(self, t90_k: Any) -> Any:
        return either_side(t90_k, self._seam_k, Cold.dw_dt, Hot.dw_dt) / self._dwr_dw(self.w(t90_k))

    def _dwr_dw(self, w: Any) -> Any:
        half_step = 1e-5 * w
        return 1 - (self(w + half_step) - self(w - half_step)) / (2 * half_step)
