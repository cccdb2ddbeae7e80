"""Fluke and Hart Scientific baths and furnaces."""

import contextlib
import re

from t90d_sim._ports import Thermostat
from t90d_sim.instruments._bath import Bath
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import number, whole

_MODELS = ("6331", "7037", "7102", "7312", "7341", "7381", "9114", "9115", "9116", "9141", "9210", "9230")
# Each command's shortest form, and the word that it begins.
_WORDS = {
    "*ver": "*version",
    "t": "temperature",
    "s": "setpoint",
    "v": "vernier",
    "u": "units",
    "sc": "scan",
    "sr": "srate",
    "c": "cutout",
    "cm": "cmode",
    "hl": "hlimit",
    "po": "power",
    "pr": "prop-band",
    "pc": "pc",
    "sa": "sample",
    "du": "duplex",
    "lf": "lfeed",
}
_SHORT_FORM = {
    word[:end]: short for short, word in _WORDS.items() for end in range(len(short), len(word) + 1)
}
_CALIBRATION = re.compile(r"(r0?|al[a-z]*|de[a-z]*|be[a-z]*|\*[a-z0-9]+)=")


def _first_of(value: str, yes: str, no: str, shortest: int = 1) -> bool:
    """Whether an abbreviated word is `yes` and not `no`."""
    if len(value) < shortest or not (yes.startswith(value) or no.startswith(value)):
        raise ValueError(f"{value!r} is neither {yes} nor {no}")
    return yes.startswith(value)


class FlukeHart(Bath):
    """Settings: `model` ("7341"; it changes only the identity), `unit` (C or F), `echo` (true), `linefeed`
    (true), `sample_s` (1; 0 stops the unsolicited lines), `decimals` (2), `setpoint_decimals` (2; it keeps no
    more than it shows), `cutout_c` (`high_c`), `cutout_label` (c or cu),
    `scan` (false), `scan_k_per_min` (10), `compact` (false; true
    leaves out the spaces, as in `srat:12.4C/min`), `has_program` and `has_scan` (true), `overruled_by`
    ("program"), `low_c` and `high_c`.

    Unconfirmed: the form of the unsolicited line, and `out` for a tripped cut-out. The vernier is stored
    and does not act. A program shows its own set point, and soon overwrites one that is sent.
    No reply to a bad command is known, so it gets only its echo.
    """

    _command_end = re.compile(rb"\r")
    _overrulers = ("program",)

    def __init__(self, port: Thermostat, setup: Setup) -> None:
        super().__init__(port, setup, (-200.0, 1200.0))
        self._settings = settings = setup.settings
        model = settings.choice("model", "7341", _MODELS)
        self._identity = self._identity_or(setup, f"ver.{model},<1.08>")
        self._style = NumberStyle(settings)
        self._cutout_label = settings.choice("cutout_label", "c", ("c", "cu"))
        self._decimals = settings.integer("decimals", 2, range(1, 4))
        self._setpoint_decimals = settings.integer("setpoint_decimals", 2, range(1, 4))
        self._lacks = {
            *(() if settings.flag("has_program", True) else ("pc",)),
            *(() if settings.flag("has_scan", True) else ("sc", "sr")),
        }
        self._space = "" if settings.flag("compact", False) else " "
        self._reset()

    def _reset(self) -> None:
        settings = self._settings
        self._unit = settings.choice("unit", "C", ("C", "F"))
        self._echo = settings.flag("echo", True)
        self._reply_end = "\r\n" if settings.flag("linefeed", True) else "\r"
        self._sample_s = settings.number("sample_s", 1, 0)
        self._cutout_c = settings.number("cutout_c", self._high_c)
        self._limit_c = self._high_c
        self._scan = settings.flag("scan", False)
        self._scan_k_per_min = settings.number("scan_k_per_min", 10, 0.001)
        self._automatic_reset = False
        self._vernier = 0.0
        self._band = 15.9

    def _start(self) -> None:
        super()._start()
        self._start_sampling()

    def _give_back(self) -> None:
        """It stays where its program has left it."""
        self._own_c = self._port.setpoint_c
        super()._give_back()

    def _start_sampling(self) -> None:
        self._cancel("sample")
        if self._sample_s:
            self._every("sample", self._sample_s, lambda: self._reply(self._read("t")))

    def _execute(self, command: str) -> None:
        if self._echo:
            self._reply(command)
        text = command.replace(" ", "").lower()
        word, equals, value = text.partition("=")
        if _CALIBRATION.match(text):
            self.calibration_touched = True
        elif _SHORT_FORM.get(word) in self._lacks:
            return
        elif equals:
            with contextlib.suppress(ValueError):
                self._write(_SHORT_FORM.get(word), value)
        else:
            self._reply(self._read(_SHORT_FORM.get(word)))

    def _read(self, name: str | None) -> str | None:
        space = self._space
        unit = space + self._unit
        match name:
            case "*ver":
                return self._identity()
            case "t":
                shown = self._shown(self._port.temperature_c())
                return f"t:{space}{self._style.fixed(shown, self._decimals)}{unit}"
            case "s":
                is_overwritten = self._overruled_by and "just sent" not in self._timers
                shown = self._shown(self._port.setpoint_c if is_overwritten else self._target_c)
                return f"set:{space}{self._style.fixed(shown, self._setpoint_decimals)}{unit}"
            case "v":
                return f"v:{space}{self._vernier:.5f}"
            case "u":
                return f"u:{space}{self._unit.lower()}"
            case "sc":
                return f"scan:{space}{'ON' if self._scan else 'OFF'}"
            case "sr":
                rate = self._scan_k_per_min * self._scale()[0]
                return f"srat:{space}{rate:.{1 if rate >= 1 else 3}f}{unit}/min"
            case "c":
                state = "out" if self._port.tripped else "in"
                return f"{self._cutout_label}:{space}{self._shown(self._cutout_c):.0f}{unit},{space}{state}"
            case "cm":
                return f"cm:{'AUTO' if self._automatic_reset else 'RESET'}"
            case "hl":
                return f"hl:{self._shown(self._limit_c):.0f}"
            case "po":
                return f"po:{space}{self._port.heater_percent():.1f}"
            case "pr":
                return f"pb:{space}{self._band:g}"
            case "pc":
                return f"prog:{space}{'ON' if self._overruled_by else 'OFF'}"
            case "sa":
                return f"sa:{space}{self._sample_s:g}"
        return None

    def _write(self, name: str | None, value: str) -> None:
        match name:
            case "s" | "t":
                setpoint_c = self._celsius(round(number(value), self._setpoint_decimals))
                if self._allows(setpoint_c) and setpoint_c <= self._limit_c:
                    self._aim(setpoint_c, self._scan_k_per_min / 60 if self._scan else 0.0)
                    if self._overruled_by:
                        self._after("just sent", 1.0, lambda: None)
            case "v":
                self._vernier = number(value)
            case "u":
                self._unit = "C" if _first_of(value, "c", "f") else "F"
            case "sc":
                self._scan = _first_of(value, "on", "off", 2)
            case "sr":
                self._scan_k_per_min = number(value, 0.001, 100) / self._scale()[0]
            case "c":
                self._cutout_c = self._celsius(number(value))
            case "cm":
                self._automatic_reset = _first_of(value, "auto", "reset")
            case "hl":
                self._limit_c = self._celsius(number(value))
            case "pr":
                self._band = number(value, 0)
            case "sa":
                self._sample_s = whole(value, 0, 4000)
                self._start_sampling()
            case "pc" if "stop".startswith(value):
                self._give_back()
            case "du":
                self._echo = _first_of(value, "full", "half")
            case "lf":
                self._reply_end = "\r\n" if _first_of(value, "on", "off", 2) else "\r"
