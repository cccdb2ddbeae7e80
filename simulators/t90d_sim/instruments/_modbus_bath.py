"""What Eurotherm's controllers share: Modbus RTU or TCP, scaled registers and their twins in the IEEE area."""

import struct
from abc import abstractmethod
from collections.abc import Container

from t90d_sim._ports import Thermostat
from t90d_sim.instruments import _modbus as modbus
from t90d_sim.instruments._bath import Bath
from t90d_sim.instruments._setup import Setup

FIRMWARE, MODEL = 107, 122
# Its identity is two numbers, so the mark is "SIMU" in ASCII.
MARK = {MODEL: 0x5349, FIRMWARE: 0x4D55}

_IEEE_AREA = 0x8000
_LATENCY_S = 0.005
# Longer than RTU's three and a half characters: a busy computer pauses in the middle of a frame.
_FRAME_GAP_S = 0.1


class ModbusBath(Bath):
    """Setting: `latency_s` (0.005). Option: `address`. `received` holds frames in hexadecimal.

    TCP's own checksum keeps damaged values out, so there the fault `garble` hits a frame's header.
    """

    _binary = True
    _longest_block = 125
    _enumerations: Container[int] = ()

    def __init__(self, port: Thermostat, setup: Setup, tcp: bool) -> None:
        super().__init__(port, setup, (-200.0, 1200.0))
        self._tcp = tcp
        self._address = setup.options.integer("address", 1, range(1, 256))
        self._latency_s = setup.settings.number("latency_s", _LATENCY_S, 0)
        self._heard_s = 0.0

    @property
    @abstractmethod
    def _counts_per_unit(self) -> float: ...

    @abstractmethod
    def _read(self, register: int) -> float | int | None:
        """A float is scaled on the wire, an int is an enumeration or a status word, and None is noise."""

    @abstractmethod
    def _write(self, register: int, value: float) -> bool:
        """False for a register that is unconfigured or read-only."""

    def _frame(self, data: bytes, eoi: bool) -> list[str]:
        if self._now_s() - self._heard_s > _FRAME_GAP_S:
            self._input = b""
        self._heard_s = self._now_s()
        split = modbus.split_tcp_requests if self._tcp else modbus.split_requests
        requests, self._input = split(self._input + data)
        return [request.hex(" ").upper() for request in requests]

    def _execute(self, command: str) -> None:
        frame = bytes.fromhex(command)
        request = frame[modbus.TCP_HEADER_BYTES :] if self._tcp else frame[:-2]
        if request[0] not in (0, self._address):
            return
        try:
            body = self._answer(request)
        except modbus.RefusedError as refusal:
            body = bytes([request[0], request[1] | 0x80, refusal.code])
        if body and request[0]:
            reply = modbus.tcp_reply(frame, body) if self._tcp else modbus.sealed(body)
            self._work(self._latency_s, lambda: self._send_frame(reply))

    def _send_frame(self, frame: bytes) -> None:
        if not (self._tcp and "garble" in self._faults):
            self._send(frame)
            return
        damaged = bytearray(frame)
        damaged[self._random.randrange(modbus.TCP_HEADER_BYTES)] ^= self._random.randint(0x80, 0xFF)
        end = self._faults.pop("garble")
        self._send(bytes(damaged))
        self._faults["garble"] = end

    def _answer(self, request: bytes) -> bytes | None:
        function, first, count_or_value = struct.unpack_from(">BHH", request, 1)
        if function in (modbus.READ_HOLDING, modbus.READ_INPUT):
            words = self._read_block(first, count_or_value)
            return request[:2] + bytes([len(words)]) + words
        if function == modbus.WRITE_ONE:
            if first >= _IEEE_AREA or not self._write_word(first, request[4:6]):
                raise modbus.RefusedError(modbus.BAD_ADDRESS)
        elif function == modbus.WRITE_MANY:
            self._write_block(first, count_or_value, request[7:])
        else:
            return None
        return request[:6]

    def _registers(self, first: int, count: int) -> range:
        if not 1 <= count <= self._longest_block:
            raise modbus.RefusedError(modbus.BAD_VALUE)
        if first < _IEEE_AREA:
            return range(first, first + count)
        if first % 2 or count % 2:
            raise modbus.RefusedError(modbus.BAD_ADDRESS)
        return range((first - _IEEE_AREA) // 2, (first + count - _IEEE_AREA) // 2)

    def _read_block(self, first: int, count: int) -> bytes:
        ieee = first >= _IEEE_AREA
        words = b""
        for register in self._registers(first, count):
            value = self._read(register)
            if value is None:
                words += self._random.randbytes(4 if ieee else 2)
            elif isinstance(value, int):
                words += value.to_bytes(2) + (b"\x80\x00" if ieee else b"")
            elif ieee:
                words += struct.pack(">f", value)
            else:
                words += struct.pack(">h", min(max(round(value * self._counts_per_unit), -32768), 32767))
        return words

    def _write_block(self, first: int, count: int, words: bytes) -> None:
        """A write to an unconfigured register is dropped, and looks successful."""
        if len(words) != 2 * count:
            raise modbus.RefusedError(modbus.BAD_VALUE)
        for index, register in enumerate(self._registers(first, count)):
            if first < _IEEE_AREA:
                self._write_word(register, words[2 * index : 2 * index + 2])
            else:
                self._write(
                    register,
                    *struct.unpack_from(">h" if register in self._enumerations else ">f", words, 4 * index),
                )

    def _write_word(self, register: int, word: bytes) -> bool:
        counts = int.from_bytes(word, signed=True)
        return self._write(
            register, counts if register in self._enumerations else counts / self._counts_per_unit
        )
