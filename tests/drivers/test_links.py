"""The real transports, in real time, on loopback and pseudo-terminals."""

import asyncio
import contextlib
import os
import socket
import struct
import subprocess
import sys

import pytest

from t90d_drivers import Buses, LinkDown, NoReply, open_instrument
from tests.drivers.peers import HIGH, LOW, MICROK_ID, RATIO, Device, Prologix, failure, microk, serving

needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="no pseudo-terminals on this system")


@contextlib.asynccontextmanager
async def pseudo_terminal(peer):
    master, slave = os.openpty()
    loop = asyncio.get_running_loop()

    class Transport(asyncio.Transport):
        def write(self, data):
            os.write(master, data)

        def is_closing(self):
            return False

    protocol = peer()
    protocol.connection_made(Transport())
    loop.add_reader(master, lambda: protocol.data_received(os.read(master, 4096)))
    try:
        yield os.ttyname(slave)
    finally:
        loop.remove_reader(master)
        protocol.connection_lost(None)
        os.close(master)
        os.close(slave)


class Gateway(asyncio.Protocol):
    """As much of VXI-11's core channel as one instrument needs."""

    def __init__(self, device):
        self._device, self._held, self._partial = device, bytearray(), b""
        device.output = self._held.extend

    def __call__(self):
        return self

    def connection_made(self, transport):
        self.transport = transport

    def data_received(self, data):
        self._partial += data
        while len(self._partial) >= (end := 4 + (int.from_bytes(self._partial[:4]) & 0x7FFFFFFF)):
            call, self._partial = self._partial[4:end], self._partial[end:]
            procedure, arguments = int.from_bytes(call[20:24]), call[40:]
            delay_s = 0.05 if procedure == 12 and not self._held else 0
            asyncio.get_running_loop().call_later(delay_s, self._answer, call[:4], procedure, arguments)

    def _answer(self, xid, procedure, arguments):
        body = struct.pack(">I", 0)
        if procedure == 10:  # create link
            body = struct.pack(">4I", 0, 1, 0, 1024)
        elif procedure == 11:  # write
            size = int.from_bytes(arguments[16:20])
            self._device.feed(arguments[20 : 20 + size])
            body = struct.pack(">2I", 0, size)
        elif procedure == 12:  # read
            data = bytes(self._held[: int.from_bytes(arguments[4:8])])
            del self._held[: len(data)]
            body = struct.pack(">3I", 0 if data else 15, 1 if self._held else 4, len(data))
            body += data + bytes(-len(data) % 4)
        reply = xid + struct.pack(">5I", 1, 0, 0, 0, 0) + body
        self.transport.write(struct.pack(">I", 0x80000000 | len(reply)) + reply)


def behind_adapter(device):
    return Prologix({5: device})


@pytest.mark.parametrize(
    ("resource", "place", "wrap", "library"),
    [
        ("TCPIP::localhost::{}::SOCKET", serving, None, None),
        ("TCPIP::127.0.0.1::{}::SOCKET", serving, None, "@py"),
        ("PRLGX-TCPIP::127.0.0.1::{}::5::INSTR", serving, behind_adapter, None),
        ("TCPIP::127.0.0.1,{}::gpib0,5::INSTR", serving, Gateway, None),
        pytest.param("{}", pseudo_terminal, None, None, marks=needs_pty),
        pytest.param("ASRL{}::INSTR", pseudo_terminal, None, "@py", marks=needs_pty),
        pytest.param("PRLGX-ASRL::{}::5::INSTR", pseudo_terminal, behind_adapter, None, marks=needs_pty),
    ],
)
def test_each_link_reads_survives_a_lost_reply_and_says_farewell(resource, place, wrap, library):
    async def main():
        device = Device(lambda command: None if "1.414" in command else microk(command), split=wrap is None)
        async with place(wrap(device) if wrap else device) as where:
            settings = {"timeout_s": 0.4, "visa_library": library, "serial": {"data_bits": 7, "parity": "O"}}
            async with open_instrument("isotech-microk", resource.format(where), **settings) as bridge:
                assert bridge.identity == MICROK_ID
                await failure(NoReply, bridge.measure(HIGH))
                assert (await bridge.measure(LOW)).raw == RATIO
                assert bridge.connections == 2
            assert device.commands[-1] == "CURR 1"

    asyncio.run(main())


def test_a_server_that_has_gone_is_a_link_down():
    async def main():
        async with serving(Device(microk)) as port:
            bridge = Buses().instrument("isotech-microk", f"TCPIP::127.0.0.1::{port}::SOCKET")
            await bridge.connect()
        await failure(LinkDown, bridge.measure(LOW))
        assert "cannot open" in await failure(LinkDown, bridge.measure(LOW))
        await bridge.close()

    asyncio.run(main())


@needs_pty
def test_an_unplugged_port_is_a_link_down():
    async def main():
        async with pseudo_terminal(Device(microk)) as path:
            bridge = Buses().instrument("isotech-microk", path)
            await bridge.connect()
        await failure(LinkDown, bridge.measure(LOW))
        await bridge.close()

    asyncio.run(main())


@needs_pty
def test_a_missing_port_is_named(tmp_path):
    async def main():
        bridge = Buses().instrument("isotech-microk", (tmp_path / "ttyUSB9").as_posix())
        assert "ttyUSB9" in await failure(LinkDown, bridge.connect())

    asyncio.run(main())


STUCK = """
import asyncio, sys, time, t90d_drivers
assert not {"pyvisa", "serial", "numpy"} & set(sys.modules)
async def main():
    bridge = t90d_drivers.Buses().instrument("isotech-microk", sys.argv[1], timeout_s=60)
    call = asyncio.create_task(bridge.connect())
    await asyncio.sleep(1)
    start = time.monotonic()
    await bridge.close()
    assert time.monotonic() - start < 2
    assert isinstance(call.exception(), t90d_drivers.LinkDown)
asyncio.run(main())
"""


def test_a_stuck_blocking_call_holds_up_neither_close_nor_exit():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        resource = f"TCPIP::127.0.0.1,{silent.getsockname()[1]}::gpib0,5::INSTR"
        subprocess.run([sys.executable, "-c", STUCK, resource], check=True, timeout=30)
