"""`find_plateaus` for an unknown level asks for latent heat."""

import numpy as np
from pytest import approx

from t90d_its90 import PlateauCriteria, find_plateaus

TIME_S = np.arange(0, 7200, 10.0)
NOISE_K = np.random.default_rng(0).normal(0, 0.005, len(TIME_S))


def plateaus_in(minutes, celsius):
    t90_k = 273.15 + np.interp(TIME_S / 60, minutes, celsius) + NOISE_K
    criteria = PlateauCriteria.for_log(TIME_S, t90_k, 273.15)
    t90_k[400] = np.nan
    return find_plateaus(iter(TIME_S), iter(t90_k), criteria)


def test_a_probe_that_rests_in_a_cooler_and_then_warms_is_no_plateau():
    assert plateaus_in([0, 20, 80, 120], [10, -0.3, -0.3, 10]) == []


def test_a_long_supercool_is_not_the_freeze():
    (plateau,) = plateaus_in([0, 15, 60, 60.5, 100, 120], [8, -1.5, -1.5, 0, 0, -8])
    assert (plateau.kind, plateau.liquidus_k) == ("freeze", approx(273.15, abs=0.02))
