import json

import pytest

from t90d_drivers import Buses, InstrumentError, LinkDown
from t90d_sim import run_virtual
from tests.drivers.peers import HIGH, LOW, RATIO, SOCKET, Device, Prologix, failure, microk

GAUGE = "TCPIP::127.0.0.1::4002::SOCKET"
GAUGE_OPTIONS = {"read": "P?", "unit": "Pa"}


async def outcomes(bridge):
    results = []
    for _ in range(4):
        try:
            results.append(await bridge.measure(LOW))
        except InstrumentError as error:
            results.append((type(error), error.raw))
    await bridge.close()
    return results


async def record(path, resource):
    replies = iter([RATIO, b"2.5\xff\r", None, RATIO])
    device = Device(lambda command: next(replies) if command.startswith("MEAS") else microk(command))
    buses = Buses()
    peer = device if resource == SOCKET else Prologix({5: device})
    gauge = buses.instrument(
        "generic-gauge", GAUGE, options=GAUGE_OPTIONS, peer=Device(lambda _: "7"), record=path
    )
    await gauge.pressure()
    return await outcomes(buses.instrument("isotech-microk", resource, peer=peer, record=path))


@pytest.mark.parametrize("resource", [SOCKET, "PRLGX-TCPIP::127.0.0.1::1234::5::INSTR"])
def test_a_replay_repeats_readings_and_faults(tmp_path, resource):
    path = tmp_path / "fault.jsonl"
    path.write_text("an older recording")
    recorded = run_virtual(record(path, resource))
    assert [isinstance(outcome, tuple) for outcome in recorded] == [False, True, True, False]
    times = [json.loads(line)["t_s"] for line in path.read_text().splitlines()]
    assert times == sorted(times) and times[-1] > 10

    async def replay():
        buses = Buses()
        gauge = buses.instrument("generic-gauge", f"REPLAY::{path}::{GAUGE}", options=GAUGE_OPTIONS)
        assert (await gauge.pressure()).pressure_pa == 7
        assert "has ended" in await failure(LinkDown, gauge.pressure())
        return await outcomes(buses.instrument("isotech-microk", f"REPLAY::{path}::{resource}"))

    assert run_virtual(replay()) == recorded


def test_a_replay_says_what_is_wrong(tmp_path):
    path = tmp_path / "fault.jsonl"

    async def message(driver, call):
        instrument = Buses().instrument(driver, f"REPLAY::{path}::{SOCKET}")
        return await failure(LinkDown, call(instrument))

    async def main():
        assert "cannot read" in await message("isotech-microk", lambda b: b.connect())
        await record(path, SOCKET)
        departure = await message("isotech-microk", lambda b: b.measure(HIGH))
        assert "142,1" in departure and "100,1.414" in departure
        assert "no part for lauda" in await message("lauda", lambda b: b.connect())
        path.write_text("[1]\n[2]\n")
        assert "line 1" in await message("isotech-microk", lambda b: b.connect())

    run_virtual(main())
