import struct

import pytest
from pymodbus.framer import FramerRTU

from t90d_sim.instruments import Eurotherm, make_device
from tests.simulators.fakes import Furnace, Wire, virtual


def framed(text: str) -> bytes:
    body = bytes.fromhex(text)
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


async def exchange(wire: Wire, request: bytes) -> bytes:
    wire.send_bytes(request)
    return (await wire.listen(0.5)).encode("latin-1")


@pytest.mark.parametrize(
    ("integer_mode", "reply"), [(True, "02 03 04 00 12 00 16 E8 F8"), (False, "02 03 04 00 B2 00 D8 69 4E")]
)
@virtual
async def test_the_handbooks_frames(integer_mode: bool, reply: str) -> None:
    settings = {"integer_mode": integer_mode}
    wire = Wire(make_device("eurotherm", Furnace(21.6, 17.8), options={"address": 2}, settings=settings))
    wire.send_bytes(bytes.fromhex("02 03 00"))
    assert await exchange(wire, bytes.fromhex("01 00 02 95 F8")) == bytes.fromhex(reply)


@pytest.mark.parametrize(
    ("request_body", "reply_body"),
    [
        ("01 03 8002 0002", "01 03 04 3F80 20C5"),
        ("01 04 8096 0002", "01 04 04 0001 8000"),
        ("01 03 0002 0001", "01 03 02 7FFF"),
        ("01 06 8004 0001", "01 86 02"),
        ("01 06 0001 0001", "01 86 02"),
        ("01 03 8003 0002", "01 83 02"),
        ("01 06 0002 8000", "01 86 03"),
        ("01 10 8004 0002 04 7FC0 0000", "01 90 03"),
        ("01 10 0063 0001 02 0001", "01 10 0063 0001"),
    ],
)
@virtual
async def test_areas_and_exceptions(request_body: str, reply_body: str) -> None:
    furnace = Furnace(419.5, 1.001, tripped=True)
    wire = Wire(make_device("eurotherm", furnace, settings={"decimals": 2}))
    assert await exchange(wire, framed(request_body)) == framed(reply_body)
    assert furnace.setpoint_c == 419.5


@virtual
async def test_silence_and_undefined_values() -> None:
    wire = Wire(make_device("eurotherm", Furnace()))
    read = framed("01 03 0063 0002")
    for unanswered in (framed("02 03 0001 0001"), read[:-1] + b"\0", read[:5]):
        assert await exchange(wire, unanswered) == b""
    assert b"" != await exchange(wire, read) != await exchange(wire, read) != b""


@virtual
async def test_the_remote_set_point_spares_the_eeprom() -> None:
    furnace = Furnace()
    device = make_device("eurotherm", furnace, settings={"series": 3200})
    assert isinstance(device, Eurotherm)
    wire = Wire(device)
    await exchange(wire, framed("01 10 8004 0002 04" + struct.pack(">f", 419.5).hex()))
    assert (furnace.setpoint_c, device.eeprom_writes) == (419.5, 1)
    await exchange(wire, framed("01 06 0114 0001"))
    assert await exchange(wire, framed("00 06 001A 03E8")) == b""
    assert (furnace.setpoint_c, device.eeprom_writes, device.calibration_touched) == (100, 2, False)
    await exchange(wire, framed("01 06 00C7 0002"))
    assert device.calibration_touched
