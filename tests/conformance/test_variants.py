"""Variants differ on the wire, stay what they are, and can be chosen in a lab file."""

import asyncio
import re
import tomllib

import pytest

from t90d._simulation.world import World
from t90d_drivers import Buses, WrongInstrument
from t90d_sim import run_virtual
from t90d_sim.instruments import make_device, variant_settings
from tests.conformance.rig import DRIVERS, IDENTITIES, SOCKET, VARIANTS, Rig, in_memory, is_nameless, now_s
from tests.conformance.truth import Thermometers
from tests.simulators.fakes import virtual
from tests.support.labs import make_lab, one_cell


class Listener(asyncio.Transport):
    def __init__(self):
        super().__init__()
        self.heard = asyncio.Queue()

    def is_closing(self):
        return False

    def write(self, data):
        self.heard.put_nowait(data)


def replies(driver, variant, command, power_cut=False):
    """The bytes that answer a command, with no driver in between, and how long they took."""

    async def main():
        rig = Rig(driver, settings={"variant": variant})
        line, listener = rig.device.protocol(), Listener()
        line.connection_made(listener)
        if power_cut:
            rig.device.inject("power_cycle", 1)
            await asyncio.sleep(2)
        start_s = now_s()
        line.data_received(command)
        return await listener.heard.get(), round(now_s() - start_s, 6)

    return run_virtual(main())


def across_variants(driver, command):
    return [replies(driver, variant, command)[0] for variant in VARIANTS]


def test_exponents_differ():
    exponents = {
        re.search(rb"([Ee].*)?\r", reply)[1] for reply in across_variants("isotech-millik", b"READ?\r")
    }
    assert exponents == {None, b"E+01", b"E+001", b"e+01", b"E1"}


def test_padding_and_digits_differ():
    ratios = across_variants("asl-f18", b"?\r\n")
    assert {ratio.partition(b".")[0] for ratio in ratios} == {b"+0", b"0", b" 0", b"+00", b"  0"}
    assert {len(re.search(rb"\.(\d+)", ratio)[1]) for ratio in ratios} == {7, 8, 9, 10}


def test_line_endings_differ():
    endings = {re.search(rb"[\r\n]+", reply)[0] for reply in across_variants("additel-286", b"*IDN?\n")}
    assert endings == {b"\r", b"\n", b"\r\n"}


def test_identities_differ():
    assert len({reply.strip() for reply in across_variants("isotech-microk", b"*IDN?\n")}) == 4


def test_delays_differ():
    assert {replies("lauda", variant, b"STATUS\r")[1] for variant in VARIANTS} == {0, 0.05, 0.3, 1}


def test_what_the_logs_show_of_a_microk_is_the_same_on_every_unit():
    for reply in across_variants("isotech-microk", b"MEAS:RAT1:REF204? 100,1\n"):
        assert reply.strip() == b"2.6124456700E-001"


@pytest.mark.parametrize("command", [b"*IDN?\r", b"SOUR:SPO?\r"])
def test_a_variant_is_the_same_unit_after_a_power_cut(command):
    for variant in VARIANTS:
        assert replies("fluke-917x", variant, command, power_cut=True) == replies(
            "fluke-917x", variant, command
        )


def test_the_variants_of_the_suite_have_every_habit_that_later_ones_have():
    def habits(driver, variants):
        return {str(habit) for variant in variants for habit in variant_settings(driver, variant).items()}

    for driver in DRIVERS:
        assert variant_settings(driver, 0) == {}
        assert habits(driver, VARIANTS) == habits(driver, range(61, 73))


@virtual
async def test_what_the_panel_or_the_lab_file_states_does_not_vary():
    for variant in VARIANTS:
        settings = {"variant": variant, "identity": "FLUKE,9172,1,1"}
        async with in_memory("fluke-917x", settings=settings, options={"reply_end": "\x03"}) as rig:
            assert await rig.instrument.connect() == "FLUKE,9172,1,1"


@pytest.mark.parametrize(
    "settings", [{"variant": -1}, {"variant": "3"}, {"exponent": "D+00"}, {"padding": "x"}, {"latency_s": -1}]
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(ValueError, match=f"isotech-millik setting '{next(iter(settings))}' must be"):
        make_device("isotech-millik", Thermometers(), settings=settings)


def test_a_lab_file_chooses_the_variant_of_all_and_of_one(tmp_path):
    async def identity(**simulation):
        lab = make_lab(tmp_path, one_cell(simulation=simulation))
        resource, peer = World(lab, now_s, 0.0, lab.instruments, operator=False).peers["bridge"]
        bridge = Buses().instrument("isotech-microk", resource, options={"identity_pattern": "."}, peer=peer)
        shown = await bridge.connect()
        await bridge.close()
        return shown

    second = re.sub("[<>]", "", variant_settings("isotech-microk", 2)["identity"])
    assert run_virtual(identity()) == IDENTITIES["isotech-microk"] != second
    assert run_virtual(identity(variant=2)) == second
    assert run_virtual(identity(variant=1, panels={"bridge": {"variant": 2}})) == second


def first_nameless(driver):
    return next((variant for variant in VARIANTS if is_nameless(variant_settings(driver, variant))), None)


@pytest.mark.parametrize("driver", [name for name in DRIVERS if first_nameless(name)])
@virtual
async def test_a_unit_that_names_no_model_works_with_the_line_that_the_error_offers(driver):
    rig = Rig(driver, settings={"variant": first_nameless(driver)}, options={"identity_pattern": None})
    rig.attach(SOCKET, peer=rig.device.protocol)
    with pytest.raises(WrongInstrument) as refusal:
        await rig.read()
    await rig.instrument.close()
    message = str(refusal.value)
    rig.options |= tomllib.loads(message[message.index("identity_pattern") :])
    rig.attach(SOCKET, peer=rig.device.protocol)
    await rig.read()
    await rig.instrument.close()
