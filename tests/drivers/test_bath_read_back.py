"""A bath is believed only when it reads back what it was told, in its own unit."""

import pytest
from pytest import approx

from t90d_drivers import InstrumentFault
from tests.drivers.peers import failure, play
from tests.drivers.test_baths import JULABO, julabo

GENERIC = {"read": "T?", "read_setpoint": "S?", "write_setpoint": "S {setpoint}"}
IN_FAHRENHEIT = ("IN_SP_06", "1")
JULABO_IN_F = [*julabo(IN_FAHRENHEIT), IN_FAHRENHEIT]
LAUDA = [*[("TYPE", "RP  845")] * 2, ("STATUS", "0"), ("IN_PV_10", "ERR_3")]


def fault_of(call):
    return lambda bath: failure(InstrumentFault, call(bath))


def test_a_set_point_may_be_rounded_to_the_displayed_step():
    script = [("S 20.004", None), ("S?", "20.00")]
    assert play("generic-bath", script, lambda bath: bath.write_setpoint(20.004), **GENERIC) == 20


def test_a_set_point_further_off_than_half_a_step_was_not_taken():
    script = [("S 20.007", None), ("S?", "20.00")]
    use = fault_of(lambda bath: bath.write_setpoint(20.007))
    assert "not taken" in play("generic-bath", script, use, **GENERIC)


def test_the_step_of_a_fahrenheit_display_is_in_fahrenheit():
    # 20.04 °C is 68.072 °F, which a display in tenths would show as 68.1.
    script = [*JULABO_IN_F, ("OUT_SP_00 68.07", None), ("STATUS", "03 REMOTE START"), ("IN_SP_00", "68.0")]
    use = fault_of(lambda bath: bath.write_setpoint(20.04))
    assert "not taken" in play("julabo", script, use, unit="F")


def test_a_julabo_in_fahrenheit_is_sent_fahrenheit():
    script = [*JULABO_IN_F, ("OUT_SP_00 41.00", None), ("STATUS", "03 REMOTE START"), ("IN_SP_00", "41.0")]
    assert play("julabo", script, lambda bath: bath.write_setpoint(5)) == approx(5)


@pytest.mark.parametrize("setpoint_c", [-273.16, 3001])
def test_a_set_point_that_no_bath_could_hold_is_never_sent(setpoint_c):
    play("generic-bath", [], fault_of(lambda bath: bath.write_setpoint(setpoint_c)), **GENERIC)


@pytest.mark.parametrize(
    ("driver", "script"),
    [
        ("julabo", [*JULABO, ("OUT_MODE_05 0", None), ("IN_MODE_05", "1")]),
        ("lauda", [*LAUDA, ("STOP", "OK"), ("IN_MODE_02", "0")]),
    ],
)
def test_a_circulator_that_keeps_running_is_a_fault(driver, script):
    assert "does not stop" in play(driver, script, fault_of(lambda bath: bath.switch_off()))


def test_a_lauda_with_an_error_says_so():
    script = [*LAUDA, ("IN_PV_00", "020.00"), ("IN_SP_00", "020.00"), ("STATUS", "-1")]
    assert "error" in play("lauda", script, lambda bath: bath.read()).fault
