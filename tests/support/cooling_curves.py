"""Logs of an ordinary sample in a cooler, and of things with no latent heat that look like one. These are models.

The sample is one lump that follows its surroundings by Newton's law. Time is counted in its own time constant, and
temperature from its pure melting point, until `logged` puts both on a real scale.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from tests.support.disturbances import log_uniform, one_of

STEPS = 3000


@dataclass(frozen=True)
class Change:
    """A true freeze or melt. It ends when a tenth of the old phase is left, or later, up to `ends_by_s`."""

    kind: str
    liquidus_k: float
    start_s: float
    ends_from_s: float
    ends_by_s: float


@dataclass(frozen=True)
class Log:
    time_s: np.ndarray
    t90_k: np.ndarray
    near_k: float
    changes: list[Change]


@dataclass(frozen=True)
class Sample:
    # The latent heat over the heat capacity, and how far below the melting point the cooler is.
    latent_k: float
    drive_k: float
    # Raoult's law: the interface is at −depression/F.
    depression_k: float
    undercool_k: float
    # The time constant of a recalescence, once a twentieth of the sample is solid.
    growth: float
    # The liquid does not nucleate before this time, however cold it is.
    waits: float = 0.0

    @property
    def plateau(self):
        return self.latent_k / self.drive_k


def any_sample(rng, *, undercooled=True, impure=False, growth=(0.0005, 0.005), waits=0.0):
    latent_k = log_uniform(rng, 40, 300)
    drive_k = latent_k / log_uniform(rng, 3 if waits else 1, 15)
    depression_k = log_uniform(rng, 0.05, 0.5) if impure else log_uniform(rng, 1e-4, 0.02)
    undercool_k = min(log_uniform(rng, 0.5, 10), 0.6 * drive_k) if undercooled else 0.0
    if waits:
        drive_k = rng.uniform(3, 12)
        latent_k = drive_k * rng.uniform(5, 15)
        undercool_k = drive_k / 2
    return Sample(latent_k, drive_k, depression_k, undercool_k, log_uniform(rng, *growth), waits)


def lump(sample, start_k, times, around_k):
    """The temperature and the liquid fraction at each of the times."""
    step = times[1] - times[0]
    latent_k, depression_k = sample.latent_k, sample.depression_k
    liquid = 1.0 if start_k > 0 else -depression_k / start_k
    now_k = start_k
    rows = []
    for time, outside_k in zip(times.tolist(), around_k.tolist(), strict=True):
        rows.append((now_k, liquid))
        now_k += (outside_k - now_k) * step
        if liquid < 1 or (now_k < -depression_k - sample.undercool_k and time >= sample.waits):
            heat_k = now_k + latent_k * liquid
            # Crystals grow by their surface, and the step is implicit because they may be very quick.
            rate = step / (latent_k * sample.growth) * (0.05 + 20 * (1 - liquid))
            if now_k > -depression_k / liquid:
                # Nothing holds up melting.
                rate = 1e3
            square, linear = 1 + rate * latent_k, liquid + rate * heat_k
            liquid = min(
                1.0, (linear + math.sqrt(linear**2 + 4 * square * rate * depression_k)) / (2 * square)
            )
            now_k = heat_k - latent_k * liquid
    return np.array(rows).T


def lagged(times, values, lag):
    share = -math.expm1(-(times[1] - times[0]) / lag)
    followed = [values[0]]
    for value in values[1:].tolist():
        followed.append(followed[-1] + share * (value - followed[-1]))
    return np.array(followed)


def cycling_k(rng, times, swing_k):
    """A compressor that is on for part of each period."""
    on = (times / log_uniform(rng, 0.1, 1.5) + rng.random()) % 1 < rng.uniform(0.3, 0.7)
    return swing_k * (on.mean() - lagged(times, on * 1.0, 0.05))


def logged(rng, times, true_k, near_k, changes=(), finest_k=0.5):
    """Through a probe and a logger. `finest_k` is the least feature that they must still show."""
    point_k = one_of(rng, (234.3, 273.15, 279.7, 317.0, 505.1, 850.0))
    length_s = log_uniform(rng, 60, 86400)
    rows = int(log_uniform(rng, 300, 3000))
    taken = np.linspace(0, times[-1], rows)
    read_k = np.interp(taken, times, lagged(times, true_k, log_uniform(rng, 0.002, 0.02)))
    noise_k = log_uniform(rng, 1e-3, finest_k / 15)
    read_k += rng.normal(0, noise_k, rows) + lagged(taken, rng.normal(0, noise_k, rows), 10 * taken[1])
    if rng.random() < 0.3:
        read_k[rng.integers(0, rows, 3)] += rng.normal(0, 5, 3)
    digit_k = one_of(rng, [each for each in (0.001, 0.01, 0.03, 0.0625, 0.1) if each < finest_k / 4])
    read_k = digit_k * np.round((point_k + read_k) / digit_k)
    scale_s = length_s / times[-1]
    truths = [Change(kind, point_k + at_k, *(scale_s * np.array(when))) for kind, at_k, *when in changes]
    return Log(taken * scale_s, read_k, point_k + near_k + rng.uniform(-1, 1), truths)


def _changes(sample, times, liquid):
    """Each stretch with both phases present, as far as it got."""
    changes = []
    mixed = np.flatnonzero((liquid < 1) & (liquid > 0.1))
    for part in np.split(mixed, np.flatnonzero(np.diff(mixed) > 1) + 1):
        kind = "freeze" if liquid[part[0]] > 0.5 else "melt"
        start, end = times[part[0]], times[part[-1]]
        changes.append(
            (kind, -sample.depression_k, start, start + 0.7 * (end - start), end + 0.2 * (end - start) + 0.3)
        )
    return changes


def _run(rng, sample, start_k, times, around_k, *, cycles=False):
    if cycles:
        around_k = around_k + cycling_k(rng, times, rng.uniform(0.1, 0.5) * sample.drive_k)
    true_k, liquid = lump(sample, start_k, times, around_k)
    # Towards the end of a freeze the probe feels the cooler through the solid.
    pull = log_uniform(rng, 0.002, 0.1) * np.clip(1 - liquid / 0.3, 0, 1) ** 3
    true_k += pull * np.minimum(around_k - true_k, 0)
    return logged(
        rng, times, true_k, 0.0, _changes(sample, times, liquid), min(sample.undercool_k or 1.0, 1.0)
    )


def _until_nucleation(sample, start_k):
    return max(math.log((start_k + sample.drive_k) / (sample.drive_k - sample.undercool_k)), sample.waits)


def freeze(rng, *, seen=None, cycles=False, **kind):
    """`seen` bounds the share of the plateau after which the log ends."""
    sample = any_sample(rng, **kind)
    start_k = max(3.0, rng.uniform(0.2, 2) * sample.drive_k)
    after = sample.plateau * rng.uniform(*seen) if seen else 1.1 * sample.plateau + rng.uniform(0.5, 4)
    times = np.linspace(0, _until_nucleation(sample, start_k) + after, STEPS)
    return _run(rng, sample, start_k, times, np.full(STEPS, -sample.drive_k), cycles=cycles)


def long_supercool(rng, **kind):
    return freeze(rng, waits=log_uniform(rng, 6, 40), cycles=rng.random() < 0.5, **kind)


def begins_supercooled(rng):
    sample = any_sample(rng, waits=rng.uniform(1, 10))
    times = np.linspace(0, sample.waits + 1.1 * sample.plateau + rng.uniform(0.5, 4), STEPS)
    lead = np.arange(-300, STEPS) * times[1]
    true_k, liquid = lump(sample, 1e-6, lead, np.where(lead < 0, -sample.drive_k * 1.2, -sample.drive_k))
    return logged(rng, times, true_k[300:], 0.0, _changes(sample, times, liquid[300:]))


def ramped_freeze(rng):
    sample = any_sample(rng)
    rate_k = sample.drive_k * rng.uniform(0.1, 0.5)
    start_k = rate_k * rng.uniform(1, 3) + 2
    ends = 1 + (start_k + sample.undercool_k) / rate_k + math.sqrt(2 * sample.latent_k / rate_k)
    times = np.linspace(0, ends + rng.uniform(0.5, 3), STEPS)
    return _run(rng, sample, start_k, times, start_k - rate_k * times)


def melt(rng, **kind):
    sample = any_sample(rng, **kind)
    start_k = -max(5.0, rng.uniform(0.3, 2) * sample.drive_k)
    times = np.linspace(
        0, math.log(1 - start_k / sample.drive_k) + sample.plateau + rng.uniform(0.5, 4), STEPS
    )
    return _run(rng, sample, start_k, times, np.full(STEPS, sample.drive_k))


def freeze_then_warm(rng, *, frozen):
    """The cooler is switched off after this share of the plateau, which is over 1 if the sample froze through."""
    sample = any_sample(rng)
    room_k = rng.uniform(0.7, 2) * sample.drive_k
    share = rng.uniform(*frozen)
    off = _until_nucleation(sample, room_k) + share * sample.plateau + (rng.uniform(1, 3) if share > 1 else 0)
    times = np.linspace(0, off + min(share + 0.2, 1) * sample.latent_k / room_k + rng.uniform(2, 4), STEPS)
    return _run(rng, sample, room_k, times, np.where(times < off, -sample.drive_k, room_k))


# Look-alikes. Each gives the surroundings of a lump with no latent heat, in which 0 is the level that may deceive.


def _look_alike(rng, surroundings):
    size_k = log_uniform(rng, 3, 40)
    times = np.linspace(0, log_uniform(rng, 15, 50), STEPS)
    start_k, around_k = surroundings(rng, times, size_k)
    around_k = lagged(times, np.concatenate([[start_k], around_k[1:]]), log_uniform(rng, 0.01, 0.5))
    if rng.random() < 0.5:
        around_k += lagged(times, rng.normal(0, log_uniform(rng, 0.1, 2), STEPS) * (times > 0), 1.0)
    return logged(rng, times, lagged(times, around_k, 1.0), 0.0)


def settles(rng, times, size_k):
    return one_of(rng, (-1, 1)) * size_k, np.zeros(STEPS)


def cycles(rng, times, size_k):
    return size_k, cycling_k(rng, times / rng.uniform(1, 4), log_uniform(rng, 1, 10))


def switched_off(rng, times, size_k):
    cold_k = -rng.uniform(0, 8)
    around_k = cold_k + cycling_k(rng, times, one_of(rng, (0, 2)))
    room_k = one_of(rng, (size_k, size_k, rng.uniform(0, 2)))
    return one_of(rng, (size_k, cold_k)), np.where(
        times < rng.uniform(0.4, 0.95) * times[-1], around_k, room_k
    )


def set_points(rng, times, size_k):
    """Three in turn, of which the second is the level: a staircase, a peak or a trough."""
    first_k, last_k = rng.choice([-1, 1], 2) * size_k * rng.uniform(0.1, 1, 2)
    shares = times / times[-1]
    steps = [shares < rng.uniform(0.25, 0.35), shares < rng.uniform(0.65, 1.2)]
    return one_of(rng, (first_k, size_k)), np.select(steps, [first_k, 0.0], last_k)


def overshoots(rng, times, size_k):
    damping, pace = rng.uniform(0.25, 0.8), rng.uniform(0.4, 1.5)
    swing = np.exp(-damping * pace * times) * np.cos(pace * math.sqrt(1 - damping**2) * times)
    return size_k, size_k * swing


def bath_at_full_power(rng, times, size_k):
    """A controller with an integral term, which runs flat out until it is near its set point."""
    step = times[1]
    most_k, gain, reset = size_k * rng.uniform(0.1, 0.5), log_uniform(rng, 1, 5), log_uniform(rng, 1, 10)
    bath_k, summed_k, path_k = size_k, 0.0, []
    for _ in range(STEPS):
        path_k.append(bath_k)
        wanted_k = -gain * bath_k - summed_k
        if abs(wanted_k) < most_k:
            summed_k += gain * bath_k * step / reset
        bath_k += max(-most_k, min(wanted_k, most_k)) * step
    # The probe is bare, so its own lag is taken out again in part.
    return size_k, np.array(path_k) + rng.uniform(0.5, 1) * np.gradient(path_k, step)


def ramps(rng, times, size_k):
    slope_k = one_of(rng, (-1, 1)) * size_k * (1 - 2 * times / times[-1])
    return slope_k[0], slope_k + cycling_k(rng, times, one_of(rng, (0, 1, 4)))


def pulls_down_in_cycles(rng, times, size_k):
    falling_k = 2 * size_k * (np.exp(-times / rng.uniform(3, 10)) - rng.uniform(0.1, 0.5))
    return falling_k[0], falling_k + cycling_k(rng, times / 3, rng.uniform(0.1, 0.6) * size_k)


def door_opens(rng, times, size_k):
    opened = rng.uniform(0.3, 0.7) * times[-1]
    is_open = (times > opened) & (times < opened + rng.uniform(0.05, 0.5))
    return size_k, np.where(is_open, size_k, -rng.uniform(0.5, 4))


def probe_is_moved(rng):
    """From a freezer to a cool bath, and then into the room."""
    times = np.linspace(0, 10, STEPS)
    moves = [times < rng.uniform(1, 4), times < rng.uniform(5, 9)]
    return logged(rng, times, np.select(moves, [-rng.uniform(3, 20), 0.0], rng.uniform(10, 25)), 0.0)


PHASE_CHANGES = {
    "freeze": freeze,
    "impure freeze": partial(freeze, impure=True),
    "freeze with no undercool": partial(freeze, undercooled=False),
    "slow recalescence": partial(freeze, growth=(0.01, 0.06)),
    "freeze in a cycling cooler": partial(freeze, cycles=True),
    "freeze in a ramp": ramped_freeze,
    "log ends on the freeze": partial(freeze, seen=(0.3, 0.7)),
    "long supercool": long_supercool,
    "log begins supercooled": begins_supercooled,
    "melt": melt,
    "impure melt": partial(melt, impure=True),
    "freeze, then melt": partial(freeze_then_warm, frozen=(1.05, 1.2)),
    "freeze that is melted back": partial(freeze_then_warm, frozen=(0.3, 0.7)),
}
LOOK_ALIKES = {
    each.__name__.replace("_", " "): partial(_look_alike, surroundings=each)
    for each in (
        settles,
        cycles,
        switched_off,
        set_points,
        overshoots,
        bath_at_full_power,
        ramps,
        pulls_down_in_cycles,
        door_opens,
    )
}
LOOK_ALIKES["probe is moved"] = probe_is_moved


def make(kind, seed):
    kinds = PHASE_CHANGES | LOOK_ALIKES
    return kinds[kind](np.random.default_rng([seed, *kind.encode()]))
