"""Rs·[1 + α·Δt + β·Δt²] by hand. The simulated resistor takes its value from the same function."""

import pytest
from pytest import approx

from t90d_its90 import resistor_ohm


@pytest.mark.parametrize(("warmer_k", "change_ppm"), [(3, 6 - 4.5), (-3, -6 - 4.5)])
def test_alpha_changes_sign_below_the_calibration_temperature_and_beta_does_not(warmer_k, change_ppm):
    r_ohm = resistor_ohm(100, warmer_k, alpha_per_k=2e-6, beta_per_k2=-0.5e-6)
    assert 1e6 * (r_ohm / 100 - 1) == approx(change_ppm)
