"""A furnace that follows something other than the set point that t90d sends."""

import asyncio
import json

import pytest
from pytest import approx

from t90d._recipes.refusals import Refused
from tests.support.labs import merged, one_cell
from tests.support.nights import Night
from tests.support.stand_ins import recipe_of

HOLD = {"do": "hold", "for_s": 36000}
EUROTHERM = {"instruments": {"bath": {"driver": "eurotherm"}}}


def panel(**settings):
    return {"simulation": {"panels": {"bath": settings}}}


def program(at_s, to_c, **more):
    return panel(overruled_by="program", overruled_at_s=at_s, overruled_to_c=to_c, **more)


def told(night, kind):
    return [text for (text,) in night.query("SELECT text FROM events WHERE kind = ?", kind)]


@pytest.mark.sweep()
def test_a_furnace_that_runs_its_own_program_is_monitored_to_a_result(tmp_path):
    night = Night(tmp_path, one_cell("Zn", **program(0, 418.0)), hours=1.2)
    assert night.result["t90_k"] == approx(692.677, abs=0.001)
    assert (night.alarms(), night.outcome.failures) == (["bath-overruled"], [])
    stored = json.loads(night.query("SELECT payload FROM telemetry WHERE instrument = 'bath'")[-1][0])
    assert stored["temperature_c"] == approx(418, abs=0.1)


def test_its_cell_is_still_watched_and_it_is_left_alone(tmp_path):
    night = Night(tmp_path, merged(one_cell("Zn", **EUROTHERM), program(0, 450)), hours=0.25)
    assert {"bath-overruled", "bath-limits", "bath-temperature"} <= set(night.alarms())
    assert night.truth.baths["bath"].setpoint_c == 450
    assert night.job().status == "running" and night.published("cells/cell/t90")


@pytest.mark.parametrize("bath", [{}, EUROTHERM], ids=["hart", "eurotherm"])
@pytest.mark.sweep("hart")
def test_a_recipe_is_paused_and_does_not_fight_the_program(tmp_path, bath):
    tables = merged(
        recipe_of({"do": "set_bath", "to_c": 415}, HOLD, **bath), program(300, 410, overruled_for_s=300)
    )

    async def script(night):
        await asyncio.sleep(900)
        night.status = night.job().status

    night = Night(tmp_path, tables, script=script)
    assert (night.status, told(night, "setpoint")) == ("paused", ["set to 415 °C"])
    assert night.alarms() == ["bath-overruled"]
    assert "stop that on its panel" in told(night, "alarm")[0].replace("reset", "stop")
    assert night.daemon.alarms.raised["bath-overruled"]["needs_acknowledging"]


@pytest.mark.parametrize(("to_c", "is_sent"), [(418, False), (410, True)], ids=["heating", "cooling"])
def test_only_a_lower_set_point_is_sent_meanwhile_and_no_step_counts_as_done(tmp_path, to_c, is_sent):
    step = {"do": "set_bath", "to_c": to_c, "rate_k_per_min": 2}

    async def script(night):
        await asyncio.sleep(600)
        night.state = night.job().step.do, night.cell().bath.reading.setpoint_c
        night.command("cell", "abort")
        with pytest.raises(Refused, match="program"):
            night.command("cell", "start")

    night = Night(
        tmp_path,
        merged(recipe_of(step, HOLD, **EUROTHERM), program(0, 414.5)),
        script=script,
        keep_serving=True,
    )
    assert night.state == ("set_bath", approx(to_c if is_sent else 414.527))


@pytest.mark.parametrize(("bath", "by"), [({}, "program"), (EUROTHERM, "remote")], ids=["hart", "eurotherm"])
def test_what_takes_a_driven_cell_beyond_its_limits_is_ended(tmp_path, bath, by):
    tables = recipe_of({"do": "set_bath", "to_c": 418}, HOLD, **bath)
    night = Night(
        tmp_path, merged(tables, panel(overruled_by=by, overruled_at_s=120, overruled_to_c=500)), hours=0.25
    )
    assert night.truth.baths["bath"].setpoint_c == approx(23)
    assert any(text.startswith("t90d has s") for text in told(night, "warning"))


def test_a_program_that_overwrites_the_lower_set_point_is_not_sent_it_again(tmp_path):
    tables = merged(recipe_of({"do": "set_bath", "to_c": 410}, HOLD), program(0, 414.5))
    assert told(Night(tmp_path, tables, hours=0.1), "setpoint") == ["set to 410 °C"]


def test_where_it_cannot_be_ended_nobody_is_told_that_the_cell_is_safe(tmp_path):
    tables = merged(recipe_of({"do": "set_bath", "to_c": 418}, HOLD, **EUROTHERM), program(120, 500))
    night = Night(tmp_path, tables, hours=0.25)
    assert "see to it yourself" in night.daemon.alarms.raised["bath-temperature"]["remedy"]
    assert any("is now 23 °C, but it runs a program" in text for text in told(night, "warning"))


def test_a_failed_relay_does_not_blind_the_watch(tmp_path):
    async def script(night):
        night.truth.baths["bath"].runaway_to_k = 800
        await asyncio.sleep(600)

    tables = merged(one_cell("Zn", **EUROTHERM), panel(series=2200, status_bits=[11]))
    assert {"bath-fault", "bath-temperature"} <= set(Night(tmp_path, tables, script=script).alarms())


def test_a_bath_that_gives_no_reading_is_still_switched_off_for_its_cells_sake(tmp_path):
    async def script(night):
        await asyncio.sleep(1)
        night.cell().bath.debt.owe("safety", 23)
        await asyncio.sleep(120)
        night.running = night.truth.baths["bath"].running

    tables = one_cell("Ga", instruments={"bath": {"driver": "julabo", "unit": "F"}})
    assert not Night(tmp_path, tables, script=script).running
