"""What `export` and `replay` select and leave alone."""

import csv
import io
import json

import pytest

from t90d._store.export import write_csv
from tests.support.labs import one_cell, write_lab
from tests.support.nights import Night
from tests.support.processes import t90d


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """Two runs in one store. The first is long enough for a result."""
    folder = tmp_path_factory.mktemp("nights")
    return Night(folder, one_cell("H2O"), hours=1.3), Night(folder, one_cell("H2O"), hours=0.2)


def exported(night, *flags):
    lines = t90d("export", night.lab.path, "--format", "jsonl", *flags).out.splitlines()
    return [json.loads(line) for line in lines]


def test_a_run_is_exported_without_the_others(nights):
    for night in nights:
        assert {row["run"] for row in exported(night, "--run", night.outcome.run)} == {night.outcome.run}
    assert {row["run"] for row in exported(nights[1], "--run", "latest")} == {nights[1].outcome.run}


def test_until_leaves_out_what_came_later(nights):
    first = nights[0]
    published = first.published("cells/cell/t90")
    rows = exported(first, "--run", first.outcome.run, "--until", published[20]["time"])
    assert [row["seq"] for row in rows[:20]] == [each["seq"] for each in published[:20]]
    # A stamp is rounded to the millisecond, so the reading at the bound may fall on either side.
    assert len(rows) <= 21


@pytest.mark.parametrize(
    ("what", "column"),
    [
        ("raw", "reply"),
        ("results", "liquidus_k"),
        ("cycles", "r0_ohm"),
        ("telemetry", "setpoint_c"),
        ("events", "text"),
    ],
)
def test_each_kind_of_record_is_exported(nights, what, column):
    text = t90d("export", nights[0].lab.path, "--format", "csv", "--what", what).out
    assert next(csv.DictReader(io.StringIO(text)))[column]


@pytest.mark.parametrize("text", ["=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1"])
def test_a_formula_is_quoted_and_a_negative_number_is_not(text):
    out = io.StringIO()
    write_csv([{"text": text, "number": -1.5}], None, out)
    assert list(csv.reader(io.StringIO(out.getvalue())))[1] == [f"'{text}", "-1.5"]


def test_a_replay_is_stored_beside_the_old_result_and_stays_off_the_charts(tmp_path):
    night = Night(tmp_path, one_cell("H2O"), hours=1.3)
    amended = write_lab(tmp_path, one_cell("H2O", cells={"cell": {"depth_m": 0.28}}))
    assert t90d("replay", amended).status == 0
    old, new = exported(night, "--what", "results")
    assert (old, new["replay_of"]) == (night.result, old["id"])
    # Water is 0.73 mK colder for each metre of depth, and the correction adds that back.
    assert new["liquidus_k"] - old["liquidus_k"] == pytest.approx(73e-6, abs=1e-8)
    charts = t90d("history", amended, "--json").json()["charts"]
    assert [len(chart["points"]) for chart in charts] == [1, 1]
