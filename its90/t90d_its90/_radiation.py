"""Above the silver point: Planck's law (Eq. 15)."""

from typing import Any

import numpy as np

from t90d_its90._fixed_points import FIXED_POINTS, fixed_point
from t90d_its90._numbers import Floats, checked, plain

_C2_M_K = 0.014388
_RANGE_K = (FIXED_POINTS["Ag"].t90_k - 0.1, 1e4)


def _reference_term(wavelength_m: float, reference: str) -> Any:
    point = fixed_point(reference)
    if point.symbol not in ("Ag", "Au", "Cu"):
        raise ValueError(f"reference = {reference!r} is not a radiance standard; use Ag, Au or Cu")
    return np.expm1(_C2_M_K / (checked("wavelength_m", wavelength_m, 1e-7, 2e-5, "m") * point.t90_k))


def planck_ratio(t90_k: Floats, wavelength_m: float, reference: str = "Ag") -> Floats:
    """Spectral radiance at a temperature over that at the reference point, for a wavelength in vacuum."""
    term = _reference_term(wavelength_m, reference)
    ratio: Floats = plain(term / np.expm1(_C2_M_K / (checked("t90_k", t90_k, *_RANGE_K, "K") * wavelength_m)))
    return ratio


def planck_t90(radiance_ratio: Floats, wavelength_m: float, reference: str = "Ag") -> Floats:
    term = _reference_term(wavelength_m, reference)
    ratio = checked("radiance_ratio", radiance_ratio, 1e-30, 1e60)
    t90_k = plain(_C2_M_K / (np.log1p(term / ratio) * wavelength_m))
    in_range: Floats = checked("t90_k from this radiance_ratio", t90_k, *_RANGE_K, "K")
    return in_range
