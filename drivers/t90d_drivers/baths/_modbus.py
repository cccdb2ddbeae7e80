"""Modbus RTU and TCP. Frames are written as hex text without CRC or header, so that patterns apply as to any reply."""

import struct
from dataclasses import dataclass, field

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply

_READ, _WRITE, _EXCEPTION = 0x03, 0x10, 0x80
# The transaction, the protocol (always 0) and the length of what follows.
_TCP_HEADER = struct.Struct(">HHH")
_LONGEST_TCP_BODY = 254


def _crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return crc.to_bytes(2, "little")


def _body_length(start: bytes | bytearray) -> int | None:
    """From a reply's first three bytes. None for a function that is never asked for."""
    if start[1] & ~_EXCEPTION not in (_READ, _WRITE):
        return None
    return 3 + start[2] if start[1] == _READ else 6 if start[1] == _WRITE else 3


def _refusal(heard: bytearray, message: str) -> BadReply:
    raw = heard[:64].hex(" ").upper()
    heard.clear()
    return BadReply(message, raw)


class RtuDialect(Dialect):
    def encode(self, command: str, gpib: bool) -> bytes:
        frame = bytes.fromhex(command)
        return frame + _crc(frame)

    def cut(self, heard: bytearray) -> str | None:
        del heard[: len(heard) - len(heard.lstrip(b"\0"))]  # no unit answers as address 0
        if len(heard) < 3:
            return None
        length = _body_length(heard)
        if length is not None and len(heard) < length + 2:
            return None
        body = bytes(heard[:length])
        if length is None or _crc(body) != heard[length : length + 2]:
            raise _refusal(heard, "this is not a Modbus RTU frame: check the protocol and serial settings")
        del heard[: length + 2]
        return body.hex().upper()


@dataclass
class _Transaction:
    number: int = 0


@dataclass(frozen=True, kw_only=True)
class TcpDialect(Dialect):
    """Only the reply that carries the number of the last request is heard."""

    last: _Transaction = field(default_factory=_Transaction)

    def encode(self, command: str, gpib: bool) -> bytes:
        body = bytes.fromhex(command)
        self.last.number = self.last.number % 0xFFFF + 1
        return _TCP_HEADER.pack(self.last.number, 0, len(body)) + body

    def cut(self, heard: bytearray) -> str | None:
        start = _TCP_HEADER.size
        while len(heard) >= start + 3:
            number, protocol, length = _TCP_HEADER.unpack_from(heard)
            if protocol or length > _LONGEST_TCP_BODY or length != _body_length(heard[start : start + 3]):
                raise _refusal(heard, "this is not a Modbus TCP frame: check the port and `framing`")
            if len(heard) < start + length:
                break
            body = heard[start : start + length]
            del heard[: start + length]
            if number == self.last.number:
                return body.hex().upper()
        return None
