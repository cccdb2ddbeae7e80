"""Vaisala PTB330."""

import functools
import math
import operator
import re

from t90d_sim._ports import PressureSource
from t90d_sim.instruments._gauge import PA_PER_UNIT, Gauge
from t90d_sim.instruments._setup import Setup

_UNITS = {
    name.lower(): name
    for name in ("hPa", "psi", "inHg", "torr", "bar", "mbar", "mmHg", "kPa", "Pa", "mmH2O", "inH2O")
}
_QUANTITIES = {name.upper(): name for name in ("P", "P3h", "P1", "P2", "P3", "DP12", "HCP", "QFE", "QNH")}
_SHIPPED_FORM = "P #T P1 #T P2 #T DP12 #T QFE #RN"
_SERIAL_NUMBER = "A1234567"
_TOKEN = re.compile(r'"[^"]*"|[#\\](?:RN|[RNT]|[0-9]{1,3})|[^\s"#\\]+', re.IGNORECASE)
_LENGTH = re.compile(r"([0-9])\.([0-9])")
_UNIT_FIELD = re.compile(r"U([1-9]?)")
_CONTROLS = {"R": "\r", "N": "\n", "RN": "\r\n", "T": "\t"}
_ADJUSTMENTS = ("LC", "LCI", "MPC", "MPCI", "CDATE", "CTEXT")


def _checksum(name: str, text: str) -> str:
    data = text.encode("latin-1", "replace")
    if name == "CSX":
        return f"{functools.reduce(operator.xor, data.translate(None, b'$*'), 0):02X}"
    return f"{sum(data) % 256:02X}" if name == "CS2" else f"{sum(data) % 65536:04X}"


class Ptb330(Gauge):
    """Settings: `unit` (hPa), `echo` (true, with the `>` prompt), `form` (five quantities and no unit, as in
    the user's guide), `mode` (STOP or POLL), `address` (0) and `failed` (false; true gives asterisks).

    Its three modules agree, and its corrected quantities equal P. Error texts are not known, so a bad
    command gets only its echo and the prompt, and `ERRS` says no more than `FAIL`.
    """

    _command_end = re.compile(rb"\r")
    _hears_empty_lines = True

    def __init__(self, port: PressureSource, setup: Setup) -> None:
        super().__init__(port, setup)
        self._settings = settings = setup.settings
        self._address = str(settings.integer("address", 0, range(256)))
        self._mode = settings.choice("mode", "STOP", ("STOP", "POLL"))
        self._identity = self._identity_or(setup, "PTB330 / <1.01>")
        self._failed = settings.flag("failed", False)
        self._reset()

    def _reset(self) -> None:
        self._units = dict.fromkeys(_QUANTITIES, self._settings.choice("unit", "hPa", _UNITS.values()))
        self._echo = self._settings.flag("echo", True)
        self._form = self._settings.text("form", _SHIPPED_FORM)
        self._open = self._mode == "STOP"

    def _execute(self, command: str) -> None:
        word, _, rest = command.strip().partition(" ")
        word, rest = word.upper(), rest.strip()
        if not self._open and word != "??" and not (word in ("SEND", "OPEN") and rest == self._address):
            return
        if self._echo and self._open:
            self._reply(command)
        if word == "SEND":
            self._work(self._reading_s, self._send_reading)
            return
        for line in self._answer(word, rest):
            self._reply(line)
        self._prompt()

    def _prompt(self) -> None:
        if self._echo and self._open:
            self._send(b">")

    def _answer(self, word: str, rest: str) -> list[str]:
        match word:
            case "?" | "??":
                return self._information()
            case "ECHO" if rest.upper() in ("", "ON", "OFF"):
                self._echo = rest.upper() == "ON" if rest else self._echo
                return [f"Echo : {'ON' if self._echo else 'OFF'}"]
            case "FORM":
                if rest not in ("", "?", "??"):
                    self._form = _SHIPPED_FORM if rest == "/" else rest
                return ["Output format  : " + self._form.replace("#", "\\")]
            case "UNIT":
                return self._set_units(rest.split())
            case "ERRS":
                return ["FAIL"] if self._failed else ["PASS", "No errors"]
            case "OPEN" if not self._open:
                self._open = True
                return [f"PTB330: {self._address} line opened for operator commands"]
            case "CLOSE":
                self._open = False
                return ["line closed"]
        if word in _ADJUSTMENTS:
            self.calibration_touched = True
        return []

    def _information(self) -> list[str]:
        now = self._calendar()
        rows = {
            "Serial number": _SERIAL_NUMBER,
            "Batch number": "B8901234",
            "Output format": self._form,
            "Adjust. date": "2007-05-03",
            "Adjust. info": "VAISALA",
            "Date": f"{now:%Y-%m-%d}",
            "Time": f"{now:%H:%M:%S}",
            "Start mode": self._mode,
            "Baud P D S": "4800 E 7 1",
            "Output interval": "1 s",
            "Address": self._address,
            "Echo": "ON" if self._echo else "OFF",
            **{f"Module {number}": "BARO-1" for number in (1, 2, 3)},
            "Module 4": "EMPTY",
        }
        return [
            self._identity(),
            *(f"{label:<15}: {value}" for label, value in rows.items()),
        ]

    def _set_units(self, words: list[str]) -> list[str]:
        if words == ["??"]:
            return [f"{name} : {' '.join(_UNITS.values())}" for name in _QUANTITIES.values()]
        if words:
            chosen = [word.upper() for word in words[:-1]] or list(_QUANTITIES)
            if words[-1].lower() not in _UNITS or not set(chosen) <= _QUANTITIES.keys():
                return []
            self._units.update(dict.fromkeys(chosen, _UNITS[words[-1].lower()]))
        return [f"{_QUANTITIES[quantity]} : {unit}" for quantity, unit in self._units.items()]

    def _send_reading(self) -> None:
        pressure_pa = self._pressure_pa()
        text, length, quantity = "", (0, 0), "P"
        for token in _TOKEN.findall(self._form):
            name = token.upper()
            if token[0] == '"':
                text += token[1:-1]
            elif token[0] in "#\\":
                text += _CONTROLS.get(name[1:]) or chr(int(name[1:]))
            elif found := _LENGTH.fullmatch(name):
                length = int(found[1]), int(found[2])
            elif found := _UNIT_FIELD.fullmatch(name):
                width = int(found[1] or len(self._units[quantity]))
                text += self._units[quantity][:width].ljust(width)
            elif name in _QUANTITIES:
                quantity = name
                text += self._number(quantity, pressure_pa, length)
            elif name in ("CS2", "CS4", "CSX"):
                text += _checksum(name, text)
            else:
                text += self._other_field(name)
        self._send(text.encode("latin-1", "replace"))
        self._prompt()

    def _number(self, quantity: str, pressure_pa: float, length: tuple[int, int]) -> str:
        unit = self._units[quantity].replace("torr", "Torr")
        digits, decimals = length if any(length) else (1, math.ceil(math.log10(PA_PER_UNIT[unit])))
        width = digits + (decimals and 1 + decimals)
        # The three-hour trend is never available.
        if self._failed or quantity == "P3H":
            return "*" * width
        return f"{0.0 if quantity == 'DP12' else self._shown(pressure_pa, unit):{width}.{decimals}f}"

    def _other_field(self, name: str) -> str:
        fields = {
            "ERR": "111" if self._failed else "000",
            "SN": _SERIAL_NUMBER,
            "ADDR": self._address.rjust(3),
            "DATE": f"{self._calendar():%Y-%m-%d}",
            "TIME": f"{self._calendar():%H:%M:%S}",
        }
        return fields.get(name, "")
