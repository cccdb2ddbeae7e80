import math
from dataclasses import replace

import pytest

from t90d_drivers import BathReading, Buses, NoReply, driver_class
from t90d_sim import run_virtual
from tests.drivers.peers import HIGH, LOW, SOCKET, Device, failure, play

ID = ("ID?", "ACME 7")


def test_bridge():
    script = [ID, ID, ("REM", "OK"), ID, ("CH01,204", None), ID, ("I1.414", "OK"), ID]
    reading = play(
        "generic-bridge",
        [*script, ("R?", "R= 0.65 ok"), ("I1.000", "OK")],
        lambda bridge: bridge.measure(HIGH),
        identify="ID?",
        identity_pattern="ACME",
        setup=["REM"],
        select="CH{channel:02d},{reference_channel}",
        set_current="I{current_ma:.3f}",
        currents_ma=[1, math.sqrt(2)],
        read="R?",
        reply_pattern=r"R= *(?P<value>\S+) ok",
        unit="ratio",
    )
    assert (reading.value, reading.unit, reading.current_ma) == (0.65, "ratio", math.sqrt(2))


def test_bridge_reports_the_current_as_it_was_sent():
    reading = play(
        "generic-bridge", [("R? 1.4", "65.0")], lambda b: b.measure(HIGH), read="R? {current_ma:.1f}"
    )
    assert reading.current_ma == 1.4


@pytest.mark.parametrize(
    ("options", "setup", "words"),
    [
        ({}, LOW, "cannot change its current"),
        ({"set_current": "I{current_ma:.0f}"}, LOW, "more decimals"),
        ({"currents_ma": [1, 2]}, LOW, "no 1.414 mA"),
        ({"set_current": "I{current_ma}"}, replace(LOW, channel=2), "one input"),
        ({"select": "{channel},{current_ma}", "channels": [2, 3]}, LOW, "no channel 1"),
    ],
)
def test_bridge_refusals(options, setup, words):
    cls = driver_class("generic-bridge")
    assert words in cls.refusal(setup, cls.Options(read="R?", **options))


def test_scanner_gauge_and_bath():
    async def bath_use(bath):
        return await bath.write_setpoint(100), await bath.read()

    play("generic-scanner", [("CLOSE 3", "OK")], lambda scanner: scanner.select(3), select="CLOSE {channel}")
    gauge = {"read": "P?", "unit": "kpa", "reply_end": ";"}
    assert (
        play("generic-gauge", [("P?", "101.5")], lambda g: g.pressure(), end=";", **gauge).pressure_pa
        == 101500
    )
    script = [("S 212", None), ("S?", "212.0"), ("T?", "32"), ("S?", "212.0")]
    bath = {"read": "T?", "read_setpoint": "S?", "write_setpoint": "S {setpoint}", "unit": "F"}
    assert play("generic-bath", script, bath_use, **bath) == (100, BathReading(0, 100))


def test_without_an_identity_query_a_late_reply_is_still_passed_over():
    async def main():
        replies = iter([(16.0, "1.0"), "2.0", "3.0"])
        device = Device(lambda command: next(replies))
        gauge = Buses().instrument("generic-gauge", SOCKET, options={"read": "P?", "unit": "Pa"}, peer=device)
        await failure(NoReply, gauge.pressure())
        return [(await gauge.pressure()).pressure_pa for _ in range(2)]

    assert run_virtual(main()) == [2.0, 3.0]


@pytest.mark.parametrize(
    "options",
    [
        *(
            {"read": text}
            for text in ("{channel.real}", "{channel[0]}", "{}", "{setpoint}", "{channel!r}", "{")
        ),
        *(
            {"read": text}
            for text in ("{channel:c}", "{channel:>999999}", "{channel:{channel}}", "A\nB", "Ω")
        ),
        {"read": "{current_ma:d}"},
        {"read": "{channel:.2}", "reply_pattern": r"\d+"},
        {"read": "R?", "reply_pattern": "(?P<value>"},
        {"read": "R?", "identity_pattern": "ACME"},
        {"read": "R?", "set_current": "I1"},
        {"read": "R?", "command_end": r"\r"},
        {"read": "R?", "colour": "red"},
    ],
)
def test_bad_descriptions_are_refused_up_front(options):
    with pytest.raises(ValueError, match="validation error"):
        driver_class("generic-bridge").Options(**options)
