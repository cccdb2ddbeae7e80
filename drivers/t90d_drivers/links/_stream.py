"""A byte stream that is opened once and lost once."""

import asyncio
import ipaddress
import socket
from abc import ABC, abstractmethod
from typing import cast

from t90d_drivers._errors import LinkDown
from t90d_drivers.links._worker import Worker

_MOST_UNREAD_BYTES = 65536


class Stream(asyncio.Protocol, ABC):
    """Input is pushed into a bounded buffer, so that a wait can be abandoned without losing any."""

    def __init__(self) -> None:
        self.lost: str | None = None
        """Why the stream no longer works."""
        self._unread = bytearray()
        self._waiter: asyncio.Future[None] | None = None

    @abstractmethod
    async def open(self, worker: Worker) -> None:
        """Blocking work goes to `worker`, the bus's own thread."""

    @abstractmethod
    def _write(self, data: bytes) -> None: ...

    @abstractmethod
    def _hang_up(self) -> None: ...

    async def wait_closed(self) -> None:
        await asyncio.sleep(0)

    def write(self, data: bytes) -> None:
        if self.lost:
            raise LinkDown(self.lost)
        self._write(data)

    def close(self, reason: str = "the link was closed") -> None:
        if not self.lost:
            self.lost = reason
            self._wake()
            self._hang_up()

    def take(self) -> bytes:
        data = bytes(self._unread)
        self._unread.clear()
        return data

    async def read(self, deadline: float) -> bytes:
        """Whatever has arrived, waiting for it until `deadline` on the loop's clock. Empty after that."""
        loop = asyncio.get_running_loop()
        if loop.time() >= deadline:
            return b""
        if not self._unread and not self.lost:
            self._waiter = loop.create_future()
            timer = loop.call_at(deadline, self._wake)
            try:
                await self._waiter
            finally:
                timer.cancel()
        if self.lost and not self._unread:
            raise LinkDown(self.lost)
        return self.take()

    def data_received(self, data: bytes) -> None:
        if self.lost or not data:
            return
        self._unread += data
        if len(self._unread) > _MOST_UNREAD_BYTES:
            del self._unread[_MOST_UNREAD_BYTES:]
            self.close("the instrument sends far more than it is asked for")
        self._wake()

    def connection_lost(self, exc: Exception | None) -> None:
        self.close("the other end hung up" if exc is None else f"the link was lost: {exc}")

    def _wake(self) -> None:
        if self._waiter is not None and not self._waiter.done():
            self._waiter.set_result(None)


class TcpStream(Stream):
    def __init__(self, host: str, port: int) -> None:
        super().__init__()
        self._host = host
        self._port = port
        self._transport: asyncio.Transport | None = None

    async def open(self, worker: Worker) -> None:
        *others, last = await self._addresses(worker)
        loop = asyncio.get_running_loop()
        for address in others:
            try:
                await loop.create_connection(lambda: self, address, self._port)
            except OSError:
                continue
            return
        await loop.create_connection(lambda: self, last, self._port)

    async def _addresses(self, worker: Worker) -> list[str]:
        try:
            return [str(ipaddress.ip_address(self._host))]
        except ValueError:  # the loop's own resolver would hold up the exit while a name server is down
            found = await worker.submit(lambda: socket.getaddrinfo(self._host, None, type=socket.SOCK_STREAM))
            return [str(entry[4][0]) for entry in found]

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        sock = transport.get_extra_info("socket")
        # With Nagle's algorithm, a query that follows a command stalls for 40 ms.
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)

    def _write(self, data: bytes) -> None:
        assert self._transport is not None
        self._transport.write(data)

    def _hang_up(self) -> None:
        if self._transport is not None:
            self._transport.abort()  # `close` would wait for a peer that has stopped reading
