"""One instrument's view of a bus, and the bus that several may share."""

import asyncio
import math
from abc import ABC, abstractmethod
from collections.abc import Callable

from t90d_drivers._errors import LinkDown
from t90d_drivers.links._stream import Stream
from t90d_drivers.links._worker import Worker

_DEAF_AFTER_S = 120.0


class Link(ABC):
    """`async with link` takes the bus for one exchange. Only `open` and `close` are called without it."""

    gpib = False
    """Whether the instrument talks only when it is addressed."""

    @property
    @abstractmethod
    def is_open(self) -> bool: ...

    @property
    @abstractmethod
    def active_at(self) -> float:
        """When the instrument last had traffic to deal with, on the loop's clock."""

    @abstractmethod
    async def open(self) -> None:
        """Does nothing if the link is open."""

    @abstractmethod
    async def close(self, silent: bool = False) -> None:
        """`silent` says that the instrument has stopped answering, which may be the bus's fault."""

    @abstractmethod
    async def __aenter__(self) -> None: ...

    @abstractmethod
    async def __aexit__(self, *error: object) -> None: ...

    @abstractmethod
    async def send(self, data: bytes) -> None: ...

    @abstractmethod
    async def receive(self, deadline: float) -> bytes:
        """Some input, or none once `deadline` has passed."""

    @abstractmethod
    async def poll(self) -> int:
        """The status byte."""

    async def clear(self) -> None:
        """Device clear, where the bus has one."""
        return

    def take_waiting(self) -> bytes:
        """Input that came while nobody was listening."""
        return b""


class TakingTurns(Link):
    """A link that holds its bus's lock, and can let the neighbours in while its instrument is busy."""

    def __init__(self, lock: asyncio.Lock) -> None:
        self._lock = lock
        self._holding = False

    async def __aenter__(self) -> None:
        await self._lock.acquire()
        self._holding = True

    async def __aexit__(self, *error: object) -> None:
        if self._holding:
            self._holding = False
            self._lock.release()

    async def _give_way(self) -> None:
        await self.__aexit__()
        await self.__aenter__()  # the lock is fair, so everyone who waits goes first


class Bus:
    """A stream that is open while any of its instruments is connected."""

    def __init__(self, new_stream: Callable[[], Stream], name: str) -> None:
        self.name = name
        self.lock = asyncio.Lock()
        self.active_at = -math.inf
        self.heard_at = -math.inf
        self._new_stream = new_stream
        self._stream: Stream | None = None
        self._users: set[Link] = set()
        self._opening = asyncio.Lock()
        self._worker = Worker()

    async def join(self, user: Link, timeout_s: float) -> Stream:
        async with self._opening:
            if self._stream is None or self._stream.lost:
                self._stream = await self._open(timeout_s)
                self.heard_at = asyncio.get_running_loop().time()
            self._users.add(user)
            return self._stream

    async def leave(self, user: Link, silent: bool) -> None:
        self._users.discard(user)
        # One dead instrument is no reason to cut off its neighbours, unless nobody is heard any more.
        deaf = silent and asyncio.get_running_loop().time() - self.heard_at > _DEAF_AFTER_S
        if self._stream is not None and (not self._users or (deaf and not self.lock.locked())):
            stream, self._stream = self._stream, None
            stream.close()
            await stream.wait_closed()

    async def _prepare(self, stream: Stream) -> None:
        """Runs on each new stream, before any instrument uses it."""

    async def _open(self, timeout_s: float) -> Stream:
        stream = self._new_stream()
        try:
            try:
                async with asyncio.timeout(max(timeout_s, 5.0)):  # the first open imports a library
                    await stream.open(self._worker)
            except Exception as error:  # port libraries raise far more than OSError
                raise LinkDown(f"cannot open {self.name}: {str(error) or 'no answer'}") from error
            await self._prepare(stream)
        except BaseException:
            stream.close()
            raise
        return stream


class StreamLink(TakingTurns):
    def __init__(self, bus: Bus, timeout_s: float) -> None:
        super().__init__(bus.lock)
        self._bus = bus
        self._timeout_s = timeout_s
        self._joined: Stream | None = None

    @property
    def is_open(self) -> bool:
        return self._joined is not None and not self._joined.lost

    @property
    def _stream(self) -> Stream:
        if self._joined is None:
            raise LinkDown("the link was closed")
        return self._joined

    async def open(self) -> None:
        self._joined = await self._bus.join(self, self._timeout_s)

    async def close(self, silent: bool = False) -> None:
        self._joined = None
        await self._bus.leave(self, silent)


class DirectLink(StreamLink):
    """The stream leads straight to the instrument, or to an RS-485 line where all hear everything."""

    _polled = b""

    @property
    def active_at(self) -> float:
        return self._bus.active_at

    async def send(self, data: bytes) -> None:
        self._bus.active_at = asyncio.get_running_loop().time()
        self._stream.write(data)

    async def receive(self, deadline: float) -> bytes:
        data, self._polled = self._polled or await self._stream.read(deadline), b""
        if data:
            self._bus.active_at = self._bus.heard_at = asyncio.get_running_loop().time()
        return data

    async def poll(self) -> int:
        """A stream has no status byte; input that is waiting says the same."""
        self._polled = self.take_waiting()
        return int(bool(self._polled.strip()))

    def take_waiting(self) -> bytes:
        data, self._polled = self._polled + self._stream.take(), b""
        return data
