"""Our drivers against servers that others wrote."""

import asyncio
import contextlib
import socket
import struct
import subprocess
import sys
import time

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from t90d_drivers import BathReading, open_instrument


def words(address, *values):
    return SimData(address, values=list(values), datatype=DataType.REGISTERS)


def floats(address, *values):
    return words(address, *struct.unpack(f">{2 * len(values)}H", struct.pack(f">{len(values)}f", *values)))


@contextlib.asynccontextmanager
async def modbus_server(unit_id, registers, framer):
    """Gives its resource."""
    server = ModbusTcpServer(SimDevice(unit_id, registers), framer=framer, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    try:
        yield f"TCPIP::127.0.0.1::{server.transport.sockets[0].getsockname()[1]}::SOCKET"
    finally:
        await server.shutdown()


@pytest.mark.parametrize(("framing", "framer"), [("rtu", FramerType.RTU), ("tcp", FramerType.SOCKET)])
def test_eurotherm_against_pymodbus(framing, framer):
    async def main():
        registers = [
            words(1, 4195, 4200, 0),
            words(75, 32),
            words(516, 0),
            words(525, 2),
            floats(0x8002, 419.5, 420.0),
        ]
        async with (
            modbus_server(3, registers, framer) as resource,
            open_instrument("eurotherm", resource, options={"address": 3, "framing": framing}) as furnace,
        ):
            assert await furnace.write_setpoint(418.527) == 418.527
            assert await furnace.read() == BathReading(419.5, 418.527, "sensor break")

    asyncio.run(main())


@pytest.fixture
def lewis_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    adapter = f"julabo-version-1: {{bind_address: 127.0.0.1, port: {port}}}"
    with subprocess.Popen([sys.executable, "-m", "lewis", "julabo", "-o", "none", "-p", adapter]) as lewis:
        try:
            give_up = time.monotonic() + 30
            while lewis.poll() is None and time.monotonic() < give_up:
                with (
                    contextlib.suppress(ConnectionRefusedError),
                    socket.create_connection(("127.0.0.1", port)),
                ):
                    break
                time.sleep(0.05)
            yield port
        finally:
            lewis.kill()


def test_julabo_against_lewis(lewis_port):
    async def main():
        async with open_instrument("julabo", f"TCPIP::127.0.0.1::{lewis_port}::SOCKET") as bath:
            assert "not understood" in bath.warnings[0]  # lewis makes its status text up
            assert await bath.write_setpoint(29.76) == 29.76
            assert await bath.read() == BathReading(pytest.approx(24, abs=1), 29.76, "in standby")

    asyncio.run(main())
