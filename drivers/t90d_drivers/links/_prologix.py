"""GPIB through a Prologix adapter, on our own stream.

The adapter does not say when a read has ended, or whose bytes it is passing on. So each read is followed
by a version query: what came before its answer is the addressed instrument's, and nothing comes after.
"""

import asyncio
import math
import re

from t90d_drivers._dialect import MAX_REPLY_BYTES
from t90d_drivers._errors import BadReply, LinkDown, NoReply
from t90d_drivers.links._link import Bus, StreamLink
from t90d_drivers.links._resource import SerialSettings
from t90d_drivers.links._stream import Stream

ADAPTER_SERIAL = SerialSettings(baud=115200)

# Short, so that a slow bridge is asked again and again and its neighbours get turns in between.
_READ_TIMEOUT_MS = 200
_READ_WAIT_S = _READ_TIMEOUT_MS / 1000 + 0.05
_ADAPTER_TIMEOUT_S = 5.0
_SET_UP = (
    b"++savecfg 0\n"  # or each change of address is written to its EEPROM
    b"++mode 1\n++auto 0\n++eos 3\n++eoi 1\n++eot_enable 0\n"
    b"++read_tmo_ms %d\n" % _READ_TIMEOUT_MS
)
_VERSION = re.compile(rb"(?:\A|[\r\n])([^\r\n]{0,80}(?:prologix|gpib)[^\r\n]{0,80})[\r\n]", re.IGNORECASE)
_NEEDS_ESCAPE = re.compile(rb"[\r\n\x1b+]")


class Adapter(Bus):
    _version: bytes
    _address: int | None
    _heard: bytearray
    _versions_owed: int
    _reading_until: float | None

    async def _prepare(self, stream: Stream) -> None:
        now = asyncio.get_running_loop().time
        self._address = self._reading_until = None
        self._heard = bytearray()
        self._versions_owed = 0
        stream.write(_SET_UP)
        await asyncio.sleep(_READ_WAIT_S)  # a read that the last user abandoned ends meanwhile
        stream.take()
        stream.write(b"++ver\n")
        heard = b""
        deadline = now() + _ADAPTER_TIMEOUT_S
        while not (found := _VERSION.search(heard)):
            chunk = await stream.read(deadline)
            heard += chunk
            if not chunk or len(heard) > MAX_REPLY_BYTES:
                raw = heard[:MAX_REPLY_BYTES].decode("ascii", "backslashreplace")
                raise LinkDown(f"no Prologix adapter answers at {self.name}", raw or None)
        self._version = found[1].strip(b"\0 ")

    async def tell(self, stream: Stream, address: int, line: bytes) -> None:
        if self._reading_until is not None:  # the last user was cancelled in mid-read
            await asyncio.sleep(self._reading_until - asyncio.get_running_loop().time())
            await self._fence(stream)
        stream.take()
        if address != self._address:
            stream.write(b"++addr %d\n" % address)
            self._address = address
        stream.write(line + b"\n")

    async def fetch(self, stream: Stream, address: int, command: bytes) -> bytes:
        """Give the adapter a command that reads from the bus, and return all that it read."""
        now = asyncio.get_running_loop().time
        await self.tell(stream, address, command)
        while len(self._heard) <= MAX_REPLY_BYTES:
            self._reading_until = now() + _READ_WAIT_S
            chunk = await stream.read(self._reading_until)
            self._heard += chunk
            if not chunk or (chunk.endswith((b"\r", b"\n")) and self._heard.strip()):
                break
        return await self._fence(stream)

    async def _fence(self, stream: Stream) -> bytes:
        stream.write(b"++ver\n")
        self._versions_owed += 1
        deadline = asyncio.get_running_loop().time() + _ADAPTER_TIMEOUT_S
        while self._heard.count(self._version) < self._versions_owed:
            if len(self._heard) > 2 * MAX_REPLY_BYTES:
                stream.close("an instrument on this adapter would not stop talking")
                raise BadReply(f"the reply is longer than {MAX_REPLY_BYTES} bytes")
            if not (chunk := await stream.read(deadline)):
                stream.close(reason := f"the Prologix adapter at {self.name} has stopped answering")
                raise LinkDown(reason)
            self._heard += chunk
        data = bytes(self._heard.partition(self._version)[0])
        ended = self._heard.endswith(b"\n")
        self._heard.clear()
        self._versions_owed = 0
        self.heard_at = asyncio.get_running_loop().time()
        # The rest of the version's own line ending must not end somebody's reply early.
        while not ended and (chunk := await stream.read(asyncio.get_running_loop().time() + _READ_WAIT_S)):
            ended = chunk.endswith(b"\n") or asyncio.get_running_loop().time() > deadline
        self._reading_until = None
        return data


class PrologixLink(StreamLink):
    gpib = True

    def __init__(self, adapter: Adapter, address: int, timeout_s: float) -> None:
        super().__init__(adapter, timeout_s)
        self._adapter = adapter
        self._address = address
        self._active_at = -math.inf

    @property
    def active_at(self) -> float:
        return self._active_at

    async def send(self, data: bytes) -> None:
        await self._adapter.tell(self._stream, self._address, _NEEDS_ESCAPE.sub(b"\x1b\\g<0>", data))
        self._active_at = asyncio.get_running_loop().time()

    async def receive(self, deadline: float) -> bytes:
        now = asyncio.get_running_loop().time
        last_chance = now() >= deadline + _ADAPTER_TIMEOUT_S
        while not last_chance:
            last_chance = now() >= deadline  # a long wait for the adapter is not the instrument's silence
            if data := await self._adapter.fetch(self._stream, self._address, b"++read eoi"):
                self._active_at = now()
                return data
            await self._give_way()
        return b""

    async def poll(self) -> int:
        reply = (await self._adapter.fetch(self._stream, self._address, b"++spoll")).strip(b"\0\r\n ")
        if not reply:
            raise NoReply("no answer to a serial poll: check the power, the cable and the GPIB address")
        if not re.fullmatch(rb"\d{1,3}", reply):
            raise BadReply("this is no status byte", reply.decode("ascii", "backslashreplace"))
        return int(reply)

    async def clear(self) -> None:
        await self._adapter.tell(self._stream, self._address, b"++clr")
