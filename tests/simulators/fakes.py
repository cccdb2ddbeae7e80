"""Stand-ins for the physical model, and a wire to talk to an instrument on virtual time."""

import asyncio
import functools
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from typing import Any, ParamSpec

from t90d_sim import run_virtual
from t90d_sim.instruments import Device, PrologixAdapter

P = ParamSpec("P")


def virtual(test: Callable[P, Coroutine[Any, Any, None]]) -> Callable[P, None]:
    """Runs an async test on virtual time. An exception in a timer's callback fails it."""

    async def watched(*args: P.args, **kwargs: P.kwargs) -> None:
        errors: list[dict[str, Any]] = []
        asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))
        await test(*args, **kwargs)
        assert not errors

    @functools.wraps(test)
    def run(*args: P.args, **kwargs: P.kwargs) -> None:
        run_virtual(watched(*args, **kwargs))

    return run


@dataclass
class Inputs:
    ohm: dict[int, float] = field(default_factory=lambda: {1: 25.040680462, 2: 24.99888266, 10: 88.178482864})
    drives: list[tuple[int, float]] = field(default_factory=list)

    def excite(self, channel: int, current_ma: float) -> None:
        self.drives.append((channel, current_ma))

    def resistance_ohm(self, channel: int) -> float | None:
        return self.ohm.get(channel)

    def reference_ohm(self, channel: int | None) -> float | None:
        return 100.0 if channel in (None, 3) else None


@dataclass
class Pressure:
    pa: float = 101325.0

    def pressure_pa(self) -> float:
        return self.pa


@dataclass
class Furnace:
    setpoint_c: float = 150.0
    actual_c: float = 55.69
    running: bool = True
    tripped: bool = False
    sample_w: float = 0.0
    limit_k: float | None = None

    def temperature_c(self) -> float:
        return self.actual_c

    def heater_percent(self) -> float:
        return 12.0

    def change_setpoint(self, setpoint_c: float) -> None:
        self.setpoint_c = setpoint_c

    def switch(self, running: bool) -> None:
        self.running = running

    def heat_sample(self, power_w: float) -> None:
        self.sample_w = power_w

    def sample_k(self) -> float:
        return 83.806

    def limit_sample(self, limit_k: float | None) -> None:
        self.limit_k = limit_k


class Wire(asyncio.Transport):
    def __init__(self, peer: Device | PrologixAdapter, command_end: str = "\r\n") -> None:
        super().__init__()
        self.chunks: list[bytes] = []
        self._closed = False
        self._command_end = command_end
        self._protocol = peer.protocol()
        self._protocol.connection_made(self)

    def write(self, data: bytes | bytearray | memoryview) -> None:
        self.chunks.append(bytes(data))

    def is_closing(self) -> bool:
        return self._closed

    def close(self) -> None:
        self._closed = True
        self._protocol.connection_lost(None)

    def send_bytes(self, data: bytes) -> None:
        self._protocol.data_received(data)

    def send(self, *commands: str) -> None:
        self.send_bytes("".join(command + self._command_end for command in commands).encode("latin-1"))

    async def listen(self, wait_s: float = 3.0) -> str:
        """Everything that has come by the end of the wait."""
        await asyncio.sleep(wait_s)
        chunks, self.chunks = self.chunks, []
        return b"".join(chunks).decode("latin-1")

    async def ask(self, *commands: str, wait_s: float = 3.0) -> str:
        self.send(*commands)
        return await self.listen(wait_s)

    async def expect(self, reply_end: str, *transcript: tuple[str, str | None]) -> None:
        for command, reply in transcript:
            assert (command, await self.ask(command)) == (command, "" if reply is None else reply + reply_end)
