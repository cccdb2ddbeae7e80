"""The weight of the gas between a gauge and its cell, as ρ·g·h. The simulated gas line has no height."""

import pytest
from pytest import approx

from t90d_its90 import pressure_at_cell_pa

GRAVITY_M_PER_S2 = 9.80665
# Ideal gases at 20 °C and 101 325 Pa, where a mole fills 24.055 litres.
ARGON_KG_PER_M3 = 39.948 / 24.055
HELIUM_KG_PER_M3 = 4.0026 / 24.055


@pytest.mark.parametrize("height_m", [1.5, 0, -1.5])
def test_the_lower_end_of_the_line_has_the_higher_pressure(height_m):
    added_pa = pressure_at_cell_pa(101325, height_m) - 101325
    assert added_pa == approx(ARGON_KG_PER_M3 * GRAVITY_M_PER_S2 * height_m, rel=3e-4)


@pytest.mark.parametrize(
    ("gauge_pa", "gas", "kg_per_m3"),
    [
        (101325 / 4, {}, ARGON_KG_PER_M3 / 4),
        (101325, {"molar_mass_kg_per_mol": 0.0040026}, HELIUM_KG_PER_M3),
        (101325, {"gas_k": 293.15 / 2}, ARGON_KG_PER_M3 * 2),
    ],
    ids=["thinner", "lighter", "colder"],
)
def test_the_correction_follows_the_density_of_the_gas(gauge_pa, gas, kg_per_m3):
    added_pa = pressure_at_cell_pa(gauge_pa, 1.0, **gas) - gauge_pa
    assert added_pa == approx(kg_per_m3 * GRAVITY_M_PER_S2, rel=3e-4)
