"""The nanodac, against pymodbus and against its simulator."""

import asyncio

import pytest
from pymodbus import FramerType

from t90d_drivers import BathReading, Buses, InstrumentFault, WrongInstrument, open_instrument
from t90d_sim.instruments import make_device
from tests.drivers.panels import bath_with
from tests.drivers.peers import SOCKET, failure
from tests.drivers.test_counterparts import floats, modbus_server, words
from tests.drivers.test_setpoint_in_force import overruled_after, overruled_by
from tests.simulators.fakes import Furnace, virtual

NANODAC = "eurotherm-nanodac"
# Requests and replies, without their headers.
HEALTHY = [
    ("01 03 02 00 00 03", "01 03 06 0FA0 0000 00C8"),
    *((f"01 03 {at} 00 01", "01 03 02 0000") for at in ("02 01", "02 05", "00 7A", "16 61")),
    *((f"01 03 84 {at} 00 02", "01 03 04 41A0 0000") for at in ("00", "04", "06")),
]


def over_tcp(replies, request):
    if (reply := replies.get(request[18:])) is None:
        return None
    body = bytes.fromhex(reply)
    return bytes.fromhex(request[:12]) + len(body).to_bytes(2) + body


@pytest.mark.parametrize(("loop", "first", "alternative"), [(1, 512, 5729), (2, 640, 5985)])
def test_against_pymodbus(loop, first, alternative):
    registers = [
        words(264, 4195, 0, 0, 3),
        words(first, 4195, 0, 4200, 4200, 370, 0),
        words(alternative, 1),
        floats(0x8000 + 2 * first, 419.5, 0.0, 420.0, 410.0),
    ]

    async def main():
        options = {"unit": "C", "loop": loop, "channel": 3, "ignore_alarms": [2]}
        async with (
            modbus_server(1, registers, FramerType.SOCKET) as resource,
            open_instrument(NANODAC, resource, options=options) as furnace,
        ):
            assert await furnace.write_setpoint(418.527) == 418.527
            return await furnace.read()

    told = "it follows its alternative set point: switch that off on its panel"
    assert asyncio.run(main()) == BathReading(419.5, 418.527, told, True, told, 410)


@pytest.mark.parametrize(("by", "words"), [("manual", "manual"), ("program", "controls at 300 °C")])
@virtual
async def test_what_overrules_its_set_point_is_seen(by, words):
    async with bath_with(NANODAC, overruled_by(by), unit="F") as (bath, _, _):
        assert words in (await overruled_after(bath, 8))[-1]


@virtual
async def test_a_sensor_break_is_seen_only_on_a_channel_that_is_named():
    async with bath_with(NANODAC, {"sensor_break": True}, unit="C", channel=2) as (bath, _, _):
        reading = await bath.read()
        assert (reading.fault, reading.sensor_is_sound) == ("channel 2 is over range", False)
    async with bath_with(NANODAC, {"sensor_break": True}, unit="C") as (bath, _, _):
        await bath.connect()
        assert "`channel`" in bath.warnings[0]


@virtual
async def test_an_inhibited_loop_is_in_standby_and_a_dropped_write_is_a_fault():
    async with bath_with(NANODAC, {"high_c": 300}, unit="K") as (bath, truth, _):
        truth.running = False
        assert "standby" in (await bath.read()).fault
        assert "not taken" in await failure(InstrumentFault, bath.write_setpoint(301))


@virtual
async def test_it_may_be_slow_while_it_archives():
    async with bath_with(NANODAC, {"latency_s": 4}, unit="C") as (bath, _, _):
        assert (await bath.read()).setpoint_c == 150


@virtual
async def test_another_eurotherm_on_modbus_tcp_is_not_written_to():
    other = make_device("eurotherm", Furnace(), options={"framing": "tcp"})
    bath = Buses().instrument(NANODAC, SOCKET, options={"unit": "C"}, peer=other.protocol)
    assert "no nanodac" in await failure(WrongInstrument, bath.write_setpoint(20))
    assert {frame[21:23] for frame in other.received} == {"03"}
