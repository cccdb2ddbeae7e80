import asyncio
import math
from dataclasses import replace

import pytest

from t90d_drivers import BadReply, Buses, InstrumentFault, Setup, driver_class
from t90d_sim import run_virtual
from tests.drivers.peers import HIGH, LOW, MICROK_ID, RATIO, Device, Prologix, failure, play

MICROK = [("*IDN?", MICROK_ID)] * 2


async def low_high(bridge):
    return [await bridge.measure(setup) for setup in (LOW, LOW, HIGH)]


def test_microk_keeps_one_gain_at_both_currents_and_is_left_at_the_low_one():
    script = [
        *MICROK,
        ("MEAS:RAT1:REF204? 142,1", RATIO),
        ("MEAS:RAT1:REF204? 142,1", "\0" + RATIO),
        ("MEAS:RAT1:REF204? 100,1.414", "2.4998882660E-001"),
        ("CURR 1", None),
    ]
    readings = play("isotech-microk", script, low_high, end="\r")
    assert [(r.value, r.unit, r.current_ma) for r in readings] == [
        (0.25040680462, "ratio", 1.0),
        (0.25040680462, "ratio", 1.0),
        (0.2499888266, "ratio", 1.414),
    ]


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        ("2.504068046E-001", BadReply),
        ("2.5040680462E-01", BadReply),
        ("2.50406\0" + "0462E-001", BadReply),
        ("2.5040680462E001", BadReply),
        ("nan", BadReply),
        ("9.9E37", InstrumentFault),
        ("9.9000000000E+037", InstrumentFault),
        ("-2.5040680462E-001", InstrumentFault),
    ],
)
def test_microk_never_passes_a_damaged_reply(reply, error):
    async def use(bridge):
        await bridge.measure(LOW)
        return await failure(error, bridge.measure(LOW))

    script = [*MICROK, *(("MEAS:RAT1:REF204? 142,1", each) for each in (RATIO, reply)), ("CURR 1", None)]
    assert repr(reply) in play("isotech-microk", script, use)


MILLIK_ID = "Isothermal Technology,milliK,21-P2460,4.0.0"
MILLIK = [
    *[("*IDN?", MILLIK_ID)] * 2,
    ("MILLIK:REMOTE", None),
    ("SENS:RES:WIR?", "4"),
    ("mill:list?", f"Isothermal Technology,millisKanner,21-P2593,2.01\r{MILLIK_ID}"),
]
MILLIK_END = [("SENS:CURR NORM", None), ("INIT", None), ("MILLIK:LOCAL", None)]


def test_millik():
    def set_up(current):
        commands = [
            "SENS:CHAN 1",
            "SENS:FUNC RES",
            "SENS:RES:RANG 115",
            "SENS:RES:WIR 4",
            f"SENS:CURR {current}",
        ]
        return [*((command, None) for command in commands), ("SENS:RES:WIR?", "4")]

    reads = [("READ?", "65.03936")]
    script = [*MILLIK, *set_up("NORM"), *reads * 2, *set_up("ROOT2"), *reads, *MILLIK_END]
    last = play("isotech-millik", script, low_high, end="\r")[-1]
    assert (last.value, last.unit, last.current_ma) == (65.03936, "ohm", 1.4)


@pytest.mark.parametrize("channel", [2, 20])
def test_millik_refuses_a_channel_that_it_would_ignore(channel):
    def use(bridge):
        return failure(InstrumentFault, bridge.measure(replace(LOW, channel=channel)))

    assert "no channel" in play("isotech-millik", MILLIK + MILLIK_END, use, end="\r")


ASK = ("?", "+0.250000000L")
F18_SETTINGS = [
    *((command, None) for command in ("ONL", "AU", "CHK0", "MET0", "SRC1", "FRQ1", "B0", "G5")),
    ASK,
]
F18 = [("ONL", None), ASK, *F18_SETTINGS]
F18_END = [("C3", None), ("OFL", None)]


def f18_run(current, *replies):
    """The replies that count come one to a period of 2 s, in which it is asked three times."""
    asks = (step for reply in replies for step in (ASK, ASK, ("?", reply)))
    return [(current, None), ASK, *F18_SETTINGS, (current, None), *asks]


def test_f18_waits_for_balance_and_passes_over_a_short_reply():
    good = "+0.255012345B"
    script = [
        *F18,
        *f18_run("C3", good, "+0.250000000L", *[good] * 5, "+0.25512345B", good),
        *f18_run("C13", *[good] * 5),
        *F18_END,
    ]
    readings = play("asl-f18", script, low_high)
    assert [r.value for r in readings] == [0.255012345] * 3
    assert readings[-1].current_ma == math.sqrt(2)


@pytest.mark.parametrize(("letter", "polls", "words"), [("E", 1, "error"), ("H", 30, "does not balance")])
def test_f18_faults(letter, polls, words):
    script = [*F18, *f18_run("C3", *[f"+1.299999999{letter}"] * polls), *F18_END]
    assert words in play("asl-f18", script, lambda b: failure(InstrumentFault, b.measure(LOW)))


def on_a_6010(reports, use):
    async def main():
        def answer(command):
            if command.startswith("J"):
                due_s = 0
                for report in reports:
                    due_s += 12
                    asyncio.get_running_loop().call_later(due_s, device.say, 0, report)
            return ("Rsq" if "J10" in device.commands else "RSq") if command == "Q" else None

        device = Device(answer, "\r")
        resource = "PRLGX-TCPIP::127.0.0.1::1234::15::INSTR"
        bridge = Buses().instrument("mi-6010", resource, peer=Prologix({15: device}))
        result = await use(bridge)
        await bridge.close()
        return result, device.commands

    return run_virtual(main())


def test_mi6010_polls_for_reports_and_drops_stale_ones():
    async def use(bridge):
        first = await bridge.measure(LOW)
        await asyncio.sleep(13)
        return first.value, (await bridge.measure(LOW)).value

    unsteady = ["&1.0001", "Unknown text", "&0.9999", "&1.0002"]
    values, commands = on_a_6010(
        ["Dtext", "#1", *unsteady, "&1.000056712155", "&1.5", "&0.9999918030642"], use
    )
    assert values == (1.000056712155, 0.9999918030642)
    assert " ".join(commands) == "Q R S R S Q A100 I1.000 T10 M103 J10 Q S I1.000"


def test_mi6010_answers_a_prompt_and_names_an_error():
    message, commands = on_a_6010(["N", "E 13"], lambda b: failure(InstrumentFault, b.measure(LOW)))
    assert "check connections" in message
    assert "O" in commands


FLUKE = [
    *[("*IDN?", "FLUKE,1595A,B12345,1.0")] * 2,
    ("SENS:AVER2?", "0"),
    ("*IDN?", "FLUKE,1595A,B12345,1.0"),
    ("SENS:AVER2 0", None),
    ("STAT:OPER:COND?", "16"),
    ("INP:RS:OVEN:STAB?", "1"),
    ("*IDN?", "FLUKE,1595A,B12345,1.0"),
]


def fetches(*readings):
    script = [("SENS:AVER2:CLEA", None), ("STAT:OPER?", "16"), ("STAT:OPER?", "0")]
    for reading in readings:
        script += [
            ("STAT:OPER?", "16"),
            ("STAT:QUES:COND?", "0"),
            ("FETC?", f"{reading},2009-03-23 14:33:20"),
        ]
    return [*script, ("STAT:QUES:COND?", "0")]


def test_1595a_takes_only_a_new_reading_of_its_channel():
    script = [
        *FLUKE,
        ("LAB:CURR1 1.414", None),
        *fetches("44.0,O,1"),
        *fetches("231.92811,C,4", "44.221571,O,1"),
        ("LAB:CURR1 1.000", None),
    ]
    command = "LAB:CURR{channel} {current_ma:.3f}"
    reading = play("fluke-1595a", script, lambda b: b.measure(HIGH), current_command=command)
    assert (reading.value, reading.unit, reading.current_ma) == (44.221571, "ohm", 1.414)


def test_1595a_never_takes_degrees_for_ohms():
    degrees = fetches("231.92811,C,1")
    script = [*FLUKE, *degrees, ("CALC1:TYPE RES", None), *degrees * 2, ("CALC1:TYPE TEMP", None)]
    play("fluke-1595a", script, lambda b: failure(InstrumentFault, b.measure(LOW)), prompt_for_current=True)


def test_1595a_questionable_reading():
    doubt, reading = ("STAT:QUES:COND?", "16"), ("FETC?", "44.2,O,1,2009-03-23 14:33:20")
    script = [*FLUKE, *fetches()[:-1], ("STAT:OPER?", "16"), doubt, reading, FLUKE[0], doubt]
    play("fluke-1595a", script, lambda b: failure(InstrumentFault, b.measure(LOW)), prompt_for_current=True)


@pytest.mark.parametrize(
    ("driver", "changes", "words"),
    [
        ("isotech-microk", {"channel": 4}, "no channel 4"),
        ("isotech-microk", {"reference_channel": None}, "resistor's `channel`"),
        ("isotech-microk", {"reference_channel": 1}, "both on channel 1"),
        ("isotech-microk", {"reference_channel": 203}, "internal 25 Ω"),
        ("isotech-microk", {"reference_ohm": None}, "`resistor`"),
        ("isotech-microk", {"high_current_ma": 14.0}, "10 mA"),
        ("isotech-microk", {"current_ma": math.nan}, "positive"),
        ("isotech-millik", {"high_current_ma": 2.0}, "no 2 mA"),
        ("isotech-millik", {"expected_ohm": 500.0}, "2 µA"),
        ("asl-f18", {"current_ma": 3.0}, "no 3 mA"),
        ("asl-f18", {"channel": 2}, "one input"),
        ("mi-6010", {"channel": 2}, "one input"),
        ("fluke-1595a", {}, "prompt_for_current"),
    ],
)
def test_refusals(driver, changes, words):
    cls = driver_class(driver)
    assert words in cls.refusal(replace(LOW, **changes), cls.Options())


def test_1595a_current_control():
    cls = driver_class("fluke-1595a")
    choices = ({}, {"prompt_for_current": True}, {"current_command": "X {current_ma}"})
    assert [cls.current_control(cls.Options(**c)) for c in choices] == ["fixed", "operator", "remote"]
    assert cls.refusal(Setup(1, 1.0, 1.0, 1.0, 70.0), cls.Options()) is None
