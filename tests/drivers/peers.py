"""Scripted far ends for the drivers. They know no protocol, only what each test tells them."""

import asyncio
import contextlib
import re
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable

from t90d_drivers import Buses, Setup
from t90d_sim import run_virtual

SOCKET = "TCPIP::127.0.0.1::4001::SOCKET"
MICROK_ID = "Isothermal Technology,microK 70,11-P321,1.24"
RATIO = "2.5040680462E-001"
LOW = Setup(1, 1.0, 1.0, 1.414, 70.0, 100.0, 204)
HIGH = Setup(1, 1.414, 1.0, 1.414, 70.0, 100.0, 204)

Reply = str | bytes | None
Answer = Callable[[str], Reply | tuple[float, Reply]]


class Device:
    """Answers each command with `answer(command)`, or (delay, reply), in order, across connections.

    A text reply gets `end` added; bytes go out as they are.
    """

    def __init__(self, answer: Answer, end: str = "\r\n", split: bool = False, binary: bool = False):
        self.answer, self.end, self.split, self.binary = answer, end, split, binary
        self.commands: list[str] = []
        self.received = b""
        self.opened: list[float] = []
        self.transport = None
        self.output: Callable[[bytes], None] = self._to_transport
        self._partial = b""
        self._free_at = 0.0

    def __call__(self) -> asyncio.Protocol:
        return _Connection(self)

    def feed(self, data: bytes) -> None:
        self.received += data
        if self.binary:
            commands = [data.hex(" ").upper()]
        else:
            *lines, self._partial = re.split(rb"[\r\n]", self._partial + data)
            commands = [line.decode() for line in lines if line]
        for command in commands:
            self.commands.append(command)
            reply = self.answer(command)
            self.say(*(reply if isinstance(reply, tuple) else (0.001, reply)))

    def say(self, delay_s: float, reply: Reply) -> None:
        if reply is None:
            return
        loop = asyncio.get_running_loop()
        data = (reply + self.end).encode() if isinstance(reply, str) else reply
        self._free_at = max(self._free_at, loop.time()) + delay_s
        for piece in [data[i : i + 1] for i in range(len(data))] if self.split else [data]:
            self._free_at += 1e-4
            loop.call_at(self._free_at, self.output, piece)

    def _to_transport(self, data: bytes) -> None:
        if self.transport is not None and not self.transport.is_closing():
            self.transport.write(data)


class _Connection(asyncio.Protocol):
    def __init__(self, device):
        self._device = device

    def connection_made(self, transport):
        self._device.transport = transport
        self._device.opened.append(asyncio.get_running_loop().time())

    def data_received(self, data):
        self._device.feed(data)


def microk(command: str) -> Reply:
    return MICROK_ID if command == "*IDN?" else RATIO if command.startswith("MEAS") else None


def play(driver: str, script: Iterable[tuple[str, Reply]], use, *, end="\r\n", **options):
    """Run `use(instrument)` and close, on a transcript that must be used up exactly.

    It runs twice, with whole replies and a byte at a time, and must give the same result.
    """
    script = list(script)

    async def once(split: bool):
        left = deque(script)

        def answer(command: str) -> Reply:
            assert left, f"{command!r} was sent after the end of the transcript"
            expected, reply = left.popleft()
            assert command == expected
            return reply

        device = Device(answer, end, split, binary=driver == "eurotherm")
        instrument = Buses().instrument(driver, SOCKET, options=options, peer=device)
        result = await use(instrument)
        await instrument.close()
        assert not left
        return result

    whole = run_virtual(once(False))
    assert run_virtual(once(True)) == whole
    return whole


async def failure(kind: type[Exception], call) -> str:
    try:
        result = await call
    except kind as error:
        return str(error)
    raise AssertionError(f"expected {kind.__name__}, got {result!r}")


class Prologix(asyncio.Protocol):
    """A small adapter: one command at a time, with each device's output held until it is read."""

    def __init__(self, devices: dict[int, Device]):
        self.devices = devices
        self.commands: list[str] = []
        self.held = {address: deque() for address in devices}
        for address, device in devices.items():
            device.output = self.held[address].append

    def __call__(self):
        return self

    def connection_made(self, transport):
        self.transport = transport
        self._partial = b""
        self._lines = asyncio.Queue()
        self._task = asyncio.create_task(self._serve())

    def connection_lost(self, exc):
        self._task.cancel()

    def data_received(self, data):
        self._partial += data
        while found := re.match(rb"(?s)((?:\x1b.|[^\x1b\n])*)\n", self._partial):
            self._lines.put_nowait(found[1])
            self._partial = self._partial[found.end() :]

    async def _serve(self):
        address, wait_ms = 0, 500
        while True:
            line = await self._lines.get()
            held = self.held.get(address)
            if not line.startswith(b"++"):
                if address in self.devices:
                    self.devices[address].feed(re.sub(rb"(?s)\x1b(.)", rb"\1", line))
                continue
            self.commands.append(line.decode())
            match line.decode().split():
                case ["++addr", number]:
                    address = int(number)
                case ["++read_tmo_ms", number]:
                    wait_ms = int(number)
                case ["++ver"]:
                    self.transport.write(b"Prologix GPIB-ETHERNET Controller version 01.06.06.00\r\n")
                case ["++clr"] if held is not None:
                    held.clear()
                case ["++spoll"] if held is not None:
                    self.transport.write(b"%d\r\n" % (64 if held else 0))
                case ["++read", "eoi"]:
                    for _ in range(wait_ms // 10):
                        await asyncio.sleep(0.01)
                        if held:
                            self.transport.write(held.popleft())
                            break


@contextlib.asynccontextmanager
async def serving(peer) -> AsyncIterator[int]:
    """Put a peer on a free loopback port."""
    server = await asyncio.get_running_loop().create_server(peer, "127.0.0.1", 0)
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        server.close()
        if getattr(peer, "transport", None) is not None:
            peer.transport.abort()
        await asyncio.sleep(0)
