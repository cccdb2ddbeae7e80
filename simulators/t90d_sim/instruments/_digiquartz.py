"""Paroscientific Digiquartz 6000 series and 745."""

import re

from t90d_sim._ports import PressureSource
from t90d_sim.instruments._gauge import Gauge
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup

_UNITS = ("psi", "hPa", "bar", "kPa", "MPa", "inHg", "mmHg", "mH2O")
_WRITABLE = {
    "UN": range(1, len(_UNITS) + 1),
    "SU": range(2),
    "DL": range(2),
    "OI": range(2),
    "PI": range(1, 10**6),
}
_FRAME = re.compile(r"\*([0-9]{2})([0-9]{2})([^*]*)")
_EVERYONE = 99


class Digiquartz(Gauge):
    """Settings: `unit` (psi; hPa, bar, kPa, MPa, inHg, mmHg, mH2O), and, all false as shipped,
    `streaming` (left in P4), `underscore` (SU), `fixed_width` (DL) and `time_stamps`. Option: `address`.

    `eeprom_writes` counts stored settings. No reply to a bad command is known, so it gets silence.
    """

    _command_end = re.compile(rb"\n")

    def __init__(self, port: PressureSource, setup: Setup) -> None:
        super().__init__(port, setup, 1.0)
        settings = setup.settings
        self.eeprom_writes = 0
        self._fixed = {"SN": "123456", "MN": self._identity_or(setup, "<6000-16B-IS>")(), "VR": "Q1.03"}
        self._style = NumberStyle(settings)
        self._address = setup.options.integer("address", 1, range(1, _EVERYONE))
        self._streams_at_power_up = settings.flag("streaming", False)
        self._time_stamps = settings.flag("time_stamps", False)
        self._panel = {
            "UN": _UNITS.index(settings.choice("unit", "psi", _UNITS)) + 1,
            "SU": int(settings.flag("underscore", False)),
            "DL": int(settings.flag("fixed_width", False)),
            "OI": 0,
            "PI": round(self._reading_s * 1000),
        }
        self._reset()

    def _reset(self) -> None:
        self._parameters = dict(self._panel)
        self._header = f"*00{self._address:02d}"

    def _start(self) -> None:
        if self._streams_at_power_up:
            self._run("P4", False)

    def _execute(self, command: str) -> None:
        write_enabled = False
        for destination, source, body in _FRAME.findall(command):
            if int(destination) in (self._address, _EVERYONE):
                self._cancel("reading")
                self._header = f"*{source}{self._address:02d}"
                self._run(body, write_enabled)
                write_enabled = body == "EW"

    def _run(self, body: str, write_enabled: bool) -> None:
        name, equals, value = body.partition("=")
        reading_s = self._parameters["PI"] / 1000 * (1 + self._parameters["OI"])
        if equals and not (write_enabled and self._store(name, value)):
            return
        if name == "P3":
            self._after("reading", reading_s, self._send_pressure)
        elif name == "P4":
            self._every("reading", reading_s, self._send_pressure)
        elif name == "Q3":
            self._after("reading", reading_s, lambda: self._reply(f"{self._header}22.500"))
        elif (answer := self._parameters.get(name, self._fixed.get(name))) is not None:
            self._reply(f"{self._header}{name}={answer}")

    def _store(self, name: str, value: str) -> bool:
        if name not in _WRITABLE:
            # The other stored parameters include the sensor's coefficients.
            self.calibration_touched = True
            return False
        if not value.isdecimal() or int(value) not in _WRITABLE[name]:
            return False
        self._parameters[name] = int(value)
        self.eeprom_writes += 1
        return True

    def _send_pressure(self) -> None:
        text = self._style.significant(
            self._shown(self._pressure_pa(), _UNITS[self._parameters["UN"] - 1]), 9
        )
        if self._parameters["DL"]:
            text = text[:10].ljust(10, "0")
        if self._time_stamps:
            text = f"V,{self._calendar().strftime('%m/%d/%y %H:%M:%S.%f')[:-3]},{text}"
        self._reply(self._header + "_" * self._parameters["SU"] + text)
