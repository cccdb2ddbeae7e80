"""The keys with which a lab file corrects any driver's idea of the identity and the line endings."""

import tomllib

import pytest

from t90d_drivers import BadReply, Buses, NoReply, WrongInstrument
from tests.conformance.rig import in_memory
from tests.drivers.peers import LOW, RATIO, SOCKET, Device, failure
from tests.simulators.fakes import virtual

OTHER_RATIO = "2.4998882660E-001"


def microk_called(name, end="\r\n", **options):
    device = Device(lambda sent: name if sent == "*IDN?" else RATIO if sent.startswith("MEAS") else None, end)
    return device, Buses().instrument("isotech-microk", SOCKET, options=options, peer=device)


@pytest.mark.parametrize("name", ["V 1.10", 'O\'Neil "µK" (a+b) [3] C:\\x|y? *$', "tab\there", "Long" * 200])
@virtual
async def test_the_line_that_the_error_offers_is_the_one_that_works(name):
    message = await failure(WrongInstrument, microk_called(name)[1].connect())
    options = tomllib.loads(message[message.index("identity_pattern") :])
    assert "(reply: " in message
    assert (await microk_called(name, **options)[1].measure(LOW)).raw == RATIO
    await failure(WrongInstrument, microk_called("V 1x10", **options)[1].connect())


@pytest.mark.parametrize("reply", ["*IDN?", RATIO, "0.25B", "12, 3", "A T90D_SIMULATOR", b"A\xff\r", b"ACME"])
@virtual
async def test_no_pattern_makes_an_identity_of_an_echo_a_number_noise_or_another_simulator(reply):
    message = await failure(WrongInstrument, microk_called(reply, identity_pattern=".")[1].connect())
    assert "identity_pattern" not in message


@virtual
async def test_a_loose_pattern_does_not_take_a_late_reply_for_the_identity():
    replies = iter([(12.0, "R=1 OHM"), (0.1, OTHER_RATIO)])
    device = Device(lambda sent: (1.0, "V 1.10") if sent == "*IDN?" else next(replies))
    bridge = Buses().instrument("isotech-microk", SOCKET, options={"identity_pattern": ".+"}, peer=device)
    await failure(NoReply, bridge.measure(LOW))
    assert (await bridge.measure(LOW)).raw == OTHER_RATIO
    assert bridge.identity == "V 1.10"


@virtual
async def test_an_identity_that_other_queries_get_too_is_an_error():
    options = {"identity_pattern": "ERROR"}
    gauge = Buses().instrument("druck-pace", SOCKET, options=options, peer=Device(lambda sent: "ERROR"))
    assert "identity_pattern accepts" in await failure(BadReply, gauge.connect())


@virtual
async def test_a_vouched_unit_must_stay_the_same_one():
    device, bridge = microk_called("V 1.10", identity_pattern="^V")
    await bridge.connect()
    device.answer = lambda sent: "V 2.20"
    assert "another unit" in await failure(WrongInstrument, bridge.reconnect())


@pytest.mark.parametrize("driver", ["isotech-millik", "mi-6010", "vaisala-ptb330", "julabo"])
@virtual
async def test_a_simulator_follows_the_overrides_and_still_shows_itself(driver):
    options = {"identity_pattern": "^V 1", "command_end": "\n", "reply_end": "\x03"}
    async with in_memory(driver, options=options, settings={"poses_as_real": False}) as rig:
        assert await rig.instrument.is_simulator()
        await rig.read()


@virtual
async def test_line_endings():
    device, bridge = microk_called("microK", end="\x03", command_end="\r", reply_end="\x03")
    assert (await bridge.measure(LOW)).raw == RATIO
    assert device.received.startswith(b"*IDN?\r*IDN?\r")


@pytest.mark.parametrize(
    ("driver", "options", "complaint"),
    [
        ("isotech-microk", {"command_end": ";*RST\n"}, "must be"),
        ("isotech-microk", {"command_end": "0\r"}, "must be"),
        ("isotech-microk", {"command_end": "\\r"}, "double quotes"),
        ("isotech-microk", {"reply_end": "0"}, "control characters"),
        ("isotech-microk", {"identity_pattern": ".*"}, "any instrument"),
        ("isotech-microk", {"identity_pattern": "("}, "not a regular expression"),
        ("eurotherm", {"command_end": "\r"}, "lines of text"),
        ("eurotherm", {"identity_pattern": "A"}, "lines of text"),
    ],
)
def test_overrides_that_are_refused(driver, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        Buses().instrument(driver, SOCKET, options=options)


@virtual
async def test_a_generic_driver_keeps_its_own_meaning_of_the_keys():
    options = {"read": "P?", "unit": "Pa", "identify": "ID", "identity_pattern": ".*", "command_end": ";\n"}
    device = Device({"ID;": "ACME", "P?;": "5"}.get)
    gauge = Buses().instrument("generic-gauge", SOCKET, options=options, peer=device)
    assert (await gauge.pressure()).pressure_pa == 5
