"""Modbus RTU. Frames are written as hex text without their CRC, so that patterns apply as to any reply."""

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply

_READ, _WRITE, _EXCEPTION = 0x03, 0x10, 0x80


def _crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return crc.to_bytes(2, "little")


class ModbusDialect(Dialect):
    def encode(self, command: str, gpib: bool) -> bytes:
        frame = bytes.fromhex(command)
        return frame + _crc(frame)

    def cut(self, heard: bytearray) -> str | None:
        del heard[: len(heard) - len(heard.lstrip(b"\0"))]  # no unit answers as address 0
        if len(heard) < 3:
            return None
        length = 5 + heard[2] if heard[1] == _READ else 8 if heard[1] == _WRITE else 5
        known = heard[1] & ~_EXCEPTION in (_READ, _WRITE)
        if known and len(heard) < length:
            return None
        frame = bytes(heard[:length])
        if not known or _crc(frame[:-2]) != frame[-2:]:
            raw = heard[:64].hex(" ").upper()
            heard.clear()
            raise BadReply("this is not a Modbus RTU frame: check the protocol and serial settings", raw)
        del heard[:length]
        return frame[:-2].hex().upper()
