"""The plateau detector on logs whose truth is known."""

from collections import Counter

import numpy as np

from benchmarks import Figure
from benchmarks.many_nights import each_of
from t90d_its90 import FIXED_POINTS, PlateauCriteria, PlateauDetector, find_plateaus
from tests.support import curves
from tests.support.cooling_curves import LOOK_ALIKES, PHASE_CHANGES
from tests.support.curve_shapes import SHAPES
from tests.support.disturbances import white_noise_k
from tests.support.look_alikes import look_alike
from tests.support.near_scores import score
from tests.support.real_curves import PAIRS, real_curve

_FIRST_SEED = 100_000
_MODELLED_LOGS = [*PHASE_CHANGES, *LOOK_ALIKES]
_SEEDS_OF_LOGS = range(400_000, 400_040)


def judged(index):
    """The kind, and the liquidus's error and its expanded uncertainty; NaN unless one plateau of that kind is found."""
    curve = real_curve(*PAIRS[index % len(PAIRS)], _FIRST_SEED + index)
    found = find_plateaus(curve.time_s, curve.t90_k, PlateauCriteria(FIXED_POINTS[curve.point].t90_k))
    if [each.kind for each in found] != [curve.kind]:
        return curve.kind, np.nan, np.nan
    return curve.kind, abs(found[0].liquidus_k - curve.liquidus_k), found[0].expanded_u_curve_k


def ideal_error_k(seed):
    time_s, t90_k, point_k, kind, liquidus_k = curves.plateau_night(seed)
    found = find_plateaus(time_s, t90_k, PlateauCriteria(point_k))
    return abs(found[0].liquidus_k - liquidus_k) if [each.kind for each in found] == [kind] else np.inf


def is_fooled(index):
    """Even for a moment. One in four is an ideal furnace, free of unrest."""
    if index % 4:
        _, time_s, t90_k, point = look_alike(_FIRST_SEED + index)
        point_k = FIXED_POINTS[point].t90_k
    else:
        time_s, t90_k, point_k = curves.look_alike_night(_FIRST_SEED + index // 4)
    detector = PlateauDetector(PlateauCriteria(point_k))
    for reading in zip(time_s.tolist(), t90_k.tolist(), strict=True):
        if detector.add(*reading) or detector.phase == "plateau":
            return True
    return detector.finish() is not None


def minutes_to_declare(index):
    """From when a curve, less its noise, has come within 0.1 mK of its highest level."""
    shapes = ("freeze_raoult", "freeze_scheil", "freeze_5n", "freeze_rise_exponential", "water_from_below")
    shape = shapes[index % len(shapes)]
    ideal = SHAPES[shape](np.random.default_rng(_FIRST_SEED + index))
    on_plateau = ideal.time_s >= ideal.begins_s
    level_k = ideal.t90_k[on_plateau].max()
    usable_s = ideal.time_s[np.argmax(on_plateau & (ideal.t90_k > level_k - 1e-4))]
    noisy_k = ideal.t90_k + white_noise_k(ideal.time_s, np.random.default_rng(index))
    detector = PlateauDetector(PlateauCriteria(FIXED_POINTS[ideal.point].t90_k))
    for reading in zip(ideal.time_s.tolist(), noisy_k.tolist(), strict=True):
        detector.add(*reading)
        if detector.phase == "plateau":
            return (reading[0] - usable_s) / 60
    return np.inf


def detector(folder):
    results = each_of(judged, 3 * len(PAIRS))
    for kind in ("freeze", "melt", "steady"):
        errors_k, expanded_k = np.array([each[1:] for each in results if each[0] == kind]).T
        found = np.isfinite(errors_k)
        held = np.mean(errors_k[found] <= expanded_k[found])
        text = (
            f"{found.sum()} of {len(found)} found; U holds the truth in {100 * held:.1f} %; "
            f"median error {1e6 * np.nanmedian(errors_k):.0f} µK, median U {1e6 * np.nanmedian(expanded_k):.0f} µK"
        )
        yield Figure(
            f"real curves: {kind}", text, "98 % found, 92 % held", found.mean() >= 0.98 and held >= 0.92
        )
    worst_uk = 1e6 * max(each_of(ideal_error_k, 200))
    yield Figure(
        "200 curves of the 1/F law",
        f"worst error {worst_uk:.0f} µK",
        "all found, within 100 µK",
        worst_uk < 100,
    )
    fooled = sum(each_of(is_fooled, 400))
    yield Figure("look-alikes taken for a plateau", f"{fooled} of 400", "none", not fooled)
    minutes = each_of(minutes_to_declare, 200)
    text = f"median {np.median(minutes):.1f} min, longest {max(minutes):.1f} min"
    yield Figure("from usable to declared, 200 freezes and water cells", text, "10 min", max(minutes) <= 10)


def _scored(index):
    return score([_MODELLED_LOGS[index]], _SEEDS_OF_LOGS)[0]


def other_substances(folder):
    scores = each_of(_scored, len(_MODELLED_LOGS))
    real = sum(scores[: len(PHASE_CHANGES)], Counter())
    false = sum(scores[len(PHASE_CHANGES) :], Counter())
    found = f"{real['found']} of {real['true']}; {real['wrong_kind']} of the wrong kind; U holds in {real['u_holds']}"
    is_met = real["found"] >= 0.95 * real["true"] and real["u_holds"] >= 0.92 * real["found"]
    yield Figure("freezes and melts of other substances", found, "95 % found, 92 % held", is_met)
    found = f"{false['false']} in {false['logs']} logs without latent heat, {real['false']} in the others"
    yield Figure("false plateaus", found, "none", not false["false"] + real["false"])
