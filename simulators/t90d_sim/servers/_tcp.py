"""A loopback TCP port."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
from typing import cast


class _Connection(asyncio.Protocol):
    """Passes a connection on, and lets the server find it again to close it."""

    def __init__(self, connect: Callable[[], asyncio.Protocol], open_now: set[asyncio.Transport]) -> None:
        self._connect = connect
        self._open_now = open_now
        self._peer = asyncio.Protocol()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._open_now.add(self._transport)
        try:
            self._peer = self._connect()
        except ConnectionRefusedError:
            # The port stays bound, or another program could take it while the instrument is unplugged.
            self._transport.abort()
        else:
            self._peer.connection_made(transport)

    def data_received(self, data: bytes) -> None:
        self._peer.data_received(data)

    def pause_writing(self) -> None:
        self._peer.pause_writing()

    def resume_writing(self) -> None:
        self._peer.resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        self._open_now.discard(self._transport)
        self._peer.connection_lost(exc)


@contextlib.asynccontextmanager
async def listen(port: int, connect: Callable[[], asyncio.Protocol]) -> AsyncIterator[int]:
    """Yields the port in use."""
    open_now: set[asyncio.Transport] = set()
    loop = asyncio.get_running_loop()
    server = await loop.create_server(lambda: _Connection(connect, open_now), "127.0.0.1", port)
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        try:
            # A connection that was just accepted needs a few turns of the loop to show itself.
            for _ in range(3):
                await asyncio.sleep(0)
        finally:
            server.close()
            for transport in list(open_now):
                transport.abort()
        await asyncio.sleep(0)
