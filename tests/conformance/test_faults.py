"""Whatever befalls the link, a call gives an InstrumentError or the truth, and the driver comes back."""

import asyncio
import random

import pytest

from tests.conformance.rig import Rig, both_links, every_driver, in_memory, now_s, on_variants, succeeds
from tests.simulators.fakes import virtual

pytestmark = on_variants

FAULTS = ("split", "late", "garble", "silence", "unplug", "power_cycle")
SHORTEST_POWER_CUT_S = 1.0


@every_driver
@both_links
@virtual
async def test_split_replies_cost_nothing(driver, link):
    async with in_memory(driver, link) as rig:
        rig.device.inject("split")
        for call in (rig.read, rig.change) * 4:
            await call()
        assert rig.instrument.connections == 1


@every_driver
@both_links
@pytest.mark.parametrize("fault", FAULTS[1:])
@virtual
async def test_a_lasting_fault_fails_every_call_until_it_ends(driver, link, fault):
    async with in_memory(driver, link) as rig:
        await rig.read()
        rig.device.inject(fault)
        assert [await succeeds(call) for call in (rig.read, rig.change, rig.read)] == [False] * 3
        rig.device.recover(fault)
        await rig.recover()
        await rig.change()


@every_driver
@both_links
@pytest.mark.parametrize("then", ["read", "change"])
@virtual
async def test_a_power_cut_between_two_calls(driver, link, then):
    async with in_memory(driver, link) as rig:
        await rig.read()
        if then == "change":
            await rig.change()
        rig.device.inject("power_cycle", SHORTEST_POWER_CUT_S)
        await asyncio.sleep(20)
        await succeeds(getattr(rig, then))
        await rig.recover()


@every_driver
@virtual
async def test_a_short_power_cut_at_any_moment_of_a_call(driver):
    async with in_memory(driver) as rig:
        await rig.read()
        await asyncio.sleep(5)
        start_s = now_s()
        await rig.read()
        length_s = now_s() - start_s
        for step in range(12):
            await asyncio.sleep(5)
            cut = asyncio.get_running_loop().call_later(
                length_s * step / 12, rig.device.inject, "power_cycle", SHORTEST_POWER_CUT_S
            )
            await succeeds(rig.read)
            await asyncio.sleep(max(cut.when() - now_s(), 0) + SHORTEST_POWER_CUT_S + 0.1)
            await rig.recover()


@every_driver
@both_links
@virtual
async def test_what_was_held_back_before_a_call_is_not_its_answer(driver, link):
    async with in_memory(driver, link) as rig:
        await rig.read()
        rig.device.inject("power_cycle", SHORTEST_POWER_CUT_S)  # a Hart then sends temperatures unasked
        await asyncio.sleep(2)
        for _ in range(2):
            rig.device.inject("late", 31)
            await asyncio.sleep(30)
            await rig.recover()


@virtual
async def test_a_spare_identity_reply_does_not_vouch_for_a_dead_scanner():
    async with in_memory("generic-scanner") as rig:
        await rig.read()
        rig.device.inject("late", 7)
        assert not await succeeds(rig.change)
        await rig.change()
        rig.device.inject("power_cycle")
        assert not await succeeds(rig.change)


async def torment(rig: Rig, rng: random.Random, pace_s: float) -> None:
    """Faults of every length, which may overlap, for as long as this runs."""
    while True:
        await asyncio.sleep(rng.expovariate(1 / pace_s))
        fault = rng.choice(FAULTS)
        duration_s = rng.choice((0.03, 0.3, 1, 4, 15)) * rng.uniform(1, 3)
        rig.device.inject(fault, duration_s + SHORTEST_POWER_CUT_S * (fault == "power_cycle"))


@every_driver
@both_links
@pytest.mark.parametrize("seed", range(2))
@virtual
async def test_random_faults(driver, link, seed):
    rng = random.Random(f"{driver} {link} {seed}")
    async with in_memory(driver, link, seed=seed, reading_s=rng.choice((0.2, 0.5, 2.0))) as rig:
        start_s = now_s()
        await rig.read()
        faults = asyncio.create_task(torment(rig, rng, 4 + now_s() - start_s))
        results = []
        while len(results) < 30 or len(set(results)) < 2:
            assert len(results) < 300
            results.append(await succeeds(rng.choice((rig.read, rig.read, rig.change))))
            await asyncio.sleep(rng.choice((0, 0, 0.3, 2, 10)))
        faults.cancel()
        for fault in FAULTS:
            rig.device.recover(fault)
        await asyncio.sleep(SHORTEST_POWER_CUT_S)
        await rig.recover()
        await rig.change()
