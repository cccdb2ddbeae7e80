"""A calibration of several thermometers, when things do not go smoothly."""

import asyncio
from datetime import datetime

import pytest
from pytest import approx

from t90d._recipes.refusals import Refused
from t90d._store.progress import samples_of
from t90d_its90 import Sprt
from tests.support.labs import merged, socket_at
from tests.support.nights import HOUR, Night
from tests.support.week import (
    calibration_job,
    error_mk,
    job_file,
    prompts,
    replay_differences_uk,
    replayed,
    served,
    small_lab,
    until_over,
)

ON_ITS_PLATEAU = {"cells": {"gallium": {"recipe": "monitor", "bath": None}}}
AT_TIN = {"subranges": [9], "cells": ["tin", "indium", "water"]}


def calibrated(folder, job, **changes):
    keys = job["procedures"]["job"]
    only = [*keys["cells"], keys.get("anneal")]
    return Night(folder, small_lab(*only, **changes), job=job_file(job))


def by_name(night):
    return {result["thermometer"]: result for result in night.outcome.results}


def order_at(night, cell, name="job"):
    return [
        each.mount.thermometer for each in night.daemon.jobs.own(name).progress.samples if each.cell == cell
    ]


def with_metal(point, name, port, **keys):
    """Changes to the small laboratory that give it one more cell."""
    cell = small_lab()["cells"]["zinc"] | {"point": point, "bath": f"{name}-furnace"} | keys
    furnace = {"driver": "fluke-hart", "resource": socket_at(port), "poll_s": 120, "min_c": 20}
    return {"cells": {name: cell}, "instruments": {f"{name}-furnace": furnace}}


def with_indium(**keys):
    return with_metal("In", "indium", 4010, **keys)


def test_the_check_thermometer_goes_first_last_and_between(tmp_path):
    night = calibrated(tmp_path, calibration_job("a", "b", "c"), **ON_ITS_PLATEAU)
    assert order_at(night, "gallium") == ["reference", "a", "b", "reference", "c", "reference"]
    assert order_at(night, "water") == ["a", "b", "c"] * 2
    for name, result in by_name(night).items():
        assert result["verdict"] == "pass"
        assert abs(error_mk(night, result, "Ga")) < 0.1
        # No customer's result holds another's readings.
        assert {each.mount.thermometer for each in samples_of(result)} == {name, "reference"}
    assert not night.alarms()
    # The melt is followed until the guests' steps are known, and not for hours more for the first check's.
    last = [each for each in night.daemon.jobs.own("job").progress.samples if each.to_liquidus][-1]
    assert last.to_liquidus.judged_s - last.cycle.last_s < 3 * HOUR


def test_a_plateau_that_ends_early_is_realized_again_for_those_that_are_left(tmp_path):
    short = {"cells": {"indium": {"slim": True, "insertion_fraction": 0.05}}}
    job = calibration_job(
        "a", "b", "c", "d", subranges=[10], cells=["indium", "water"], check_every=1, preheat_s=0
    )
    night = calibrated(tmp_path, job, **with_indium(freeze={"plateau_below_k": 0.8}), simulation=short)
    progress = night.job("job").progress
    assert progress.realized["indium"] > 1
    good = [
        each.mount.thermometer
        for each in progress.samples
        if each.label == "point" and each.to_liquidus and not each.is_superseded
    ]
    assert good == ["a", "b", "c", "d"]
    for result in night.outcome.results:
        assert (result["verdict"], result["flags"]) == ("pass", [])
        assert abs(error_mk(night, result, "In")) < 1000 * result["values"]["expanded_u_points_k"]["In"]
    assert max(replay_differences_uk(replayed(tmp_path))) < 2


def test_a_plateau_that_never_lasts_is_given_up_and_no_figure_passes(tmp_path):
    job = calibration_job("a", subranges=[10], cells=["indium", "water"], settle_s=3 * HOUR)
    short = {"cells": {"indium": {"slim": True}}}
    night = calibrated(tmp_path, job, **with_indium(freeze={"plateau_below_k": 0.8}), simulation=short)
    assert night.job("job").progress.realized["indium"] == 2
    assert night.result["verdict"] == "fail"
    assert night.result["measured_r_tpw"] is None


def test_one_that_breaks_fails_and_one_is_dropped_while_the_rest_go_on(tmp_path):
    async def script(night):
        await night.daemon.submit(
            job_file(calibration_job("a", "b", "c", truths={"a": {"breaks_at_s": 2 * HOUR}}))
        )
        await night.until(lambda: night.daemon.parts.room.whereabouts.cell_of("b") == "gallium")
        night.command("job", "drop", thermometer="b")
        await until_over(night)

    parking = {"instruments": {"gallium-bath": {"on_stop": "park", "park_c": 30.5}}}
    night = served(tmp_path, script, small_lab("gallium", "water", **parking))
    results = by_name(night)
    assert {name: result["verdict"] for name, result in results.items()} == {"a": "fail", "c": "pass"}
    assert (results["a"]["flags"], results["a"]["values"]) == (["unfinished"], {})
    assert "a-dropped" in night.alarms()
    assert abs(error_mk(night, results["c"], "Ga")) < 0.1
    assert [each.now["verdict"] for each in replayed(tmp_path)] == ["pass", "fail"]


@pytest.mark.sweep()
def test_one_point_is_repeated_for_one_thermometer_after_the_end(tmp_path):
    async def script(night):
        await night.daemon.submit(job_file(calibration_job("a", "b", **AT_TIN)))
        await until_over(night)
        with pytest.raises(Refused, match="--cell with one of tin, indium"):
            night.command("job", "repeat", cell="water")
        night.command("job", "repeat", cell="indium", thermometer="b")
        await until_over(night)

    night = served(tmp_path, script, small_lab("tin", "indium", "water", **with_indium()))
    assert [(each["thermometer"], each["verdict"]) for each in night.outcome.results] == [
        ("a", "pass"),
        ("b", "pass"),
        ("b", "pass"),
    ]
    assert [order_at(night, cell).count(name) for cell in ("tin", "indium") for name in "ab"] == [1, 1, 1, 2]
    _, first, second = (result["values"]["w"] for result in night.outcome.results)
    assert second["Sn"] == first["Sn"] and second["In"] != first["In"]


def test_annealing_goes_on_until_r_tpw_repeats_and_rejects_one_that_rises(tmp_path):
    truths = {"knocked": {"strain_mk": 3.0}, "spoilt": {"rise_mk_per_anneal": 1.0}}
    job = calibration_job("sound", "knocked", "spoilt", truths=truths, anneal="annealer")
    night = calibrated(
        tmp_path, job, **ON_ITS_PLATEAU, simulation={"cells": {"gallium": {"bath_offset_k": 0.05}}}
    )
    results = by_name(night)
    assert results["sound"]["values"]["changes_on_annealing_mk"] == [approx(0, abs=0.1)]
    knocked = results["knocked"]["values"]
    assert knocked["changes_on_annealing_mk"] == [approx(-3, abs=0.2), approx(0, abs=0.2)]
    assert knocked["r_tpw_as_received_ohm"] - knocked["r_tpw_ohm"] == approx(3e-4, rel=0.1)
    assert results["knocked"]["verdict"] == "pass"
    assert "rises with every anneal" in results["spoilt"]["summary"]
    annealer = night.truth.baths["annealer"]
    assert (annealer.setpoint_range_k[1] - 273.15, annealer.setpoint_c) == approx((470, 25))


def test_thermometers_come_out_of_aluminium_through_the_annealing_furnace(tmp_path):
    """Taken straight out, these would be left with 2 mK more in R(TPW)."""
    quenched = {"quench_mk": 2.0, "coefficients": {"a7": -1e-4, "b7": -1e-5, "c7": 1e-6}}
    reference = {"coefficients": {"a8": None, "b8": None, "a7": -1.5e-4, "b7": -1.1e-5, "c7": 0.0}}
    job = calibration_job(
        "a",
        subranges=[7],
        cells=["aluminium", "zinc", "tin", "water"],
        anneal={"furnace": "annealer", "for_s": 600},
    )
    job["simulation"]["thermometers"]["a"] |= quenched
    changes = merged(
        with_metal("Al", "aluminium", 4011),
        {
            "thermometers": {"reference": reference},
            "simulation": {"thermometers": {"reference": {"quench_mk": 2.0}}},
        },
    )
    cooling_k_per_h = []

    async def script(night):
        annealer = night.truth.baths["annealer"]
        while not any(each.label == "water" for each in night.job("job").progress.samples[2:]):
            before_c = annealer.temperature_c()
            await asyncio.sleep(600)
            if night.truth.annealing and before_c > 500:
                cooling_k_per_h.append(6 * (before_c - annealer.temperature_c()))

    night = Night(tmp_path, small_lab(**changes), script=script, job=job_file(job))
    assert 30 < max(cooling_k_per_h) <= 50
    assert night.truth.thermometers["a"].exposure.wire.added_share() < 0.1e-3 * 0.004
    assert night.truth.thermometers["reference"].exposure.wire.added_share() < 0.1e-3 * 0.004
    assert any("and put it straight into annealer" in text for text in prompts(night))


def test_cells_with_their_own_thermometers_are_prepared_at_the_same_time(tmp_path):
    monitor = small_lab()["thermometers"]["reference"] | {"channel": 3}
    changes = merged(
        with_indium(thermometer="monitor"),
        {"thermometers": {"monitor": monitor}, "simulation": {"cells": {"indium": {"start": "room"}}}},
    )

    async def script(night):
        await night.until(lambda: night.truth.cells["tin"].frozen_fraction > 0.1)

    night = Night(
        tmp_path,
        small_lab("tin", "indium", "water", **changes),
        script=script,
        job=job_file(calibration_job("a", **AT_TIN)),
    )
    assert night.job("job").port.name == "tin"
    assert night.truth.cells["indium"].liquid_fraction == 1


def test_liquid_nitrogen_stands_in_for_argon(tmp_path):
    cold = {"coefficients": {"a4": -1.2e-4, "b4": 1.5e-5}}
    dewar = {
        "point": "N2",
        "thermometer": "reference",
        "bridge": "bridge",
        "resistor": "rs25",
        "readings": {"settle_s": 70, "per_current": 4},
    }
    mercury = small_lab()["cells"]["zinc"] | {
        "point": "Hg",
        "bath": None,
        "pressure_pa": None,
        "recipe": "monitor",
    }
    job = calibration_job("a", subranges=[4], cells=["mercury", "dewar", "water"])
    truth = job["simulation"]["thermometers"]["a"]["coefficients"] = {"a4": -2.5e-4, "b4": -1e-5}
    night = calibrated(
        tmp_path, job, cells={"dewar": dewar, "mercury": mercury}, thermometers={"reference": cold}
    )
    result = night.result
    assert (result["verdict"], result["flags"]) == ("pass", ["comparison"])
    assert "dewar: gradient in the block" in result["budget"]["missing"]
    assert 1e-3 < result["values"]["expanded_u_points_k"]["N2"] < 5e-3
    assert abs(error_mk(night, result, "Hg")) < 0.2
    found = Sprt(25.0, result["values"]["coefficients"])
    true = Sprt(25.0, truth)
    assert found.t90(true.resistance(83.8058), extrapolate=True) == approx(83.8058, abs=1e-3)


def test_one_current_gives_that_currents_coefficients(tmp_path):
    """With 1.2 mK of self-heating, R(TPW) is then 0.12 mΩ higher."""
    one = {"readings": {"currents_ma": [1.0]}}
    changes = merged(
        ON_ITS_PLATEAU,
        {
            "cells": dict.fromkeys(("zinc", "tin", "gallium", "water"), one),
            "thermometers": {"reference": {"calibration_current_ma": 1.0}},
        },
    )
    night = calibrated(
        tmp_path, calibration_job("a", truths={"a": {"self_heating_mk": 1.2}}, cycles=6), **changes
    )
    result = night.result
    assert (result["verdict"], result["values"]["current_ma"]) == ("pass", 1.0)
    assert result["values"]["r_tpw_ohm"] - night.truth.r_tpw_ohm("a") == approx(
        1.2e-3 * 25.41 * 0.003988, abs=5e-6
    )
    assert "calibration_current_ma = 1\n" in result["values"]["toml"]
    assert not [line for line in result["budget"]["components"] if "self-heating" in line["name"]]


@pytest.mark.sweep()
def test_a_procedure_realizes_a_cell_by_another_recipe(tmp_path):
    own = [
        {"do": "set_bath", "offset_k": 3, "rate_k_per_min": 3},
        {"do": "wait_molten", "for_s": 600},
        {"do": "set_bath", "offset_k": -1.5, "rate_k_per_min": 0.2, "wait": False},
        {"do": "wait_recalescence"},
        {"do": "set_bath", "offset_k": -0.4},
        {"do": "measure"},
    ]
    job = calibration_job("a", **AT_TIN, recipes={"tin": "melt", "indium": "ours"}) | {
        "recipes": {"ours": {"steps": own}}
    }
    quicker = {"cells": {"tin": {"melt": {"plateau_above_k": 1.5, "gradient_check": False}}}}
    night = calibrated(tmp_path, job, **merged(with_indium(), quicker))
    result = night.result
    assert result["verdict"] == "pass"
    for point in ("Sn", "In"):
        assert abs(error_mk(night, result, point)) < 1000 * result["values"]["expanded_u_points_k"][point]
    assert night.truth.baths["indium-furnace"].setpoint_c == approx(156.5985 - 0.4, abs=0.01)
    # The tin was never far above its point, and is left to freeze.
    assert night.truth.cells["tin"].hottest_k < 505.078 + 1.6
    assert night.truth.baths["tin-furnace"].setpoint_c < 231


@pytest.mark.parametrize("recipe", ["freeze", "melt"])
def test_ready_at_has_the_plateau_begin_at_its_hour(tmp_path, recipe):
    began = []

    async def script(night):
        due_s = night.clock.unix_s() + 5 * HOUR
        at = datetime.fromtimestamp(due_s).strftime("%H:%M")
        job = calibration_job(
            "a", subranges=[10], cells=["indium", "water"], recipes={"indium": recipe}, ready_at=at
        )
        await night.daemon.submit(job_file(job))
        await night.until(lambda: night.job("job").step.do == "ready_at")
        await night.until(lambda: 0.01 < night.truth.cells["indium"].liquid_fraction < 0.99)
        began.append(night.clock.unix_s() - due_s)

    served(tmp_path, script, small_lab("indium", "water", **with_indium()))
    assert began == [approx(0, abs=1800)]
