"""Extrapolation to zero current, with linear drift cancelled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from t90d_its90._numbers import Array, checked

_OUTLIER_SIGMAS = 5.0
# About 5 µK: nothing closer than this is an outlier, however quiet the bridge.
_OUTLIER_FLOOR = 2e-8
_FEW_DOF = 6


@dataclass(frozen=True)
class ZeroPower:
    """R = r0 + slope·i² + drift·(t − time). `rejected` holds the indices of outliers."""

    time_s: float
    r0_ohm: float
    u_r0_ohm: float
    slope_ohm_per_ma2: float
    u_slope_ohm_per_ma2: float
    drift_ohm_per_s: float
    u_drift_ohm_per_s: float
    scatter_ohm: float
    rejected: tuple[int, ...]


def zero_power(
    time_s: Sequence[float] | Array,
    current_ma: Sequence[float] | Array,
    r_ohm: Sequence[float] | Array,
    noise_ohm: float = 0.0,
) -> ZeroPower:
    """Fit readings at two or more currents, best taken low, high, low.

    `noise_ohm` is the known scatter of one reading, which stands in when there are too few to judge it.
    """
    times: Array = checked("time_s", time_s, -1e12, 1e12, "s")
    squares: Array = checked("current_ma", current_ma, 1e-6, 100, "mA") ** 2
    readings: Array = checked("r_ohm", r_ohm, 1e-6, 1e6, "Ω")
    if not len(times) == len(squares) == len(readings) or len(set(squares.tolist())) < 2:
        raise ValueError("zero power needs a time and a current for each reading, and two different currents")
    middle_s, span_s, level_ohm = float(times.mean()), float(np.ptp(times)) or 1.0, float(readings[0])
    basis = np.column_stack([np.ones_like(times), squares, (times - middle_s) / span_s])
    if np.linalg.matrix_rank(basis) < 3:
        basis[:, 2] = 0
    kept = np.ones(len(times), dtype=bool)
    while True:
        inverse = np.linalg.pinv(basis[kept])
        solution = inverse @ (readings[kept] - level_ohm)
        residuals = np.where(kept, readings - level_ohm - basis @ solution, 0.0)
        dof = int(kept.sum()) - 3
        worst = int(np.argmax(np.abs(residuals)))
        typical_ohm = max(1.4826 * float(np.median(np.abs(residuals[kept]))), noise_ohm)
        limit_ohm = max(_OUTLIER_SIGMAS * typical_ohm, _OUTLIER_FLOOR * level_ohm)
        if dof < _FEW_DOF or abs(residuals[worst]) <= limit_ohm or (~kept).sum() >= len(kept) // 4:
            break
        kept[worst] = False
    scatter_ohm = math.sqrt(float(residuals @ residuals) / dof) if dof > 0 else 0.0
    sigma_ohm = scatter_ohm if dof >= _FEW_DOF else max(scatter_ohm, noise_ohm)
    (r0, slope, drift), (u_r0, u_slope, u_drift) = (
        solution.tolist(),
        (sigma_ohm * np.linalg.norm(inverse, axis=1)).tolist(),
    )
    rejected = tuple(np.flatnonzero(~kept).tolist())
    return ZeroPower(
        middle_s,
        level_ohm + r0,
        u_r0,
        slope,
        u_slope,
        drift / span_s,
        u_drift / span_s,
        scatter_ohm,
        rejected,
    )
