"""The daily water check, against the simulator's hidden truth."""

import asyncio
import contextlib
from dataclasses import replace

import pytest
from pytest import approx

from t90d._errors import BadInput
from t90d._messages.orders import Order
from t90d._recipes.behaviours.drift import drift_of
from t90d._replay.results import replay
from t90d._store.archive import Archive
from t90d._store.database import open_store
from tests.support.labs import make_lab, merged, one_cell
from tests.support.nights import Night
from tests.support.stand_ins import WATER_OHM_PER_K, cycle_at

OHM_PER_MK = WATER_OHM_PER_K / 1000
GUEST = {"r_tpw_ohm": 25.5, "channel": 10}
ONE_CURRENT = {"cell": {"readings": {"currents_ma": [1.0]}}}
MELTED = {"ripple_mk": 0, "cells": {"cell": {"start": "liquid", "bath_offset_k": -0.01}}}


def check(names=("sprt",), recipe="monitor", keys=None, true=None, **changes):
    """`true` is what each thermometer is really like. The guest has only a rough R(TPW)."""
    daily = {"kind": "water-check", "cell": "cell", "thermometers": list(names), **(keys or {})}
    tables = one_cell("H2O", recipe, procedures={"daily": daily}, simulation={"thermometers": true or {}})
    if "guest" in names:
        guest = {"r_tpw_ohm": 25.473216, **(true or {}).get("guest", {})}
        tables = merged(
            tables, {"thermometers": {"guest": GUEST}, "simulation": {"thermometers": {"guest": guest}}}
        )
    return merged(tables, changes)


def error_mk(night, result):
    return (result["values"]["r_tpw_ohm"] - night.truth.r_tpw_ohm(result["thermometer"])) / OHM_PER_MK


def replayed(night):
    with contextlib.closing(open_store(night.lab.data_dir)) as store:
        return replay(store, Archive(store).runs()[-1], night.lab)


def minutes_taken(night):
    return night.clock.elapsed_s() / 60


def test_a_settled_thermometer_is_done_early_and_each_day_is_held_against_the_last(tmp_path):
    night = Night(tmp_path, check(true={"sprt": {"r_tpw_ohm": 25.5 + 0.4 * OHM_PER_MK}}))
    first = night.result
    assert (first["verdict"], first["flags"]) == ("pass", [])
    assert minutes_taken(night) < 20
    assert abs(error_mk(night, first)) < 0.05
    assert first["values"]["change_mk"] == approx(0.4, abs=0.05)
    second = Night(tmp_path, check(true={"sprt": {"r_tpw_ohm": 25.5 + 0.9 * OHM_PER_MK}})).result
    assert second["verdict"] == "pass"
    assert second["values"]["change_mk"] == approx(0.5, abs=0.07)
    assert second["values"]["change_from_certificate_mk"] == approx(0.9, abs=0.05)


@pytest.mark.parametrize(
    ("u_mk", "keys", "verdict"), [(0.01, {}, "fail"), (0.4, {}, "pass"), (0.4, {"limit_mk": 1}, "fail")]
)
def test_a_jump_is_charted_and_not_used_unless_the_certificate_allows_it(tmp_path, u_mk, keys, verdict):
    certificate = {"sprt": {"r_tpw_ohm": {"value": 25.5, "u": u_mk * OHM_PER_MK}}}
    true = {"sprt": {"r_tpw_ohm": 25.5 + 1.25 * OHM_PER_MK}}
    night = Night(tmp_path, check(keys=keys, true=true, thermometers=certificate))
    history = night.daemon.parts.results.history
    assert night.result["verdict"] == verdict
    assert len(history.charts["thermometer", "sprt"].points) == 1
    assert ("sprt" in history.r_tpw) == (verdict == "pass")


@pytest.mark.parametrize("tail_s", [300, 1500])
def test_one_that_still_moves_at_the_half_hour_is_never_given_as_good(tmp_path, tail_s):
    night = Night(tmp_path, check(["guest"], true={"guest": {"tail_s": tail_s}}))
    result = night.result
    assert (result["verdict"], result["measured_r_tpw"]) == ("inconclusive", None)
    assert "unsettled" in result["flags"]
    assert minutes_taken(night) < 32
    assert 0.3 < error_mk(night, result) < 1000 * result["expanded_u_k"]


def test_a_first_value_passes_beside_a_known_thermometer_and_a_replay_gives_both_again(tmp_path):
    night = Night(tmp_path, check(["guest", "sprt"], true={"guest": {"tail_s": 60}}))
    guest, own = night.outcome.results
    assert (guest["verdict"], own["verdict"], guest["values"]["change_mk"]) == ("pass", "pass", None)
    assert abs(error_mk(night, guest)) < 0.05
    for was, now in replayed(night):
        for key in ("thermometer", "verdict", "values", "flags", "checks", "budget"):
            assert now[key] == was[key]


def test_without_a_mantle_a_known_thermometer_fails_and_no_first_value_is_kept(tmp_path):
    tables = check(["sprt", "guest"], "maintain", simulation=MELTED)
    night = Night(tmp_path, tables, script=with_the_water_at_its_bath)
    own, guest = night.outcome.results
    assert own["values"]["change_mk"] < -2
    assert (own["verdict"], guest["verdict"], guest["measured_r_tpw"]) == ("fail", "inconclusive", None)


async def with_the_water_at_its_bath(night):
    night.truth.cells["cell"].enthalpy_k += 273.15 - night.truth.cells["cell"].bulk_k
    await asyncio.Event().wait()


@pytest.mark.parametrize("is_melted", [False, True])
def test_with_no_known_thermometer_the_held_bath_tries_the_mantle(tmp_path, is_melted):
    tables = check(["guest"], "maintain", simulation=MELTED if is_melted else {})
    night = Night(tmp_path, tables, script=with_the_water_at_its_bath if is_melted else None)
    assert [each["verdict"] for each in night.outcome.results] == ([] if is_melted else ["pass"])
    assert ("follows its bath" in night.job("daily").progress.reason) == is_melted
    assert night.truth.baths["bath"].setpoint_k == approx(273.15, abs=1e-6)
    assert minutes_taken(night) < 30


@pytest.mark.parametrize(
    "keys", [{"calibration_current_ma": 1.0}, {"self_heating_mk": {"value": 1.2, "u": 0.05}}]
)
def test_one_current_gives_the_value_at_the_current_of_the_certificate(tmp_path, keys):
    night = Night(tmp_path, check(cells=ONE_CURRENT, thermometers={"sprt": keys}))
    assert night.result["verdict"] == "pass"
    assert abs(error_mk(night, night.result)) < 0.05


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cells": ONE_CURRENT}, "self_heating_mk"),
        ({"cells": {"cell": {"point": "Ga", "isotopes": None, "mantle_made": None}}}, "name a water cell"),
    ],
)
def test_what_could_give_no_comparison_is_refused(tmp_path, changes, words):
    with pytest.raises(BadInput, match=words):
        make_lab(tmp_path, check(**changes))


def test_a_dropped_thermometer_can_be_taken_back(tmp_path):
    async def script(night):
        await night.until_step("sample", "daily")
        night.daemon.command(Order("daily", "drop", thermometer="sprt"))
        await asyncio.sleep(300)
        night.daemon.command(Order("daily", "repeat", thermometer="sprt"))
        await asyncio.Event().wait()

    results = Night(tmp_path, check(["sprt", "guest"]), script=script).outcome.results
    assert [(each["thermometer"], each["verdict"]) for each in results] == [
        ("guest", "pass"),
        ("sprt", "pass"),
    ]


@pytest.mark.parametrize(
    ("levels_mk", "u_mk", "is_settled"),
    [
        ([9, 0, 0, 0], 0.01, True),
        ([0.3, 0.2, 0.1, 0], 0.01, False),
        ([0, 0, 0, 0], 0.2, False),
        ([0, 0], 0.001, False),
    ],
)
def test_neither_noise_nor_a_short_look_passes_for_rest(levels_mk, u_mk, is_settled):
    stretches = [
        replace(cycle_at(300.0 * at, 25.5 + mk * OHM_PER_MK), u_r0_ohm=u_mk * OHM_PER_MK)
        for at, mk in enumerate(levels_mk)
    ]
    assert drift_of(stretches, 2, 0.1).is_settled == is_settled
