"""A known curve in a random layout is read as it was written, or else the refusal names the cause."""

import re

import numpy as np
import pytest
from pytest import approx

from t90d._errors import BadInput
from t90d._logs.roles import LogOptions
from t90d._logs.series import LogReader
from t90d._logs.units import Converter
from tests.support.log_layouts import POINTS_K, random_log
from tests.support.processes import t90d


def is_read(folder, seed):
    """False if it is rightly refused. Only a file that was written to be in doubt may be."""
    log = random_log(seed)
    (folder / "log.csv").write_bytes(log.content)
    converter = Converter(POINTS_K[log.point], 0.4)
    try:
        (series,) = LogReader(folder / "log.csv", LogOptions(), converter, lambda share: None).series()
    except BadInput as refusal:
        assert log.cause and re.search(log.cause, str(refusal)), (seed, refusal)
        return False
    assert series.time_s == approx(np.delete(log.time_s, log.unread), abs=0.002), seed
    assert series.t90_k == approx(np.delete(log.t90_k, log.unread), abs=1e-7), seed
    return True


@pytest.mark.sweep("0")
@pytest.mark.parametrize("batch", range(15))
def test_the_curve_is_read_or_the_cause_is_named(tmp_path, batch):
    assert sum(is_read(tmp_path, 40 * batch + each) for each in range(40)) >= 32


@pytest.mark.sweep("3", "4", "5", "6", "7", "8")
@pytest.mark.parametrize("seed", range(120))
def test_the_command_gives_the_liquidus(tmp_path, seed):
    log = random_log(seed, rows=400)
    (tmp_path / "log.csv").write_bytes(log.content)
    result = t90d("analyze", tmp_path / "log.csv", "--point", log.point, "--json")
    if result.status:
        assert log.cause and re.search(log.cause, result.err), result.err
        return
    (plateau,) = result.json()["plateaus"]
    assert plateau["liquidus_k"] == approx(POINTS_K[log.point] - 2e-4, abs=3e-5)
