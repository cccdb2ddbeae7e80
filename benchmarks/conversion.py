import timeit

import numpy as np
from ptcal.sensor import PtSensor

from benchmarks import Figure
from t90d_its90 import Sprt


def best_s(call, number):
    return min(timeit.repeat(call, number=number, repeat=7)) / number


def against_ptcal(folder):
    """ptcal converts one value at a time, so its rate is taken over a thousand of them."""
    peer = PtSensor("x", "ITS90", R_TPW=25.5, a7=-1.5e-4, b7=-1.1e-5, c7=1e-6, a_neg=-1.2e-4, b_neg=1.5e-5)
    cases = [
        ("above 0 °C", Sprt(25.5, {"a7": -1.5e-4, "b7": -1.1e-5, "c7": 1e-6}), 300),
        ("below 0 °C", Sprt(25.5, {"a4": -1.2e-4, "b4": 1.5e-5}), 100),
    ]
    for side, sprt, target in cases:
        r_ohm = sprt.resistance(np.random.default_rng(0).uniform(*sprt.range_k, 1_000_000))
        some = r_ohm[:1000].tolist()
        with np.errstate(all="ignore"):
            peer_s = best_s(lambda some=some: [peer.get_temperature(each) for each in some], 3) / 1000
        array_s = best_s(lambda sprt=sprt, r_ohm=r_ohm: sprt.t90(r_ohm), 3) / 1e6
        single_s = best_s(lambda sprt=sprt, some=some: [sprt.t90(each) for each in some], 3) / 1000
        found = (
            f"{peer_s / array_s:.0f} × ptcal ({1e9 * array_s:.0f} ns against {1e6 * peer_s:.1f} µs a value)"
        )
        yield Figure(f"a million values {side}", found, f"{target} ×", peer_s / array_s >= target)
        yield Figure(
            f"one value {side}",
            f"{peer_s / single_s:.1f} × ptcal ({1e6 * single_s:.1f} µs)",
            "1 ×",
            single_s < peer_s,
        )
