"""A stream whose other end is a protocol object on the same loop: no socket, no thread."""

import asyncio
from collections.abc import Callable

from t90d_drivers.links._stream import Stream
from t90d_drivers.links._worker import Worker


class MemoryStream(Stream):
    def __init__(self, new_peer: Callable[[], asyncio.Protocol]) -> None:
        super().__init__()
        self._new_peer = new_peer
        self._peer: asyncio.Protocol | None = None

    async def open(self, worker: Worker) -> None:
        await asyncio.sleep(0)  # the peer learns of the last hang-up first
        self._peer = self._new_peer()
        self._peer.connection_made(_PeerTransport(self))

    def _write(self, data: bytes) -> None:
        assert self._peer is not None
        self._peer.data_received(data)

    def _hang_up(self) -> None:
        if self._peer is not None:
            asyncio.get_running_loop().call_soon(self._peer.connection_lost, None)


class _PeerTransport(asyncio.Transport):
    def __init__(self, stream: Stream) -> None:
        super().__init__()
        self._stream = stream

    def write(self, data: bytes | bytearray | memoryview) -> None:
        self._stream.data_received(bytes(data))

    def get_write_buffer_size(self) -> int:
        return 0

    def is_closing(self) -> bool:
        return self._stream.lost is not None

    def close(self) -> None:
        self._stream.connection_lost(None)

    def abort(self) -> None:
        self.close()
