"""The Eurotherm nanodac, over Modbus TCP."""

import math

from t90d_sim._ports import Thermostat
from t90d_sim.instruments._modbus_bath import MARK, ModbusBath
from t90d_sim.instruments._setup import Setup

# From a loop's first register, and from that of its set points.
_PV, _MANUAL, _TARGET, _WORKING_SETPOINT, _OUTPUT, _INHIBIT = range(6)
_ALTERNATIVE_ON = 6
_CHANNEL_PV, _CHANNEL_STATUS, _ALARM_1, _ALARM_2 = range(4)
_GOOD, _OFF, _OVER_RANGE = 0, 1, 2
_ACTIVE_AND_UNACKNOWLEDGED = 3


class Nanodac(ModbusBath):
    """Settings: `unit` and `decimals` (the options'), `rounds_setpoint` (false), `rate_k_per_min` (0, no limit),
    `sensor_break` (false), `overruled_by` ("program", "alternative" or "manual"), `latency_s`, `low_c` and
    `high_c`. Options: `address`, `loop` and `channel`.

    One loop and one channel are wired; the other loop is inhibited and the other channels are off. A tripped
    cut-out shows as alarm 1, as if wired to it. A bad write is dropped without an error, and a register that
    is not known reads as noise.
    """

    _overrulers = ("program", "alternative", "manual")

    def __init__(self, port: Thermostat, setup: Setup) -> None:
        super().__init__(port, setup, tcp=True)
        options, settings = setup.options, setup.settings
        units = ("C", "F", "K")
        self._unit = settings.choice("unit", options.choice("unit", "C", units), units)
        self._decimals = settings.integer("decimals", options.integer("decimals", 1, range(4)), range(4))
        self._rounds_setpoint = settings.flag("rounds_setpoint", False)
        self._ramp_k_per_s = settings.number("rate_k_per_min", 0, 0) / 60
        self._sensor_break = settings.flag("sensor_break", False)
        loop = options.integer("loop", 1, range(1, 3)) - 1
        self._loop_at = 512 + 128 * loop
        self._other_loop_at = 512 + 128 * (1 - loop)
        self._setpoints_at = 5723 + 256 * loop
        self._channel_at = 252 + 4 * options.integer("channel", 1, range(1, 5))

    @property
    def _counts_per_unit(self) -> float:
        return 10.0**self._decimals

    def _read(self, register: int) -> float | int | None:
        if self.is_marked and register in MARK:
            return MARK[register]
        if register == self._setpoints_at + _ALTERNATIVE_ON:
            return int(self._overruled_by == "alternative")
        if 0 <= register - self._loop_at <= _INHIBIT:
            return self._read_loop(register - self._loop_at)
        if 0 <= register - self._other_loop_at <= _INHIBIT:
            return {_MANUAL: 0, _INHIBIT: 1}.get(register - self._other_loop_at, 0.0)
        if 0 <= register - self._channel_at <= _ALARM_2:
            return self._read_channel(register - self._channel_at)
        if 256 <= register < 272:
            return _OFF if register % 4 == _CHANNEL_STATUS else 0
        return None

    def _read_loop(self, item: int) -> float | int:
        port = self._port
        if item == _PV:
            return self._shown(self._high_c if self._sensor_break else port.temperature_c())
        if item == _OUTPUT:
            return float(port.heater_percent())
        if item in (_TARGET, _WORKING_SETPOINT):
            return self._shown(self._target_c if item == _TARGET else port.setpoint_c)
        return int(self._overruled_by == "manual" if item == _MANUAL else not port.running)

    def _read_channel(self, item: int) -> float | int:
        if item == _CHANNEL_PV:
            return self._read_loop(_PV)
        if item == _CHANNEL_STATUS:
            return _OVER_RANGE if self._sensor_break else _GOOD
        return _ACTIVE_AND_UNACKNOWLEDGED if item == _ALARM_1 and self._port.tripped else 0

    def _write(self, register: int, value: float) -> bool:
        if register != self._loop_at + _TARGET or not math.isfinite(value):
            return False
        setpoint_c = self._celsius(round(value, self._decimals) if self._rounds_setpoint else value)
        if self._allows(setpoint_c):
            self._aim(setpoint_c, self._ramp_k_per_s)
        return True
