"""Measurements International 6010B and 6010D."""

import math

from t90d_sim._ports import BridgeInputs
from t90d_sim.instruments._bridge import Bridge
from t90d_sim.instruments._device import MESSAGE_AVAILABLE, SERVICE_REQUESTED
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import number

_NO_VALUE, _NOT_NOW, _TERMINATOR_EXPECTED, _BAD_CHARACTER, _NOT_IN_REMOTE, _BAD_VALUE = 2, 3, 5, 6, 7, 9
_STANDBY_MUST_BE_OFF, _CHECK_CONNECTIONS = 11, 13

_POSITIVE = (1e-9, math.inf)
_LIMITS = {
    "A": _POSITIVE,
    "B": _POSITIVE,
    "r": _POSITIVE,
    "I": _POSITIVE,
    "T": (4, 1000),
    "M": (1, math.inf),
    "J": (2, 50),
    "G": (1, 3),
}
_WITHOUT_VALUE = "RSQOKUZXC"
_MODELS = ("6010B", "6010D")
_PAUSE_OF_A_6010B_S = 1.999


class Mi6010(Bridge):
    """Settings: `first_reading_s` (ten readings' time, at most 120) and `prompts` (true: a run begins with
    an `N` report and waits for `O`), `unsteady_ratios` (3: so many at the start of a run are off by about
    100 ppm, as in logs of a 6010D), `serial_poll_s` (0), `standby_s` (0: how long a run takes to stop) and
    `model` (as the lab file says). A 6010B wants what its one known driver does: commands that end in CR,
    2 s after each setting, and `B` before a run.

    It starts in local and standby. Current flows only during a run, and a setting sent during one is
    refused. Only the first character of a `D`, `N` or `E` report is known, not its wording or its occasion;
    nor is the status byte, beyond being non-zero while a report waits. On a plain stream, reports are sent
    as they arise.
    """

    needs_gpib = True
    _reply_end = "\r"

    def __init__(self, port: BridgeInputs, setup: Setup) -> None:
        super().__init__(port, setup, 12.0)
        self._first_reading_s = setup.settings.number("first_reading_s", min(10 * self._reading_s, 120), 0)
        self._prompts = setup.settings.flag("prompts", True)
        self._unsteady_ratios = setup.settings.integer("unsteady_ratios", 3, range(1000))
        self.serial_poll_s = setup.settings.number("serial_poll_s", 0, 0)
        self._standby_s = setup.settings.number("standby_s", 0, 0)
        self._style = NumberStyle(setup.settings)
        stated_model = setup.options.choice("model", "6010D", _MODELS)
        self._is_6010b = setup.settings.choice("model", stated_model, _MODELS) == "6010B"
        self._ends_with_lf = not self._is_6010b or setup.options.given("command_end")
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._current_ma = 0.0
        self._remote = self._running = self._prompting = False
        self._values = {"I": 1.0, "M": 10.0}
        self._count = 0
        self._ready_at_s = -math.inf

    def _frame(self, data: bytes, eoi: bool) -> list[str]:
        return super()._frame(data if self._ends_with_lf else data.replace(b"\n", b"?"), eoi)

    def _status_byte(self, message_waiting: bool) -> int:
        return SERVICE_REQUESTED | MESSAGE_AVAILABLE if message_waiting else 0

    def _execute(self, command: str) -> None:
        letter, value = command[0], command[1:]
        if letter == "C":
            self.calibration_touched = True
        if letter not in _LIMITS and letter not in _WITHOUT_VALUE:
            self._error(_BAD_CHARACTER)
        elif not self._remote and letter not in "RQ":
            self._error(_NOT_IN_REMOTE)
        elif letter in _LIMITS:
            self._set(letter, value)
        elif value:
            self._error(_TERMINATOR_EXPECTED)
        else:
            self._act(letter)

    def _error(self, code: int) -> None:
        self._reply(f"E {code}")

    def _act(self, letter: str) -> None:
        match letter:
            case "R":
                self._remote = True
            case "S" if self._running and self._standby_s:
                if "stopping" not in self._timers:
                    self._after("stopping", self._standby_s, self._stand_by)
            case "S":
                self._stand_by()
            case "Q":
                self._reply(self._state())
            case "O" if self._prompting:
                self._begin_readings()
            case "Z" | "X" if self._running:
                self._drive(1, self._current_ma * math.sqrt(2 if letter == "Z" else 0.5))
            case "Z" | "X":
                self._error(_STANDBY_MUST_BE_OFF)

    def _state(self) -> str:
        standby = "s" if self._running else "S"
        if self.is_marked:  # three letters leave no room for a word, and Y is none of the bridge's own
            return f"Y{standby}Y"
        return f"{'R' if self._remote else 'r'}{standby}q"

    def _set(self, letter: str, value: str) -> None:
        if self._running or not value or self._now_s() < self._ready_at_s:
            self._error(_NOT_NOW if value else _NO_VALUE)
            return
        if self._is_6010b:
            self._ready_at_s = self._now_s() + _PAUSE_OF_A_6010B_S
            if letter == "J" and "B" not in self._values:
                self._error(_NO_VALUE)
                return
        try:
            self._values[letter] = number(value, *_LIMITS[letter])
        except ValueError:
            self._error(_BAD_VALUE)
        else:
            if letter == "J":
                self._begin_run()

    def _begin_run(self) -> None:
        self._running, self._count = True, 0
        self._drive(1, self._values["I"])
        self._reply("D")
        if self._prompts:
            self._prompting = True
            self._reply("N")
        else:
            self._begin_readings()

    def _begin_readings(self) -> None:
        self._prompting = False
        self._after("reading", self._first_reading_s, self._report)

    def _report(self) -> None:
        self._count += 1
        if (ratio := self._ratio()) is None or self._count >= self._values["M"]:
            self._stand_by()
        else:
            self._every("reading", self._reading_s, self._report)
        if ratio is None:
            self._error(_CHECK_CONNECTIONS)
        else:
            if self._count <= self._unsteady_ratios:
                ratio *= 1 + self._random.choice((-1, 1)) * self._random.uniform(30e-6, 170e-6)
            self._reply(f"#{self._count}")
            self._reply(f"&{self._style.trimmed(ratio, 13)}")

    def _stand_by(self) -> None:
        self._running = self._prompting = False
        self._cancel("reading")
        self._drive(1, 0.0)
