"""The set point that reads back need not be the one that a bath follows."""

import asyncio

import pytest
from pytest import approx

from t90d_drivers.baths._rate_limit import Approach
from tests.drivers.panels import bath_with
from tests.simulators.fakes import virtual


def overruled_by(what, **more):
    return {"overruled_by": what, "overruled_to_c": 300, "overruled_at_s": 20} | more


@pytest.mark.parametrize(
    ("driver", "panel", "options", "words", "working_c"),
    [
        ("eurotherm", overruled_by("program"), {}, "program", 300),
        ("eurotherm", overruled_by("remote"), {}, "remote", 300),
        ("eurotherm", overruled_by("remote"), {"series": 3200, "unit": "F"}, "remote", 300),
        ("eurotherm", overruled_by("manual"), {"framing": "tcp"}, "manual", 300),
        ("fluke-hart", overruled_by("program"), {}, "program", None),
        ("julabo", overruled_by("setpoint_2"), {}, "set point 2", None),
        ("julabo", overruled_by("setpoint_3"), {}, "set point 3", None),
    ],
)
@virtual
async def test_it_is_a_fault_that_spares_the_temperature_and_lets_a_set_point_through(
    driver, panel, options, words, working_c
):
    async with bath_with(driver, panel | {"overruled_for_s": 60}, **options) as (bath, truth, _):
        assert (await bath.read()).fault is None
        await asyncio.sleep(30)
        reading = await bath.read()
        assert truth.setpoint_c == 300
        assert words in reading.overruled and reading.fault == reading.overruled
        assert reading.sensor_is_sound and reading.temperature_c == approx(55.69, abs=0.005)
        assert reading.working_setpoint_c == approx(working_c)
        assert await bath.write_setpoint(23) == approx(23)
        await asyncio.sleep(60)
        assert (await bath.read()).fault is None


async def overruled_after(bath, minutes):
    told = []
    for _ in range(minutes):
        told.append((await bath.read()).overruled)
        await asyncio.sleep(60)
    return told


@pytest.mark.parametrize("series", [3200, "other"])
@virtual
async def test_the_working_set_point_gives_away_what_no_known_register_tells(series):
    async with bath_with("eurotherm", overruled_by("program"), series=series, unit="C") as (bath, _, _):
        assert "controls at 300 °C" in (await overruled_after(bath, 8))[-1]


@pytest.mark.parametrize(
    ("driver", "panel"),
    [("eurotherm", {"rate_k_per_min": 1}), ("fluke-hart", {"scan": True, "scan_k_per_min": 1})],
)
@virtual
async def test_a_brisk_rate_limit_is_no_fault(driver, panel):
    async with bath_with(driver, panel) as (bath, truth, _):
        await bath.write_setpoint(400)
        assert await overruled_after(bath, 7) == [None] * 7
        assert truth.setpoint_c == approx(157, abs=0.1)


@pytest.mark.parametrize(
    ("driver", "panel", "near_c"),
    [
        ("eurotherm", {"rate_k_per_min": 0.05}, 151),
        ("fluke-hart", {"scan": True, "scan_k_per_min": 0.05, "unit": "F"}, 57),
    ],
)
@virtual
async def test_a_slow_one_is_a_fault_only_while_it_keeps_the_bath_hours_away(driver, panel, near_c):
    async with bath_with(driver, panel) as (bath, _, _):
        await bath.write_setpoint(near_c)
        assert await overruled_after(bath, 7) == [None] * 7
        await bath.write_setpoint(23)
        assert (await overruled_after(bath, 7))[-1]


def held_back(*working_and_target_c):
    approach = Approach()
    for minute, (working_c, target_c) in enumerate(working_and_target_c):
        approach.take(60.0 * minute, working_c, target_c)
    return approach.is_held_back


def test_a_rate_limit_that_turns_round_or_starts_again_is_not_held_back():
    assert not held_back(*[(100 + n, 200) for n in range(4)], *[(103 - n, 20) for n in range(8)])
    assert not held_back((150, 400), (151, 400), *[(30 + n, 400) for n in range(4)])
    assert held_back(*[(150 - n, 400) for n in range(6)])
    assert not held_back(*[(150, 400)] * 6, (400, 400))


@pytest.mark.parametrize(
    ("driver", "panel"),
    [
        ("fluke-hart", overruled_by("program")),
        ("fluke-hart", {"scan": True, "scan_k_per_min": 0.05}),
        ("eurotherm", overruled_by("remote")),
    ],
)
@virtual
async def test_control_can_be_regained(driver, panel):
    async with bath_with(driver, panel) as (bath, truth, _):
        await bath.connect()
        await asyncio.sleep(30)
        assert len(await bath.regain_control()) == 1
        await bath.write_setpoint(23)
        assert truth.setpoint_c == 23
        assert await bath.regain_control() == []


@virtual
async def test_a_julabo_on_another_set_point_still_switches_off():
    async with bath_with("julabo", {"overruled_by": "setpoint_2"}) as (bath, truth, _):
        await bath.switch_off()
        assert not truth.running


@virtual
async def test_a_hart_that_knows_neither_program_nor_scan_is_used_with_a_warning():
    async with bath_with("fluke-hart", {"has_program": False, "has_scan": False}) as (bath, _, _):
        assert (await bath.read()).fault is None
        assert "program" in bath.warnings[0]


@virtual
async def test_a_lake_shore_that_shows_its_ramp_keeps_the_set_point_that_it_was_sent():
    async with bath_with("lakeshore-336", {"ramp_k_per_min": 6, "shows_ramp": True}) as (bath, truth, _):
        await bath.write_setpoint(147)
        for _ in range(3):
            assert (await bath.read()).setpoint_c == approx(147)
            await asyncio.sleep(20)
        truth.setpoint_c = 100
        assert (await bath.read()).setpoint_c == approx(100)
