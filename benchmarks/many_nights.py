"""Many seeded nights against the simulator's truth."""

import multiprocessing
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import Figure
from tests.support.harm import true_value_k, wrong_results
from tests.support.labs import faulty_night, one_cell
from tests.support.nights import Night, broken_promises, with_a_stray_goal


def each_of(function, count):
    with multiprocessing.Pool() as pool:
        return pool.map(function, range(count), chunksize=1 if count < 20 else 2)


def settling(folder):
    def night(settle_s, time_constant_s, noise_uk):
        truth = {
            "reading_s": 2,
            "noise_uk": noise_uk,
            "thermometers": {"sprt": {"time_constant_s": time_constant_s}},
        }
        tables = one_cell(
            "H2O", cells={"cell": {"readings": {"settle_s": settle_s, "per_current": 10}}}, simulation=truth
        )
        return Night(folder / f"{settle_s}-{time_constant_s}-{noise_uk}", tables, hours=24 if noise_uk else 2)

    auto, fixed = (
        len(night(settle_s, 6, 20).published("cells/cell/zero_power")) / 24 for settle_s in ("auto", 120)
    )
    yield Figure(
        "automatic settling, τ = 6 s",
        f"{auto:.1f} points an hour, {auto / fixed:.2f} × a 120 s wait",
        "2 ×",
        auto >= 2 * fixed,
    )
    for noise_uk in (0, 20):
        biases_uk = [
            1e6 * np.mean([e for _, e, _ in night("auto", tau, noise_uk).against_truth()][60:])
            for tau in (2, 5, 10, 20, 30)
        ]
        worst_uk = np.abs(biases_uk).max()
        yield Figure(
            f"its bias for τ from 2 to 30 s, noise {noise_uk} µK",
            f"at most {worst_uk:.1f} µK",
            "5 µK",
            worst_uk < 5,
        )


def _has_its_result(night):
    """One, flagged or not, within five standard uncertainties of the truth."""
    results = [each for each in night.outcome.results if each.get("cell") == "cell"]
    return [abs(each["liquidus_k"] - true_value_k(night)) <= 5 * each["u_k"] for each in results] == [True]


def faulty(seed):
    with tempfile.TemporaryDirectory() as folder:
        night = Night(
            Path(folder),
            faulty_night(seed),
            script=with_a_stray_goal,
        )
        return (
            [f"night {seed}: {text}" for text in broken_promises(night) + wrong_results(night)],
            len(night.world.faults.injected),
            _has_its_result(night),
        )


def faults(folder):
    broken, counts, reached = zip(*each_of(faulty, 200), strict=True)
    broken = [text for night in broken for text in night]
    found = f"{len(broken)} promises broken under {sum(counts)} faults"
    yield Figure("200 nights with random faults", "; ".join([found, *broken[:5]]), "none broken", not broken)
    missed = [seed for seed, has_result in enumerate(reached) if not has_result]
    found = f"{sum(reached)}; not {missed}" if missed else "all"
    yield Figure("those that reached a right result", found, "all", not missed)
