"""Whatever arrives, a driver returns finite numbers or raises an InstrumentError."""

import dataclasses
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from t90d_drivers import Buses, InstrumentError, driver_class, driver_names
from t90d_sim import run_virtual
from tests.drivers import test_baths as baths
from tests.drivers import test_bridges as bridges
from tests.drivers import test_fluke917x as wells
from tests.drivers import test_gauges as gauges
from tests.drivers import test_nanodac as nanodac
from tests.drivers import test_readouts as readouts
from tests.drivers.peers import LOW, MICROK_ID, RATIO, SOCKET, Device

PV = ("03 8002 0002", "03 04 43D1 C375")
WRITE = ("10 8004 0002 04 41A0 0000", "10 8004 0002")
HEALTHY = {
    "isotech-microk": [("*IDN?", MICROK_ID), ("MEAS:RAT1:REF204? 142,1", RATIO)],
    "isotech-millik": [*bridges.MILLIK, ("READ?", "65.03936")],
    "asl-f18": [*bridges.F18, ("?", "+0.255012345B")],
    "mi-6010": [("Q", "RSq"), ("J10", (3.0, "\r".join(["&1.000056712155"] * 4)))],
    "fluke-1595a": [*bridges.FLUKE, *bridges.fetches("44.2,O,1")],
    "hart-1590": [*readouts.HART, *readouts.news("1: 25.5012345 O")],
    "fluke-1529": [
        *readouts.CHUB,
        *readouts.fetches(),
        readouts.UNAVERAGED,
        ("SENS1:DATA?", "25.0291, 0.0000"),
    ],
    "additel-286": [
        *readouts.ADDITEL,
        readouts.asked(0),
        ("SCAN:DATA:Last? 2", lambda count: readouts.data(count)[1]),
    ],
    "paroscientific-digiquartz": [*gauges.digiquartz(1), ("*0100P3", "*000114.6959494")],
    "druck-pace": [*gauges.pace(), (":SENS:PRES?", "1013.2"), (":SENS:PRES:RANG?", '"4.50bara"')],
    "vaisala-ptb330": gauges.vaisala(True, "1013.0200 hPa"),
    "mks-pr4000b": [("?ID", "PR42010112345"), ("?RG1", "1000.0,4"), ("AV1", "760.00")],
    "eurotherm": baths.rtu(*baths.EUROTHERM, baths.TARGET, PV, WRITE, ("03 004B 0001", "03 02 0000")),
    "eurotherm-nanodac": nanodac.HEALTHY,
    "fluke-917x": [*wells.CONNECTING, *wells.STATE],
    "fluke-hart": baths.hart([("t", "t: 55.69 C")]),
    "lakeshore-336": [
        *baths.lake_shore(),
        *[("KRDG? A", "+077.3"), ("RDGST? A", "0"), ("HTRST? 1", "0"), ("RANGE? 1", "2"), ("RAMPST? 1", "1")],
    ],
    "julabo": [*baths.JULABO, ("IN_PV_00", "20.01")],
    "lauda": [
        *[("TYPE", "MC"), ("STATUS", "0"), ("IN_PV_10", "020.001"), ("IN_SP_00", "020.00")],
        *[("IN_MODE_02", "0"), ("OUT_SP_00_20.00", "OK")],
    ],
    "fluke-dewk": [*readouts.DEWK, ("MEAS? 1", "1,1,25.629,C,29.32,%,2003,9,16,11,2,38")],
    "generic-bridge": [("R? 1", "65.0")],
    "generic-scanner": [("ID?", "ACME")],
    "generic-gauge": [("P?", "1.0")],
    "generic-bath": [("T?", "20"), ("S?", "20")],
}
OPTIONS = {
    "eurotherm": {"address": 2},
    "eurotherm-nanodac": {"unit": "C"},
    "fluke-1595a": {"prompt_for_current": True, "longest_wait_s": 2},
    "hart-1590": readouts.HART_OPTIONS,
    "generic-bridge": {"read": "R? {current_ma}"},
    "generic-scanner": {"select": "C{channel}", "identify": "ID?"},
    "generic-gauge": {"read": "P?", "unit": "Pa", "reply_pattern": "(?P<value>.+)?"},
    "generic-bath": {"read": "T?", "read_setpoint": "S?", "write_setpoint": "S {setpoint}"},
}
JUNK = st.binary(max_size=12) | st.sampled_from(
    [b"nan", b"inf", b"1e999", b"9.9E37", b"E-999", b"9" * 400, b"\0", b"\r", b"-", b".", b"\xb2", b"1_0"]
)
DAMAGE = st.dictionaries(
    st.integers(0, 24), st.tuples(st.integers(0, 12), st.integers(0, 60), JUNK), max_size=6
)


async def exercise(driver, damage):
    """Returns the results of the calls that succeeded. `damage` splices junk into the nth reply."""
    healthy, replies = dict(HEALTHY[driver]), 0

    def answer(command):
        nonlocal replies
        reply = nanodac.over_tcp(healthy, command) if driver == nanodac.NANODAC else healthy.get(command)
        reply = reply(replies) if callable(reply) else reply
        delay_s, reply = reply if isinstance(reply, tuple) else (0.001, reply)
        replies += reply is not None
        if reply is not None and replies - 1 in damage:
            start, length, junk = damage[replies - 1]
            data = reply.encode() if isinstance(reply, str) else reply
            reply = data[:start] + junk + data[start + length :] + b"\r\n"
        return delay_s, reply

    device = Device(answer, binary=driver.startswith("eurotherm"))
    it = Buses().instrument(driver, SOCKET, options=OPTIONS.get(driver), peer=device)
    calls = {
        "bridge": [lambda: it.measure(readouts.ONE_CURRENT if driver == "fluke-1529" else LOW)],
        "logger": [lambda: it.conditions()],
        "scanner": [lambda: it.select(1)],
        "gauge": [lambda: it.pressure()] * 2,
        "bath": [lambda: it.read(), lambda: it.write_setpoint(20.0)],
    }[driver_class(driver).info.kind]
    results = []
    for call in calls:
        try:
            results.append(await call())
        except InstrumentError as error:
            assert str(error)
    await it.close()
    return results


@pytest.mark.parametrize("driver", driver_names())
def test_the_undamaged_dialogue_works(driver):
    assert run_virtual(exercise(driver, {}))


@pytest.mark.parametrize("driver", driver_names())
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(DAMAGE)
def test_only_instrument_errors_escape(driver, damage):
    for result in run_virtual(exercise(driver, damage)):
        values = dataclasses.astuple(result) if dataclasses.is_dataclass(result) else (result,)
        assert all(math.isfinite(value) for value in values if isinstance(value, float))
