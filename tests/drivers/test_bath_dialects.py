"""What differs from one model to the next, and must not make a bath unusable or misread."""

import asyncio

import pytest
from pytest import approx

from t90d_drivers import BadReply, Buses, InstrumentFault, NoReply
from t90d_drivers.baths._modbus import TcpDialect
from tests.drivers.panels import bath_with
from tests.drivers.peers import SOCKET, Device, failure
from tests.simulators.fakes import virtual


@pytest.mark.parametrize(
    ("driver", "reply", "is_known"),
    [
        ("julabo", "V 1.03", True),
        ("julabo", "JULABO CORIO CD - 200F 230V 50Hz Version 2.4.1", True),
        ("julabo", "03 REMOTE START", False),
        ("julabo", "1.03", False),
        ("julabo", "VERSION", False),
        ("fluke-hart", "ver.9116A, 1.21b (2)", True),
        ("fluke-hart", "Ver. 7012", True),
        ("fluke-hart", "*ver", False),
        ("fluke-hart", "v: 0.00000", False),
        ("lauda", "Integral IN 1030 T/W (IP)", True),
        ("lauda", "ERR_3", False),
        ("lakeshore-336", "LSCI, MODEL 335, 1234567/1234567, 1.0", True),
        ("lakeshore-336", "LSCI,MODEL340,123456,02032001", False),
    ],
)
def test_identities(driver, reply, is_known):
    assert Buses().instrument(driver, SOCKET).io.is_identity(reply) == is_known


@virtual
async def test_a_julabo_is_asked_for_its_unit_each_time():
    async with bath_with("julabo", {"unit": "F", "version": "V 1.03"}) as (bath, truth, device):
        await bath.write_setpoint(0)
        assert (truth.setpoint_c, bath.warnings) == (0, [])
        device._unit = "C"
        await bath.write_setpoint(5)
        assert truth.setpoint_c == 5


@pytest.mark.parametrize("numbering", ["watchdog", "short"])
@virtual
async def test_a_julabo_that_cannot_tell_its_unit_goes_by_the_lab_file(numbering):
    async with bath_with("julabo", {"numbering": numbering, "unit": "F"}, unit="F") as (bath, truth, device):
        await bath.write_setpoint(0)
        assert (truth.setpoint_c, (await bath.read()).fault, device.hurried_commands) == (0, None, 0)
    async with bath_with("julabo", {"numbering": numbering}) as (bath, _, _):
        await bath.connect()
        assert "state it with `unit`" in bath.warnings[0]


@virtual
async def test_a_julabo_that_contradicts_the_lab_file_can_only_be_switched_off():
    async with bath_with("julabo", {}, unit="F") as (bath, truth, _):
        assert "correct the panel" in await failure(InstrumentFault, bath.write_setpoint(20))
        await bath.switch_off()
        assert (truth.setpoint_c, truth.running) == (150, False)


@virtual
async def test_a_julabo_that_was_lost_takes_a_set_point_within_the_two_seconds_of_a_stop():
    async with bath_with("julabo", {"numbering": "watchdog"}) as (bath, truth, _):
        await bath.read()
        await bath.close()
        async with asyncio.timeout(2):
            await bath.write_setpoint(20)
        assert truth.setpoint_c == 20


@pytest.mark.parametrize(
    ("panel", "words"),
    [({"status": "-40 NIVEAU LEVEL WARNING"}, "-40"), ({"external_sensor": True}, "external")],
)
@virtual
async def test_what_a_julabo_only_warns_of_is_no_fault(panel, words):
    async with bath_with("julabo", panel) as (bath, _, _):
        assert (await bath.read()).fault is None
        assert words in bath.warnings[0]


GENERIC = {"read": "T?", "read_setpoint": "S?", "write_setpoint": "S {setpoint}"}


@pytest.mark.parametrize(
    ("driver", "panel", "options", "around_c"),
    [
        ("fluke-hart", {}, {}, (0, 0.01)),
        ("fluke-hart", {"setpoint_decimals": 1}, {}, (0, 0.1)),
        ("fluke-hart", {"unit": "F"}, {}, (0.01 / 1.8, 0.02 / 1.8)),
        ("lauda", {}, {}, (0, 0.01)),
        ("julabo", {"setpoint_decimals": 1}, {}, (0, 0.1)),
        ("eurotherm", {"decimals": 0, "rounds_setpoint": True}, {}, (0, 1)),
        ("eurotherm", {"unit": "K", "rounds_setpoint": True}, {}, (-0.05, 0.05)),
        ("eurotherm", {"rounds_setpoint": True}, {"series": 3200, "unit": "C", "decimals": 2}, (0, 0.01)),
        ("lakeshore-336", {}, {}, (0.007, 0.007)),
        ("generic-bath", {}, GENERIC | {"resolution_c": 0.05}, (0, 0.05)),
        ("generic-bath", {}, GENERIC | {"write_setpoint": "S {setpoint:.1f}"}, (0, 0.1)),
        ("generic-bath", {}, GENERIC | {"resolution_c": 0.06, "unit": "F"}, (0, 0.1 / 1.8)),
    ],
)
@virtual
async def test_a_bath_holds_exactly_the_steps_that_its_driver_names(driver, panel, options, around_c):
    async with bath_with(driver, panel, **options) as (bath, truth, _):
        await bath.read()
        assert bath.setpoints_around_c(0.007) == approx(around_c, abs=1e-6)
        for step_c in bath.setpoints_around_c(0.007):
            await bath.write_setpoint(step_c)
            assert truth.setpoint_c == approx(step_c, abs=2e-5)
            assert bath.setpoints_around_c(step_c) == (step_c, step_c)


def tcp():
    return TcpDialect(allowed=".*", identify=None, identity="")


def test_modbus_tcp_passes_over_the_reply_to_an_earlier_request():
    dialect = tcp()
    assert dialect.encode("010300010001", False) == bytes.fromhex("0001 0000 0006 01 03 0001 0001")
    dialect.encode("010300020001", False)
    heard = bytearray.fromhex("0001 0000 0005 01 03 02 1111  0002 0000 0005 01 03 02 22")
    assert dialect.cut(heard) is None
    heard.append(0x22)
    assert (dialect.cut(heard), heard) == ("0103022222", b"")


@pytest.mark.parametrize("frame", ["01 03 04 0012 0016 E8F8", "0001 0000 0006 01 03 02 1111 00"])
def test_modbus_tcp_refuses_an_rtu_frame_and_a_wrong_length(frame):
    with pytest.raises(BadReply, match="framing"):
        tcp().cut(bytearray.fromhex(frame))


@virtual
async def test_a_gateway_whose_controller_is_silent_is_no_wrong_instrument():
    gateway = Device(lambda request: bytes.fromhex(request[:12] + "0003 01 83 0B"), binary=True)
    bath = Buses().instrument("eurotherm", SOCKET, options={"framing": "tcp"}, peer=gateway)
    await failure(NoReply, bath.connect())


@pytest.mark.parametrize("frame", ["0110011400010200 01", "0110001700010200 01", "0106000200 01"])
@virtual
async def test_a_eurotherm_is_never_put_into_remote_mode_or_told_anything_else(frame):
    bath = Buses().instrument("eurotherm", SOCKET, options={"framing": "tcp"}, peer=Device(lambda _: None))
    assert "not among" in await failure(InstrumentFault, bath.io.send(frame.replace(" ", "")))
