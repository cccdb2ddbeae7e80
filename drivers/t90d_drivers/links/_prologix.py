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
_TRANSIT_S = 0.05
_READ_WAIT_S = _READ_TIMEOUT_MS / 1000 + _TRANSIT_S
# For a serial poll that goes unanswered. While the adapter waits, nobody can switch a heater off through it.
_LONGEST_POLL_MS, _LONGEST_SHARED_POLL_MS = 3000, 1000
_ADAPTER_TIMEOUT_S = 5.0
_KNOCK_EVERY_S = 1.0
_SET_UP = (
    b"++savecfg 0\n"  # or each change of address is written to its EEPROM
    b"++mode 1\n++auto 0\n++eos 3\n++eoi 1\n++eot_enable 0\n"
    b"++read_tmo_ms %d\n" % _READ_TIMEOUT_MS
)
_VERSION = re.compile(rb"(?:\A|[\r\n])([^\r\n]{0,80}(?:prologix|gpib)[^\r\n]{0,80})[\r\n]", re.IGNORECASE)
_NEEDS_ESCAPE = re.compile(rb"[\r\n\x1b+]")


async def _ask_version(stream: Stream, heard: bytearray, wait_s: float) -> bytes | None:
    stream.write(b"++ver\n")
    deadline = asyncio.get_running_loop().time() + wait_s
    while not (found := _VERSION.search(heard)):
        if len(heard) > MAX_REPLY_BYTES or not (chunk := await stream.read(deadline)):
            return None
        heard += chunk
    return bytes(found[1].strip(b"\0 "))


class Adapter(Bus):
    _version: bytes
    _address: int | None
    _heard: bytearray
    _versions_owed: int
    _timeout_ms: int
    _reading_until: float | None

    async def _prepare(self, stream: Stream) -> None:
        self._address = self._reading_until = None
        self._timeout_ms = _READ_TIMEOUT_MS
        self._heard = bytearray()
        self._versions_owed = 0
        await self._wait_until_awake(stream)
        stream.write(_SET_UP)
        await asyncio.sleep(_READ_WAIT_S)  # a read that the last user abandoned ends meanwhile
        stream.take()
        heard = bytearray()
        if not (version := await _ask_version(stream, heard, _ADAPTER_TIMEOUT_S)):
            raise self._absent(heard)
        self._version = version

    async def _wait_until_awake(self, stream: Stream) -> None:
        """Some adapters restart when their port is opened, and hear nothing for up to 3 s."""
        heard = bytearray()
        for knock in range(round(_ADAPTER_TIMEOUT_S / _KNOCK_EVERY_S)):
            if await _ask_version(stream, heard, _KNOCK_EVERY_S):
                await asyncio.sleep(knock * _KNOCK_EVERY_S)  # one that was merely slow answers them all
                return
        raise self._absent(heard)

    def _absent(self, heard: bytearray) -> LinkDown:
        raw = heard[:MAX_REPLY_BYTES].decode("ascii", "backslashreplace")
        return LinkDown(f"no Prologix adapter answers at {self.name}", raw or None)

    @property
    def longest_poll_ms(self) -> int:
        return _LONGEST_SHARED_POLL_MS if len(self._users) > 1 else _LONGEST_POLL_MS

    async def tell(self, stream: Stream, address: int, line: bytes) -> None:
        """Give the adapter a line that brings no answer."""
        # Closing cannot wait for a slow serial poll to end. The adapter keeps the line until then.
        left_s = (self._reading_until or -math.inf) - asyncio.get_running_loop().time()
        if left_s <= _READ_WAIT_S + _TRANSIT_S:
            await self._forget_the_past(stream)
        self._write(stream, address, line)

    async def _forget_the_past(self, stream: Stream) -> None:
        if self._reading_until is not None:  # the last user was cancelled in mid-read
            await asyncio.sleep(self._reading_until - asyncio.get_running_loop().time())
            await self._fence(stream)
        stream.take()

    def _write(self, stream: Stream, address: int, line: bytes) -> None:
        if address != self._address:
            stream.write(b"++addr %d\n" % address)
            self._address = address
        stream.write(line + b"\n")

    async def fetch(
        self, stream: Stream, address: int, command: bytes, timeout_ms: int = _READ_TIMEOUT_MS
    ) -> bytes:
        """Give the adapter a command that reads from the bus, and return all that it read."""
        now = asyncio.get_running_loop().time
        if timeout_ms != self._timeout_ms:
            command = b"++read_tmo_ms %d\n%s" % (timeout_ms, command)
        await self._forget_the_past(stream)
        self._write(stream, address, command)
        self._timeout_ms = timeout_ms
        while len(self._heard) <= MAX_REPLY_BYTES:
            self._reading_until = now() + timeout_ms / 1000 + _TRANSIT_S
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
        now = asyncio.get_running_loop().time
        give_up = now() + self._timeout_s
        timeout_ms = _READ_TIMEOUT_MS
        while not (reply := await self._status_text(timeout_ms)):
            if now() >= give_up:
                raise NoReply(
                    f"no answer to a serial poll within {self._timeout_s:g} s: "
                    "check the power, the cable and the GPIB address"
                )
            await self._give_way()
            timeout_ms = self._adapter.longest_poll_ms
        if not re.fullmatch(rb"\d{1,3}", reply):
            raise BadReply("this is no status byte", reply.decode("ascii", "backslashreplace"))
        return int(reply)

    async def _status_text(self, timeout_ms: int) -> bytes:
        return (await self._adapter.fetch(self._stream, self._address, b"++spoll", timeout_ms)).strip(
            b"\0\r\n "
        )

    async def clear(self) -> None:
        await self._adapter.tell(self._stream, self._address, b"++clr")
