"""Many seeded nights against the simulator's truth."""

import multiprocessing
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import Figure
from t90d_its90 import FIXED_POINTS, PlateauCriteria, Sprt, find_plateaus
from tests.support import curves
from tests.support.labs import COEFFICIENTS, faulty_night, merged, one_cell
from tests.support.nights import Night, broken_promises, with_a_stray_goal


def each_of(function, count):
    with multiprocessing.Pool() as pool:
        return pool.map(function, range(count), chunksize=2)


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


def synthetic_error(seed):
    time_s, t90_k, point_k, kind, liquidus_k = curves.plateau_night(seed)
    found = find_plateaus(time_s, t90_k, PlateauCriteria(point_k))
    return kind, abs(found[0].liquidus_k - liquidus_k) if [each.kind for each in found] == [kind] else np.inf


def simulated_error(seed):
    rng = np.random.default_rng(seed)
    kind = "melt" if seed % 2 else "freeze"
    point = str(rng.choice(["Ga", "Hg", "Ar"] if seed % 2 else ["Hg", "In", "Sn", "Zn", "Al", "Ag"]))
    options = (
        {"plateau_above_k": 0.5, "refreeze": "never"}
        if seed % 2
        else {"plateau_below_k": 0.8, "molten_s": 900}
    )
    truth = {
        "seed": seed,
        "reading_s": 4,
        "noise_uk": rng.uniform(10, 50),
        "cells": {"cell": {"impurity_umol_per_mol": 10 ** rng.uniform(-1.7, -0.3)}},
    }
    with tempfile.TemporaryDirectory() as folder:
        tables = one_cell(
            point, kind, cells={"cell": {kind: options, "readings": {"per_current": 10}}}, simulation=truth
        )
        night = Night(Path(folder), tables, keep=False)
    found = night.outcome.results
    return kind, abs(found[0]["liquidus_k"] - night.true_liquidus_k()) if [
        each["kind"] for each in found
    ] == [kind] else np.inf


def is_fooled(seed):
    time_s, t90_k, point_k = curves.look_alike_night(seed)
    return bool(find_plateaus(time_s, t90_k, PlateauCriteria(point_k)))


def detector(folder):
    for what, function in (
        ("synthetic curves", synthetic_error),
        ("whole simulated nights", simulated_error),
    ):
        errors = each_of(function, 200)
        for kind, limit_uk in (("freeze", 50), ("melt", 100)):
            own_uk = 1e6 * np.array([error_k for each, error_k in errors if each == kind])
            found = (
                f"{np.isfinite(own_uk).sum()} of {len(own_uk)} found; "
                f"median {np.median(own_uk):.0f} µK, worst {own_uk.max():.0f} µK"
            )
            yield Figure(f"{kind}s in {what}", found, f"all, within {limit_uk} µK", own_uk.max() < limit_uk)
    fooled = sum(each_of(is_fooled, 200))
    yield Figure("look-alikes taken for a plateau", f"{fooled} of 200", "none", not fooled)


def faulty(seed):
    with tempfile.TemporaryDirectory() as folder:
        night = Night(
            Path(folder),
            faulty_night(seed),
            script=with_a_stray_goal,
        )
        return (
            [f"night {seed}: {text}" for text in broken_promises(night)],
            len(night.world.faults.injected),
            night.job().status,
        )


def faults(folder):
    broken, counts, statuses = zip(*each_of(faulty, 200), strict=True)
    broken = [text for night in broken for text in night]
    found = (
        f"{len(broken)} promises broken under {sum(counts)} faults; "
        f"{statuses.count('done')} nights reached their result"
    )
    yield Figure("200 nights with random faults", "; ".join([found, *broken[:5]]), "none broken", not broken)


def is_covered(seed):
    """Each stated uncertainty is worth 5 to 10 µK, so that none of them, nor the noise, hides the rest."""
    rng = np.random.default_rng(seed)
    point, recipe, options = [
        ("H2O", "maintain", {}),
        ("Ga", "melt", {"plateau_above_k": 1.2, "refreeze": "never"}),
        ("Zn", "freeze", {"plateau_below_k": 1.5, "molten_s": 600}),
    ][seed % 3]
    sprt, t90_k = Sprt(25.5, COEFFICIENTS), FIXED_POINTS[point].t90_k
    relative_per_k = sprt.dr_dt(t90_k) / sprt.resistance(t90_k)
    u = {
        "r_tpw": 25.5 * 8e-6 * relative_per_k,
        "rs": 25 * 8e-6 * relative_per_k,
        "depth": 0.003,
        "pressure": 200,
        "offset": 0.007,
        "flux": 0.005,
    }
    drawn = {name: rng.normal(0, each) for name, each in u.items()}
    cell = {
        recipe: options,
        "depth_m": {"value": 0.18, "u": u["depth"]},
        "offset_mk": {"value": 0.05, "u": u["offset"]},
        "uncertainties": [{"name": "heat flux", "u_mk": u["flux"]}],
    }
    true_cell = {
        "depth_m": 0.18 + drawn["depth"],
        "offset_mk": drawn["offset"],
        "stem_error_mk": drawn["flux"],
    }
    if point != "H2O":
        cell |= {"gauge": None, "pressure_pa": {"value": 100000, "u": u["pressure"]}}
        true_cell["pressure_pa"] = 100000 + drawn["pressure"]
    truth = {
        "cells": {"cell": true_cell},
        "resistors": {"rs": {"r_ohm": 25.000012 + drawn["rs"]}},
        "thermometers": {"sprt": {"r_tpw_ohm": 25.5 + drawn["r_tpw"]}},
    }
    stated = {
        "cells": {"cell": cell},
        "resistors": {"rs": {"r_ohm": {"value": 25.000012, "u": u["rs"]}}},
        "thermometers": {"sprt": {"r_tpw_ohm": {"value": 25.5, "u": u["r_tpw"]}}},
        "simulation": {"seed": seed, "noise_uk": rng.uniform(10, 50), **truth},
    }
    with tempfile.TemporaryDirectory() as folder:
        night = Night(Path(folder), merged(one_cell(point, recipe), stated), keep=False)
    body = night.truth.cells["cell"]
    # A water cell is kept at one liquid fraction, and never taken to its liquidus.
    true_k = t90_k - body.depression_k / (body.liquid_fraction if point == "H2O" else 1)
    return abs(night.result["liquidus_k"] - true_k) <= night.result["expanded_u_k"]


def coverage(folder):
    share = np.mean(each_of(is_covered, 500))
    yield Figure(
        "95 % intervals that hold the truth, 500 nights",
        f"{100 * share:.1f} %",
        "93 to 97 %",
        0.93 <= share <= 0.97,
    )
