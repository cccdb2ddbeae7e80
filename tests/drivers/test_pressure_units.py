"""Each unit from its definition. The drivers' table and the simulators' could hold the same mistake."""

import pytest
from pytest import approx

from t90d_drivers import InstrumentFault, driver_class
from tests.drivers.peers import failure, play

GRAVITY_M_PER_S2 = 9.80665
INCH_M = 0.0254
POUND_KG = 0.45359237
MERCURY_PA_PER_M = 13595.1 * GRAVITY_M_PER_S2
WATER_PA_PER_M = 1000 * GRAVITY_M_PER_S2
TORR_PA = 101325 / 760
PASCALS = {
    "Pa": 1,
    "hPa": 1e2,
    "kPa": 1e3,
    "MPa": 1e6,
    "µbar": 1e5 / 1e6,
    "mbar": 1e5 / 1e3,
    "bar": 1e5,
    "atm": 101325,
    "mTorr": TORR_PA / 1e3,
    "Torr": TORR_PA,
    "kTorr": TORR_PA * 1e3,
    "mmHg": MERCURY_PA_PER_M / 1e3,
    "inHg": MERCURY_PA_PER_M * INCH_M,
    "mmH2O": WATER_PA_PER_M / 1e3,
    "cmH2O": WATER_PA_PER_M / 1e2,
    "mH2O": WATER_PA_PER_M,
    "inH2O": WATER_PA_PER_M * INCH_M,
    "psi": POUND_KG * GRAVITY_M_PER_S2 / INCH_M**2,
}
PACE = [
    *[("*IDN?", "*IDN GE Druck,Pace5000 User Interface,58784,01.05.04")] * 2,
    (":UNIT:PRES?", "MBAR"),
    (":SENS:PRES:CORR:OFFS:STAT?", "0"),
]


@pytest.mark.parametrize("unit", PASCALS)
def test_each_unit_is_worth_what_its_definition_says(unit):
    reading = play("generic-gauge", [("P?", "2.0")], lambda gauge: gauge.pressure(), read="P?", unit=unit)
    assert reading.pressure_pa == approx(2 * PASCALS[unit], rel=1e-10)


def test_millipascals_are_not_taken_for_megapascals():
    with pytest.raises(ValueError, match="choose one of"):
        driver_class("generic-gauge").Options(read="P?", unit="mPa")


def test_a_pace_in_a_water_column_of_unknown_temperature_gives_no_pressure():
    script = [*PACE[:2], (":UNIT:PRES?", "INH2O"), (":LOC", None)]
    told = play("druck-pace", script, lambda gauge: failure(InstrumentFault, gauge.pressure()))
    assert "cannot be converted" in told


def test_a_pace_that_adds_a_gas_head_is_warned_of():
    async def use(gauge):
        await gauge.connect()
        return gauge.warnings

    script = [*PACE, PACE[0], (":SENS:PRES:CORR:HEAD:STAT?", "1"), PACE[0], (":LOC", None)]
    (warning,) = play("druck-pace", script, use)
    assert "head correction" in warning
