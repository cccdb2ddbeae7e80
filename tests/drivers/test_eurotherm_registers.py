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
WORKING_SETPOINT = 0x800A
PROGRAM, MODEL, REMOTE = 23, 122, 276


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
        (4, "it is in manual mode: select automatic on its panel"),
        (5, "sensor break"),
        (6, "loop break"),
        (7, "heater failure"),
        (10, "temperature out of range"),
    ],
)
def test_each_status_bit_is_reported(bit, fault):
    assert Controller({STATUS: word(1 << bit)}).run(lambda bath: bath.read()).fault == fault


# From the handbook's table of register 75, and for the 3200 from a public driver.
@pytest.mark.parametrize(
    ("series", "bit", "words", "sensor_is_sound"),
    [
        (2400, 8, "tuning", True),
        (2400, 11, "DC output", True),
        (2400, 13, "remote input", True),
        (2400, 14, "sensor input", False),
        (2200, 8, "load", True),
        (2200, 11, "relay", True),
        (2200, 13, "remote input", True),
        (2200, 14, None, False),
        (3200, 8, "load", True),
        (3200, 11, None, False),
        (3200, 13, None, False),
        (3200, 14, "remote set point", True),
    ],
)
def test_the_further_status_bits_go_by_the_series(series, bit, words, sensor_is_sound):
    status = {STATUS: word(1 << bit)}
    stated = Controller(status).run(lambda bath: bath.read(), series=series)
    assert (
        words in stated.fault if words else stated.fault is None
    ) and stated.sensor_is_sound == sensor_is_sound
    assert (
        Controller(status | {MODEL: word(int(str(series), 16) + 0x80)}).run(lambda bath: bath.read())
        == stated
    )
    assert (
        Controller(status).run(lambda bath: bath.read(), series=series, ignore_status_bits=[bit]).fault
        is None
    )


def test_an_unknown_series_is_not_guessed_at():
    async def use(bath):
        return (await bath.read()).fault, bath.warnings[0]

    fault, warning = Controller({STATUS: word(0b0110_1001_0000_0000)}).run(use)
    assert fault is None and "state `series`" in warning


@pytest.mark.parametrize(
    ("registers", "series", "words"),
    [
        *(({PROGRAM: word(state)}, 2400, "program") for state in (2, 4, 8)),
        ({PROGRAM: word(16), WORKING_SETPOINT: real(300)}, 2400, "program"),
        ({PROGRAM: word(16)}, 2400, None),
        ({PROGRAM: word(0x8000), REMOTE: word(0x8000)}, 2400, None),
        ({REMOTE: word(1)}, 3200, "remote"),
        ({PROGRAM: word(2)}, 3200, None),
        ({REMOTE: word(1), PROGRAM: word(2)}, None, None),
        ({REMOTE: word(1), WORKING_SETPOINT: real(300)}, None, "remote"),
    ],
)
def test_which_registers_show_that_the_set_point_is_overruled(registers, series, words):
    controller = Controller({WORKING_SETPOINT: real(400)} | registers)
    overruled = controller.run(lambda bath: bath.read(), series=series).overruled
    assert words in overruled if words else overruled is None


@pytest.mark.parametrize(
    ("options", "words"), [({"series": "other"}, "add unit"), ({"address": 255}, "only for framing")]
)
def test_options_that_cannot_work(options, words):
    with pytest.raises(ValueError, match=words):
        Buses().instrument("eurotherm", SOCKET, options=options)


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
