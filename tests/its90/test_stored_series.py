"""`find_plateaus` for an unknown level asks for latent heat."""

import numpy as np
from pytest import approx

from t90d_its90 import PlateauCriteria, find_plateaus

TIME_S = np.arange(0, 7200, 10.0)
MINUTES = TIME_S / 60
NOISE_K = np.random.default_rng(0).normal(0, 0.005, len(TIME_S))


def plateaus_in(celsius):
    t90_k = 273.15 + celsius + NOISE_K
    criteria = PlateauCriteria.for_log(TIME_S, t90_k, 273.15)
    t90_k[400] = np.nan
    return find_plateaus(iter(TIME_S), iter(t90_k), criteria)


def test_a_thermostat_that_settles_is_no_plateau():
    assert plateaus_in(10 * np.exp(-MINUTES / 8) * np.cos(MINUTES / 5)) == []


def test_a_long_supercool_is_not_the_freeze():
    (plateau,) = plateaus_in(
        np.interp(MINUTES, [0, 15, 25, 80, 80.5, 105, 120], [8, -1.9, -1.5, -1.5, 0, 0, -8])
    )
    assert (plateau.kind, plateau.liquidus_k) == ("freeze", approx(273.15, abs=0.02))
