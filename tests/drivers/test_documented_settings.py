"""Settings and limits of the manual's instrument tables that a simulator would accept at any value."""

import asyncio
from dataclasses import replace

import pytest

from t90d_drivers import BadReply, Buses, NoReply, SerialSettings, driver_class
from t90d_sim import run_virtual
from tests.drivers.peers import LOW, SOCKET, Device, failure, microk, play

FRAMING = {
    "isotech-microk": SerialSettings(9600, 8, "N", 1),
    "isotech-millik": SerialSettings(9600, 8, "N", 1),
    "fluke-1595a": SerialSettings(9600, 8, "N", 1),
    "paroscientific-digiquartz": SerialSettings(9600, 8, "N", 1),
    "druck-pace": SerialSettings(9600, 8, "N", 1),
    "vaisala-ptb330": SerialSettings(4800, 7, "E", 1),
    "mks-pr4000b": SerialSettings(9600, 7, "O", 1),
    "fluke-hart": SerialSettings(2400, 8, "N", 1),
    "fluke-917x": SerialSettings(9600, 8, "N", 1),
    "eurotherm": SerialSettings(9600, 8, "N", 1),
    "lakeshore-336": SerialSettings(57600, 7, "O", 1),
    "julabo": SerialSettings(4800, 7, "E", 1, "rtscts"),
    "lauda": SerialSettings(9600, 8, "N", 1),
}


def sent_until_a_reading(driver, replies, setup, **options):
    """The instrument never gives the reading, so only the set-up is seen."""

    async def main():
        device = Device(replies.get)
        bridge = Buses().instrument(driver, SOCKET, options=options, peer=device)
        await failure(NoReply, bridge.measure(setup))
        await bridge.close()
        return device.commands

    return run_virtual(main())


@pytest.mark.parametrize("driver", FRAMING)
def test_serial_framing(driver):
    assert driver_class(driver).info.serial == FRAMING[driver]


@pytest.mark.parametrize(("bandwidth_hz", "command"), [(0.5, "B0"), (0.1, "B1"), (0.02, "B2")])
def test_f18_bandwidth(bandwidth_hz, command):
    async def main():
        device = Device({"?": "+0.25B"}.get)
        await (
            Buses()
            .instrument("asl-f18", SOCKET, options={"bandwidth_hz": bandwidth_hz}, peer=device)
            .connect()
        )
        return device.commands

    assert command in run_virtual(main())


@pytest.mark.parametrize(("expected_ohm", "range_ohm"), [(115, 115), (116, 460)])
def test_the_millik_takes_the_lowest_range_that_holds_the_thermometer(expected_ohm, range_ohm):
    identity = "Isothermal Technology,milliK,21-P2593,4.0.0"
    replies = {"*IDN?": identity, "mill:list?": identity, "SENS:RES:WIR?": "4"}
    sent = sent_until_a_reading("isotech-millik", replies, replace(LOW, expected_ohm=expected_ohm))
    assert f"SENS:RES:RANG {range_ohm}" in sent


@pytest.mark.parametrize(("channel", "offered"), [(0, False), (1, True), (24, True), (25, False)])
def test_1595a_channels(channel, offered):
    fluke = driver_class("fluke-1595a")
    refusal = fluke.refusal(replace(LOW, channel=channel), fluke.Options(prompt_for_current=True))
    assert (refusal is None) == offered


def test_a_reply_may_be_4096_bytes_and_no_longer():
    options = {"read": "P?", "unit": "Pa"}
    longest = "1".rjust(4096)
    assert play("generic-gauge", [("P?", longest)], lambda g: g.pressure(), **options).pressure_pa == 1
    play("generic-gauge", [("P?", " " + longest)], lambda g: failure(BadReply, g.pressure()), **options)


def test_closing_gives_up_on_a_farewell_that_hangs_within_two_virtual_seconds(monkeypatch):
    monkeypatch.setattr(driver_class("isotech-microk"), "_farewell", lambda self: asyncio.sleep(600))

    async def main():
        bridge = Buses().instrument("isotech-microk", SOCKET, peer=Device(microk))
        await bridge.connect()
        async with asyncio.timeout(2):
            await bridge.close()

    run_virtual(main())
