"""MKS PR4000B readout, with a Baratron on one channel."""

import re

from t90d_sim._ports import PressureSource
from t90d_sim.instruments._gauge import PA_PER_UNIT, Gauge
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import number

_UNITS = ("ubar", "mbar", "bar", "mTorr", "Torr", "kTorr", "Pa", "kPa", "mH2O", "cmH2O", "psi", "N/m2")
_COMMAND = re.compile(r"(\??[A-Z]{2})([12]?)(?:,(.+))?")
_OVERFLOW, _SETPOINT_RANGE, _SYNTAX = "#E002", "#E003", "#E010"
_DIGITS = 6


class Pr4000B(Gauge):
    """Settings: `unit` (mbar; ubar, bar, mTorr, Torr, kTorr, Pa, kPa, mH2O, cmH2O, psi, N/m2) and
    `full_scale_pa` (1000 Torr). Option: `channel`; the other channel reads zero.

    No real reply has been seen, so the number of digits is a guess. Re-zeroing counts as calibration.
    """

    _command_end = re.compile(rb"\r")
    _reply_end = "\r"

    def __init__(self, port: PressureSource, setup: Setup) -> None:
        super().__init__(port, setup)
        self._channel = str(setup.options.integer("channel", 1, range(1, 3)))
        self._unit = setup.settings.choice("unit", "mbar", _UNITS)
        self._identity = self._identity_or(setup, "PR420101<12345>")
        self._style = NumberStyle(setup.settings)
        self._full_scale_pa = setup.settings.number("full_scale_pa", PA_PER_UNIT["kTorr"], 0)
        self._full_scale = self._full_scale_pa / PA_PER_UNIT[self._unit]
        self._reset()

    def _reset(self) -> None:
        self._setpoints = {"1": 0.0, "2": 0.0}
        self._remote = "OFF"

    def _execute(self, command: str) -> None:
        found = _COMMAND.fullmatch(command)
        match found.groups() if found else ():
            case "?ID", "", None:
                self._reply(self._identity())
            case "ST", "", None:
                self._reply("0")
            case "?RT", "", None:
                self._reply(self._remote)
            case "RT", "", ("ON" | "OFF") as remote:
                self._remote = remote
                self._reply("")
            case "?RG", "1" | "2", None:
                self._reply(
                    f"{self._style.significant(self._full_scale, _DIGITS)},{_UNITS.index(self._unit)}"
                )
            case "?SP", ("1" | "2") as channel, None:
                self._reply(self._style.significant(self._setpoints[channel], _DIGITS))
            case "SP", ("1" | "2") as channel, str(value):
                self._reply(self._set_setpoint(channel, value))
            case "AV", ("1" | "2") as channel, value:
                if value and (error := self._set_setpoint(channel, value)):
                    self._reply(error)
                else:
                    self._work(self._reading_s, lambda: self._reply(self._actual_value(channel)))
            case "AZ", "1" | "2", None:
                self.calibration_touched = True
                self._reply("")
            case _:
                self._reply(_SYNTAX)

    def _set_setpoint(self, channel: str, text: str) -> str:
        """The error, or nothing."""
        try:
            setpoint = number(text)
        except ValueError:
            return _SYNTAX
        if not 0 <= setpoint <= self._full_scale:
            return _SETPOINT_RANGE
        self._setpoints[channel] = setpoint
        return ""

    def _actual_value(self, channel: str) -> str:
        pressure_pa = self._pressure_pa() if channel == self._channel else 0.0
        if pressure_pa > self._full_scale_pa:
            return _OVERFLOW
        return self._style.significant(self._shown(pressure_pa, self._unit), _DIGITS)
