"""Low, high, low current cancels only a straight drift, so a bend must show in the cycle's uncertainty."""

from tests.support.labs import one_cell
from tests.support.nights import Night

# A 25.5 Ω thermometer at the zinc point, where dWr/dT is 3.495e-3 /K.
OHM_PER_MK = 25.5 * 3.495e-6


def test_the_zero_power_resistance_is_as_uncertain_as_a_bend_makes_it_wrong(tmp_path):
    # An impure freeze falls as 1/F, and without noise the bend is the only error.
    truth = {
        "noise_uk": 0,
        "cells": {"cell": {"impurity_umol_per_mol": 20, "bath_offset_k": -3}},
        "thermometers": {"sprt": {"self_heating_mk": 1.2}},
    }
    cycles = Night(tmp_path, one_cell(simulation=truth), hours=1.5).published("cells/cell/zero_power")
    assert len(cycles) > 10
    for cycle in cycles:
        # Whatever is wrongly taken for self-heating is missing from R₀.
        error_ohm = abs(cycle["self_heating_mk"] - 1.2) * OHM_PER_MK
        assert error_ohm < cycle["u_r0_ohm"] < 10 * error_ohm
