"""Corrections that bring a cell's temperature to the assigned value. Each is signed as added."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from t90d_its90 import _isotopes
from t90d_its90._fixed_points import fixed_point
from t90d_its90._numbers import Floats, checked, exp

STANDARD_PA = 101325.0
_GRAVITY_M_PER_S2, _GAS_J_PER_MOL_K = 9.80665, 8.314462618
# The first cryoscopic constant, from the CCT's Guide to the Realization of the ITS-90.
# fmt: off
CRYOSCOPIC_PER_K = {
    "e-H2": 0.0739, "Ne": 0.0668, "O2": 0.0181, "Ar": 0.0203, "Hg": 0.005041, "H2O": 0.009684,
    "Ga": 0.007714, "In": 0.002143, "Sn": 0.003377, "Zn": 0.001772, "Al": 0.001489, "Ag": 0.000890,
}
# fmt: on
_UNKNOWN_ISOTOPES_U_K = {
    "H2O": _isotopes.UNKNOWN_WATER_U_K,
    "e-H2": _isotopes.UNKNOWN_HYDROGEN_U_K,
    "Ne": _isotopes.UNKNOWN_NEON_U_K,
}


class Correction(NamedTuple):
    """A correction and its standard uncertainty: floats, or arrays where the inputs were."""

    value_k: Any
    u_k: Any


class Impurity(NamedTuple):
    """One line of an assay. The slope is the liquidus's, negative for an impurity that lowers it."""

    umol_per_mol: float
    u_umol_per_mol: float
    slope_mk_per_umol_per_mol: float
    u_slope_mk_per_umol_per_mol: float = 0.0


def head_correction(point: str, depth_m: Floats, u_depth_m: float = 0.0) -> Correction:
    """For a sensor whose midpoint lies `depth_m` below the liquid's surface."""
    slope = fixed_point(point).dt_dh_k_per_m or 0.0
    return Correction(
        0.0 - slope * checked("depth_m", depth_m, 0, 1, "m"),
        abs(slope) * checked("u_depth_m", u_depth_m, 0, 1, "m"),
    )


def pressure_correction(point: str, p_pa: Floats, u_pa: float = 0.0) -> Correction:
    """For the gas above a melting or freezing point. A triple point takes none."""
    found = fixed_point(point)
    slope = 0.0 if found.state == "triple" else found.dt_dp_k_per_pa or 0.0
    excess_pa = checked("p_pa", p_pa, 0, 1e6, "Pa") - STANDARD_PA
    return Correction(0.0 - slope * excess_pa, abs(slope) * checked("u_pa", u_pa, 0, 1e6, "Pa"))


def pressure_at_cell_pa(
    gauge_pa: Floats, gauge_height_m: float, molar_mass_kg_per_mol: float = 0.039948, gas_k: float = 293.15
) -> Floats:
    """Adds the weight of the gas in the line, for a gauge above the cell. The default gas is argon."""
    height_m = checked("gauge_height_m", gauge_height_m, -100, 100, "m")
    molar_mass = checked("molar_mass_kg_per_mol", molar_mass_kg_per_mol, 0.002, 0.2, "kg/mol")
    exponent = (
        molar_mass * _GRAVITY_M_PER_S2 * height_m / (_GAS_J_PER_MOL_K * checked("gas_k", gas_k, 1, 1500, "K"))
    )
    p_pa: Floats = checked("gauge_pa", gauge_pa, 0, 1e6, "Pa") * exp(exponent)
    return p_pa


def unknown_isotope_correction(point: str) -> Correction:
    """No correction, with the uncertainty that an unknown composition leaves. Metals have none."""
    return Correction(0.0, _UNKNOWN_ISOTOPES_U_K.get(fixed_point(point).symbol, 0.0))


def neon_correction(
    x22: float, x21: float, u_x22: float, u_x21: float = 0.0, *, equation: str = "A"
) -> Correction:
    """Natural neon whose assay is uncertain by 1e-4 or more gets no correction, and 150 µK."""
    offset_k = _isotopes.neon_offset_k(x22, x21, equation=equation)
    if u_x22 >= _isotopes.POOR_NEON_ASSAY and x22 >= _isotopes.PURE_NEON_20_BELOW:
        return unknown_isotope_correction("Ne")
    return Correction(-offset_k, _isotopes.neon_offset_u_k(x22, x21, u_x22, u_x21))


def sie_correction(assay: Iterable[Impurity]) -> Correction:
    """Sum of individual estimates. A line uncertain by over 100 % adds to the uncertainty alone."""
    value_mk = variance_mk2 = 0.0
    for amount, u_amount, slope, u_slope in assay:
        checked("umol_per_mol", (amount, u_amount), 0, 10, "µmol/mol (the method needs 99.999 % purity)")
        checked("slope_mk_per_umol_per_mol", (slope, u_slope), -100, 100)
        variance_mk2 += (slope * u_amount) ** 2 + (amount * u_slope) ** 2
        if u_amount <= amount:
            value_mk -= amount * slope
        else:
            variance_mk2 += (amount * slope) ** 2
    return Correction(value_mk / 1000, math.sqrt(variance_mk2) / 1000)


def ome_correction(point: str, total_umol_per_mol: Floats) -> Correction:
    """Overall maximum estimate: a bound, so it is never applied and only widens the uncertainty."""
    symbol = fixed_point(point).symbol
    if symbol not in CRYOSCOPIC_PER_K:
        raise ValueError(
            f"no cryoscopic constant is known for {symbol}; use one of {', '.join(CRYOSCOPIC_PER_K)}"
        )
    total = 1e-6 * checked("total_umol_per_mol", total_umol_per_mol, 0, 1000, "µmol/mol")
    return Correction(0.0 * total, total / CRYOSCOPIC_PER_K[symbol] / math.sqrt(3))


def resistor_ohm(
    calibrated_ohm: float,
    warmer_k: Floats,
    years: float = 0.0,
    *,
    alpha_per_k: float = 0.0,
    beta_per_k2: float = 0.0,
    drift_per_year: float = 0.0,
) -> Floats:
    """A standard resistor `warmer_k` above its calibration temperature, `years` after its calibration."""
    warmer = checked("warmer_k", warmer_k, -50, 50, "K")
    change = (alpha_per_k + beta_per_k2 * warmer) * warmer + drift_per_year * checked(
        "years", years, -100, 100
    )
    r_ohm: Floats = checked("calibrated_ohm", calibrated_ohm, 0.01, 1e5, "Ω") * (1 + change)
    return r_ohm
