"""A Lake Shore that does not do as it is told must never pass for one that does."""

import itertools

import pytest
from pytest import approx

from t90d_drivers import Buses, InstrumentFault, driver_class
from t90d_sim import run_virtual
from tests.drivers.peers import SOCKET, Device, failure

HEALTHY = {
    "*IDN?": "LSCI,MODEL336,1234567/1234567,1.0",
    "INTYPE? A": "2,0,2,1,1",
    "KRDG? A": "+077.350",
    "RDGST? A": "000",
    "OUTMODE? 1": "1,1,0",
    "SETP? 1": "+077.350",
    "RAMPST? 1": "0",
    "RANGE? 1": "2",
    "HTRST? 1": "0",
    "OUTMODE? 2": "3,2,0",
    "MOUT? 2": "+50.00",
    "RANGE? 2": "1",
    "HTRST? 2": "0",
}


def talk(changes, use):
    """The result of `use`, and the commands sent until then. A list of replies goes on with its last."""
    replies = {}
    for query, reply in (HEALTHY | changes).items():
        listed = reply if isinstance(reply, list) else [reply]
        replies[query] = itertools.chain(listed, itertools.repeat(listed[-1]))

    async def main():
        device = Device(lambda command: next(replies[command]) if command in replies else None)
        bath = Buses().instrument("lakeshore-336", SOCKET, peer=device)
        result = await use(bath)
        sent = list(device.commands)
        await bath.close()
        return result, sent

    return run_virtual(main())


def refused(changes, use):
    return talk(changes, lambda bath: failure(InstrumentFault, use(bath)))


def test_a_limit_of_zero_is_never_sent_since_it_would_mean_no_limit():
    _, sent = refused({}, lambda bath: bath.limit_sample(0))
    assert sent == []


@pytest.mark.parametrize("held", ["+000.0", "+085.1", "+300.0"])
def test_a_limit_that_is_not_taken_is_a_fault(held):
    told, _ = refused({"TLIMIT? B": held}, lambda bath: bath.limit_sample(85))
    assert "does not take a limit" in told


@pytest.mark.parametrize("changes", [{"OUTMODE? 2": "1,2,0"}, {"MOUT? 2": "+100.00"}], ids=str)
def test_no_pulse_starts_in_closed_loop_or_at_another_power(changes):
    told, sent = refused(changes | {"RANGE? 2": "0"}, lambda bath: bath.heater_on())
    assert "does not take open loop" in told
    assert "RANGE 2,1" not in sent


@pytest.mark.parametrize("taken", ["0", "3"])
def test_a_pulse_on_another_range_is_switched_off_at_once(taken):
    _, sent = refused({"RANGE? 2": taken}, lambda bath: bath.heater_on())
    assert sent[-1] == "RANGE 2,0"


@pytest.mark.parametrize("call", ["heater_off", "switch_off"])
def test_an_output_that_stays_on_is_a_fault(call):
    told, _ = refused({}, lambda bath: getattr(bath, call)())
    assert "does not go off" in told


def test_switching_off_ends_a_pulse_too():
    async def use(bath):
        await bath.heater_on()
        await bath.switch_off()

    _, sent = talk({"RANGE? 1": "0", "RANGE? 2": ["1", "0"]}, use)
    assert sent[-4:] == ["RANGE 2,0", "RANGE? 2", "RANGE 1,0", "RANGE? 1"]


@pytest.mark.parametrize(
    "changes",
    [{"OUTMODE? 1": "3,1,0"}, {"OUTMODE? 1": "1,2,0"}, {"INTYPE? A": "2,0,2,1,3"}],
    ids=["open loop", "another input", "sensor units"],
)
def test_no_set_point_goes_to_a_loop_that_would_misread_it(changes):
    _, sent = refused(changes, lambda bath: bath.write_setpoint(-190))
    assert not [command for command in sent if command.startswith("SETP 1,")]


def ramping_to(later):
    return {"RAMPST? 1": "1", "SETP? 1": ["+077.350", "+077.350", later]}


def test_a_ramp_towards_the_new_set_point_counts_as_taking_it():
    assert talk(ramping_to("+077.400"), lambda bath: bath.write_setpoint(-190))[0] == approx(-190)


@pytest.mark.parametrize("later", ["+077.300", "+077.350"])
def test_a_ramp_that_comes_no_nearer_does_not(later):
    assert "not taken" in refused(ramping_to(later), lambda bath: bath.write_setpoint(-190))[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"HTRST? 1": "1"}, "open circuit"), ({"HTRST? 1": "2"}, "shorted"), ({"RANGE? 1": "0"}, "is off")],
)
def test_a_control_heater_that_cannot_heat_is_reported(changes, words):
    reading, _ = talk(changes, lambda bath: bath.read())
    assert words in reading.fault


def test_the_control_output_cannot_be_the_pulsed_one():
    with pytest.raises(ValueError, match="must differ"):
        driver_class("lakeshore-336").Options(output=2, pulse_output=2)


def test_an_output_that_is_taken_out_of_closed_loop_does_not_follow_its_set_point():
    reading, _ = talk({"OUTMODE? 1": ["1,1,0", "3,1,0"]}, lambda bath: bath.read())
    assert "not in closed loop" in reading.overruled and reading.sensor_is_sound
