"""The small laboratory's week, on one daemon."""

import asyncio

import pytest
from pytest import approx

from tests.support.nights import HOUR
from tests.support.week import (
    CUSTOMERS,
    Week,
    broken_by_the_week,
    job_file,
    job_tables,
    random_cuts_h,
    replay_differences_uk,
    replayed,
    small_lab,
)


def coarse_lab(**simulation):
    """Fewer and slower readings, in cycles of the same length."""
    cells = {name: {"readings": {"per_current": 3}} for name in ("zinc", "tin", "water")}
    return small_lab(*cells, "annealer", cells=cells, simulation={"reading_s": 20.0} | simulation)


@pytest.mark.long
@pytest.mark.sweep()
def test_four_thermometers_a_fifth_a_tin_melt_and_a_water_check(tmp_path):
    week = Week(tmp_path, small_lab("zinc", "tin", "water", "annealer"))
    night = week.night
    assert (broken_by_the_week(week), night.alarms()) == ([], [])
    monday = night.daemon.jobs.own("monday").progress
    assert monday.realized == {"zinc": 1, "tin": 1}
    assert monday.samples[-1].cycle.last_s < 30 * HOUR
    assert [each["thermometer"] for each in week.results[:4]] == CUSTOMERS
    assert "queued" in [each["status"] for each in night.published("procedures/late-arrival/state")]
    (melt,) = [each for each in week.results if each["kind"] == "melt"]
    assert melt["liquidus_k"] == approx(night.true_liquidus_k("tin"), abs=melt["expanded_u_k"])
    check = week.result_of("reference", "water-check")["values"]
    assert check["r_tpw_ohm"] == approx(night.truth.r_tpw_ohm("reference"), abs=1e-5)


@pytest.mark.sweep()
def test_the_same_week_with_faults_and_twenty_power_cuts(tmp_path):
    week = Week(tmp_path, small_lab(simulation={"random_faults_per_h": 0.5}), random_cuts_h(seed=1))
    assert week.faults > 10 and len(week.samples_at_cuts) > 20
    assert broken_by_the_week(week) == []
    assert max(replay_differences_uk(replayed(tmp_path))) < 2


def test_one_job_with_faults_and_twenty_power_cuts(tmp_path):
    job = job_tables("monday", procedures={"monday": {"thermometers": CUSTOMERS[:2], "cycles": 2}})

    async def work(night):
        if "monday" not in night.daemon.jobs:
            await night.daemon.submit(job_file(job))
        while night.job("monday").status not in ("done", "failed"):
            await asyncio.sleep(600)
            night.try_command("monday", "resume")

    week = Week(tmp_path, coarse_lab(random_faults_per_h=0.5), random_cuts_h(seed=1, within_h=22), work)
    assert week.faults > 3 and len(week.samples_at_cuts) > 8
    assert broken_by_the_week(week, ["sprt-calibration"] * 2) == []
    assert max(replay_differences_uk(replayed(tmp_path))) < 2
