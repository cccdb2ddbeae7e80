"""What a release promised, which every later one keeps."""

import gzip
from pathlib import Path

import pytest
from pytest import approx

import t90d as package
from tests.releases.interface import SNAPSHOT, interface
from tests.support.processes import t90d

HERE = Path(__file__).parent


def test_nothing_public_has_gone_and_nothing_is_public_by_accident():
    released, present = set(SNAPSHOT.read_text("utf-8").splitlines()), interface()
    assert sorted(released - present) == [], "these were released, and must be kept"
    assert sorted(present - released) == [], (
        "make these private, or release them: python -m tests.releases.interface"
    )


@pytest.fixture
def format_1(tmp_path):
    """A simulated water cell: one finished run, and a second that was stopped while it measured."""
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "t90d.sqlite").write_bytes(
        gzip.decompress((HERE / "store-1.sqlite.gz").read_bytes())
    )
    (tmp_path / "lab.toml").write_bytes((HERE / "store-1.toml").read_bytes())
    return tmp_path / "lab.toml"


def test_a_store_of_format_1_opens_whole(format_1):
    finished, stopped = t90d("runs", format_1, "--json").json()["runs"]
    assert (finished["outcome"], stopped["outcome"]) == ("done", None)
    counts = [
        len(t90d("export", format_1, "--format", "jsonl", "--what", what).out.splitlines())
        for what in ("readings", "raw", "results")
    ]
    assert counts == [180, 312, 1]
    assert package.load_run(format_1, "cell", finished["id"])["corrected_t90_k"][-1] == approx(
        273.16, abs=1e-4
    )
    assert len(t90d("history", format_1, "--json").json()["charts"]) == 2
    assert "Uncertainty budget" in Path(
        t90d("report", format_1, "--run", finished["id"]).out.strip()
    ).read_text("utf-8")
    (replayed,) = t90d("replay", format_1, "--run", finished["id"], "--json").json()["results"]
    assert replayed["liquidus_k"] == approx(273.16, abs=2e-5)


def test_a_run_of_format_1_resumes(format_1):
    stopped = t90d("runs", format_1, "--json").json()["runs"][-1]
    outcome = t90d("run", format_1, "--simulate", "--speed", "max", "--json").json()
    assert (outcome["run"], outcome["results"][0]["liquidus_k"]) == (stopped["id"], approx(273.16, abs=2e-5))
