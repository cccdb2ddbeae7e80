"""Julabo circulators, numbered as the CF31 is."""

import math
import re

from t90d_sim._ports import Thermostat
from t90d_sim.instruments._bath import Bath
from t90d_sim.instruments._device import MARK
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import number, trimmed

_INVALID, _TOO_SMALL, _TOO_LARGE = "-08 INVALID COMMAND", "-10 VALUE TOO SMALL", "-11 VALUE TOO LARGE"
# Of these three only the numbers are confirmed.
_WRONG_MODE, _BEYOND_WARNING, _CUT_OUT = "-09 WRONG MODE", "-13 OUTSIDE WARNING LIMITS", "-14 CUT-OUT"
_PAUSE_AFTER_COMMAND_S, _PAUSE_AFTER_REPLY_S = 0.25, 0.01


class Julabo(Bath):
    """Settings: `unit` (C or F), `remote` (true), `xon_xoff` (false; true wraps replies in those bytes),
    `low_c` and `high_c`, `warning_low_c` and `warning_high_c` (the same), `version` (its reply to that),
    `setpoint_decimals` (2), `external_sensor` (false), `status` (a lasting warning or alarm), `overruled_by`
    ("setpoint_2" or "setpoint_3"), and `numbering`: "CF31"; "watchdog", where `IN_SP_06` is a temperature; or
    "short", without that and the modes 01 and 04.

    It starts running, and comes back from a power cut stopped. Errors show only in the next `STATUS`.
    What it does when hurried is not known, so `hurried_commands` merely counts them. The wording of
    `VERSION` is a guess.
    """

    _command_end = re.compile(rb"\r")
    _overrulers = ("setpoint_2", "setpoint_3")

    def __init__(self, port: Thermostat, setup: Setup) -> None:
        super().__init__(port, setup, (-200.0, 450.0))
        settings = setup.settings
        self.hurried_commands = 0
        self._unit = settings.choice("unit", "C", ("C", "F"))
        self._remote = settings.flag("remote", True)
        self._flow_bytes = "\x13\x11" if settings.flag("xon_xoff", False) else ""
        self._warning_low_c = settings.number("warning_low_c", self._low_c)
        self._warning_high_c = settings.number("warning_high_c", self._high_c)
        self._version = settings.text("version", "JULABO CF31 VERSION 1.0")
        self._setpoint_decimals = settings.integer("setpoint_decimals", 2, range(1, 3))
        self._external_sensor = settings.flag("external_sensor", False)
        self._lasting_status = settings.text("status", "")
        self._numbering = settings.choice("numbering", "CF31", ("CF31", "watchdog", "short"))
        self._style = NumberStyle(settings)
        self._ready_s = -math.inf
        self._reset()

    def _reset(self) -> None:
        self._error: str | None = None

    def _power_down(self) -> None:
        super()._power_down()
        self._runs_at_power_up = False

    def _execute(self, command: str) -> None:
        self.hurried_commands += self._now_s() < self._ready_s - 1e-6
        name, _, value = command.strip().upper().partition(" ")
        answer = None if value else self._read(name)
        self._ready_s = self._now_s() + (_PAUSE_AFTER_COMMAND_S if answer is None else _PAUSE_AFTER_REPLY_S)
        if answer is not None:
            self._reply(self._flow_bytes + answer)
            return
        try:
            self._error = self._write(name, number(value)) or self._error
        except ValueError:
            self._error = _INVALID

    def _read(self, name: str) -> str | None:
        port = self._port
        match name:
            case "VERSION":
                return f"JULABO CF31 VERSION {MARK}" if self.is_marked else self._version
            case "IN_SP_06" | "IN_MODE_01" | "IN_MODE_04" if self._numbering == "short":
                return None
            case "IN_SP_06" if self._numbering == "watchdog":
                return "14.55"
            case "IN_SP_06":
                return str(int(self._unit == "F"))
            case "IN_MODE_01":
                return str((None, *self._overrulers).index(self._overruled_by))
            case "IN_MODE_04":
                return str(int(self._external_sensor))
            case "STATUS":
                return self._status()
            case "IN_PV_00" | "IN_PV_02":
                return self._style.fixed(self._shown(port.temperature_c()), 2)
            case "IN_PV_01":
                return f"{port.heater_percent():.0f}"
            case "IN_MODE_05":
                return str(int(port.running))
        temperatures_c = {
            "IN_SP_00": self._target_c,
            "IN_SP_03": self._warning_high_c,
            "IN_SP_04": self._warning_low_c,
            "IN_PV_04": self._high_c,
        }
        return trimmed(self._shown(temperatures_c[name]), 2) if name in temperatures_c else None

    def _status(self) -> str:
        error, self._error = self._error, None
        if self._port.tripped:
            return _CUT_OUT
        mode, state = "REMOTE" if self._remote else "MANUAL", "START" if self._port.running else "STOP"
        return error or self._lasting_status or f"{2 * self._remote + self._port.running:02d} {mode} {state}"

    def _write(self, name: str, value: float) -> str | None:
        """The error, if there is one."""
        if name not in ("OUT_SP_00", "OUT_MODE_05"):
            return _INVALID
        if not self._remote:
            return _WRONG_MODE
        if name == "OUT_MODE_05":
            if value not in (0, 1):
                return _TOO_SMALL if value < 0 else _TOO_LARGE
            self._port.switch(bool(value))
            return None
        if not self._allows(setpoint_c := self._celsius(round(value, self._setpoint_decimals))):
            return _TOO_SMALL if setpoint_c < self._low_c else _TOO_LARGE
        self._aim(setpoint_c)
        return None if self._warning_low_c <= setpoint_c <= self._warning_high_c else _BEYOND_WARNING
