"""Fluke's metrology wells. No reply has been seen, so the driver must take several spellings."""

import asyncio

import pytest
from pytest import approx

from t90d_drivers import BathReading, Buses, InstrumentFault
from tests.drivers.panels import bath_with
from tests.drivers.peers import SOCKET, failure, play
from tests.simulators.fakes import virtual

WELL = "fluke-917x"
IDENTITY = ("*IDN?", "HART,9173,A12345,1.10")
UNIT, SETPOINT, TEMPERATURE = ("UNIT:TEMP?", "C"), ("SOUR:SPO?", "20.00"), ("SOUR:SENS:DAT? TEMP", "231.928")
CONNECTING = [IDENTITY, IDENTITY, UNIT, SETPOINT, TEMPERATURE, IDENTITY, ("SOUR:RATE?", "100.00"), IDENTITY]
STATE = [("SOUR:PROT:TRIP?", "0"), ("OUTP:STAT?", "1")]


def test_the_commands_and_a_stray_reading():
    async def use(well):
        reading = await well.read()
        await well.write_setpoint(231.43)
        await well.switch_off()
        return reading

    script = [
        *[*CONNECTING, UNIT, (TEMPERATURE[0], "1000.000"), TEMPERATURE, SETPOINT, *STATE],
        *[UNIT, ("SOUR:SPO 231.43", None), ("SOUR:SPO?", "2.3143E+02")],
        *[("OUTP:STAT 0", None), ("OUTP:STAT?", "0")],
    ]
    assert play(WELL, script, use) == BathReading(231.928, 20)


@pytest.mark.parametrize(
    ("reply", "is_known"),
    [
        ("FLUKE,9171,A12345,1.00", True),
        ("Hart Scientific, 9170-R, 0, 1.0", True),
        ("FLUKE,7109A,B91730,1.00", True),
        ("FLUKE,1595A,B9173,1.00", False),
        ("9173", False),
    ],
)
def test_identities(reply, is_known):
    assert Buses().instrument(WELL, SOCKET).io.is_identity(reply) == is_known


@virtual
async def test_1000_is_never_a_temperature_unless_it_could_be_and_stays():
    async with bath_with(WELL, {"stray_share": 0.9, "unit": "F"}) as (well, _, _):
        assert [(await well.read()).temperature_c for _ in range(5)] == approx([55.69] * 5, abs=0.001)
    async with bath_with(WELL, {"stray_share": 1}) as (well, truth, _):
        assert "cannot have" in await failure(InstrumentFault, well.read())
        await well.switch_off()
        assert not truth.running
    async with bath_with(WELL, {"unit": "F"}) as (well, truth, _):
        truth.actual_c = 968 / 1.8
        assert (await well.read()).temperature_c == approx(968 / 1.8)


@virtual
async def test_control_is_off_after_a_power_cut_and_is_left_so():
    async with bath_with(WELL, {}) as (well, truth, device):
        await well.read()
        device.inject("power_cycle", 2)
        await asyncio.sleep(5)
        assert await well.write_setpoint(100) == 100
        assert "control is off" in (await well.read()).fault and not truth.running
        assert "not among" in await failure(InstrumentFault, well.io.send("OUTP:STAT 1"))


@virtual
async def test_a_protected_set_point_says_what_to_do():
    async with bath_with(WELL, {"protected": True}) as (well, _, _):
        assert "set-point protection" in await failure(InstrumentFault, well.write_setpoint(100))


@virtual
async def test_its_program_is_seen_through_the_lab_files_query_and_a_slow_scan_is_a_warning():
    panel = {"overruled_by": "program", "scan_k_per_min": 0.1}
    async with bath_with(WELL, panel, program_query="LAB:RUN?") as (well, _, _):
        assert "program" in (await well.read()).overruled
        assert "0.1 K a minute" in well.warnings[0]


@pytest.mark.parametrize("query", ["OUTP:STAT 1", "A?;OUTP:STAT 1;B?", ""])
def test_the_lab_files_query_can_set_nothing(query):
    with pytest.raises(ValueError, match="one query"):
        Buses().instrument(WELL, SOCKET, options={"program_query": query})
