"""The 1590, the 1529, the 286 and the DewK, on the replies that their manuals and users' programs quote."""

from dataclasses import replace

import pytest

from t90d_drivers import BadReply, InstrumentFault, Setup, driver_class
from tests.drivers.peers import HIGH, LOW, failure, play

ONE_CURRENT = Setup(1, 1.0, 1.0, 1.0, 110.0)

VERSION = ("v", "VER: 1590,2.03")
HART = [VERSION, VERSION, ("tem", "2: 25.5012345 O"), VERSION, ("sact=r", None), VERSION, ("ch=1", None)]
HART_OPTIONS = {"filter_is_off": True, "prompt_for_current": True}


def news(*readings):
    return [("new", "NEW: 0"), *(pair for each in readings for pair in (("new", "NEW: 1"), ("tem", each)))]


@pytest.mark.parametrize(
    "reply",
    [
        "1: 10000.0869 O",
        "1: 10000.0869 O  7:57:00    11-1-22  ",
        "1: 10000.0869 O  15:02:52    10-31-22  ",
        "1: 10000.0869 O  10-31-22  ",
        "1: 10000.0869 O  15:24:06   ",
    ],
)
def test_1590_passes_over_what_is_old_or_of_another_channel(reply):
    script = [
        *HART,
        ("pcu(1)=1.414", None),
        *news("2: 25.5012345 O", "1: 9999.0000 O"),
        *[("new", "NEW: 3"), ("tem", "1: 9998.0000 O")],
        *news(reply),
        *[("pcu(1)=1", None), ("ch=2", None)],
    ]
    options = {"filter_is_off": True, "current_command": "pcu({channel})={current_ma}"}
    reading = play("hart-1590", script, lambda b: b.measure(HIGH), end="\n", **options)
    assert (reading.value, reading.unit, reading.current_ma) == (10000.0869, "ohm", 1.414)


def test_1590_sends_the_lab_files_commands_and_warns_of_a_short_display():
    async def use(bridge):
        await bridge.measure(LOW)
        return bridge.warnings

    script = [*HART[:4], ("dro=8", None), VERSION, *HART[4:], *news("1: 25.5012 O") * 2]
    script += [("ch=2", None), ("dro=4 & fti=10", None)]
    (warning,) = play("hart-1590", script, use, setup=["dro=8"], on_close="dro=4 & fti=10", **HART_OPTIONS)
    assert "steps of 0.0001 Ω" in warning


CHUB = [*[("*IDN?", "HART,1529,A09001,1.11")] * 2, ("FORM:STAM?", "0"), ("FORM:STAM ON", None)]
UNAVERAGED = ("SENS:AVER:COUN?", "1")


def fetches(shown="0.0127,C"):
    return [("FETC? 1", f"{is_new},1,{shown},14,5,35,2000,9,5") for is_new in (1, 0, 1)]


def test_1529_reads_ohms_behind_a_display_in_degrees_and_puts_its_average_back():
    script = [*CHUB, ("SENS:AVER:COUN?", "4"), ("SENS:AVER:COUN 1", None), *fetches() * 2]
    script += [("SENS1:DATA?", "4  ........ C  05:18:01 09-05-13\r\n100.0291, 0.0000"), UNAVERAGED]
    script += [("SENS:AVER:COUN 4", None), ("FORM:STAM OFF", None)]
    reading = play("fluke-1529", script, lambda b: b.measure(ONE_CURRENT))
    assert (reading.value, reading.unit, reading.current_ma) == (100.0291, "ohm", 1.0)


@pytest.mark.parametrize(
    ("rest", "kind", "words"),
    [
        ([*fetches(), ("SENS1:DATA?", "0.1000, 0.0000")], InstrumentFault, "kilohms"),
        ([*fetches("25.0012,KO"), ("SENS1:DATA?", "25.0012, 0.0000")], InstrumentFault, "kilohms"),
        ([*fetches("25.0011,mV"), ("SENS1:DATA?", "25.0011, 0.0000")], InstrumentFault, "millivolts"),
        ([*fetches("602.2,C"), ("SENS1:DATA?", "24.0011, 23.1000")], InstrumentFault, "millivolts"),
        (
            [*fetches(), ("SENS1:DATA?", "100.0291, 0.0000"), ("SENS:AVER:COUN?", "4")],
            InstrumentFault,
            "averaging",
        ),
        (fetches("........,C"), InstrumentFault, "leads"),
        ([("FETC? 1", "1,2,0.0011,mV,14,5,35,2000,9,5")], BadReply, "no reading of channel 1"),
        ([("FETC? 1", "0.0127")], BadReply, "no answer"),
    ],
)
def test_1529_takes_nothing_else_for_ohms(rest, kind, words):
    script = [*CHUB, UNAVERAGED, *rest, ("FORM:STAM OFF", None)]
    assert words in play("fluke-1529", script, lambda b: failure(kind, b.measure(ONE_CURRENT)))


SENSOR = "4,AM1660,1624273,291f5ef50aff4ccabb4e2a421d6fd8e0"
ADDITEL = [*[("*IDN?", "'685022040027',TAU-HOST 1.1.1.0")] * 2, ("SCAN:STARt?", "4000,")]
START = ('SCAN:STARt "1000,REF1"', None)
NO_DATA = ("SCAN:DATA:Last? 2", '"REF1,1281,0,1001,0;"')


def asked(high, sensor=SENSOR):
    return 'CHANnel:CONFig? "REF1"', f"REF1,1,,102,1,0,1,10,{sensor},{high},0"


def written(high):
    return f'CHANnel:CONFig "REF1",1,"",102,1,0,1,10,"{SENSOR},{high},0"', None


def data(second, r_ohm="109.059745", name="REF1"):
    return (
        "SCAN:DATA:Last? 2",
        f'"{name},1281,1,6387817696{second}3200000,{r_ohm},109.060871,1001,1,22.5500;"',
    )


def test_286_takes_a_new_unfiltered_value_and_changes_only_the_current():
    script = [*ADDITEL, asked(0), asked(0), written(1), asked(1), START, NO_DATA, data(6, name="REF2")]
    script += [*[data(7, "109.000000")] * 3, data(8), asked(1), written(0), ("SCAN:STOP", None)]
    reading = play("additel-286", script, lambda b: b.measure(HIGH))
    assert (reading.value, reading.unit, reading.current_ma) == (109.059745, "ohm", 1.4)


def test_286_never_writes_back_a_set_up_that_it_may_have_misread():
    script = [*ADDITEL, asked(0, SENSOR.replace("1660", "160")), asked(0), ("SCAN:STOP", None)]
    assert "differs" in play("additel-286", script, lambda b: failure(BadReply, b.measure(HIGH)))


def test_286_notices_a_current_that_is_changed_on_its_panel():
    script = [*ADDITEL, asked(0), START, NO_DATA, data(7), data(7), data(8), asked(1), ("SCAN:STOP", None)]
    assert "changed" in play("additel-286", script, lambda b: failure(InstrumentFault, b.measure(LOW)))


DEWK = [*[("*IDN?", "HART,1620,A63,1.10")] * 2, ("FORM:TDST:STAT?", "0"), ("FORM:TDST:STAT 1", None)]


@pytest.mark.parametrize(("shown", "temperature_c"), [("25.629,C", 25.629), ("77.000,F", 25.0)])
def test_dewk_waits_for_a_new_reading(shown, temperature_c):
    replies = ["1,1,20.000,C,20.00", "0,1,20.000,C,20.00", f"1,1,{shown},29.32"]
    script = [*DEWK, *(("MEAS? 1", f"{each},%,2003,9,16,11,2,38") for each in replies)]
    reading = play("fluke-dewk", [*script, ("FORM:TDST:STAT 0", None)], lambda it: it.conditions(), end="\r")
    assert (reading.temperature_c, reading.humidity_percent) == pytest.approx((temperature_c, 29.32))


@pytest.mark.parametrize("reply", ["25.576,29.30", "1,2,25.629,C,29.32,%,2003,9,16,11,2,38"])
def test_dewk_takes_no_reading_without_a_unit_or_of_the_other_sensor(reply):
    script = [*DEWK, ("MEAS? 1", reply), ("FORM:TDST:STAT 0", None)]
    assert reply in play("fluke-dewk", script, lambda it: failure(BadReply, it.conditions()), end="\r")


@pytest.mark.parametrize(
    ("driver", "options", "changes", "words"),
    [
        ("hart-1590", {"prompt_for_current": True}, {}, "filter_is_off"),
        ("hart-1590", {"filter_is_off": True}, {}, "prompt_for_current"),
        ("hart-1590", HART_OPTIONS, {"channel": 0}, "no channel 0"),
        ("fluke-1529", {}, {}, "one current"),
        ("fluke-1529", {}, {"channel": 5}, "no channel 5"),
        ("additel-286", {}, {"channel": 3}, "CH1-01A"),
        ("additel-286", {}, {"high_current_ma": 2.0}, "no 2 mA"),
    ],
)
def test_refusals(driver, options, changes, words):
    cls = driver_class(driver)
    assert words in cls.refusal(replace(LOW, **changes), cls.Options(**options))


@pytest.mark.parametrize(
    ("driver", "command"),
    [
        ("hart-1590", "rr(1)=1.0"),
        ("hart-1590", "pcu(1)=20"),
        ("fluke-1529", "SENS1:RES:RANG 10000"),
        ("additel-286", "*RST"),
        ("additel-286", 'CHANnel:CONFig "REF1",1,"";*RST;"",102,1,0,1,10,"4,a,b,c,0,0"'),
        ("fluke-dewk", "STAT:ALAR?"),
    ],
)
def test_a_command_that_is_not_on_the_list_never_goes_out(driver, command):
    assert "not among" in play(driver, [], lambda it: failure(InstrumentFault, it.io.send(command)))
