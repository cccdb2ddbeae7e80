"""Nights on which nothing is wrong, in laboratories that are less than ideal."""

import random

from tests.support.harm import POINTS_C
from tests.support.labs import merged, with_second_cell
from tests.support.slips import played, realizing, true_cell

METALS = ("In", "Sn", "Zn", "Al", "Ag")
NUCLEATES_BELOW_K = {"Sn": 12, "Zn": 2}


def sound_night(seed):
    chance = random.Random(seed)
    point = (*METALS, "Hg", "Ga", "H2O", "Zn", "Sn")[seed % 10]
    monitor = chance.random() < 0.1
    # Slow furnaces and slow cells.
    furnace = {
        "seed": seed,
        "bath_lag_s": chance.choice([100, 200, 500, 900]),
        "bath_rate_k_per_s": chance.choice([0.015, 0.05, 0.2]),
        "baths": {"bath": {"cooling_k_per_s": chance.choice([0.004, 0.01, 0.05])}},
    }
    tables = realizing(point, monitor, simulation=furnace)
    if point in ("In", "Ga") and not monitor and chance.random() < 0.5:
        return _calibrating(tables, point)
    if point in METALS and not monitor:
        tables = _in_a_metal_furnace(tables, point, chance)
    if point == "Ga" and not monitor:
        tables = merged(tables, {"cells": {"cell": {"melt": {"refreeze": chance.choice(["ask", "auto"])}}}})
    if chance.random() < 0.4:
        tables = with_second_cell(tables)
    hands = [
        played(
            "cell", "cold_rod" if point in METALS else "thermometer_out", chance.uniform(0, 6) * 3600, 120
        ),
        played("cell", "thermometer_out", chance.uniform(0, 6) * 3600, chance.uniform(60, 900)),
    ]
    return merged(tables, {"simulation": {"faults": chance.sample(hands, chance.randrange(3))}})


def _in_a_metal_furnace(tables, point, chance):
    """The control sensor is a few kelvin off, which the laboratory knows and has allowed for in its recipe."""
    offset_k = chance.choice([0, chance.uniform(-4, 4)])
    freeze = {
        "melt_above_k": 5 + 2 * max(offset_k, 0),
        "nucleate_below_k": NUCLEATES_BELOW_K.get(point, 3) + max(-offset_k, 0),
        "plateau_below_k": max(1.5 - offset_k, 0.1),
    }
    cold = chance.random() < 0.5
    start = {"start": "room"} if cold and POINTS_C[point] < 500 else {"bath_offset_k": -150 if cold else -5}
    changes = {
        "cells": {"cell": {"freeze": freeze}},
        "simulation": {"baths": {"bath": {"sensor_offset_k": offset_k}}},
    }
    return merged(merged(tables, changes), true_cell(lag_s=chance.choice([70, 150, 300]), **start))


def _calibrating(tables, point):
    """Two thermometers go to and fro between the cell and a water cell."""
    tables = with_second_cell(tables, thermometer="sprt", channel=1)
    if point == "In":
        # A plateau that lasts for all the samples.
        tables = merged(tables, {"cells": {"cell": {"freeze": {"plateau_below_k": 0.7}}}})
    procedure = {
        "kind": "sprt-calibration",
        "thermometer": "customer",
        "subranges": [10 if point == "In" else 11],
        "cells": ["cell", "other"],
        "cycles": 1,
        "settle_s": 400,
    }
    changes = {
        "thermometers": {"other": None, "customer": {"r_tpw_ohm": 25.4, "channel": 3}},
        "procedures": {"calibration": procedure},
    }
    return merged(tables, changes)
