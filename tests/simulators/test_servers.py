import asyncio
import os
import re
import socket
import sys
from pathlib import Path

import pytest
import serial

from t90d_sim.instruments import Device, make_device
from t90d_sim.servers import serve
from tests.simulators.fakes import Inputs
from tests.simulators.loopback import ANY_SOCKET, port_of, with_served

QUERY, RATIO = b"MEAS:RAT1:REF3? 100,1\r\n", b"2.5040680462E-001\r"

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


def bridge() -> Device:
    return make_device("isotech-microk", Inputs(), reading_s=0.001)


def ask_serial(path: Path) -> bytes:
    with serial.Serial(str(path), bytesize=7, parity="O", timeout=5) as port:
        port.write(QUERY)
        return port.read_until(b"\r")


def serve_nothing_to(*names: str) -> None:
    with_served({name: bridge() for name in names}, lambda *_: None)


def test_tcp_through_an_unplugging_and_to_the_end() -> None:
    async def main() -> None:
        device = bridge()
        async with serve({"TCPIP0::localhost::0::SOCKET": device}) as served:
            port = port_of(served["TCPIP0::localhost::0::SOCKET"])
            first = await asyncio.open_connection("127.0.0.1", port)
            first[1].write(QUERY)
            assert await first[0].readuntil(b"\r") == RATIO
            device.inject("unplug")
            refused = await asyncio.open_connection("127.0.0.1", port)
            assert await first[0].read() == await refused[0].read() == b""
            device.recover("unplug")
            last = await asyncio.open_connection("127.0.0.1", port)
            last[1].write(QUERY)
            assert await last[0].readuntil(b"\r") == RATIO
        assert await last[0].read() == b""
        for _, writer in (first, refused, last):
            writer.close()

    asyncio.run(asyncio.wait_for(main(), 10))


@posix_only
@pytest.mark.parametrize("form", ["ASRL{}::INSTR", "{}"])
def test_a_terminal_replaces_a_dangling_link_survives_reopening_and_goes(form: str, tmp_path: Path) -> None:
    link = tmp_path / "bridge"
    link.symlink_to(tmp_path / "gone")

    def client(resource: str) -> None:
        assert resource == form.format(link)
        assert ask_serial(link) == ask_serial(link) == RATIO

    with_served({form.format(link): bridge()}, client)
    assert not os.path.lexists(link)


@posix_only
def test_an_unplugged_terminal_vanishes_and_returns(tmp_path: Path) -> None:
    async def main() -> None:
        device, link = bridge(), tmp_path / "bridge"
        async with serve({str(link): device}):
            with serial.Serial(str(link), timeout=1) as port:
                device.inject("unplug", 0.01)
                assert not os.path.lexists(link)
                with pytest.raises(serial.SerialException):
                    port.read()
            while not link.exists():
                await asyncio.sleep(0.01)
            assert await asyncio.to_thread(ask_serial, link) == RATIO

    asyncio.run(asyncio.wait_for(main(), 10))


@posix_only
def test_an_existing_file_or_live_link_is_left_alone(tmp_path: Path) -> None:
    (tmp_path / "notes").write_text("kept")
    (tmp_path / "link").symlink_to(tmp_path / "notes")
    for name in ("notes", "link"):
        with pytest.raises(ValueError, match="exists; remove it"):
            serve_nothing_to(str(tmp_path / name))
        assert (tmp_path / name).read_text() == "kept"


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("TCPIP::bridge.invalid::4001::SOCKET", "use the host 127.0.0.1"),
        ("TCPIP::127.0.0.1::70000::SOCKET", "port up to 65535"),
        ("GPIB0::5::INSTR", "use TCPIP::127.0.0.1::PORT::SOCKET"),
        ("TCPIP::127.0.0.1::gpib0,5::INSTR", "127.0.0.1,PORT"),
        ("PRLGX-TCPIP::127.0.0.1::0::31::INSTR", "from 0 to 30"),
        pytest.param("ASRL/dev/no-such-port::INSTR", "outside /dev", marks=posix_only),
        ("ASRL3::INSTR", "real port"),
        ("COM3", "real port"),
    ],
)
def test_a_name_that_cannot_be_served(name: str, remedy: str) -> None:
    with pytest.raises(ValueError, match=f"{re.escape(name)}.*{re.escape(remedy)}"):
        serve_nothing_to(name)


def test_a_busy_port() -> None:
    with socket.create_server(("127.0.0.1", 0)) as taken:
        name = f"TCPIP::127.0.0.1::{taken.getsockname()[1]}::SOCKET"
        with pytest.raises(ValueError, match=f"{name}.*use another port"):
            serve_nothing_to(ANY_SOCKET, name)


def test_two_instruments_at_one_address() -> None:
    with pytest.raises(ValueError, match="is there"):
        serve_nothing_to("PRLGX-TCPIP::127.0.0.1::0::5::INSTR", "PRLGX-TCPIP0::localhost::0::5::INSTR")
