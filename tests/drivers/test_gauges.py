import pytest

from t90d_drivers import BadReply, InstrumentFault
from tests.drivers.peers import failure, play


async def pascals(gauge):
    return (await gauge.pressure()).pressure_pa


async def with_warnings(gauge):
    return await pascals(gauge), gauge.warnings


def fault(gauge):
    return failure(InstrumentFault, gauge.pressure())


def digiquartz(unit):
    return [*[("*0100SN", "*0001SN=123456")] * 2, ("*0100MN", "*0001MN=6000-16B-IS  "), unit_is(unit)]


def unit_is(code):
    return "*0100UN", f"*0001UN={code}"


@pytest.mark.parametrize(
    ("unit", "reply"),
    [
        (1, "*000114.6959494"),
        (2, "*0001_1013.250"),
        (3, "*0001V,01/05/26 02:14:07.120,1.01325"),
        (4, "*0002999.9\r\n*0001101.325"),
        (6, "*000129.92126"),
        (7, "*0001759.9999"),
    ],
)
def test_digiquartz(unit, reply):
    script = [*digiquartz(unit), ("*0100P3", reply), unit_is(unit)]
    assert play("paroscientific-digiquartz", script, pascals) == pytest.approx(101325, abs=0.05)


def test_digiquartz_reads_again_when_its_unit_has_changed():
    script = [*digiquartz(1), ("*0100P3", "*000114.69"), unit_is(2), ("*0100P3", "*00011013.25"), unit_is(2)]
    pressure_pa, warnings = play("paroscientific-digiquartz", script, with_warnings)
    assert pressure_pa == 101325
    assert "from psi to hPa" in warnings[0]


def test_digiquartz_in_a_user_defined_unit():
    assert "set it to hPa" in play("paroscientific-digiquartz", digiquartz(0), fault)


PACE_ID = ("*IDN?", "*IDN GE Druck,Pace5000 User Interface,58784,01.05.04")


def pace(tare=0):
    return [
        *[PACE_ID] * 2,
        (":UNIT:PRES?", ":UNIT:PRES MBAR"),
        (":SENS:PRES:CORR:OFFS:STAT?", f":SENS:PRES:CORR:OFFS:STAT {tare}"),
        PACE_ID,
        (":SENS:PRES:CORR:HEAD:STAT?", ":SENS:PRES:CORR:HEAD:STAT 0"),
        PACE_ID,
    ]


def test_pace():
    script = [
        *pace(tare=1),
        (":SENS:PRES?", ":SRQ 192\n:SENS:PRES 3616.9282227"),
        (":SENS:PRES:RANG?", ':SENS:PRES:RANG "4.50bara"'),
        (":UNIT:PRES?", "MBAR"),
        (":LOC", None),
    ]
    pressure_pa, warnings = play("druck-pace", script, with_warnings, end="\n")
    assert pressure_pa == pytest.approx(361692.82227)
    assert "tare" in warnings[0]


def test_pace_on_a_gauge_range():
    script = [*pace(), (":SENS:PRES?", "1.0"), (":SENS:PRES:RANG?", '"3.50barg"'), (":LOC", None)]
    assert "gauge range" in play("druck-pace", script, fault)


def test_pace_without_a_barometer():
    script = [*pace()[:3], (":SENS:PRES:BAR?", ":SENS:PRES:BAR 0.0000000"), (":LOC", None)]
    assert "no barometer" in play("druck-pace", script, fault, barometer=True)


def vaisala(echo, reading, errors="PASS\r\nNo errors"):
    about = ("?", "PTB330 / 1.01\r\nSerial number  : A1234567\r\nModule 4       : EMPTY")
    script = [about, about, ('FORM 6.4 P " " U #r #n', "OK"), about, ("SEND", reading), ("ERRS", errors)]
    return [(ask, f"{ask}\r\n{reply}\r\n>".encode() if echo else reply) for ask, reply in script]


@pytest.mark.parametrize("echo", [True, False])
def test_vaisala(echo):
    assert play("vaisala-ptb330", vaisala(echo, "  1013.0200 hPa"), pascals) == 101302
    assert "no valid" in play("vaisala-ptb330", vaisala(echo, "******.**** hPa"), fault)
    failing = vaisala(echo, "  1013.0200 hPa", "FAIL\r\nError: module 1")
    assert "module 1" in play("vaisala-ptb330", failing, fault)
    short = vaisala(echo, "1013.020 hPa")[:-1]
    play("vaisala-ptb330", short, lambda gauge: failure(BadReply, gauge.pressure()))


def test_mks():
    start = [*[("?ID", "PR42010112345")] * 2, ("?RG2", "1000.0,4")]
    script = [*start, ("AV2", "760.00"), ("?RG2", "1000.0,4")]
    assert play("mks-pr4000b", script, pascals, end="\r", channel=2) == pytest.approx(101325)
    assert "over or under" in play("mks-pr4000b", [*start, ("AV2", "#E002")], fault, channel=2)
    assert "pascals" in play("mks-pr4000b", [*start[:2], ("?RG2", "100,12")], fault, channel=2)
