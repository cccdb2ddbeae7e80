"""Isotope effects in water, hydrogen and neon. An offset is T(cell) − T(assigned); the correction is its negative."""

import warnings
from typing import Any

import numpy as np

from t90d_its90._numbers import Floats, checked, plain

# For δD, δ¹⁸O and δ¹⁷O: each coefficient and its uncertainty, in µK.
_WATER_UK = {
    "2017": ((673, 4), (630, 10), (60, 1)),
    "2010": ((671, 10), (603, 3), (60, 1)),
    "2005": ((628, 20), (641, 50), (57, 5)),
}
_SLAP_PERMIL = {"SLAP": {"D": -428.0, "18O": -55.5}, "SLAP2": {"D": -427.5, "18O": -55.5}}
_SLAP_D_UMOL_PER_MOL = 89.02
_IUPAC_NEON = 0.0925 + 0.0027 / 2
_NEON_SLOPE_K = 0.147350

UNKNOWN_WATER_U_K = 125e-6
UNKNOWN_NEON_U_K = 150e-6
# Commercial hydrogen holds 27 to 150 µmol/mol, taken as a rectangular distribution.
UNKNOWN_HYDROGEN_U_K = 5.42e-6 * (150 - 27) / 12**0.5
POOR_NEON_ASSAY = 1e-4
PURE_NEON_20_BELOW = 0.01


def _water_terms(
    d_permil: Any, o18_permil: Any, o17_permil: Any, coefficients: str
) -> list[tuple[Any, int, int]]:
    """Each δ as the plain fraction that enters the equation, with its coefficient and that one's uncertainty."""
    if str(coefficients) not in _WATER_UK:
        raise ValueError(f"coefficients = {coefficients!r} is unknown; use one of {', '.join(_WATER_UK)}")
    d = checked("delta_d_permil", d_permil, -1000, 1000, "‰") / 1000
    if o18_permil is None:
        if o17_permil is not None:
            raise ValueError("delta_17o_permil needs delta_18o_permil too")
        # 40 µK is how far this slope lies from the one that today's coefficients imply.
        return [(d, 712, 40)]
    o18 = checked("delta_18o_permil", o18_permil, -200, 200, "‰") / 1000
    natural_o17 = (1 + o18) ** 0.528 - 1
    o17 = (
        natural_o17 if o17_permil is None else checked("delta_17o_permil", o17_permil, -200, 200, "‰") / 1000
    )
    if str(coefficients) == "2017":
        # This set's oxygen coefficient already holds the ¹⁷O of natural water.
        o17 = o17 - natural_o17
    return [(delta, *pair) for delta, pair in zip((d, o18, o17), _WATER_UK[str(coefficients)], strict=True)]


def water_offset_k(
    delta_d_permil: Floats,
    delta_18o_permil: Floats | None = None,
    delta_17o_permil: Floats | None = None,
    *,
    coefficients: str = "2017",
) -> Floats:
    """Annex Eq. 3; Eq. 4 when δ¹⁷O is given; ASTM E1750 X3.5 from δD alone."""
    terms = _water_terms(delta_d_permil, delta_18o_permil, delta_17o_permil, coefficients)
    d_permil, o18_permil = (
        np.abs(delta_d_permil),
        np.abs(0.0 if delta_18o_permil is None else delta_18o_permil),
    )
    if np.any((d_permil > 0) & (d_permil < 0.5) & (o18_permil < 0.06)):
        warnings.warn(
            "delta_d_permil looks like a plain fraction; give ‰, where natural water lies from −428 to +50",
            stacklevel=2,
        )
    intercept_uk = -0.8 if delta_18o_permil is None else 0.0
    offset_k: Floats = plain(1e-6 * (intercept_uk + sum(delta * slope for delta, slope, _ in terms)))
    return offset_k


def water_offset_u_k(
    delta_d_permil: Floats,
    delta_18o_permil: Floats | None = None,
    delta_17o_permil: Floats | None = None,
    *,
    u_permil: tuple[float, float, float] = (1.0, 0.1, 0.1),
    coefficients: str = "2017",
) -> Floats:
    """The uncertainty of `water_offset_k`; `u_permil` is the assay's, in the order of the δ values."""
    terms = _water_terms(delta_d_permil, delta_18o_permil, delta_17o_permil, coefficients)
    variance_uk2 = sum(
        (delta * u_slope) ** 2 + (slope * u / 1000) ** 2
        for (delta, slope, u_slope), u in zip(
            terms, checked("u_permil", u_permil, 0, 1000, "‰"), strict=False
        )
    )
    # From δD alone, the water may also lie off the meteoric line.
    u_k: Floats = plain(1e-6 * np.sqrt(variance_uk2 + (2.0**2 if delta_18o_permil is None else 0.0)))
    return u_k


def normalize_to_slap(
    delta_permil: Floats, slap_measured_permil: float, isotope: str, reference: str = "SLAP"
) -> Floats:
    """Annex Eq. 2: a δ measured against VSMOW, put on the VSMOW–SLAP scale. `isotope` is "D" or "18O"."""
    assigned = _SLAP_PERMIL.get(reference.upper(), {}).get(isotope.upper())
    if assigned is None:
        raise ValueError(
            f'isotope must be "D" or "18O" and reference "SLAP" or "SLAP2", not {isotope!r}, {reference!r}'
        )
    slap = checked("slap_measured_permil", slap_measured_permil, 1.2 * assigned, 0.8 * assigned, "‰")
    normalized: Floats = checked("delta_permil", delta_permil, -1000, 1000, "‰") * assigned / slap
    return normalized


def hydrogen_offset_k(d_umol_per_mol: Floats) -> Floats:
    """Annex Eq. 5."""
    offset_k: Floats = 5.42e-6 * (
        checked("d_umol_per_mol", d_umol_per_mol, 1, 1000, "µmol/mol") - _SLAP_D_UMOL_PER_MOL
    )
    return offset_k


def hydrogen_offset_u_k(d_umol_per_mol: Floats, u_umol_per_mol: float = 0.0) -> Floats:
    assay_k = 5.42e-6 * checked("u_umol_per_mol", u_umol_per_mol, 0, 1000, "µmol/mol")
    u_k: Floats = plain(np.hypot(hydrogen_offset_k(d_umol_per_mol) * 0.31 / 5.42, assay_k))
    return u_k


def _neon_22_equivalent(x22: Any, x21: Any) -> Any:
    return checked("x22", x22, 0, 0.2, "mol/mol") + checked("x21", x21, 0, 0.02, "mol/mol") / 2


def neon_offset_k(x22: Floats, x21: Floats, *, equation: str = "A") -> Floats:
    """Equation A is Annex Eq. 6. Equation B takes ²¹Ne in its natural ratio to ²²Ne."""
    x = _neon_22_equivalent(x22, x21)
    if equation.upper() not in ("A", "B"):
        raise ValueError(f'equation = {equation!r} is unknown; use "A" or "B"')
    if equation.upper() == "B":
        x = np.asarray(x22)
    slope_k, curvature_k = (_NEON_SLOPE_K, -0.000779) if equation.upper() == "A" else (0.1494188, -0.0001448)
    offset_k: Floats = plain(-0.01382 + (slope_k + curvature_k * x) * x)
    return offset_k


def neon_offset_u_k(x22: Floats, x21: Floats, u_x22: float, u_x21: float = 0.0) -> Floats:
    """The slope's and the assay's share; for nearly pure ²⁰Ne, also the 30 µK of its distance from natural neon."""
    x = _neon_22_equivalent(x22, x21)
    assay_k = _NEON_SLOPE_K * np.hypot(checked("u_x22", u_x22, 0, 0.1), checked("u_x21", u_x21, 0, 0.1) / 2)
    model_k = np.where(x < PURE_NEON_20_BELOW, np.hypot(207e-6 * x, 30e-6), 396e-6 * (x - _IUPAC_NEON))
    u_k: Floats = plain(np.hypot(assay_k, model_k))
    return u_k
