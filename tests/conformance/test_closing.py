"""What an instrument is left doing when its driver lets go."""

import asyncio
import copy

import pytest

from t90d_drivers import LinkDown
from tests.conformance.rig import (
    HIGH_MA,
    LOW_MA,
    both_links,
    every_driver,
    in_memory,
    now_s,
    of_kind,
    on_variants,
    setup_for,
    succeeds,
)
from tests.simulators.fakes import virtual

pytestmark = on_variants
# A 6010 may take 12 s to stop, after a serial poll of 3 s.
SLOWEST_STOP_S = 16


@every_driver
@both_links
@pytest.mark.parametrize("fault", [None, "silence", "garble"])
@virtual
async def test_close_leaves_it_safe_even_if_it_cannot_be_understood(driver, link, fault):
    async with in_memory(driver, link) as rig:
        await rig.read()
        if fault:
            rig.device.inject(fault)
            assert not await succeeds(rig.read)
        start_s = now_s()
        await rig.instrument.close()
        assert now_s() - start_s < 2
        await asyncio.sleep(SLOWEST_STOP_S)
        assert rig.is_safe()
        if rig.kind == "bath":
            assert (rig.truth.setpoint_c, rig.truth.running) == (150.0, True)


@pytest.mark.parametrize("driver", of_kind("bridge"))
@both_links
@virtual
async def test_close_in_the_middle_of_a_slow_reading(driver, link):
    async with in_memory(driver, link, reading_s=8.0) as rig:
        call = asyncio.create_task(rig.read())
        await asyncio.sleep(6 + 4 * rig.habits.get("latency_s", 0))
        high_ma = rig.instrument.true_current_ma(rig.high_ma, rig.instrument.options)
        assert rig.truth.current_ma == pytest.approx(high_ma, rel=1e-3)
        await rig.instrument.close()
        with pytest.raises(LinkDown):
            await call
        await asyncio.sleep(SLOWEST_STOP_S)
        assert rig.is_safe()


@virtual
async def test_close_lowers_every_channel_of_a_scanning_1595a():
    async with in_memory("fluke-1595a") as rig:
        for channel in rig.channels:
            rig.setup = setup_for(channel, HIGH_MA)
            await rig.read()
    rig.truth.samples.clear()
    await asyncio.sleep(10)
    assert {sample[:2] for sample in rig.truth.samples} == {(channel, LOW_MA) for channel in rig.channels}


@pytest.mark.parametrize(
    ("driver", "settings", "panel"),
    [
        ("hart-1590", {"channel": 3}, lambda device: device.channel),
        ("fluke-1529", {"average": 7}, lambda device: (device.average, device.stamps)),
        (
            "additel-286",
            {"enabled": False, "scanning": "CH1-02A"},
            lambda device: (device.panel, device.scan),
        ),
        ("additel-286", {"scanning": ""}, lambda device: (device.panel, device.scan[1])),
        ("fluke-dewk", {"stamps": False}, lambda device: device.stamps),
    ],
    ids=["1590", "1529", "286", "286 at rest", "DewK"],
)
@virtual
async def test_close_puts_the_panel_back_as_it_was_first_found(driver, settings, panel):
    async with in_memory(driver, settings=settings) as rig:
        found = copy.deepcopy(panel(rig.device))
        await rig.read()
        await rig.instrument.reconnect()
        await rig.change()
        await rig.change()
        assert panel(rig.device) != found
    await asyncio.sleep(5)  # a slow unit is still at work on the last commands
    assert panel(rig.device) == found


@virtual
async def test_close_lowers_a_current_that_is_sent_with_the_channel():
    options = {"select": "CHAN {channel},{current_ma}", "set_current": None}
    async with in_memory("generic-bridge", options=options) as rig:
        await rig.read()
    assert rig.is_safe()


@both_links
@pytest.mark.parametrize("fault", [None, "silence", "late", "garble"])
@virtual
async def test_close_switches_the_pulse_heater_off(link, fault):
    async with in_memory("lakeshore-336", link, settings={"open_loop": False}) as rig:
        await rig.instrument.heater_on()
        assert rig.truth.sample_w > 0
        if fault:
            rig.device.inject(fault)
    assert (rig.truth.sample_w, rig.truth.running) == (0, True)


@both_links
@virtual
async def test_a_pulse_cut_off_by_unplugging_ends_once_the_cable_is_back(link):
    async with in_memory("lakeshore-336", link) as rig:
        await rig.instrument.heater_on()
        rig.device.inject("unplug", 60)
        back_s = now_s() + 60
        while not await succeeds(rig.instrument.heater_off):
            await asyncio.sleep(0.5)
        assert rig.truth.sample_w == 0
        assert back_s < now_s() < back_s + 5


@virtual
async def test_no_pulse_runs_without_its_limit_after_a_power_cut():
    async with in_memory("lakeshore-336") as rig:
        await rig.instrument.limit_sample(85.0)
        rig.device.inject("power_cycle", 2)
        await asyncio.sleep(5)
        await rig.instrument.heater_on()
        assert rig.truth.limit_k == 85.0
