"""Eurotherm 2200, 2400 and 3200 controllers, over Modbus RTU or TCP."""

import math

from t90d_sim._ports import Thermostat
from t90d_sim.instruments import _modbus as modbus
from t90d_sim.instruments._modbus_bath import FIRMWARE, MARK, MODEL, ModbusBath
from t90d_sim.instruments._setup import Setup

_PV, _TARGET, _OUTPUT, _WORKING_OUTPUT, _WORKING_SETPOINT, _ALARM_1, _ALARM_2 = 1, 2, 3, 4, 5, 13, 14
_SELECT, _PROGRAM, _SP1, _SP2, _RATE, _STATUS, _HIGH_LIMIT, _LOW_LIMIT = 15, 23, 24, 25, 35, 75, 111, 112
_INSTRUMENT_MODE, _MANUAL, _ACKNOWLEDGE, _REMOTE_ON = 199, 273, 274, 276
_UNIT, _DECIMALS, _RATE_UNIT, _INTEGER_MODE = 516, 525, 531, 12550

_RESET, _RUN = 1, 2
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
    _PROGRAM,
    FIRMWARE,
    MODEL,
    _HIGH_LIMIT,
    _LOW_LIMIT,
    _UNIT,
    _DECIMALS,
    _INTEGER_MODE,
}
_UNDEFINED = {
    "2200": {_WORKING_OUTPUT, _PROGRAM},
    "2400": {_WORKING_OUTPUT},
    "3200": _UNCONFIRMED_ON_3200,
    "other": _UNCONFIRMED_ON_3200 | {_STATUS, _MANUAL, _REMOTE_ON},
}
_ALARM_1_BIT, _MANUAL_BIT, _SENSOR_BREAK_BIT, _OUT_OF_RANGE_BIT = 1 << 0, 1 << 4, 1 << 5, 1 << 10


class Eurotherm(ModbusBath):
    """Settings: `series` (2400; 2200, 3200 or "other") and `unit` (C, F or K), unless the options state them;
    `decimals` (1), `integer_mode` (false), `rounds_setpoint` (false; true keeps only `decimals` of it),
    `rate_k_per_min` (0, no limit), `sensor_break` (false), `status_bits` (a list of those that are set),
    `overruled_by` ("program", "remote" or "manual"), `low_c` and `high_c`. Options: `address` and `framing`.

    `eeprom_writes` counts writes to anything but the remote set point. An unconfigured register reads as
    noise, and on a 3200 so does each one that is confirmed only for the 2000 series. A tripped cut-out shows
    as alarm 1, as if wired to it. `model_code` (the series, in hexadecimal) is a guess.
    """

    _enumerations = _CHOICES
    _overrulers = ("program", "remote", "manual")

    def __init__(self, port: Thermostat, setup: Setup) -> None:
        super().__init__(port, setup, setup.options.choice("framing", "rtu", ("rtu", "tcp")) == "tcp")
        self.eeprom_writes = 0
        self._settings = settings = setup.settings
        stated = setup.options.choice("series", "2400", ("2200", "2400", "3200", "other"))
        self._series = series = settings.choice("series", stated, ("2200", "2400", "3200", "other"))
        usual_code = 0 if series == "other" else int(series, 16)
        self._model_code = settings.integer("model_code", usual_code, range(0x10000))
        self._longest_block = 32 if series == "2200" else 125
        self._rounds_setpoint = settings.flag("rounds_setpoint", False)
        bits = settings.integers("status_bits", [0], range(16)) if settings.given("status_bits") else []
        self._status_bits = sum(1 << bit for bit in set(bits))
        self._stated_decimals = setup.options.integer("decimals", 1, range(4))
        self._stated_unit = setup.options.choice("unit", "C", _UNITS)
        self._sensor_break = settings.flag("sensor_break", False)
        self._remote_register = 485 if series == "2400" else 26
        self._undefined = _UNDEFINED[series]
        if self.is_marked:
            self._undefined = self._undefined - MARK.keys()
        self._reset()

    def _reset(self) -> None:
        settings = self._settings
        self._unit = settings.choice("unit", self._stated_unit, _UNITS)
        self._rate = settings.number("rate_k_per_min", 0, 0) * self._scale()[0]
        self._choices = dict.fromkeys(_CHOICES, 0) | {
            _UNIT: _UNITS.index(self._unit),
            _DECIMALS: settings.integer("decimals", self._stated_decimals, range(4)),
            _INTEGER_MODE: int(settings.flag("integer_mode", False)),
            _RATE_UNIT: 1,
        }
        self._temperatures_c = {
            **dict.fromkeys((_SP1, _SP2, self._remote_register), self._first_setpoint_c),
            **dict.fromkeys((_ALARM_1, _ALARM_2, _HIGH_LIMIT), self._high_c),
            _LOW_LIMIT: self._low_c,
        }

    @property
    def _counts_per_unit(self) -> float:
        return 1.0 if self._choices[_INTEGER_MODE] else 10.0 ** self._choices[_DECIMALS]

    def _read(self, register: int) -> float | int | None:
        port = self._port
        if register in self._undefined:
            return None
        if register in (_TARGET, self._local_register):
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
            is_manual = self._choices[_MANUAL] or self._overruled_by == "manual"
            status = self._status_bits | _ALARM_1_BIT * port.tripped | _MANUAL_BIT * is_manual
            return status | (_SENSOR_BREAK_BIT | _OUT_OF_RANGE_BIT) * self._sensor_break
        if register == _REMOTE_ON:
            return int(self._overruled_by == "remote")
        if register == _PROGRAM:
            return _RUN if self._overruled_by == "program" else _RESET
        if self.is_marked and register in MARK:
            return MARK[register]
        if register == MODEL:
            return self._model_code
        others = {_RATE: self._rate, FIRMWARE: 0x0304, _INSTRUMENT_MODE: 0}
        return self._choices.get(register, others.get(register))

    def _write(self, register: int, value: float) -> bool:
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
            kept = round(value, self._choices[_DECIMALS]) if self._rounds_setpoint else value
            self._set_temperature(register, self._celsius(kept))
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

    def _choose(self, register: int, choice: int) -> None:
        local = self._local_register
        self._choices[register] = choice
        self._unit = _UNITS[self._choices[_UNIT]]
        if local != self._local_register:
            self._follow_setpoint()
        elif register == _REMOTE_ON and choice:
            self._overrule("remote", self._temperatures_c[self._remote_register], self._ramp_k_per_s)
        elif register == _REMOTE_ON and self._overruled_by == "remote":
            self._give_back()

    def _set_temperature(self, register: int, value_c: float) -> None:
        self._require(self._allows(value_c))
        if register in (_SP1, _SP2, self._remote_register):
            self._require(self._temperatures_c[_LOW_LIMIT] <= value_c <= self._temperatures_c[_HIGH_LIMIT])
        self._temperatures_c[register] = value_c
        if register == self._local_register:
            self._follow_setpoint()
        elif register == self._remote_register and self._overruled_by == "remote":
            self._move(value_c, self._ramp_k_per_s)

    @property
    def _ramp_k_per_s(self) -> float:
        return self._rate / self._scale()[0] / _RATE_UNIT_S[self._choices[_RATE_UNIT]]

    def _follow_setpoint(self) -> None:
        self._aim(self._temperatures_c[self._local_register], self._ramp_k_per_s)
