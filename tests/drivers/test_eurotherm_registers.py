"""What a Eurotherm's registers mean, and when its set point is written."""

import math
import struct

import pytest
from pymodbus.framer import FramerRTU
from pytest import approx

from t90d_drivers import Buses, InstrumentFault
from t90d_sim import run_virtual
from tests.drivers.peers import SOCKET, Device, failure

STATUS = 75
UNIT = 516
PROCESS_VALUE = 0x8002
SETPOINT = 0x8004


def word(value):
    return value.to_bytes(2)


def real(value):
    return struct.pack(">f", value)


class Controller:
    """Registers behind Modbus RTU. One that holds None cannot be read."""

    def __init__(self, changes):
        self.registers = {1: bytes(6), STATUS: word(0), UNIT: word(0)}
        self.registers |= {PROCESS_VALUE: real(400), SETPOINT: real(400)} | changes
        self.written = []

    def answer(self, command):
        request = bytes.fromhex(command)[:-2]
        register = int.from_bytes(request[2:4])
        if request[1] == 0x10:
            self.registers[register] = request[7:]
            self.written += struct.unpack(">f", request[7:])
            reply = request[:6]
        elif (data := self.registers.get(register)) is None:
            reply = b"\x01\x83\x02"
        else:
            reply = bytes([1, 3, len(data)]) + data
        return reply + FramerRTU.compute_CRC(reply).to_bytes(2)

    def run(self, use, **options):
        async def main():
            device = Device(self.answer, binary=True)
            bath = Buses().instrument("eurotherm", SOCKET, options=options, peer=device)
            result = await use(bath)
            await bath.close()
            return result

        return run_virtual(main())


@pytest.mark.parametrize(("code", "sent"), [(0, 420), (1, 788), (2, 693.15)])
def test_the_set_point_is_sent_in_the_controllers_unit(code, sent):
    controller = Controller({UNIT: word(code)})
    controller.run(lambda bath: bath.write_setpoint(420))
    assert controller.written == approx([sent], abs=1e-4)


@pytest.mark.parametrize("code", [None, word(3)])
def test_nothing_is_written_until_an_unknown_unit_is_stated(code):
    controller = Controller({UNIT: code})
    assert "state it" in controller.run(lambda bath: failure(InstrumentFault, bath.write_setpoint(420)))
    assert controller.written == []
    controller.run(lambda bath: bath.write_setpoint(420), unit="F")
    assert controller.written == [788]


@pytest.mark.parametrize(
    ("bit", "fault"),
    [
        (0, "alarm 1 is on"),
        (1, "alarm 2 is on"),
        (2, "alarm 3 is on"),
        (3, "alarm 4 is on"),
        (4, "in manual mode"),
        (5, "sensor break"),
        (6, "loop break"),
        (10, "temperature out of range"),
    ],
)
def test_each_status_bit_is_reported(bit, fault):
    assert Controller({STATUS: word(1 << bit)}).run(lambda bath: bath.read()).fault == fault


@pytest.mark.parametrize("value", [math.nan, math.inf, 3e38])
def test_a_float_that_is_no_temperature_is_a_fault(value):
    Controller({PROCESS_VALUE: real(value)}).run(lambda bath: failure(InstrumentFault, bath.read()))


def test_a_set_point_that_it_holds_from_before_is_not_written():
    controller = Controller({})
    assert controller.run(lambda bath: bath.write_setpoint(400)) == 400
    assert controller.written == []


def test_a_set_point_changed_on_the_panel_is_written_again():
    controller = Controller({})

    async def use(bath):
        await bath.write_setpoint(420)
        controller.registers[SETPOINT] = real(500)
        await bath.write_setpoint(420)

    controller.run(use)
    assert controller.written == [420, 420]
