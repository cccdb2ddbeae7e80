"""Late replies, outages, cancellation and closing, on virtual time."""

import asyncio
import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from t90d_drivers import (
    MAX_REPLY_BYTES,
    BadReply,
    Buses,
    InstrumentError,
    LinkDown,
    NoReply,
    WrongInstrument,
)
from t90d_sim import run_virtual
from tests.drivers.peers import HIGH, LOW, MICROK_ID, RATIO, SOCKET, Device, Prologix, failure, microk

GPIB = "PRLGX-TCPIP::127.0.0.1::1234::{}::INSTR"


def now():
    return asyncio.get_running_loop().time()


def numbered(delays):
    """A microK whose nth reading is n. It answers each query after the next delay, or None for never."""
    delays, count = iter(delays), itertools.count(1)

    def answer(command):
        reply = f"{next(count) / 1000:.10f}E+003" if command.startswith("MEAS") else microk(command)
        delay_s = next(delays, 0.01) if reply else None
        return None if delay_s is None else (delay_s, reply)

    return Device(answer)


async def check_answers(bridge, device, tries, cancel_after=()):
    cancel_after = iter(cancel_after)
    good = 0
    for _ in range(tries):
        try:
            async with asyncio.timeout(next(cancel_after, None)):
                reading = await bridge.measure(LOW)
        except (InstrumentError, TimeoutError):
            continue
        assert reading.value == sum(command.startswith("MEAS") for command in device.commands)
        good += 1
    return good


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([0.01, 0.01, 4, 9, 11, 15, 25, 70, None]), max_size=14))
def test_a_late_reply_never_answers_a_later_query(delays):
    async def main():
        device = numbered([0.01, 0.01, *delays])
        assert await check_answers(Buses().instrument("isotech-microk", SOCKET, peer=device), device, 50)

    run_virtual(main())


def test_a_late_identity_does_not_vouch_for_a_later_one():
    async def main():
        # A lost reading; an identity that comes during the next try; then its successor and a reading, late.
        device = numbered([0.01, 0.01, None, 12, 12, 1])
        assert await check_answers(Buses().instrument("isotech-microk", SOCKET, peer=device), device, 8)

    run_virtual(main())


@pytest.mark.parametrize("prologix", [False, True])
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(0, 1.5), max_size=6))
def test_cancellation_anywhere_leaves_the_link_safe(prologix, cancel_after):
    async def main():
        device = numbered([0.3] * 20)
        peer, resource = (Prologix({5: device}), GPIB.format(5)) if prologix else (device, SOCKET)
        bridge = Buses().instrument("isotech-microk", resource, peer=peer)
        await check_answers(bridge, device, len(cancel_after), cancel_after)
        assert await check_answers(bridge, device, 2) == 2
        await bridge.close()

    run_virtual(main())


def test_back_off_doubles_up_to_half_a_minute():
    async def main():
        attempts = []

        def refuse():
            attempts.append(now())
            raise ConnectionRefusedError("refused")

        bridge = Buses().instrument("isotech-microk", SOCKET, peer=refuse)
        for _ in range(8):
            await failure(LinkDown, bridge.measure(LOW))
        return [round(b - a) for a, b in itertools.pairwise(attempts)]

    assert run_virtual(main()) == [1, 2, 4, 8, 16, 30, 30]


def test_a_hang_up_and_a_reconnect_are_counted():
    async def main():
        device = Device(microk)
        bridge = Buses().instrument("isotech-microk", SOCKET, peer=device)
        assert await bridge.connect() == MICROK_ID
        device.transport.close()
        await bridge.measure(LOW)
        await bridge.reconnect()
        assert bridge.connections == len(device.opened) == 3

    run_virtual(main())


@pytest.mark.parametrize("other", ["LSCI,MODEL336,1,1.0", MICROK_ID.replace("P321", "P999")])
def test_another_instrument_is_told_nothing(other):
    async def main():
        device = Device(microk)
        bridge = Buses().instrument("isotech-microk", SOCKET, peer=device)
        await bridge.measure(HIGH)
        device.answer = lambda command: other
        device.commands.clear()
        assert other in await failure(WrongInstrument, bridge.reconnect())
        await bridge.close()
        assert set(device.commands) == {"*IDN?"}

    run_virtual(main())


@pytest.mark.parametrize("garbled", [MICROK_ID.replace("P321", "P3x1"), "Isoth#rmal"])
@pytest.mark.parametrize("position", [0, 1, 2])
def test_one_garbled_identity_locks_nobody_out(garbled, position):
    async def main():
        replies = iter([MICROK_ID] * position + [garbled])
        bridge = Buses().instrument("isotech-microk", SOCKET, peer=Device(lambda _: next(replies, MICROK_ID)))
        for _ in range(3):
            try:
                await bridge.reconnect()
            except BadReply:
                continue
        assert bridge.identity == MICROK_ID

    run_virtual(main())


@pytest.mark.parametrize("size", [MAX_REPLY_BYTES + 1, 10**6])
def test_an_endless_reply_is_refused_at_once(size):
    async def main():
        device = Device(microk)
        bridge = Buses().instrument("isotech-microk", SOCKET, peer=device)
        await bridge.connect()
        device.answer, start = lambda command: b"7" * size, now()
        assert "longer than" in await failure(BadReply, bridge.measure(LOW))
        assert now() - start < 0.1
        device.answer = microk
        await bridge.measure(LOW)

    run_virtual(main())


def test_a_stray_digit_is_not_joined_to_the_next_reply():
    async def main():
        device = Device(lambda command: "13.25")
        gauge = Buses().instrument(
            "generic-gauge", SOCKET, options={"read": "P?", "unit": "hPa"}, peer=device
        )
        await gauge.connect()
        device.transport.write(b"9")
        await failure(BadReply, gauge.pressure())

    run_virtual(main())


def test_close_interrupts_a_call_and_still_lowers_the_current():
    async def main():
        device = Device(lambda command: None if command.startswith("MEAS") else microk(command))
        bridge = Buses().instrument("isotech-microk", SOCKET, peer=device)
        call = asyncio.create_task(failure(LinkDown, bridge.measure(HIGH)))
        await asyncio.sleep(1)
        await bridge.close()
        await call
        assert now() < 1.5
        assert device.commands[-1] == "CURR 1"
        assert device.transport.is_closing()

    run_virtual(main())


def test_two_channels_of_one_readout_never_get_each_others_reply():
    async def main():
        device = Device({"?ID": "PR42", "?RG1": "1,6", "?RG2": "1,6", "AV1": (11.0, "1.0"), "AV2": "2.0"}.get)
        buses = Buses()
        one, two = (
            buses.instrument("mks-pr4000b", SOCKET, options={"channel": n}, peer=device) for n in (1, 2)
        )
        await two.connect()
        await failure(NoReply, one.pressure())
        assert (await two.pressure()).pressure_pa == 2.0
        assert len(device.opened) == 1

    run_virtual(main())


def test_a_slow_bridge_does_not_starve_its_neighbour_on_an_adapter():
    async def main():
        slow = Device(lambda command: (8.0, RATIO) if command.startswith("MEAS") else microk(command))
        adapter, buses = Prologix({5: slow, 6: Device(lambda command: "7.0")}), Buses()
        bridge = buses.instrument("isotech-microk", GPIB.format(5), peer=adapter)
        gauge = buses.instrument(
            "generic-gauge", GPIB.format(6), options={"read": "+P", "unit": "Pa"}, peer=adapter
        )
        absent = buses.instrument("isotech-microk", GPIB.format(7), timeout_s=1, peer=adapter)
        calls = asyncio.gather(bridge.measure(LOW), failure(NoReply, absent.connect()))
        await gauge.connect()
        while not calls.done():
            start = now()
            assert (await gauge.pressure()).pressure_pa == 7.0
            assert now() - start < 0.6
        assert (await calls)[0].raw == RATIO
        assert adapter.commands.count("++mode 1") == 1
        assert slow.received.endswith(b"142,1\n")
        await asyncio.gather(bridge.close(), gauge.close())

    run_virtual(main())
