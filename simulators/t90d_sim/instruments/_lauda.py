"""Lauda circulators."""

import re

from t90d_sim._ports import Thermostat
from t90d_sim.instruments._bath import Bath
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup

_WRITE_SETPOINT = "OUT_SP_00_"
_SETPOINT = re.compile(r"-?(?:[0-9]{1,4}(?:\.[0-9]{0,2})?|\.[0-9]{1,2})")
_UNKNOWN_COMMAND, _BAD_SYNTAX, _VALUE_REFUSED = "ERR_3", "ERR_5", "ERR_6"


class Lauda(Bath):
    """Settings: `model` ("RP  845"), `millikelvin` (true; false is a model without `IN_PV_10` and
    `IN_PV_13`), `low_c` and `high_c`.

    It starts running, and works only in °C. The wording of the version is a guess.
    """

    _command_end = re.compile(rb"\r")

    def __init__(self, port: Thermostat, setup: Setup) -> None:
        super().__init__(port, setup, (-200.0, 450.0))
        self._model = setup.settings.text("model", "RP  845")
        self._millikelvin = setup.settings.flag("millikelvin", True)
        self._style = NumberStyle(setup.settings, padding="000")

    def _execute(self, command: str) -> None:
        self._reply(self._answer(command.strip().replace(" ", "_")))

    def _answer(self, command: str) -> str:
        port = self._port
        match command:
            case "TYPE":
                return self._mark_or(self._model)
            case "VERSION" | "VERSION_R":
                return "V1.00"
            case "IN_PV_00" | "IN_PV_03":
                return self._degrees(port.temperature_c())
            case "IN_PV_10" | "IN_PV_13" if self._millikelvin:
                return self._degrees(port.temperature_c(), 3)
            case "IN_SP_00":
                return self._degrees(self._target_c)
            case "IN_SP_03" | "IN_SP_04":
                return self._degrees(self._high_c)
            case "IN_SP_05":
                return self._degrees(self._low_c)
            case "IN_MODE_02":
                return "0" if port.running else "1"
            case "START" | "STOP":
                port.switch(command == "START")
                return "OK"
            case "STATUS":
                return "-1" if port.tripped else "0"
            case "STAT":
                return f"{port.tripped:d}000000"
            case _ if command.startswith(_WRITE_SETPOINT):
                return self._set_setpoint(command.removeprefix(_WRITE_SETPOINT))
        return _UNKNOWN_COMMAND

    def _degrees(self, temperature_c: float, decimals: int = 2) -> str:
        return self._style.fixed(self._shown(temperature_c), decimals)

    def _set_setpoint(self, text: str) -> str:
        if not _SETPOINT.fullmatch(text):
            return _BAD_SYNTAX
        if not self._allows(setpoint_c := self._celsius(float(text))):
            return _VALUE_REFUSED
        self._aim(setpoint_c)
        return "OK"
