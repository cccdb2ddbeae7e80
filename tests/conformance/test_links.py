"""Real sockets, terminals and threads, and instruments that share a bus."""

import asyncio
import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path

import pytest

from t90d_drivers import Buses, driver_class
from t90d_sim.instruments import PrologixAdapter
from t90d_sim.servers import serve
from tests.conformance.rig import DRIVERS, IDENTITIES, ON_ADAPTER, Rig, now_s, of_kind, succeeds
from tests.simulators.fakes import virtual

STREAMS = {
    "tcp": "TCPIP::127.0.0.1::0::SOCKET",
    "pyvisa socket": "TCPIP::127.0.0.1::0::SOCKET",
    "terminal": "ASRL{path}::INSTR",
}
GPIB = {
    "prologix tcp": "PRLGX-TCPIP::127.0.0.1::0::{address}::INSTR",
    "prologix terminal": "PRLGX-ASRL::{path}::{address}::INSTR",
    "vxi-11": "TCPIP::127.0.0.1,0::gpib0,{address}::INSTR",
}
LINKS = {
    link: form for link, form in (STREAMS | GPIB).items() if sys.platform != "win32" or "{path}" not in form
}
# Nothing here waits for a time-out, so a long one costs nothing and a busy computer cannot reach it.
PATIENCE_S = 60.0


@contextlib.asynccontextmanager
async def served(rigs: Sequence[Rig], link: str, path: Path):
    devices = {LINKS[link].format(path=path, address=n): rig.device for n, rig in enumerate(rigs, 1)}
    library = "@py" if link == "pyvisa socket" else None
    buses = Buses()
    async with serve(devices) as resources:
        for rig, resource in zip(rigs, resources.values(), strict=True):
            rig.attach(resource, buses, timeout_s=PATIENCE_S, visa_library=library)
        try:
            yield
        finally:
            await asyncio.gather(*(rig.instrument.close() for rig in rigs))


async def until_safe(rig: Rig) -> None:
    while not rig.is_safe():
        await asyncio.sleep(0.05)


async def survive(rig: Rig, fault: str) -> None:
    """The fault begins before a call and ends during it. A call left waiting for its time-out is cancelled."""
    rig.device.inject(fault, 0.5)
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(1):
            await succeeds(rig.read)
    rig.device.recover(fault)
    await asyncio.sleep(0.1)  # a terminal takes a moment to come back


async def alone(driver: str, link: str, path: Path) -> None:
    rig = Rig(driver, reading_s=0.05)
    async with served([rig], link, path):
        rig.device.inject("split")
        assert await rig.instrument.connect() == IDENTITIES[driver]
        await survive(rig, "unplug")
        if driver != "asl-f18":  # its one reading takes as long as all of this
            await rig.recover()
            for fault in ("garble", "late"):
                await survive(rig, fault)
        await rig.recover()
        if rig.kind == "bath":
            await rig.change()
        await rig.instrument.close()
        await until_safe(rig)


async def beside_a_slow_bridge(link: str, path: Path) -> None:
    bridge, *neighbours = rigs = [
        Rig("isotech-millik", reading_s=8.0),
        Rig("druck-pace"),
        Rig("generic-bath"),
    ]
    async with served(rigs, link, path):
        await asyncio.gather(*(rig.instrument.connect() for rig in rigs))
        slow = asyncio.create_task(bridge.read())
        while "READ?" not in bridge.device.received and not slow.done():
            await asyncio.sleep(0.05)
        await asyncio.gather(*(rig.read() for rig in neighbours))
        assert bridge.truth.samples == []
        await slow
        await bridge.instrument.close()
        await until_safe(bridge)
        await asyncio.gather(*(rig.change() for rig in neighbours))


def usual_links(driver: str) -> list[str]:
    """One stream and one way to GPIB, taken in turn, so that each link meets drivers of every kind."""
    turn = DRIVERS.index(driver)
    return [list(STREAMS)[turn % len(STREAMS)], list(GPIB)[turn // 2 % len(GPIB)]]


@pytest.mark.sweep("some")
@pytest.mark.parametrize("which", ["some", "the rest"])
def test_every_driver_over_every_real_link(tmp_path, which):
    """All at once, because each spends its time waiting."""
    cases = {
        f"{driver} over {link}": alone(driver, link, tmp_path / f"{driver} {link}".replace(" ", "-"))
        for driver in DRIVERS
        for link in LINKS
        if (link in usual_links(driver)) == (which == "some")
        if link in GPIB or not driver_class(driver).info.needs_gpib
    } | {
        f"neighbours on {link}": beside_a_slow_bridge(link, tmp_path / "shared")
        for link in LINKS
        if link in GPIB and which == "some"
    }

    async def run(name, case):
        try:
            async with asyncio.timeout(3 * PATIENCE_S):
                await case
        except Exception as error:
            error.add_note(name)
            return error

    async def main():
        return await asyncio.gather(*(run(name, case) for name, case in cases.items()))

    if failures := [error for error in asyncio.run(main()) if error]:
        raise ExceptionGroup(", ".join(error.__notes__[-1] for error in failures), failures)


def on_one_adapter(*rigs: Rig) -> None:
    adapter, buses = PrologixAdapter({n: rig.device for n, rig in enumerate(rigs, 1)}), Buses()
    for address, rig in enumerate(rigs, 1):
        rig.attach(ON_ADAPTER.format(address), buses, peer=adapter.protocol)


@pytest.mark.parametrize("driver", of_kind("bridge"))
@virtual
async def test_neither_a_slow_bridge_nor_a_dead_instrument_starves_the_adapter(driver):
    bridge = Rig(driver, reading_s=8.0)
    gauge, cryostat, dead = Rig("druck-pace"), Rig("lakeshore-336"), Rig("fluke-hart")
    on_one_adapter(bridge, gauge, cryostat, dead)
    dead.device.inject("unplug")

    async def forever(rig: Rig) -> None:
        while True:
            assert await succeeds(rig.read) == (rig is not dead)

    await asyncio.gather(gauge.read(), cryostat.instrument.heater_on())
    others = [asyncio.create_task(forever(rig)) for rig in (cryostat, dead)]
    slow = asyncio.create_task(bridge.read())
    while not slow.done():
        start_s = now_s()
        await gauge.read()
        assert now_s() - start_s < 2
    await slow
    await bridge.instrument.close()
    await asyncio.sleep(10)
    assert bridge.is_safe()
    assert not any(task.done() for task in others)
    for task in others:
        task.cancel()
    await asyncio.gather(*(rig.instrument.close() for rig in (gauge, cryostat, dead)))
    assert (gauge.is_safe(), cryostat.truth.sample_w, gauge.instrument.connections) == (True, 0, 1)


@virtual
async def test_all_close_at_once_on_a_full_adapter():
    rigs = [Rig(driver, reading_s=8.0) for driver in of_kind("bridge") if driver != "fluke-1595a"]
    cryostat = Rig("lakeshore-336")
    on_one_adapter(*rigs, cryostat)
    await asyncio.gather(cryostat.instrument.heater_on(), *(rig.read() for rig in rigs))
    calls = asyncio.gather(*(succeeds(rig.read) for rig in rigs))
    await asyncio.sleep(3)
    await asyncio.gather(calls, *(rig.instrument.close() for rig in (*rigs, cryostat)))
    await asyncio.sleep(10)
    assert [rig.driver for rig in rigs if not rig.is_safe()] == []
    assert cryostat.truth.sample_w == 0
