"""Instruments and links that differ from our sources in what those sources do not show."""

import asyncio
import contextlib
from dataclasses import replace

import pytest
import pyvisa
from pyvisa.constants import StatusCode

from t90d_drivers import BadReply, Buses, InstrumentFault, LinkDown, NoReply, open_instrument
from t90d_drivers.links import _visa
from t90d_sim.instruments import PrologixAdapter
from tests.conformance.rig import ON_ADAPTER, Rig, in_memory, now_s
from tests.drivers.peers import LOW, MICROK_ID, RATIO, SOCKET, Device, failure, microk, play
from tests.drivers.test_gauges import PACE_ID
from tests.simulators.fakes import virtual


def microk_replying(*replies):
    left = iter(replies)
    device = Device(lambda sent: MICROK_ID if sent == "*IDN?" else next(left, None))
    return Buses().instrument("isotech-microk", SOCKET, peer=device)


@virtual
async def test_a_microk_may_leave_out_the_plus_of_its_exponent():
    async with in_memory("isotech-microk", settings={"exponent_plus": False}) as rig:
        rig.setup = replace(rig.setup, reference_channel=3, reference_ohm=25.0)
        await rig.read()
        assert (await rig.instrument.measure(rig.setup)).raw.endswith("E000")
    against_1_ohm = replace(LOW, reference_channel=201, reference_ohm=1.0)
    assert (await microk_replying("2.5500000000E001").measure(against_1_ohm)).value == 25.5


@virtual
async def test_a_microk_with_other_widths_is_believed_when_they_repeat_and_then_held_to_them():
    bridge = microk_replying("2.5040680E-01", *["2.50406804E-01"] * 4, "2.5040604E-01")
    await failure(BadReply, bridge.measure(LOW))
    assert (await bridge.measure(LOW)).value == 0.250406804
    await failure(BadReply, bridge.measure(LOW))


@virtual
async def test_a_microk_that_does_not_say_who_it_is_works_with_the_key_that_the_error_names():
    async with in_memory("isotech-microk", settings={"identifies": False}) as rig:
        assert "`identifies = false`" in await failure(NoReply, rig.read())
    async with in_memory(
        "isotech-microk", settings={"identifies": False}, options={"identifies": False}
    ) as rig:
        await rig.read()
        rig.device.inject("late", 12)
        await failure(NoReply, rig.change())
        await rig.change()
        assert "not asked who it is" in rig.instrument.warnings[0]


@virtual
async def test_an_f18_is_never_sent_q_and_is_left_in_peace_after_a_change_of_current():
    async with in_memory("asl-f18", "prologix", settings={"reply_s": 1.0}) as rig:
        await rig.read()
        await rig.change()
        assert (rig.device.hurried_commands, "Q" in rig.device.received) == (0, False)


@virtual
async def test_a_power_cut_while_an_f18_is_left_in_peace_does_not_change_its_current():
    async with in_memory("asl-f18") as rig:
        reading = asyncio.create_task(rig.read())
        while "C13" not in rig.device.received and not reading.done():
            await asyncio.sleep(0.1)
        rig.device.inject("power_cycle", 1.0)
        await reading


@pytest.mark.parametrize("link", ["stream", "prologix"])
@pytest.mark.parametrize("is_open", [False, True])
@virtual
async def test_a_1595a_reads_its_good_channels_beside_a_bad_one(link, is_open):
    settings = {"channels": [1, 2]} | ({} if is_open else {"questionable_channels": [1]})
    async with in_memory("fluke-1595a", link, settings=settings) as rig:
        sound = rig.truth.resistance_ohm
        rig.truth.resistance_ohm = lambda channel: None if is_open and channel == 1 else sound(channel)
        await rig.read()
        told = await failure(InstrumentFault, rig.instrument.measure(replace(rig.setup, channel=1)))
        assert ("leads" if is_open else "questionable") in told
        await rig.read()


@pytest.mark.parametrize(("calculation", "filtering"), [("TEMP", True), ("RAT", False), ("RES", True)])
@virtual
async def test_a_1595a_gets_its_panel_settings_back(calculation, filtering):
    async with in_memory("fluke-1595a", settings={"calculation": calculation, "filter": filtering}) as rig:
        await rig.read()
        await rig.instrument.reconnect()
        await rig.change()
        await rig.instrument.close()
        panel = Buses().instrument(
            "generic-gauge", SOCKET, options={"read": "-", "unit": "Pa"}, peer=rig.device.protocol
        )
        await panel.connect()
        shown = [
            (await panel.io.ask(query, ".+"))[0] for query in ("CALC1:TYPE?", "CALC2:TYPE?", "SENS:AVER2?")
        ]
        assert shown == [calculation, calculation, str(int(filtering))]


@pytest.mark.parametrize("echo", [True, False])
@virtual
async def test_a_hart_that_takes_nearly_2_s_over_each_line(echo):
    async with in_memory("fluke-hart", settings={"latency_s": 1.9, "echo": echo, "unanswered": ["v"]}) as rig:
        await rig.read()
        # Two to know it, one after each question that it answers, and two after the one that it does not.
        assert list(rig.device.received).count("*ver") == 7


@virtual
async def test_a_probe_reads_its_reply_before_another_command_wipes_it_out():
    async with in_memory("fluke-1595a", "prologix") as rig:
        await rig.instrument.connect()
        assert await rig.instrument.io.probe("INP:RS:OVEN:STAB?", "1")


@pytest.mark.parametrize(
    ("options", "settings"),
    [({"model": "6010B"}, {}), ({}, {"serial_poll_s": 2.5}), ({}, {"standby_s": 12})],
    ids=str,
)
@virtual
async def test_6010s_of_other_habits(options, settings):
    async with in_memory("mi-6010", "prologix", options=options, settings=settings, reading_s=4) as rig:
        await rig.read()
        await rig.change()
        assert rig.instrument.connections == 1


@virtual
async def test_a_6010_is_stopped_by_a_close_that_comes_during_a_slow_serial_poll():
    async with in_memory("mi-6010", "prologix", settings={"serial_poll_s": 2.5}) as rig:
        call = asyncio.create_task(failure(LinkDown, rig.read()))
        while not rig.truth.current_ma:
            await asyncio.sleep(0.1)
        await asyncio.sleep(0.5)
    await call
    await asyncio.sleep(5)
    assert rig.truth.current_ma == 0


@virtual
async def test_a_6010_that_answers_no_serial_poll_is_given_timeout_s():
    async with in_memory("mi-6010", "prologix", settings={"serial_poll_s": 60}, timeout_s=7) as rig:
        await rig.instrument.connect()
        start_s = now_s()
        assert "serial poll" in await failure(NoReply, rig.read())
        assert 7 < now_s() - start_s < 15


@virtual
async def test_a_6010_says_when_a_run_begins_and_lengthens_runs_that_end_too_soon():
    async with in_memory("mi-6010", options={"readings_per_run": 2}, reading_s=4) as rig:
        begins = [(await rig.instrument.measure(rig.setup)).begins_run for _ in range(7)]
        assert begins == [True, False, True, False, False, False, True]


@pytest.mark.parametrize("restart_s", [0.1, 1.1, 3.0])
@virtual
async def test_an_adapter_that_restarts_when_its_port_is_opened(restart_s):
    rig = Rig("isotech-microk")
    adapter = PrologixAdapter({5: rig.device}, usb=True, restart_s=restart_s)
    rig.attach(ON_ADAPTER.format(5), peer=adapter.protocol)
    await rig.read()
    assert adapter.eeprom_writes == 0


def test_a_pace_that_does_not_answer_about_its_corrections_still_connects():
    unanswered = [
        step for name in ("OFFS", "HEAD") for step in [(f":SENS:PRES:CORR:{name}:STAT?", None), PACE_ID] * 2
    ]

    async def warnings(gauge):
        await gauge.connect()
        return gauge.warnings

    script = [PACE_ID, PACE_ID, (":UNIT:PRES?", "MBAR"), *unanswered, (":LOC", None)]
    assert "does not say whether a tare" in play("druck-pace", script, warnings)[0]


class UsbSession:
    """As pyvisa-py's: it has no device clear, and gives a message whole or not at all."""

    session = timeout = None

    def __init__(self):
        self.visalib, self._reply = self, None

    def clear(self):
        raise pyvisa.VisaIOError(StatusCode.error_nonsupported_operation)

    def write_raw(self, data):
        self._reply = microk(data.decode().strip())

    def read(self, session, count):
        reply, self._reply = self._reply, None
        if reply is None or count <= len(reply):
            raise pyvisa.VisaIOError(StatusCode.error_timeout)
        return reply.encode() + b"\n", StatusCode.success

    def ignore_warning(self, *codes):
        return contextlib.nullcontext()

    def close(self):
        self._reply = None


USB = "USB0::0x1234::0x5678::1::INSTR"


def test_usb(monkeypatch):
    monkeypatch.setattr(_visa, "open_session", lambda *arguments: UsbSession())

    async def main():
        async with open_instrument("isotech-microk", USB, timeout_s=0.5) as bridge:
            return await bridge.measure(LOW)

    assert asyncio.run(main()).raw == RATIO


def test_usb_without_its_library_says_what_to_install(monkeypatch):
    def refuse(*arguments):
        raise ValueError("Please install PyUSB to use this resource type.\nNo module named 'usb'")

    monkeypatch.setattr(_visa, "open_session", refuse)
    bridge = Buses().instrument("isotech-microk", USB)
    assert "pip install pyusb" in asyncio.run(failure(LinkDown, bridge.connect()))
