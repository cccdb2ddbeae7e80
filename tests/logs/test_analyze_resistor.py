"""`analyze --cell` takes ratios against the resistor as it was, not as it was certified."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from t90d_its90 import reference_w
from tests.support import curves
from tests.support.labs import one_cell, write_lab
from tests.support.processes import t90d

TIMES_S = np.arange(0, 5 * 3600, 20.0)
NOISE_K = np.random.default_rng(0).normal(0, 5e-6, len(TIMES_S))
RATIOS = 25.5 / 25 * reference_w(curves.freeze(TIMES_S, 505.078, hours=3, depression_k=1e-4) + NOISE_K)
# At the tin point W is 1.892798 and dW/dT is 0.003713 per kelvin, so 2 ppm is 2e-6 × 1.892798 / 0.003713 K.
TWO_PPM_MK = 1.0196
WARM = {"temperature_c": 25, "calibrated_c": 23, "alpha_per_k": 1e-6}
# Four years before the log, at half a ppm a year.
DRIFTING = {"drift_per_year": 5e-7, "calibrated_on": date(2016, 3, 15)}
BEGAN = datetime(2020, 3, 15, tzinfo=UTC)
ELAPSED = ("time_s", TIMES_S)


def analyze(folder, resistor, times=ELAPSED, flags=()):
    """The liquidus in mK, and the notes about the resistor."""
    tables = one_cell("Sn", resistors={"rs": {"r_ohm": 25, **resistor}})
    rows = [(times[0], "ratio"), *zip(times[1], RATIOS, strict=True)]
    (folder / "ratios.csv").write_text("".join(f"{time},{ratio}\n" for time, ratio in rows))
    lab = write_lab(folder, tables)
    reply = t90d("analyze", folder / "ratios.csv", "--lab", lab, "--cell", "cell", "--json", *flags)
    assert reply.status == 0, reply.err
    (plateau,) = reply.json()["plateaus"]
    return 1000 * plateau["liquidus_k"], [note for note in reply.json()["notes"] if "resistor" in note]


@pytest.fixture(scope="module")
def bare_mk(tmp_path_factory):
    liquidus_mk, notes = analyze(tmp_path_factory.mktemp("bare"), {})
    assert notes == []
    return liquidus_mk


def test_the_resistors_temperature_is_corrected_for(tmp_path, bare_mk):
    liquidus_mk, notes = analyze(tmp_path, WARM)
    assert liquidus_mk - bare_mk == approx(TWO_PPM_MK, abs=0.003)
    assert notes == ["resistor: 25.00005 Ω, corrected for its temperature of 25 °C"]


@pytest.mark.parametrize(
    "times",
    [
        ("time", [(BEGAN + timedelta(seconds=each)).isoformat() for each in TIMES_S]),
        ("time", [f"{BEGAN + timedelta(seconds=each):%m/%d/%Y %H:%M:%S}" for each in TIMES_S]),
        ("time", 43905 + TIMES_S / 86400),
        ("time_s", 1584230400 + TIMES_S),
    ],
    ids=["ISO", "month first", "spreadsheet", "Unix"],
)
def test_drift_is_taken_at_the_logs_own_date(tmp_path, bare_mk, times):
    liquidus_mk, (note,) = analyze(tmp_path, DRIFTING, times)
    assert liquidus_mk - bare_mk == approx(TWO_PPM_MK, abs=0.003)
    assert "the log's date, 2020-03-15" in note


def test_a_log_without_dates_is_taken_for_todays_and_says_so(tmp_path, bare_mk):
    liquidus_mk, (note,) = analyze(tmp_path, DRIFTING | {"calibrated_on": date.today() - timedelta(1461)})
    assert liquidus_mk - bare_mk == approx(TWO_PPM_MK, abs=0.003)
    assert "today" in note and "by assumption" in note


def test_a_value_that_is_given_is_not_corrected(tmp_path, bare_mk):
    assert analyze(tmp_path, WARM | DRIFTING, flags=["--resistor-ohm", 25]) == (bare_mk, [])
