"""A column's numbers as kelvin."""

import re
from dataclasses import dataclass

import numpy as np

from t90d._errors import BadInput
from t90d._lab.equipment import ResistorTable
from t90d._text import MINUS_SIGNS
from t90d_its90 import Sprt
from t90d_its90._numbers import Array

# Kelvins per unit, and the kelvin at the unit's zero.
TEMPERATURE_UNITS = {"K": (1.0, 0.0), "C": (1.0, 273.15), "F": (5 / 9, 273.15 - 160 / 9), "mK": (1e-3, 0.0)}


def temperature_k(text: str, flag: str) -> float:
    """Such as 7.0C, 280.15K or -38.8 °C."""
    found = re.fullmatch(
        r"\s*([+-]?\d{1,5}(?:[.,]\d*)?)\s*°?\s*([KCF])\s*", text.translate(MINUS_SIGNS).upper(), re.ASCII
    )
    scale, zero_k = TEMPERATURE_UNITS[found[2]] if found else (0.0, 0.0)
    if not found or (t90_k := float(found[1].replace(",", ".")) * scale + zero_k) <= 0:
        raise BadInput(f"{flag} {text}: is not a temperature; write it with its unit, like 7.0C or 280.15K")
    return t90_k


@dataclass(frozen=True)
class Converter:
    """A reading within `reach_k` of `near_k` is near the point."""

    near_k: float
    reach_k: float
    sprt: Sprt | None = None
    resistor: ResistorTable | None = None

    def to_kelvin(self, values: Array, unit: str, place: str) -> Array:
        """NaN for what no thermometer could have read. Ratios are to the resistor's certified value."""
        if unit in TEMPERATURE_UNITS:
            t90_k = values * TEMPERATURE_UNITS[unit][0] + TEMPERATURE_UNITS[unit][1]
            return np.where((t90_k > 0) & (t90_k < 5000), t90_k, np.nan)
        if unit not in ("ohm", "kohm", "ratio", "W"):
            raise BadInput(
                f"{place} is in {unit}; name the readings with --column, and their unit with --unit"
            )
        if not self.sprt:
            raise BadInput(
                f"{place} needs a thermometer; give --r-tpw-ohm and --coefficients, or --lab and --cell"
            )
        if unit == "ratio" and not self.resistor:
            raise BadInput(
                f"{place} holds ratios; give the standard resistor with --resistor-ohm, or --unit W"
            )
        resistor_ohm = self.resistor.r_ohm.value if self.resistor else 1.0
        r_ohm = values * {"ohm": 1.0, "kohm": 1e3, "ratio": resistor_ohm, "W": self.sprt.r_tpw_ohm}[unit]
        low_k = min(self.sprt.range_k[0], 200.0)
        low_ohm, high_ohm = self.sprt.resistance(np.array([low_k, 1350.0]), extrapolate=True)
        possible = (r_ohm >= low_ohm * 0.97) & (r_ohm <= high_ohm)
        t90_k = np.full(len(values), np.nan)
        t90_k[possible] = self.sprt.t90(np.maximum(r_ohm[possible], low_ohm), extrapolate=True)
        return t90_k

    def likely_units(self, values: Array, place: str) -> list[str]:
        """The one in which the readings dwell near the point, or the two that are in doubt, or none."""
        units = [
            "K",
            "C",
            "F",
            *(["ohm", "W"] if self.sprt else []),
            *(["ratio"] if self.sprt and self.resistor else []),
        ]
        some = values[:: max(1, len(values) // 5000)]
        near = {
            unit: int(np.sum(np.abs(self.to_kelvin(some, unit, place) - self.near_k) < self.reach_k))
            for unit in units
        }
        best, second = sorted(near, key=lambda unit: -near[unit])[:2]
        if near[best] < max(0.02 * len(some), 1):
            return []
        return [best, second] if near[best] < 3 * near[second] else [best]
