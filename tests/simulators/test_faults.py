import asyncio
import random
from typing import Any

import pytest

from t90d_sim.instruments import FAULTS, Device, make_device
from tests.simulators.fakes import Furnace, Inputs, Pressure, Wire, virtual

# For every driver: its port, and a request that gets the same reply each time.
QUERIES: dict[str, tuple[Any, bytes]] = {
    "isotech-microk": (Inputs, b"READ?\r"),
    "isotech-millik": (Inputs, b"READ?\r"),
    "asl-f18": (Inputs, b"?\r\n"),
    "mi-6010": (Inputs, b"Q\r"),
    "fluke-1595a": (Inputs, b"*IDN?\r"),
    "generic-bridge": (Inputs, b"R?\n"),
    "generic-scanner": (Inputs, b"ID?\n"),
    "paroscientific-digiquartz": (Pressure, b"*0100P3\r\n"),
    "druck-pace": (Pressure, b":SENS:PRES?\n"),
    "vaisala-ptb330": (Pressure, b"SEND\r"),
    "mks-pr4000b": (Pressure, b"AV1\r"),
    "generic-gauge": (Pressure, b"R?\n"),
    "eurotherm": (Furnace, bytes.fromhex("01 03 00 01 00 01 D5 CA")),
    "fluke-hart": (Furnace, b"t\r"),
    "lakeshore-336": (Furnace, b"KRDG? A\n"),
    "julabo": (Furnace, b"IN_PV_00\r"),
    "lauda": (Furnace, b"IN_PV_00\r"),
    "generic-bath": (Furnace, b"R?\n"),
}
every_driver = pytest.mark.parametrize("driver", QUERIES)


def build(driver: str, port: Any = None, seed: int = 0) -> Device:
    settings = {"sample_s": 0} if driver == "fluke-hart" else {}
    options = {"read": "R?", "identify": "ID?"}
    return make_device(driver, port or QUERIES[driver][0](), seed=seed, options=options, settings=settings)


async def query(wire: Wire, driver: str) -> str:
    wire.send_bytes(QUERIES[driver][1])
    return await wire.listen()


@every_driver
@virtual
async def test_faults_of_the_line(driver: str) -> None:
    device = build(driver)
    wire = Wire(device)
    reply = await query(wire, driver)
    assert reply

    for fault in ("silence", "power_cycle"):
        device.inject(fault, 2.5)
        assert await query(wire, driver) == ""
        assert await query(wire, driver) == reply

    device.inject("late", 8)
    assert await query(wire, driver) == await query(wire, driver) == ""
    wire.close()
    wire = Wire(device)
    assert await query(wire, driver) == reply * 3

    device.inject("split", 2.5)
    wire.send_bytes(QUERIES[driver][1])
    await asyncio.sleep(3)
    assert len(wire.chunks) > 1
    pieces = await wire.listen(0)
    assert (
        pieces == reply if driver == "eurotherm" else pieces[0] == "\0" and pieces.replace("\0", "") == reply
    )

    device.inject("garble", 2.5)
    assert await query(wire, driver) not in ("", reply)

    device.inject("unplug", 2)
    assert wire.is_closing()
    with pytest.raises(ConnectionRefusedError):
        device.protocol()
    await asyncio.sleep(3)
    assert await query(Wire(device), driver) == reply


@every_driver
@virtual
async def test_faults_of_the_reading(driver: str) -> None:
    port = QUERIES[driver][0]()
    device = build(driver, port)
    wire = Wire(device)
    reply = await query(wire, driver)
    if "wrong_unit" in FAULTS[device.kind]:
        device.inject("wrong_unit", 2.5)
        assert await query(wire, driver) not in ("", reply)
    if "stuck_gauge" in FAULTS[device.kind]:
        device.inject("stuck_gauge", 2.5)
        port.pa += 500
        assert await query(wire, driver) == reply != await query(wire, driver)


@every_driver
@virtual
async def test_survives_mangled_commands(driver: str) -> None:
    device, rng = build(driver), random.Random(1)
    wire = Wire(device)
    reply = await query(wire, driver)
    for _ in range(200):
        mangled = bytearray(QUERIES[driver][1])
        mangled.insert(rng.randrange(len(mangled)), rng.choice(b"\0\xb2\xff ,=;9?*#"))
        wire.send_bytes(bytes(mangled))
    wire.send_bytes(b"9" * 100_000 + b"\r\n")
    device.inject("power_cycle", 600)
    await wire.listen(601)
    assert await query(wire, driver) == reply


@virtual
async def test_garbling_is_seeded_and_never_leaves_a_number() -> None:
    async def replies(seed: int) -> list[str]:
        device = build("mks-pr4000b", seed=seed)
        device.inject("garble")
        wire = Wire(device)
        return [await query(wire, "mks-pr4000b") for _ in range(200)]

    garbled = await replies(1)
    assert garbled == await replies(1) != await replies(2)
    assert not any(reply.partition("\r")[0].isascii() for reply in garbled)


@virtual
async def test_a_stuck_current_still_follows_the_channel() -> None:
    inputs = Inputs()
    device = build("isotech-microk", inputs)
    device.inject("stuck_current", 10)
    wire = Wire(device)
    assert await wire.ask("MEAS:RAT2:REF3? 100,1.414")
    assert inputs.drives == [(1, 1.0), (2, 1.0)]
    await wire.listen(10)
    assert inputs.drives[2:] == [(2, 1.414)]


@virtual
async def test_a_bath_that_ignores_or_forgets_its_set_point() -> None:
    furnace = Furnace()
    device = make_device("fluke-hart", furnace)
    wire = Wire(device)
    await wire.ask("sa=0", "du=h", "s=400")
    device.inject("ignore_setpoint")
    assert await wire.ask("s=420", "s") == "set: 400.00 C\r\n"
    device.inject("power_cycle", 5)
    assert not furnace.running
    await wire.listen(5.5)
    assert await wire.ask("s", wait_s=1) == "s\r\nset: 150.00 C\r\nt: 55.69 C\r\n"
    assert furnace.running


def test_a_fault_of_another_kind_is_refused() -> None:
    with pytest.raises(ValueError, match="a bath has no fault 'stuck_current'"):
        build("lauda").inject("stuck_current")
