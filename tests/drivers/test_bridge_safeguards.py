"""A reading is never given for a channel, a current or a wiring other than the one that it was made with."""

import asyncio
from dataclasses import replace

import pytest

from t90d_drivers import BadReply, Buses, InstrumentFault, driver_class
from t90d_sim import run_virtual
from tests.drivers.peers import LOW, SOCKET, Device, Prologix, failure, play

MILLIK_ID = "Isothermal Technology,milliK,21-P2593,4.0.0"


def talk(driver, peer, use, resource=SOCKET, **options):
    async def main():
        instrument = Buses().instrument(driver, resource, options=options, peer=peer)
        result = await use(instrument)
        await instrument.close()
        return result

    return run_virtual(main())


@pytest.mark.parametrize(("high_ma", "offered"), [(1.41, True), (1.4, True), (1.38, False), (1.45, False)])
def test_only_a_rounding_of_root_two_stands_for_it(high_ma, offered):
    millik = driver_class("isotech-millik")
    assert (millik.refusal(replace(LOW, high_current_ma=high_ma), millik.Options()) is None) == offered


def test_a_millik_that_stays_on_three_wires_gives_no_reading():
    replies = {"*IDN?": MILLIK_ID, "mill:list?": MILLIK_ID, "SENS:RES:WIR?": "3", "READ?": "65.13936"}
    told = talk("isotech-millik", Device(replies.get), lambda b: failure(InstrumentFault, b.measure(LOW)))
    assert "four-wire" in told


def test_a_6010_that_goes_on_with_its_old_run_gives_no_reading():
    adapter = Prologix({15: Device({"Q": "Rsq"}.get, "\r")})
    resource = "PRLGX-TCPIP::127.0.0.1::1234::15::INSTR"
    told = talk("mi-6010", adapter, lambda b: failure(InstrumentFault, b.measure(LOW)), resource)
    assert "does not go to standby" in told


def test_a_scanner_waits_for_its_relays():
    async def use(scanner):
        await scanner.select(3)
        return asyncio.get_running_loop().time()

    # On the virtual clock, which starts at zero.
    assert play("generic-scanner", [("CLOSE 3", None)], use, select="CLOSE {channel}", pause_s=60) > 60


def test_a_channel_that_the_scanner_lacks_is_never_sent():
    options = {"select": "CLOSE {channel}", "channels": [1, 2]}
    play("generic-scanner", [], lambda scanner: failure(InstrumentFault, scanner.select(3)), **options)


def test_noise_fails_a_reply_even_where_a_loose_pattern_would_match():
    options = {"read": "R?", "reply_pattern": r"(?P<value>[\d.]+).*"}
    setup = replace(LOW, high_current_ma=1.0)
    script = [("R?", b"65.0\xfe9218 ohm\r\n")]
    play("generic-bridge", script, lambda bridge: failure(BadReply, bridge.measure(setup)), **options)
    script = [("R?", "65.039218 Ω")]
    assert play("generic-bridge", script, lambda bridge: bridge.measure(setup), **options).value == 65.039218
