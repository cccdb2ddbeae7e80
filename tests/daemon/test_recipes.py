"""Recipes, and the safety of cells while they run."""

import asyncio
import itertools
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from t90d._recipes.refusals import Refused
from t90d._store.progress import Goal
from tests.support.labs import merged, one_cell
from tests.support.nights import HOUR, Night

SHORT = {"freeze": {"plateau_below_k": 1.5, "molten_s": 600, "cooling_k_per_min": 0.3}}


def zinc_freeze(**changes):
    return merged(one_cell("Zn", "freeze", cells={"cell": SHORT}), changes)


def own_recipe(*steps, point="Zn", **changes):
    return one_cell(point, "own", recipes={"own": {"steps": list(steps)}}, **changes)


def setpoints_c(night):
    return [
        float(text.split()[2]) for (text,) in night.query("SELECT text FROM events WHERE kind = 'setpoint'")
    ]


@pytest.mark.parametrize("point", ["Hg", "In", "Sn", "Zn", "Al", "Ag"])
@pytest.mark.sweep("Hg", "Sn")
def test_freeze(tmp_path, point):
    night = Night(tmp_path, one_cell(point, "freeze", cells={"cell": SHORT}))
    assert (night.result["kind"], night.outcome.failures, night.alarms()) == ("freeze", [], [])
    assert night.result["liquidus_k"] == approx(night.true_liquidus_k(), abs=50e-6)
    assert night.truth.cells["cell"].melts == 1
    if point == "Sn":
        assert night.result["undercool_k"] == approx(6, abs=0.5)


@pytest.mark.parametrize("point", ["Ga", "Hg", "Ar"])
@pytest.mark.sweep("Ar")
def test_melt(tmp_path, point):
    night = Night(tmp_path, one_cell(point, "melt", cells={"cell": {"melt": {"plateau_above_k": 1.0}}}))
    assert (night.result["kind"], night.result["flags"], night.outcome.failures) == ("melt", [], [])
    assert night.result["liquidus_k"] == approx(night.true_liquidus_k(), abs=100e-6)
    # Only gallium is frozen again.
    assert (night.truth.cells["cell"].liquid_fraction < 0.01) == (point == "Ga")


def test_gallium_is_not_refrozen_until_someone_confirms(tmp_path):
    night = Night(
        tmp_path,
        one_cell(
            "Ga", "melt", cells={"cell": {"melt": {"plateau_above_k": 2.0}}}, simulation={"reading_s": 25}
        ),
        operator=False,
    )
    assert (len(night.outcome.results), night.outcome.failures) == (1, [])
    assert min(setpoints_c(night)) > 28


def test_maintain_prompts_then_measures_r_tpw(tmp_path):
    truth = {"thermometers": {"sprt": {"r_tpw_ohm": 25.50002}}}
    night = Night(tmp_path, one_cell("H2O", "maintain", simulation=truth))
    assert "inner melt" in next(
        state["prompt"]["text"] for state in night.published("cells/cell/state") if state["prompt"]
    )
    assert night.truth.baths["bath"].setpoint_c == approx(0, abs=1e-9)
    assert night.result["measured_r_tpw"]["r_ohm"] == approx(25.50002, abs=2e-6)


def test_monitor_never_touches_a_set_point(tmp_path):
    night = Night(tmp_path, one_cell(instruments={"bath": {"on_stop": "park", "park_c": 100}}), hours=10)
    assert (night.truth.baths["bath"].setpoint_writes, night.result["kind"]) == (0, "freeze")


def test_own_steps_repeat_ramp_and_write_only_on_change(tmp_path):
    there_and_back = [
        {"do": "set_bath", "to_c": 410, "rate_k_per_min": 1},
        {"do": "wait_stable"},
        {"do": "set_bath", "offset_k": -5},
        {"do": "wait_stable"},
    ]
    night = Night(
        tmp_path,
        own_recipe({"do": "repeat", "times": 2, "steps": there_and_back}, {"do": "hold", "for_s": HOUR}),
    )
    ramp_c = [413.527, 412.527, 411.527, 410.527, 410, 414.527]
    assert setpoints_c(night) == approx(ramp_c * 2, abs=0.05)
    assert night.truth.baths["bath"].setpoint_writes == 12


def test_start_at_waits(tmp_path):
    due = datetime.now(UTC) + timedelta(hours=2)
    night = Night(tmp_path, own_recipe({"do": "start_at", "time": due}, {"do": "set_bath", "to_c": 400}))
    ((written_s,),) = night.query("SELECT time FROM events WHERE kind = 'setpoint'")
    assert 0 <= written_s - due.timestamp() < 90


@pytest.mark.parametrize(
    ("outcome", "last_c", "failed"), [("abort", [], True), ("continue", [400], False), ("finish", [], False)]
)
def test_a_time_out_has_its_stated_outcome(tmp_path, outcome, last_c, failed):
    night = Night(
        tmp_path,
        own_recipe(
            {"do": "wait_molten", "timeout_s": 600, "on_timeout": outcome}, {"do": "set_bath", "to_c": 400}
        ),
    )
    assert (setpoints_c(night), bool(night.outcome.failures)) == (last_c, failed)


def test_a_failed_nucleation_ends_with_an_account_and_no_result(tmp_path):
    night = Night(
        tmp_path, zinc_freeze(simulation={"faults": [{"target": "cell", "fault": "failed_nucleation"}]})
    )
    assert night.outcome.results == []
    assert "(wait_recalescence) timed out after 12.0 h" in night.outcome.failures[0]
    assert night.alarms() == ["cell-nucleation", "cell-recipe"]


EVERY_STATE = [
    (zinc_freeze(), "wait_molten"),
    (zinc_freeze(), "wait_recalescence"),
    (zinc_freeze(), "wait_plateau"),
    (zinc_freeze(), "measure"),
    (own_recipe({"do": "set_bath", "to_c": 300, "rate_k_per_min": 0.1}), "set_bath"),
    *(
        (own_recipe({"do": "set_bath", "to_c": 300, "rate_k_per_min": 0.1, "wait": False}, step), step["do"])
        for step in (
            {"do": "wait_stable"},
            {"do": "wait_frozen"},
            {"do": "hold", "for_s": HOUR},
            {"do": "ask", "prompt": "Ready?"},
            {"do": "start_at", "time": datetime.now(UTC) + timedelta(1)},
        )
    ),
    (one_cell(), "monitor"),
]


@pytest.mark.parametrize("paused", [False, True])
@pytest.mark.parametrize(("tables", "do"), EVERY_STATE, ids=[do for _, do in EVERY_STATE])
def test_abort_in_every_state_leaves_the_bath_as_it_is(tmp_path, tables, do, paused):
    async def script(night):
        await night.until_step(do)
        if paused:
            night.command("cell", "pause")
        night.command("cell", "abort")
        night.writes = night.truth.baths["bath"].setpoint_writes
        await asyncio.sleep(HOUR)

    night = Night(tmp_path, tables, script=script, operator=False)
    assert night.outcome.failures == ["cell: aborted by the operator"]
    assert night.truth.baths["bath"].setpoint_writes == night.writes
    assert night.published("cells/cell/state")[-1]["status"] == "aborted"


def test_abort_before_the_start_runs_nothing(tmp_path):
    async def script(night):
        night.command("cell", "abort")
        await asyncio.sleep(HOUR)

    for autostart in (True, False):
        night = Night(
            tmp_path / str(autostart),
            zinc_freeze(cells={"cell": {"autostart": autostart}}),
            script=script,
            operator=False,
        )
        assert night.truth.baths["bath"].setpoint_writes == 0


def test_pause_stops_a_ramp_and_its_time_out_but_not_the_readings(tmp_path):
    async def script(night):
        await asyncio.sleep(300)
        night.command("cell", "pause")
        writes, readings = night.truth.baths["bath"].setpoint_writes, len(night.published("cells/cell/t90"))
        await asyncio.sleep(2 * HOUR)
        assert (
            night.truth.baths["bath"].setpoint_writes == writes
            and len(night.published("cells/cell/t90")) > readings
        )
        for verb in ("start", "pause", "confirm"):
            with pytest.raises(Refused):
                night.command("cell", verb)
        night.command("cell", "resume")
        await asyncio.sleep(HOUR)

    night = Night(
        tmp_path,
        own_recipe({"do": "set_bath", "to_c": 400, "rate_k_per_min": 1, "timeout_s": HOUR}),
        script=script,
    )
    assert (night.outcome.failures, setpoints_c(night)[-1]) == ([], 400)


def test_a_confirmation_for_an_earlier_prompt_is_refused(tmp_path):
    async def script(night):
        await asyncio.sleep(10)
        first = night.published("cells/cell/state")[-1]["prompt"]["id"]
        night.command("cell", "confirm", "yes", first)
        with pytest.raises(Refused):
            night.command("cell", "confirm", "yes", first)

    night = Night(
        tmp_path,
        own_recipe({"do": "ask", "prompt": "One"}, {"do": "ask", "prompt": "Two"}),
        script=script,
        operator=False,
    )
    assert night.job().waiting.question.text == "Two"


BRIDGE_LOST = {"faults": [{"target": "bridge", "fault": "unplug", "at_s": 600, "duration_s": 2 * HOUR}]}
PARK, OFF = {"on_stop": "park", "park_c": 200}, {"on_stop": "off", "driver": "lauda"}


@pytest.mark.parametrize("bath", [{}, PARK, OFF], ids=["hold", "park", "off"])
@pytest.mark.parametrize("event", ["stop", "abort", "time-out", "lost bridge"])
def test_each_bath_does_what_the_lab_file_says(tmp_path, bath, event):
    async def script(night):
        await asyncio.sleep(0.9 * HOUR)
        if event == "abort":
            night.command("cell", "abort")
        await asyncio.sleep(0 if event == "stop" else 0.5 * HOUR)

    wait = {"do": "wait_molten", "timeout_s": HOUR if event == "time-out" else 9 * HOUR}
    simulation = BRIDGE_LOST if event == "lost bridge" else {}
    tables = own_recipe(
        {"do": "set_bath", "to_c": 220}, wait, point="Sn", instruments={"bath": bath}, simulation=simulation
    )
    furnace = Night(tmp_path, tables, script=script).truth.baths["bath"]
    assert (furnace.setpoint_c, furnace.running) == (approx(200 if bath is PARK else 220), bath is not OFF)


@pytest.mark.parametrize("driver", ["julabo", "lauda"])
@pytest.mark.parametrize("into_poll_s", [0.001, 0.25])
def test_a_stop_in_mid_poll_still_switches_the_bath_off(tmp_path, driver, into_poll_s):
    async def script(night):
        await asyncio.sleep(100)
        night.cell("cell").bath._wake.set()
        await asyncio.sleep(into_poll_s)

    steps = [{"do": "set_bath", "to_c": 220}, {"do": "hold", "for_s": HOUR}]
    tables = own_recipe(*steps, point="Sn", instruments={"bath": {"on_stop": "off", "driver": driver}})
    night = Night(tmp_path, tables, script=script)
    assert (night.truth.baths["bath"].running, night.alarms()) == (False, [])


def test_a_ramp_stands_still_while_the_bridge_is_lost(tmp_path):
    night = Night(
        tmp_path, own_recipe({"do": "set_bath", "to_c": 405, "rate_k_per_min": 0.1}, simulation=BRIDGE_LOST)
    )
    times_s = [time_s for (time_s,) in night.query("SELECT time FROM events WHERE kind = 'setpoint'")]
    assert max(later - earlier for earlier, later in itertools.pairwise(times_s)) > 1.7 * HOUR
    assert (night.outcome.failures, setpoints_c(night)[-1]) == ([], 405)


def test_the_guard_refuses_whatever_reaches_it(tmp_path):
    async def script(night):
        night.cell("cell").bath.aim(Goal(-0.5))
        await asyncio.sleep(600)

    night = Night(tmp_path, one_cell("H2O"), script=script)
    assert (night.truth.baths["bath"].setpoint_writes, night.alarms()) == (0, ["bath-setpoint"])


def test_water_is_taken_below_zero_only_when_a_step_says_so(tmp_path):
    night = Night(tmp_path, own_recipe({"do": "set_bath", "to_c": -3, "allow_freezing": True}, point="H2O"))
    assert setpoints_c(night) == [-3, 0.01]


@pytest.mark.parametrize("event", ["stop", "abort", "time-out", "lost bridge"])
def test_water_is_never_left_freezing(tmp_path, event):
    async def script(night):
        await asyncio.sleep(300)
        assert night.truth.baths["bath"].setpoint_c == approx(-8)
        if event == "abort":
            night.command("cell", "abort")
        await asyncio.sleep(0 if event == "stop" else HOUR)
        assert event == "stop" or night.truth.baths["bath"].setpoint_c > 0

    wait = {
        "do": "ask",
        "prompt": "?",
        "timeout_s": 600 if event == "time-out" else 9 * HOUR,
        "on_timeout": "finish",
    }
    freeze = {"do": "set_bath", "to_c": -8, "allow_freezing": True}
    tables = own_recipe(freeze, wait, point="H2O", simulation=BRIDGE_LOST if event == "lost bridge" else {})
    assert 0 < Night(tmp_path, tables, script=script, operator=False).truth.baths["bath"].setpoint_c <= 0.0101


def test_no_set_point_is_sent_before_the_thermometer_has_been_read(tmp_path):
    faults = [{"target": "cell", "fault": "open_thermometer", "at_s": 0, "duration_s": 9 * HOUR}]
    night = Night(tmp_path, zinc_freeze(simulation={"faults": faults}), hours=1)
    assert night.truth.baths["bath"].setpoint_writes == 0
    assert "cell-readings" in night.alarms()


@pytest.mark.parametrize("do", ["wait_recalescence", "wait_plateau"])
@pytest.mark.sweep("wait_recalescence")
def test_a_plateau_that_ends_during_a_pause_still_gives_its_result(tmp_path, do):
    async def script(night):
        await night.until_step(do)
        await night.until(lambda: night.truth.baths["bath"].setpoint_c < 418.3)
        night.command("cell", "pause")
        await night.until(lambda: night.daemon.results.made)
        night.command("cell", "resume")
        await asyncio.sleep(60)

    night = Night(tmp_path, zinc_freeze(), script=script)
    assert night.result["liquidus_k"] == approx(night.true_liquidus_k(), abs=50e-6)
    assert night.job().status == "done"
