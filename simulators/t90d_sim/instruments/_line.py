"""The cable between an instrument and whoever is talking to it."""

import asyncio
from typing import Protocol, cast


class Line(Protocol):
    gpib: bool

    def deliver(self, data: bytes, last: bool) -> None:
        """Carry bytes to the computer. `last` marks the end of a message."""

    def forget(self) -> None:
        """Lose the output that is still waiting inside the instrument."""

    def disconnect(self) -> None: ...


class Endpoint(Protocol):
    def attach(self, line: Line) -> None: ...

    def detach(self, line: Line) -> None: ...

    def hear(self, line: Line, data: bytes) -> None: ...


class StreamLine(asyncio.Protocol):
    """One connection over a serial port, a socket or memory."""

    gpib = False

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._transport: asyncio.Transport | None = None
        self._stalled = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._endpoint.attach(self)

    def data_received(self, data: bytes) -> None:
        if self._transport is not None:
            self._endpoint.hear(self, data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._transport = None
        self._endpoint.detach(self)

    def pause_writing(self) -> None:
        self._stalled = True

    def resume_writing(self) -> None:
        self._stalled = False

    def deliver(self, data: bytes, last: bool) -> None:
        # Like a serial port, a reader that has stopped loses bytes: nothing piles up here.
        if self._transport is not None and not self._stalled and not self._transport.is_closing():
            self._transport.write(data)

    def forget(self) -> None:
        """A stream keeps nothing back."""

    def disconnect(self) -> None:
        if (transport := self._transport) is not None:
            self.connection_lost(None)
            transport.close()
