"""A LAN-to-GPIB gateway: the core channel of VXI-11, over ONC RPC, without a portmapper."""

import asyncio
import itertools
import re
import struct
from collections import deque
from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import cast

from t90d_sim.instruments import Device, GpibInterface

_CORE_PROGRAM = (0x0607AF, 1)
_LAST_FRAGMENT = 1 << 31
_LARGEST_WRITE = 4096
_LARGEST_RECORD = 2 * _LARGEST_WRITE
_MOST_LINKS = _MOST_CALLS = 64

_SUCCESS, _NO_PROGRAM, _NO_PROCEDURE, _GARBAGE_ARGUMENTS = 0, 1, 3, 4
_END_FLAG, _TERMCHAR_FLAG = 8, 128
_COUNT_REACHED, _TERMCHAR_SEEN, _END_SEEN = 1, 2, 4
_DEVICE_NAME = re.compile(rb"gpib[0-9]*,([0-9]{1,2})", re.IGNORECASE)


class _Procedure(IntEnum):
    NULL = 0
    CREATE_LINK = 10
    WRITE = 11
    READ = 12
    READ_STB = 13
    TRIGGER = 14
    CLEAR = 15
    REMOTE = 16
    LOCAL = 17
    LOCK = 18
    UNLOCK = 19
    DESTROY_LINK = 23


class _Error(IntEnum):
    NONE = 0
    NOT_ACCESSIBLE = 3
    INVALID_LINK = 4
    NOT_SUPPORTED = 8
    OUT_OF_RESOURCES = 9
    TIMEOUT = 15
    IO = 17


# How many words follow the error code in a reply.
_RESULT_WORDS = {_Procedure.CREATE_LINK: 3, _Procedure.WRITE: 1, _Procedure.READ: 2, _Procedure.READ_STB: 1}


class _Call:
    """One remote procedure call. Reading past its end is a `struct.error`."""

    def __init__(self, client: "_Client", record: bytes) -> None:
        self.client = client
        self._record = record
        self._offset = 0
        self._xid, _, _, program, version, self.procedure = self.words(6)
        self.program = (program, version)
        for _ in ("credentials", "verifier"):
            self.words(1)
            self.opaque()

    def words(self, count: int) -> tuple[int, ...]:
        words = struct.unpack_from(f">{count}I", self._record, self._offset)
        self._offset += 4 * count
        return words

    def opaque(self) -> bytes:
        (length,) = self.words(1)
        (data,) = struct.unpack_from(f"{length}s", self._record, self._offset)
        self._offset += length + -length % 4
        return bytes(data)

    def reply(self, *words: int, data: bytes = b"", status: int = _SUCCESS) -> None:
        body = struct.pack(f">{6 + len(words)}I", self._xid, 1, 0, 0, 0, status, *words)
        body += data + bytes(-len(data) % 4)
        if not self.client.transport.is_closing():
            self.client.transport.write(struct.pack(">I", _LAST_FRAGMENT | len(body)) + body)

    def fail(self, error: _Error) -> None:
        self.reply(error, *[0] * _RESULT_WORDS.get(_Procedure(self.procedure), 0))


class _Client(asyncio.Protocol):
    """Cuts one connection into calls, and drops it if it sends anything else."""

    def __init__(self, submit: Callable[[_Call], None], left: Callable[["_Client"], None]) -> None:
        self.links: dict[int, GpibInterface] = {}
        self._submit = submit
        self._left = left
        self._input = self._record = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._left(self)

    def pause_writing(self) -> None:
        self.transport.abort()

    def data_received(self, data: bytes) -> None:
        self._input += data
        while len(self._input) >= 4 and not self.transport.is_closing():
            last, length = divmod(int.from_bytes(self._input[:4]), _LAST_FRAGMENT)
            if len(self._record) + length > _LARGEST_RECORD:
                self.transport.close()
            if len(self._input) < 4 + length:
                return
            self._record += self._input[4 : 4 + length]
            self._input = self._input[4 + length :]
            if last:
                record, self._record = self._record, b""
                try:
                    self._submit(_Call(self, record))
                except struct.error:
                    self.transport.close()


class Vxi11Gateway:
    """Instruments by GPIB address. There is one bus, so a read that waits holds up every other call."""

    def __init__(self, devices: Mapping[int, Device]) -> None:
        self._bus = {address: GpibInterface(device) for address, device in devices.items()}
        self._link_ids = itertools.count(1)
        self._calls: deque[_Call] = deque()
        self._reading: tuple[_Client, GpibInterface] | None = None

    def protocol(self) -> asyncio.Protocol:
        return _Client(self._submit, self._client_left)

    def _submit(self, call: _Call) -> None:
        if len(self._calls) >= _MOST_CALLS:
            call.client.transport.close()
            return
        self._calls.append(call)
        self._next_calls()

    def _client_left(self, client: _Client) -> None:
        self._calls = deque(call for call in self._calls if call.client is not client)
        if self._reading is not None and self._reading[0] is client:
            self._reading[1].end_wait()

    def _next_calls(self) -> None:
        while self._calls and self._reading is None:
            call = self._calls.popleft()
            try:
                self._run(call)
            except struct.error:
                call.reply(status=_GARBAGE_ARGUMENTS)

    def _run(self, call: _Call) -> None:
        if call.program != _CORE_PROGRAM:
            call.reply(status=_NO_PROGRAM)
        elif call.procedure not in list(_Procedure):
            call.reply(status=_NO_PROCEDURE)
        elif call.procedure == _Procedure.NULL:
            call.reply()
        elif call.procedure == _Procedure.CREATE_LINK:
            self._create_link(call)
        elif (link := call.words(1)[0]) in call.client.links:
            self._use_link(call, link)
        else:
            call.fail(_Error.INVALID_LINK)

    def _create_link(self, call: _Call) -> None:
        call.words(3)
        found = _DEVICE_NAME.fullmatch(call.opaque())
        if found is None or (interface := self._bus.get(int(found[1]))) is None:
            call.fail(_Error.NOT_ACCESSIBLE)
        elif len(call.client.links) >= _MOST_LINKS:
            call.fail(_Error.OUT_OF_RESOURCES)
        else:
            link = next(self._link_ids)
            call.client.links[link] = interface
            call.reply(_Error.NONE, link, 0, _LARGEST_WRITE)

    def _use_link(self, call: _Call, link: int) -> None:
        interface = call.client.links[link]
        match call.procedure:
            case _Procedure.WRITE:
                *_, flags = call.words(3)
                data = call.opaque()
                if interface.write(data, bool(flags & _END_FLAG)):
                    call.reply(_Error.NONE, len(data))
                else:
                    call.fail(_Error.IO)
            case _Procedure.READ:
                self._read(call, interface)
            case _Procedure.READ_STB:
                if (status := interface.serial_poll()) is None:
                    call.fail(_Error.TIMEOUT)
                else:
                    call.reply(_Error.NONE, status)
            case _Procedure.CLEAR:
                interface.clear()
                call.reply(_Error.NONE)
            case _Procedure.DESTROY_LINK:
                del call.client.links[link]
                call.reply(_Error.NONE)
            case _Procedure.LOCK | _Procedure.UNLOCK:
                call.fail(_Error.NOT_SUPPORTED)
            case _:
                # Trigger, remote and local change nothing that these instruments show on the bus.
                call.reply(_Error.NONE)

    def _read(self, call: _Call, interface: GpibInterface) -> None:
        most, timeout_ms, _, flags, termchar = call.words(5)
        stop = termchar & 0xFF if flags & _TERMCHAR_FLAG else None
        loop = asyncio.get_running_loop()
        deadline_s = loop.time() + timeout_ms / 1000
        message = bytearray()

        def collect() -> None:
            while (taken := interface.take(most - len(message), stop))[0]:
                data, eoi = taken
                message.extend(data)
                reason = _END_SEEN * eoi | _TERMCHAR_SEEN * (data[-1] == stop)
                if reason := reason | _COUNT_REACHED * (len(message) == most):
                    call.reply(_Error.NONE, reason, len(message), data=bytes(message))
                    return
            self._reading = call.client, interface
            interface.wait(deadline_s - loop.time(), resume)

        def resume(output_came: bool) -> None:
            self._reading = None
            if output_came and not call.client.transport.is_closing():
                collect()
            else:
                call.reply(_Error.TIMEOUT, 0, len(message), data=bytes(message))
            self._next_calls()

        collect()
