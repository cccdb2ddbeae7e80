"""The ITS-90, its corrections, uncertainty budgets and plateau analysis: pure functions, no I/O, no clock."""

from t90d_its90._budget import Budget, Component, budget, type_a
from t90d_its90._calibration import Calibration
from t90d_its90._corrections import (
    Correction,
    Impurity,
    head_correction,
    neon_correction,
    ome_correction,
    pressure_at_cell_pa,
    pressure_correction,
    resistor_ohm,
    sie_correction,
    unknown_isotope_correction,
)
from t90d_its90._fixed_points import FIXED_POINTS, FixedPoint, fixed_point
from t90d_its90._gas import GasThermometer
from t90d_its90._isotopes import (
    hydrogen_offset_k,
    hydrogen_offset_u_k,
    neon_offset_k,
    neon_offset_u_k,
    normalize_to_slap,
    water_offset_k,
    water_offset_u_k,
)
from t90d_its90._non_uniqueness import NonUniqueness, non_uniqueness
from t90d_its90._older_scales import t90_minus_t68_k, t90_minus_t76_k
from t90d_its90._plateau.analysis import Plateau
from t90d_its90._plateau.criteria import PlateauCriteria
from t90d_its90._plateau.detector import PlateauDetector
from t90d_its90._radiation import planck_ratio, planck_t90
from t90d_its90._reference import reference_t90, reference_w
from t90d_its90._sprt import Sprt
from t90d_its90._stored_series import find_plateaus
from t90d_its90._subranges import Subrange, subrange
from t90d_its90._vapour import helium_pressure_pa, helium_t90, hydrogen_pressure_pa, hydrogen_t90
from t90d_its90._zero_power import ZeroPower, zero_power

__all__ = [
    "FIXED_POINTS",
    "Budget",
    "Calibration",
    "Component",
    "Correction",
    "FixedPoint",
    "GasThermometer",
    "Impurity",
    "NonUniqueness",
    "Plateau",
    "PlateauCriteria",
    "PlateauDetector",
    "Sprt",
    "Subrange",
    "ZeroPower",
    "budget",
    "find_plateaus",
    "fixed_point",
    "head_correction",
    "helium_pressure_pa",
    "helium_t90",
    "hydrogen_offset_k",
    "hydrogen_offset_u_k",
    "hydrogen_pressure_pa",
    "hydrogen_t90",
    "neon_correction",
    "neon_offset_k",
    "neon_offset_u_k",
    "non_uniqueness",
    "normalize_to_slap",
    "ome_correction",
    "planck_ratio",
    "planck_t90",
    "pressure_at_cell_pa",
    "pressure_correction",
    "reference_t90",
    "reference_w",
    "resistor_ohm",
    "sie_correction",
    "subrange",
    "t90_minus_t68_k",
    "t90_minus_t76_k",
    "type_a",
    "unknown_isotope_correction",
    "water_offset_k",
    "water_offset_u_k",
    "zero_power",
]
