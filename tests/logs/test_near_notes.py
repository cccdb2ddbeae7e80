"""`analyze --near` says what its plateaus rest on, and why a level is none."""

from types import SimpleNamespace

import numpy as np

from t90d._logs.analysis import Subject, analyse
from t90d._logs.near_notes import level_below_the_top, near_notes
from t90d._logs.series import Series
from t90d_its90._near.evidence import Lack
from t90d_its90._near.levels import Level
from t90d_its90._near.search import Findings

TIMES_S = np.arange(0, 3000, 5.0)


def told(celsius):
    t90_k = 273.15 + celsius + np.random.default_rng(0).normal(0, 0.002, len(TIMES_S))
    notes = []
    plateaus = analyse(Series("probe", TIMES_S, t90_k, None, False, False), Subject(273.15), notes.append)
    return [each["kind"] for each in plateaus], "\n".join(notes)


def test_a_thermostat_is_named_and_is_no_plateau():
    kinds, notes = told(-1 + 20 * np.exp(-TIMES_S / 100))
    assert kinds == []
    assert "probe: level at -1.00 °C from" in notes and "may be a thermostat" in notes


def test_a_ramp_is_nowhere_level():
    assert told(20 - TIMES_S / 75) == (
        [],
        "probe: no sign of latent heat: the curve is never level for long within 5.5 K of 0.00 °C",
    )


def test_the_evidence_is_named():
    kinds, notes = told(np.interp(TIMES_S, [0, 500, 510, 2500, 3000], [20, -3, 0, 0, -20]))
    assert kinds == ["freeze"] and "by a recalescence" in notes
    kinds, notes = told(np.interp(TIMES_S, [0, 500, 2500, 3000], [-20, 0, 0, 20]))
    assert kinds == ["melt"] and "by an arrest" in notes


def test_every_lack_has_words_of_its_own():
    levels = [Level(273.15, 0.0, 60.0, lack) for lack in Lack]
    assert len(set(near_notes(Findings([], levels), 273.15, 2.0))) == len(Lack)


def test_a_level_below_the_top_s_uncertainty_is_told():
    time_s = np.arange(100.0)
    plateau = SimpleNamespace(kind="freeze", start_s=0, end_s=99, liquidus_k=400.45, expanded_u_curve_k=0.1)
    assert "below 127.00 °C" in level_below_the_top(plateau, time_s, np.where(time_s < 20, 400.45, 400.15))
    assert level_below_the_top(plateau, time_s, np.full(100, 400.4)) is None
