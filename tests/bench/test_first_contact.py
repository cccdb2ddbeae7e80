"""A failed bench says what it sent, what came back and the likely cause."""

import asyncio
import contextlib
import functools
import socket
import threading
from pathlib import Path
from xml.etree import ElementTree

import pytest

from t90d._app.bench import _remade, run_bench
from t90d._bench.exchanges import Exchange, Wiretap
from t90d._bench.runner import run_trials
from t90d._bench.trial import Bench
from t90d._daemon.drivers import make_instruments
from t90d_sim import run_virtual
from tests.bench.simulated import bench
from tests.support.labs import make_lab, one_cell, socket_at, write_lab
from tests.support.processes import t90d
from tests.support.stand_ins import dead_port

NAME = b"Isothermal Technology,microK 70,11-P000,1.24"


def at_another_speed(data, bit_length):
    """What a receiver makes of it, whose bits are so many times as long as the sender's."""
    line = [bit for byte in data for bit in (0, *(byte >> place & 1 for place in range(8)), 1)]
    level = lambda time: line[int(time)] if time < len(line) else 1  # noqa: E731
    heard, time = [], 0.0
    while time < len(line):
        if level(time):
            time += 1 / 16
        else:
            heard.append(sum(level(time + bit_length * (1.5 + place)) << place for place in range(8)))
            time += 9.5 * bit_length
    return bytes(heard)


def with_parity(data, odd):
    return bytes(byte | (byte.bit_count() + odd) % 2 << 7 for byte in data)


def says(reply):
    return lambda command: reply if b"IDN" in command else b""


def only(driver, resource, **keys):
    return {"lab": {"name": "test"}, "instruments": {"it": {"driver": driver, "resource": resource, **keys}}}


def first_failure(folder, answer, driver="isotech-microk", resource="COM3", **keys):
    class Mock(asyncio.Protocol):
        def connection_made(self, transport):
            self.transport = transport

        def data_received(self, data):
            reply = answer(data)
            self.transport.close() if reply is None else self.transport.write(reply)

    async def main():
        lab, peers, transcript = (
            make_lab(folder, only(driver, resource, **keys)),
            {"it": (resource, Mock)},
            folder / "bytes",
        )
        instruments = make_instruments(lab, peers, transcript)
        remake = functools.partial(_remade, lab, peers)
        return await run_trials(Bench(lab, instruments, 8, False, Wiretap(transcript), remake), ["it"], print)

    return next(each for each in run_virtual(main()) if each.verdict == "fail")


@pytest.mark.parametrize(
    ("answer", "cause", "advice"),
    [
        (says(b""), "cable", "null-modem"),
        *(
            (says(at_another_speed(NAME + b"\r", ratio)), "baud rate", "baud = 9600")
            for ratio in (1 / 12, 0.25, 0.5, 2, 4)
        ),
        (says(with_parity(NAME + b"\r", odd=False)), "parity", 'serial = { data_bits = 7, parity = "E" }'),
        (says(with_parity(NAME + b"\r\n", odd=True)), "parity", 'serial = { data_bits = 7, parity = "O" }'),
        (says(NAME.replace(b"K", b"\xfb") + b"\r"), "cable", "spoilt"),
        (lambda command: command, "echo", "loop-back"),
        (
            lambda command: NAME + b"\r" if command == b"*IDN?\r" else b"",
            "line ending",
            r'command_end = "\r" to [instruments.it]',
        ),
        (says(NAME + b"\x03"), "line ending", r'reply_end = "\u0003"'),
        (says(NAME), "line ending", "CR or LF"),
        (says(b"ACME,RB7,1,2\r\n"), "identity", "identity_pattern"),
        (lambda command: None, "cable", "went away"),
    ],
)
def test_each_cause_on_a_serial_line(tmp_path, answer, cause, advice):
    finding = first_failure(tmp_path, answer)
    assert finding.cause == cause and advice in finding.advice
    assert finding.exchanges[-1]["sent"] == r'"*IDN?\r\n"'


@pytest.mark.parametrize(
    ("answer", "cause", "advice"),
    [
        (lambda command: command + b"1013.2\n", "echo", "full duplex"),
        (lambda command: b"P = 1013.2 hPa\n", "reply", "output format"),
    ],
)
def test_causes_that_show_only_in_a_reading(tmp_path, answer, cause, advice):
    finding = first_failure(tmp_path, answer, "generic-gauge", read="P?", unit="hPa")
    assert finding.check != "identity" and finding.cause == cause and advice in finding.advice


@pytest.mark.parametrize(("reply", "cause"), [(NAME + b"\r", "line ending"), (b"ACME,RB7\x03", "identity")])
def test_the_lab_files_own_reply_end_is_the_one_that_counts(tmp_path, reply, cause):
    assert first_failure(tmp_path, says(reply), reply_end="\x03").cause == cause


@pytest.mark.parametrize(
    ("answer", "cause", "advice"),
    [
        (lambda frame: b"", "cable", "Modbus address"),
        (lambda frame: frame, "echo", "RS-485 adapter"),
        (lambda frame: b"\xf0\x80\x78\x00\xfe", "baud rate", "baud = 19200"),
    ],
)
def test_modbus_is_shown_in_hex(tmp_path, answer, cause, advice):
    finding = first_failure(tmp_path, answer, "eurotherm", serial={"baud": 19200})
    assert finding.cause == cause and advice in finding.advice
    assert finding.exchanges[-1]["sent"].startswith("01 03 00 ")


def test_behind_a_serial_server_the_speed_is_not_the_lab_files(tmp_path):
    finding = first_failure(tmp_path, says(at_another_speed(NAME, 2)), resource=socket_at(4009))
    assert "serial server" in finding.advice and "baud =" not in finding.advice


def test_no_reply_can_write_on_the_terminal_or_flood_it():
    shown = Exchange(b"P?\n", b"\x1b[2J\x07" + 5000 * b"9").spelt()["received"]
    assert shown.startswith(r'"\x1b[2J\x07999') and len(shown) < 120


def test_a_port_that_is_not_there_or_does_not_open(tmp_path):
    (tmp_path / "plain").touch()
    with dead_port() as port:
        resources = [socket_at(port), str(tmp_path / "absent"), str(tmp_path / "plain")]
        found = [run_bench(make_lab(tmp_path, only("isotech-microk", each)))[0] for each in resources]
    assert [(each.cause, each.exchanges) for each in found] == [("address", []), ("port", []), ("port", [])]
    for finding, words in zip(found, (f"its port is {port}", "There is no", "no other program"), strict=True):
        assert words in finding.advice


@contextlib.contextmanager
def mock_at_a_port(reply):
    def answer(listener):
        with contextlib.suppress(OSError):
            while True:
                with listener.accept()[0] as link, contextlib.suppress(ConnectionError):
                    while link.recv(1024):
                        link.sendall(reply)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=answer, args=(listener,), daemon=True)
        thread.start()
        yield socket_at(listener.getsockname()[1])
        listener.shutdown(socket.SHUT_RDWR)
    thread.join(10)


def test_a_failure_leaves_a_transcript_that_plays_back_and_a_success_leaves_none(tmp_path):
    gauge = {"read": "P?", "unit": "hPa"}
    with mock_at_a_port(b"1013.2\n") as resource:
        passed = t90d("bench", write_lab(tmp_path, only("generic-gauge", resource, **gauge)), "--readings", 8)
    assert (passed.status, [*tmp_path.rglob("*.jsonl")]) == (0, [])

    with mock_at_a_port(b"14.7\n") as resource:
        lab = write_lab(tmp_path, only("generic-gauge", resource, **gauge))
        reply = t90d("bench", lab, "--json", "--junit", tmp_path / "junit.xml")
    transcript = Path(reply.json()["transcript"])
    assert reply.status == 1 and f"is in {transcript}\n" in reply.err
    for text in (reply.err, ElementTree.parse(tmp_path / "junit.xml").findtext("*/failure")):
        assert r'sent:          "P?\n"' in text and r'came back:     "14.7\n"' in text
    assert t90d("bench", lab, "--replay", transcript, "--json").json()["checks"] == reply.json()["checks"]


def test_a_lost_reply_is_shown_and_not_the_good_one_after_it(tmp_path):
    bursts = [{"target": "gauge", "fault": "garble", "at_s": 5 + 5 * n, "duration_s": 1} for n in range(12)]
    tables = one_cell(simulation={"reading_s": 1, "faults": bursts})
    found = bench(tmp_path, tables, "--only", "gauge", "--record", tmp_path / "bytes.jsonl", readings=32)
    assert "\\x" in found["gauge", "latency"]["exchanges"][-1]["received"]
