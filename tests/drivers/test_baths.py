import asyncio
import math

import pytest
from pymodbus.framer import FramerRTU

from t90d_drivers import BadReply, BathReading, Buses, InstrumentFault, NoReply, driver_class
from t90d_sim import run_virtual
from tests.drivers.peers import SOCKET, Device, failure, play

VER = ("*ver", "ver.7341,1.08")
PROGRAM, SCAN = ("pc", "prog: OFF"), ("sc", "scan:OFF")


def hart(rest, *, echo=False, unit="C"):
    start = [VER, VER, ("sa=0", None), ("s", f"set: 150.00 {unit}"), ("c", "c: 620 C, in"), VER]
    script = [*start, PROGRAM, VER, SCAN, VER, ("v", "v: 0.00018"), VER, *rest]
    stray = f"t: 55.69 {unit}\r\n"
    return [
        (ask, f"{ask}\r\n{stray * (ask != 't')}{reply or ''}" if echo else reply) for ask, reply in script
    ]


@pytest.mark.parametrize(("echo", "end"), [(False, "\r"), (True, "\r\n")])
def test_hart(echo, end):
    async def use(bath):
        return await bath.read(), await bath.write_setpoint(231.928), bath.warnings

    look = [("s", "set: 150.00 C"), ("t", "t: 55.69 C")]
    script = hart(
        [*look, ("c", "cu:120C, in"), PROGRAM, SCAN, *look, ("s=231.928", None), ("s", "set: 231.93 C")],
        echo=echo,
    )
    reading, back_c, warnings = play("fluke-hart", script, use, end=end)
    assert (reading, back_c) == (BathReading(55.69, 150.0, None), 231.93)
    assert "vernier is 0.00018" in warnings[0]


def test_hart_in_fahrenheit():
    script = hart(
        [("s", "set: 150.00 F"), ("t", "t: 212.0 F"), ("s=392", None), ("s", "set: 392.00 F")], unit="F"
    )
    assert play("fluke-hart", script, lambda bath: bath.write_setpoint(200)) == 200


def test_hart_writes_nothing_on_a_doubtful_unit():
    script = hart([("s", "set: 150.00 F"), ("t", "t: 55.69 C")])
    play("fluke-hart", script, lambda bath: failure(BadReply, bath.write_setpoint(200)))


def test_hart_ignores_a_set_point():
    script = hart([("s", "set: 150.00 C"), ("t", "t: 55.6 C"), ("s=150.02", None), ("s", "set: 150.00 C")])
    assert "not taken" in play(
        "fluke-hart", script, lambda b: failure(InstrumentFault, b.write_setpoint(150.02))
    )


def test_hart_cut_out():
    script = hart([("s", "set: 150.00 C"), ("t", "t: 55.69 C"), *[("c", "c: 620 C, out")] * 2])
    assert "cut-out" in play("fluke-hart", script, lambda bath: bath.read()).fault


@pytest.mark.parametrize(
    "command", ["t=300", "r=100.1", "al=0.0038", "*b0=0", "c=r", "pc=g", "sc=on", "s=1\rr=1"]
)
def test_hart_cannot_send_a_harmful_command(command):
    play("fluke-hart", [], lambda bath: failure(InstrumentFault, bath.io.send(command)))


def test_an_impossible_set_point_is_never_sent():
    play("fluke-hart", [], lambda bath: failure(InstrumentFault, bath.write_setpoint(math.nan)))


def rtu(*pairs):
    def frame(text):
        data = bytes.fromhex(text)
        return data + FramerRTU.compute_CRC(data).to_bytes(2, "big")

    return [(frame("02" + ask).hex(" ").upper(), frame("02" + reply)) for ask, reply in pairs]


UNIT = ("03 0204 0001", "03 02 0000")
CONNECTING = [
    ("03 0001 0003", "03 06 00B2 00D8 0000"),
    ("03 020D 0001", "03 02 0002"),
    UNIT,
    ("03 007A 0001", "83 02"),
]
TARGET = ("03 8004 0002", "03 04 3F80 20C5")
WORKING = ("03 800A 0002", "03 04 3F80 20C5")
# What a sound one answers besides its temperature, target and status.
EUROTHERM = [*CONNECTING, WORKING]


def test_eurotherm_reads_floats_and_status_bits():
    assert rtu(("03 0001 0002", "03 04 0012 0016"))[0][0] == "02 03 00 01 00 02 95 F8"
    script = rtu(
        *CONNECTING,
        UNIT,
        ("03 8002 0002", "03 04 43D1 C375"),
        TARGET,
        WORKING,
        ("03 004B 0001", "03 02 0023"),
    )
    reading = play("eurotherm", script, lambda bath: bath.read(), address=2, ignore_alarms=[1])
    assert reading == BathReading(419.527, 1.001, "sensor break, alarm 2 is on")


def test_eurotherm_spares_its_eeprom():
    async def use(bath):
        return [await bath.write_setpoint(1.003) for _ in range(2)]

    rounded = ("03 8004 0002", "03 04 3F80 0000")
    write = ("10 8004 0002 04 3F80 624E", "10 8004 0002")
    assert play(
        "eurotherm", rtu(*CONNECTING, UNIT, TARGET, write, rounded, UNIT, rounded), use, address=2
    ) == [1, 1]


def test_eurotherm_drops_a_write_that_it_acknowledged():
    script = rtu(*CONNECTING, UNIT, TARGET, ("10 8004 0002 04 41A0 0000", "10 8004 0002"), TARGET)
    play("eurotherm", script, lambda bath: failure(InstrumentFault, bath.write_setpoint(20)), address=2)


def test_eurotherm_checks_the_crc_and_never_writes_the_instrument_mode():
    async def use(bath):
        await failure(BadReply, bath.read())
        await failure(InstrumentFault, bath.io.send("021000C70001020001"))

    script = [*rtu(*CONNECTING), (rtu(UNIT)[0][0], bytes.fromhex("02 03 02 0001 FC44"))]
    play("eurotherm", script, use, address=2)


VERSION = ("VERSION", "JULABO CF31 VERSION 5.0")
IN_CELSIUS, FIRST_SETPOINT = ("IN_SP_06", "0"), ("IN_MODE_01", "0")


def julabo(unit=IN_CELSIUS):
    survey = [unit, VERSION, FIRST_SETPOINT, VERSION, ("IN_MODE_04", "0"), VERSION]
    return [VERSION, VERSION, ("STATUS", "03 REMOTE START"), ("IN_SP_00", "55.5"), *survey]


JULABO = julabo()


@pytest.mark.parametrize(
    ("status", "fault"),
    [
        ("03 REMOTE START", None),
        ("02 REMOTE STOP", "in standby (02 REMOTE STOP)"),
        ("-01 LOW LEVEL ALARM", "-01 LOW LEVEL ALARM"),
    ],
)
def test_julabo_reads(status, fault):
    script = [*JULABO, IN_CELSIUS, ("IN_PV_00", "\x11-38.\x1383"), ("IN_SP_00", "55.5"), ("STATUS", status)]
    script += [] if fault else [FIRST_SETPOINT]
    assert play("julabo", script, lambda bath: bath.read()) == BathReading(-38.83, 55.5, fault)


def test_julabo_refuses_and_stops():
    async def use(bath):
        assert "TOO LARGE" in await failure(InstrumentFault, bath.write_setpoint(300))
        await bath.switch_off()

    script = [IN_CELSIUS, ("OUT_SP_00 300.00", None), ("STATUS", "-11 VALUE TOO LARGE")]
    play("julabo", [*JULABO, *script, ("OUT_MODE_05 0", None), ("IN_MODE_05", "0")], use)


def test_lauda():
    async def use(bath):
        assert await bath.write_setpoint(30.5) == 30.5
        assert "value refused" in await failure(InstrumentFault, bath.write_setpoint(300))
        await bath.switch_off()
        return await bath.read()

    script = [
        *[("TYPE", "RP  845"), ("TYPE", "RP  845"), ("STATUS", "0"), ("IN_PV_10", "ERR_3")],
        *[("OUT_SP_00_30.50", "OK"), ("IN_SP_00", "030.50"), ("OUT_SP_00_300.00", "ERR_6")],
        *[("STOP", "OK"), ("IN_MODE_02", "1")],
        *[("IN_PV_00", "-010.25"), ("IN_SP_00", "030.50"), ("STATUS", "0"), ("IN_MODE_02", "1")],
    ]
    assert play("lauda", script, use) == BathReading(-10.25, 30.5, "in standby")


def test_who_can_switch_off():
    names = ["fluke-hart", "eurotherm", "generic-bath", "julabo", "lauda", "lakeshore-336"]
    assert [driver_class(name).can_switch_off() for name in names] == [False] * 3 + [True] * 3


LSCI = ("*IDN?", "LSCI,MODEL335,1234567/1234567,1.0")
LOOP = ("OUTMODE? 1", "1,1,0")


def setpoint(unit, value):
    return [("INTYPE? A", f"2,0,2,1,{unit}"), ("SETP? 1", value)]


def lake_shore(unit=1):
    return [LSCI, LSCI, LOOP, setpoint(unit, "")[0], LSCI, *setpoint(unit, "+077.350")]


def test_lake_shore_pairs_each_reading_with_its_status():
    script = [*lake_shore(), ("KRDG? A", "+000.000"), ("RDGST? A", "016"), *setpoint(1, "+077.350E+0")]
    reading = play("lakeshore-336", script, lambda bath: bath.read())
    assert (reading.setpoint_c, reading.fault) == (pytest.approx(-195.8), "sensor A reads under range")


@pytest.mark.parametrize(("unit", "value"), [(1, "83.806"), (2, "-189.344")])
def test_lake_shore_writes_in_the_loops_unit(unit, value):
    ask_unit, back = setpoint(unit, value)
    script = [*lake_shore(unit), LOOP, ask_unit, (f"SETP 1,{value}", None), back]
    assert play("lakeshore-336", script, lambda b: b.write_setpoint(-189.344)) == pytest.approx(-189.344)


HEATER_ON = [
    *[("OUTMODE 2,3,2,0", None), ("MOUT 2,50", None), ("OUTMODE? 2", "3,2,0"), ("MOUT? 2", "+50.00")],
    *[("RANGE 2,1", None), ("RANGE? 2", "1")],
]
OFF = ("RANGE 2,0", None)


def test_lake_shore_pulse():
    async def use(bath):
        await bath.limit_sample(85)
        await bath.heater_on()
        await bath.heater_off()

    limit = [("TLIMIT B,85", None), ("TLIMIT? B", "+085.0")]
    play(
        "lakeshore-336",
        [*lake_shore(), *limit * 2, *HEATER_ON, ("HTRST? 2", "0"), OFF, ("RANGE? 2", "0"), OFF],
        use,
    )


def test_lake_shore_switches_a_faulty_heater_off_at_once():
    script = [*lake_shore(), *HEATER_ON, ("HTRST? 2", "2"), OFF, OFF]
    assert "shorted" in play("lakeshore-336", script, lambda b: failure(InstrumentFault, b.heater_on()))


def test_the_heater_goes_off_first_even_if_the_controller_cannot_be_heard():
    async def main():
        device = Device(dict([*lake_shore(), *HEATER_ON, ("HTRST? 2", "0")]).get)
        bath = Buses().instrument("lakeshore-336", SOCKET, peer=device)
        await bath.heater_on()
        device.answer = lambda command: None
        await failure(NoReply, bath.read())
        device.commands.clear()
        await failure(NoReply, bath.read())
        start = asyncio.get_running_loop().time()
        await bath.close()
        assert asyncio.get_running_loop().time() - start < 2
        assert device.commands == ["RANGE 2,0", "*IDN?", "RANGE 2,0"]

    run_virtual(main())
