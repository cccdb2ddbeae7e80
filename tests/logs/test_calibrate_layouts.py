"""Known points and readings in random layouts: the answer is right, or the refusal names its cause."""

import re

import numpy as np
from pytest import approx

from t90d._errors import BadInput
from t90d._logs.column_values import ColumnOptions, column_as
from t90d._logs.points import PointOptions, open_points, sprt_points
from t90d._logs.small_table import SmallTable
from tests.support.printed_points import print_points, print_readings
from tests.support.processes import t90d


def points_are_read(seed, path):
    truth = print_points(seed, path)
    try:
        points = sprt_points(*open_points(path, None, None), PointOptions(**truth.options))
    except BadInput as refusal:
        assert truth.has_rival, (seed, str(refusal))
        assert re.search("second bridge.*--column", str(refusal)), (seed, str(refusal))
        return False
    r_tpw_ohm = points.stated["r_tpw_ohm"]
    assert not truth.has_rival, seed
    assert points.t90_k == approx(truth.t90_k, abs=2e-6), seed
    assert np.divide(points.values, r_tpw_ohm) == approx(truth.w, abs=2e-8), seed
    assert any(r_tpw_ohm == approx(each, rel=2e-8) for each in truth.r_tpw_ohm), seed
    assert (points.stated["current_ma"] or 0) == truth.current_ma, seed
    assert points.u_k == (truth.u_k and approx(truth.u_k, rel=2e-3)), seed
    return True


def readings_are_read(seed, path):
    truth = print_readings(seed, path)
    key = "t90_k" if truth.way == "inverse" else "r_ohm"
    try:
        values = column_as(key, SmallTable.read(path, None, None), ColumnOptions(r_tpw_ohm=truth.r_tpw_ohm))
    except BadInput as refusal:
        assert truth.way in ("currents", "none"), (seed, str(refusal))
        cause = "R at . mA.* or .*R at . mA" if truth.way == "currents" else "resistances or W"
        assert re.search(f"{cause}.*--column", str(refusal)), (seed, str(refusal))
        return False
    assert truth.way not in ("currents", "none"), seed
    assert values == approx(getattr(truth, key), rel=3e-8), seed
    return True


def test_points_in_any_layout(tmp_path):
    assert sum(points_are_read(seed, tmp_path / "points") for seed in range(70)) > 63


def test_readings_in_any_layout(tmp_path):
    assert sum(readings_are_read(seed, tmp_path / "readings") for seed in range(50)) > 30


def test_the_command_fits_what_was_read(tmp_path):
    for seed in range(3):
        truth = print_points(seed, tmp_path / "points")
        flags = ["--r-tpw-ohm", truth.options["r_tpw_ohm"]] if "r_tpw_ohm" in truth.options else []
        found = t90d("calibrate", tmp_path / "points", "--json", *flags).json()["coefficients"]
        assert found == approx({name: truth.a if name[0] == "a" else 0 for name in found}, abs=3e-7), seed
