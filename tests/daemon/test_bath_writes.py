"""When a bath is written to, and what is on the disk by then."""

import asyncio
import itertools
import json

import pytest

from tests.support.labs import example, one_cell
from tests.support.nights import Night
from tests.support.stand_ins import night_on_a_slow_disk, recipe_of


def before_each_call(furnace, method, look):
    """What `look` returns, as each call reaches the simulated furnace."""
    seen = []
    original = getattr(furnace, method)

    def noting(value):
        seen.append(look(value))
        original(value)

    setattr(furnace, method, noting)
    return seen


def stored_progress(night, job):
    rows = night.query("SELECT payload FROM checkpoints WHERE name = ?", f"job/{job}")
    return json.loads(rows[0][0]) if rows else {}


def gaps_between_writes_s(folder, tables):
    async def script(night):
        furnace = night.truth.baths["bath"]
        night.times_s = before_each_call(furnace, "change_setpoint", lambda _: night.clock.elapsed_s())
        await asyncio.sleep(1800)

    times_s = Night(folder, tables, script=script).times_s
    return [later - earlier for earlier, later in itertools.pairwise(times_s)]


def test_set_points_are_no_closer_than_the_least_interval(tmp_path):
    steps = [{"do": "set_bath", "to_c": to_c} for to_c in (410, 409, 408)]
    bath = {"min_write_interval_s": 200, "poll_s": 10}
    gaps_s = gaps_between_writes_s(tmp_path, recipe_of(*steps, instruments={"bath": bath}))
    assert len(gaps_s) == 2
    assert min(gaps_s) > 199


def test_a_ramp_moves_once_in_twelve_intervals_of_5_s(tmp_path):
    ramp = {"do": "set_bath", "to_c": 408, "rate_k_per_min": 1}
    gaps_s = gaps_between_writes_s(tmp_path, recipe_of(ramp, instruments={"bath": {"poll_s": 2}}))
    assert len(gaps_s) > 3
    assert all(59 < gap_s < 65 for gap_s in gaps_s)


def test_a_step_is_on_the_disk_before_its_set_point_is_sent(tmp_path):
    async def script(night):
        def look(setpoint_c):
            return setpoint_c, stored_progress(night, "cell").get("index")

        night.seen = before_each_call(night.truth.baths["bath"], "change_setpoint", look)
        await asyncio.sleep(1800)

    steps = [{"do": "set_bath", "to_c": to_c} for to_c in (410, 409, 408)]
    night = night_on_a_slow_disk(tmp_path, recipe_of(*steps), script=script)
    assert night.seen == [(410, 0), (409, 1), (408, 2)]


def test_a_pulse_is_on_the_disk_before_its_heat_is_put_in(tmp_path):
    async def script(night):
        cryostat = night.truth.baths["cryostat"]

        def look(power_w):
            return power_w, stored_progress(night, "neon-melt").get("memory", {}).get("heating")

        night.seen = before_each_call(cryostat, "heat_sample", look)
        await night.until(lambda: cryostat.sample_heater_w, hours=3)

    tables = example("neon-pulse-melt", simulation={"reading_s": 10})
    night = night_on_a_slow_disk(tmp_path, tables, script=script)
    assert [heating for power_w, heating in night.seen if power_w] == [1]


def test_a_set_point_that_the_bath_ignores_never_counts_as_set(tmp_path):
    fault = {"target": "bath", "fault": "ignore_setpoint", "at_s": 0, "duration_s": 9000}
    tables = recipe_of({"do": "set_bath", "to_c": 410, "timeout_s": 600}, simulation={"faults": [fault]})
    night = Night(tmp_path, tables)
    assert night.published("cells/cell/state")[-1]["status"] == "failed"
    assert "bath-setpoint" in night.alarms()


@pytest.mark.parametrize(("setpoint_c", "alarms"), [(49, []), (51, ["bath-limits"])])
def test_a_bath_set_by_hand_beyond_its_cells_limit_raises_an_alarm(tmp_path, setpoint_c, alarms):
    async def script(night):
        night.truth.baths["bath"].change_setpoint(setpoint_c)
        await asyncio.sleep(120)

    assert Night(tmp_path, one_cell("Ga"), script=script).alarms() == alarms


def kept_at(folder, panel, **cell):
    """Where `maintain` leaves a water bath, and what the log and the store say of it."""
    simulation = {"panels": {"bath": panel}, "baths": {"bath": {"setpoint_c": 0.2}}}
    night = Night(
        folder, one_cell("H2O", "maintain", cells={"cell": cell}, simulation=simulation), hours=0.05
    )
    events = night.query("SELECT text FROM events WHERE kind IN ('setpoint', 'warning') AND subject = 'bath'")
    stored_c = json.loads(night.query("SELECT payload FROM telemetry WHERE instrument = 'bath'")[-1][0])[
        "setpoint_c"
    ]
    held_c = night.truth.baths["bath"].setpoint_c
    assert stored_c == night.published("instruments/bath")[-1]["value"]["setpoint_c"] == pytest.approx(held_c)
    return held_c, [text for (text,) in events]


@pytest.mark.parametrize(
    ("panel", "held_c", "said"),
    [({}, 0, "0"), ({"setpoint_decimals": 1}, 0, "0"), ({"unit": "F"}, 0.01 / 1.8, "0.005556")],
    ids=["hundredths", "tenths", "fahrenheit"],
)
@pytest.mark.sweep("hundredths")
def test_water_is_kept_below_its_triple_point_whatever_the_baths_step(tmp_path, panel, held_c, said):
    told = [f"set to {said} °C, since it cannot hold 0.007 °C"]
    assert kept_at(tmp_path, panel) == (pytest.approx(held_c, abs=1e-9), told)


def test_a_limit_that_leaves_no_such_step_is_kept_and_warned_of(tmp_path):
    held_c, told = kept_at(tmp_path, {}, min_c=0.005)
    assert held_c == pytest.approx(0.01) and "widen them" in told[-1]
