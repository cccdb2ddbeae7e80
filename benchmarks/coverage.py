"""How often a 95 % interval holds the simulator's truth, on less kind cells."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks import Figure
from benchmarks.many_nights import each_of
from tests.support.nights import Night
from tests.support.real_nights import curve_error_k, point_errors_k, real_calibration, real_night

# The tests, and the work on the budgets, used lower seeds.
_FIRST_SEED = 100_000


def one_night(index):
    """The kind; and the error and expanded uncertainty, of the whole result and of the curve's own part."""
    tables, kind = real_night(_FIRST_SEED + index)
    with tempfile.TemporaryDirectory() as folder:
        night = Night(Path(folder), tables, keep=False, hours=40)
    if [result["kind"] for result in night.outcome.results] != [kind]:
        return kind, np.inf, 0.0, np.inf, 0.0
    result = night.result
    error_k = result["liquidus_k"] - result["assigned_k"]
    return kind, abs(error_k), result["expanded_u_k"], abs(curve_error_k(night)), result["expanded_u_curve_k"]


def one_calibration(index):
    """The verdict, and for each point the error and expanded uncertainty."""
    with tempfile.TemporaryDirectory() as folder:
        night = Night(Path(folder), real_calibration(_FIRST_SEED + index), keep=False, hours=200)
    if not night.outcome.results or not night.result["values"]:
        print(f"calibration {index} has no result: {'; '.join(night.outcome.failures)}", flush=True)
        return "no result", {}
    expanded_k = night.result["values"]["expanded_u_points_k"]
    errors_k = point_errors_k(night.result)
    return night.result["verdict"], {point: (abs(errors_k[point]), expanded_k[point]) for point in errors_k}


def _figure(what, errors_k, expanded_k, more=""):
    share = np.mean(errors_k <= expanded_k)
    has_result = np.isfinite(errors_k)
    rms = np.sqrt(np.mean((2 * errors_k[has_result] / expanded_k[has_result]) ** 2))
    text = (
        f"{100 * share:.1f} %; median U {1e6 * np.median(expanded_k):.0f} µK; rms error {rms:.2f} U/2{more}"
    )
    return Figure(what, text, "92 to 98 %", 0.92 <= share <= 0.98)


def nights(folder):
    results = each_of(one_night, 500)
    kinds = np.array([each[0] for each in results])
    figures = np.array([each[1:] for each in results]).T
    for what, (errors_k, expanded_k) in (("500 nights", figures[:2]), ("the curve's own part", figures[2:])):
        held = errors_k <= expanded_k
        by_kind = "".join(f"; {kind} {100 * held[kinds == kind].mean():.1f} %" for kind in np.unique(kinds))
        yield _figure(what, errors_k, expanded_k, f"{by_kind}; {np.isinf(errors_k).sum()} without a result")


def calibrations(folder):
    verdicts, points = zip(*each_of(one_calibration, 100), strict=True)
    counts = ", ".join(f"{verdicts.count(each)} {each}" for each in sorted(set(verdicts)))
    yield Figure("100 calibrations", counts, "each has a result", "no result" not in verdicts)
    for point in ("Zn", "Sn", "Ga", "Hg"):
        errors_k, expanded_k = np.array([each.get(point, (np.inf, 0.0)) for each in points]).T
        yield _figure(f"at {point}", errors_k, expanded_k)
