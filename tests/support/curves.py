"""Synthetic nights with a known answer: plateaus of an impure cell, and curves that only look like one."""

import numpy as np

from t90d_its90 import FIXED_POINTS

HOUR = 3600.0


def freeze(t, point_k, *, depression_k=2e-4, hours=10.0, undercool_k=0.5, begins_s=HOUR, furnace_k=1.0):
    """Cooling through the point, recalescence, a 1/F fall, then the furnace's temperature."""
    liquid = 1 - (t - begins_s) / (hours * HOUR)
    cooling = -undercool_k + (3 + undercool_k) * (begins_s - t) / begins_s
    plateau = np.maximum(-depression_k / np.maximum(liquid, 1e-9), -0.1)
    plateau -= undercool_k * np.exp(-np.maximum(t - begins_s, 0) / 40)
    solid = -furnace_k + (furnace_k - 0.1) * np.exp(np.minimum(liquid, 0) * hours * HOUR / 300)
    return point_k + np.where(t < begins_s, cooling, np.where(liquid > 0, plateau, solid))


def melt(t, point_k, *, depression_k=1e-4, hours=10.0, begins_s=HOUR, furnace_k=0.5):
    liquid = (t - begins_s) / (hours * HOUR)
    warming = -0.1 - 2 * (begins_s - t) / begins_s
    plateau = np.maximum(-depression_k / np.maximum(liquid, 1e-9), -0.1)
    molten = furnace_k - (furnace_k + depression_k) * np.exp(-np.maximum(liquid - 1, 0) * hours * HOUR / 300)
    return point_k + np.where(t < begins_s, warming, np.where(liquid < 1, plateau, molten))


def withdrawn(t, t90_k, at_s, for_s=300.0, room_k=296.0):
    """The thermometer is taken out into the room, and put back."""
    out = np.clip(t - at_s, 0, for_s)
    share = (1 - np.exp(-out / 120)) * np.exp(-np.maximum(t - at_s - for_s, 0) / 30)
    return t90_k + share * (room_k - t90_k)


def supercooled(t, point_k, rng):
    below_k = 10 ** rng.uniform(-1.7, 0.7)
    return point_k - below_k + (3 + below_k) * np.exp(-t / rng.uniform(200, 1500))


def supercooled_and_withdrawn(t, point_k, rng):
    return withdrawn(t, supercooled(t, point_k, rng), rng.uniform(5, 8) * HOUR)


def rippling(t, point_k, rng):
    ripple = 10 ** rng.uniform(-3, -1.5) * np.sin(
        2 * np.pi * t / 10 ** rng.uniform(2.4, 3.9) + rng.uniform(0, 7)
    )
    return point_k + ripple + rng.choice([-2, 0, 2]) * np.exp(-t / 600)


def ramp(t, point_k, rng):
    return point_k + rng.choice([-1, 1]) * 10 ** rng.uniform(-3, -0.5) * (t - t.mean()) / HOUR


def turning_point(t, point_k, rng):
    return point_k + rng.choice([-1, 1]) * 10 ** rng.uniform(-3.3, -0.5) * ((t - t.mean()) / HOUR) ** 2


LOOK_ALIKES = (supercooled, supercooled_and_withdrawn, rippling, ramp, turning_point)


def as_logged(t, t90_k, rng):
    """Noise of 10 to 50 µK, a few spikes and one gap."""
    t90_k = t90_k + rng.normal(0, rng.uniform(10e-6, 50e-6), len(t))
    spikes = rng.integers(0, len(t), 6)
    t90_k[spikes] += rng.choice([-1, 1], 6) * 10 ** rng.uniform(-3, 1, 6)
    gap_s = rng.uniform(0.3, 0.5) * t[-1]
    kept = (t < gap_s) | (t > gap_s + rng.uniform(60, 1200))
    return t[kept], t90_k[kept]


def plateau_night(seed):
    """Times, temperatures, the point, the kind and the true liquidus."""
    rng = np.random.default_rng(seed)
    kind = "melt" if seed % 2 else "freeze"
    point = FIXED_POINTS[rng.choice(["Ga", "Hg", "Ar"] if seed % 2 else ["Hg", "In", "Sn", "Zn", "Al", "Ag"])]
    hours, depression_k = rng.uniform(6, 16), 10 ** rng.uniform(-4.7, -3.1)
    t = np.arange(0, (hours + 3) * HOUR, rng.choice([2.0, 5.0, 10.0]))
    if kind == "melt":
        curve = melt(t, point.t90_k, depression_k=depression_k, hours=hours)
    else:
        undercool_k = 10 ** rng.uniform(-1.6, 0.9)
        curve = freeze(t, point.t90_k, depression_k=depression_k, hours=hours, undercool_k=undercool_k)
    if seed % 5 == 0:
        curve = withdrawn(t, curve, (1 + rng.uniform(0.3, 0.7) * hours) * HOUR)
    return *as_logged(t, curve, rng), point.t90_k, kind, point.t90_k - depression_k


def look_alike_night(seed):
    rng = np.random.default_rng(seed)
    point_k = FIXED_POINTS[rng.choice(["Hg", "Ga", "In", "Sn", "Zn", "Al"])].t90_k
    t = np.arange(0, 12 * HOUR, rng.choice([2.0, 10.0, 30.0]))
    return *as_logged(t, LOOK_ALIKES[seed % len(LOOK_ALIKES)](t, point_k, rng), rng), point_k
