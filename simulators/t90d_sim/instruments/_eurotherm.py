"""Eurotherm 2200, 2400 and 3200 controllers, over Modbus RTU."""

import math
import struct

from t90d_sim._ports import Thermostat
from t90d_sim.instruments import _modbus as modbus
from t90d_sim.instruments._bath import Bath
from t90d_sim.instruments._setup import Setup

_PV, _TARGET, _OUTPUT, _WORKING_OUTPUT, _WORKING_SETPOINT, _ALARM_1, _ALARM_2 = 1, 2, 3, 4, 5, 13, 14
_SELECT, _SP1, _SP2, _RATE, _STATUS, _FIRMWARE, _HIGH_LIMIT, _LOW_LIMIT = 15, 24, 25, 35, 75, 107, 111, 112
_MODEL, _INSTRUMENT_MODE, _MANUAL, _ACKNOWLEDGE, _REMOTE_ON = 122, 199, 273, 274, 276
_UNIT, _DECIMALS, _RATE_UNIT, _INTEGER_MODE = 516, 525, 531, 12550

_IEEE_AREA = 0x8000
_UNITS = ("C", "F", "K")
_RATE_UNIT_S = (1, 60, 3600)
_CHOICES = {
    _SELECT: 2,
    _MANUAL: 2,
    _ACKNOWLEDGE: 2,
    _REMOTE_ON: 2,
    _UNIT: 3,
    _DECIMALS: 3,
    _RATE_UNIT: 3,
    _INTEGER_MODE: 2,
}
_UNCONFIRMED_ON_3200 = {
    _RATE,
    _RATE_UNIT,
    _FIRMWARE,
    _MODEL,
    _HIGH_LIMIT,
    _LOW_LIMIT,
    _UNIT,
    _DECIMALS,
    _INTEGER_MODE,
}
_ALARM_1_BIT, _MANUAL_BIT, _SENSOR_BREAK_BIT, _OUT_OF_RANGE_BIT = 1 << 0, 1 << 4, 1 << 5, 1 << 10

# Its identity is two numbers, so the mark is "SIMU" in ASCII.
_MARK = {_MODEL: 0x5349, _FIRMWARE: 0x4D55}

_LATENCY_S = 0.005
# Longer than RTU's three and a half characters: a busy computer pauses in the middle of a frame.
_FRAME_GAP_S = 0.1


class Eurotherm(Bath):
    """Settings: `series` (2400; 2200 or 3200), `unit` (C, F or K), `decimals` (1), `integer_mode` (false),
    `sensor_break` (false), `low_c` and `high_c`. Option: `address`.

    `eeprom_writes` counts writes to anything but the remote set point. An unconfigured register reads as
    noise, and on a 3200 so does each one that is confirmed only for the 2000 series. A tripped cut-out shows
    as alarm 1, as if wired to it. The model code is a guess. `received` holds frames in hexadecimal.
    """

    _binary = True

    def __init__(self, port: Thermostat, setup: Setup) -> None:
        super().__init__(port, setup, (-200.0, 1200.0))
        self.eeprom_writes = 0
        self._settings = settings = setup.settings
        self._address = setup.options.integer("address", 1, range(1, 255))
        self._series = series = settings.choice("series", "2400", ("2200", "2400", "3200"))
        self._sensor_break = settings.flag("sensor_break", False)
        self._remote_register = 485 if series == "2400" else 26
        self._undefined = _UNCONFIRMED_ON_3200 if series == "3200" else {_WORKING_OUTPUT}
        if self.is_marked:
            self._undefined = self._undefined - _MARK.keys()
        self._heard_s = 0.0
        self._reset()

    def _reset(self) -> None:
        settings = self._settings
        self._unit = settings.choice("unit", "C", _UNITS)
        self._rate = 0.0
        self._choices = dict.fromkeys(_CHOICES, 0) | {
            _UNIT: _UNITS.index(self._unit),
            _DECIMALS: settings.integer("decimals", 1, range(3)),
            _INTEGER_MODE: int(settings.flag("integer_mode", False)),
            _RATE_UNIT: 1,
        }
        self._temperatures_c = {
            **dict.fromkeys((_SP1, _SP2, self._remote_register), self._first_setpoint_c),
            **dict.fromkeys((_ALARM_1, _ALARM_2, _HIGH_LIMIT), self._high_c),
            _LOW_LIMIT: self._low_c,
        }

    def _frame(self, data: bytes, eoi: bool) -> list[str]:
        if self._now_s() - self._heard_s > _FRAME_GAP_S:
            self._input = b""
        self._heard_s = self._now_s()
        requests, self._input = modbus.split_requests(self._input + data)
        return [request.hex(" ").upper() for request in requests]

    def _execute(self, command: str) -> None:
        request = bytes.fromhex(command)
        address, function, first, count_or_value = struct.unpack_from(">BBHH", request)
        if address not in (0, self._address):
            return
        try:
            reply = request[:6]
            if function in (modbus.READ_HOLDING, modbus.READ_INPUT):
                words = self._read_block(first, count_or_value)
                reply = request[:2] + bytes([len(words)]) + words
            elif function == modbus.WRITE_ONE:
                if first >= _IEEE_AREA or not self._write_word(first, request[4:6]):
                    raise modbus.RefusedError(modbus.BAD_ADDRESS)
            elif function == modbus.WRITE_MANY:
                self._write_block(first, count_or_value, request[7:-2])
            else:
                return
        except modbus.RefusedError as refusal:
            reply = bytes([address, function | 0x80, refusal.code])
        if address:
            self._work(_LATENCY_S, lambda: self._send(modbus.sealed(reply)))

    def _registers(self, first: int, count: int) -> range:
        if not 1 <= count <= (32 if self._series == "2200" else 125):
            raise modbus.RefusedError(modbus.BAD_VALUE)
        if first < _IEEE_AREA:
            return range(first, first + count)
        if first % 2 or count % 2:
            raise modbus.RefusedError(modbus.BAD_ADDRESS)
        return range((first - _IEEE_AREA) // 2, (first + count - _IEEE_AREA) // 2)

    @property
    def _counts_per_unit(self) -> float:
        return 1.0 if self._choices[_INTEGER_MODE] else 10.0 ** self._choices[_DECIMALS]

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

    def _read(self, register: int) -> float | int | None:
        """A float is scaled on the wire, and an int is an enumeration or a status word."""
        port = self._port
        if register in self._undefined:
            return None
        if register in (_TARGET, self._active_register):
            return self._shown(self._target_c)
        if register in self._temperatures_c:
            return self._shown(self._temperatures_c[register])
        if register == _PV:
            return self._shown(self._high_c if self._sensor_break else port.temperature_c())
        if register in (_OUTPUT, _WORKING_OUTPUT):
            return float(port.heater_percent())
        if register == _WORKING_SETPOINT:
            return self._shown(port.setpoint_c)
        if register == _STATUS:
            status = _ALARM_1_BIT * port.tripped | _MANUAL_BIT * self._choices[_MANUAL]
            return status | (_SENSOR_BREAK_BIT | _OUT_OF_RANGE_BIT) * self._sensor_break
        if self.is_marked and register in _MARK:
            return _MARK[register]
        others = {_RATE: self._rate, _FIRMWARE: 0x0304, _MODEL: int(self._series, 16), _INSTRUMENT_MODE: 0}
        return self._choices.get(register, others.get(register))

    def _write_block(self, first: int, count: int, words: bytes) -> None:
        """A write to an unconfigured register is dropped, and looks successful."""
        if len(words) != 2 * count:
            raise modbus.RefusedError(modbus.BAD_VALUE)
        for index, register in enumerate(self._registers(first, count)):
            if first < _IEEE_AREA:
                self._write_word(register, words[2 * index : 2 * index + 2])
            else:
                self._write(
                    register, *struct.unpack_from(">h" if register in _CHOICES else ">f", words, 4 * index)
                )

    def _write_word(self, register: int, word: bytes) -> bool:
        counts = int.from_bytes(word, signed=True)
        return self._write(register, counts if register in _CHOICES else counts / self._counts_per_unit)

    def _write(self, register: int, value: float) -> bool:
        """False for a register that is unconfigured or read-only."""
        register = self._local_register if register == _TARGET else register
        if register in self._undefined:
            return False
        if register == _INSTRUMENT_MODE:
            self.calibration_touched = True
        elif register in _CHOICES:
            self._require(0 <= value < _CHOICES[register])
            self._choose(register, int(value))
        elif register == _RATE:
            self._require(0 <= value < math.inf)
            self._rate = value
        elif register in self._temperatures_c:
            self._set_temperature(register, self._celsius(value))
        else:
            return False
        self.eeprom_writes += register != self._remote_register
        return True

    @staticmethod
    def _require(acceptable: bool) -> None:
        if not acceptable:
            raise modbus.RefusedError(modbus.BAD_VALUE)

    @property
    def _local_register(self) -> int:
        return _SP1 + self._choices[_SELECT]

    @property
    def _active_register(self) -> int:
        return self._remote_register if self._choices[_REMOTE_ON] else self._local_register

    def _choose(self, register: int, choice: int) -> None:
        active = self._active_register
        self._choices[register] = choice
        self._unit = _UNITS[self._choices[_UNIT]]
        if active != self._active_register:
            self._follow_setpoint()

    def _set_temperature(self, register: int, value_c: float) -> None:
        self._require(self._allows(value_c))
        if register in (_SP1, _SP2, self._remote_register):
            self._require(self._temperatures_c[_LOW_LIMIT] <= value_c <= self._temperatures_c[_HIGH_LIMIT])
        self._temperatures_c[register] = value_c
        if register == self._active_register:
            self._follow_setpoint()

    def _follow_setpoint(self) -> None:
        ramp_k_per_s = self._rate / self._scale()[0] / _RATE_UNIT_S[self._choices[_RATE_UNIT]]
        self._aim(self._temperatures_c[self._active_register], ramp_k_per_s)
