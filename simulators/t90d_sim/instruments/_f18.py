"""ASL F18."""

import contextlib
import math
import re

from t90d_sim._ports import BridgeInputs
from t90d_sim.instruments._bridge import Bridge
from t90d_sim.instruments._device import SERVICE_REQUESTED
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import number, whole

_STEPS_MA = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)
_CURRENT_MA = dict(enumerate(_STEPS_MA)) | {10 + code: ma * math.sqrt(2) for code, ma in enumerate(_STEPS_MA)}
_COMMAND = re.compile(r"([A-Z]+)(.*)")
_NEW_DATA, _NOT_BALANCED, _BALANCED, _OVERLOAD = 128, 32, 16, 8
_LAST_DIGIT = 1e-9
_QUIET_S = 1.499


class AslF18(Bridge):
    """Settings: `balance_s` (two readings' time), for which the status is L or H after a change of current,
    and `reply_s` (0.01), which it takes to answer `?`. `hurried_commands` counts those that came within
    1.5 s of a change of current, when the one known driver keeps quiet.

    It starts under its panel's control, and takes no setting before `ONL`. Bandwidth, gain and the like are
    accepted and change nothing. Unconfirmed: the number of digits, and `E` for an open circuit. Nobody has
    logged a reply to `Q`, so like a bad command it gets silence. The mark follows each ratio.
    """

    def __init__(self, port: BridgeInputs, setup: Setup) -> None:
        super().__init__(port, setup, 2.0)
        self._balance_s = setup.settings.number("balance_s", 2 * self._reading_s, 0)
        self._reply_s = setup.settings.number("reply_s", 0.01, 0)
        self._style = NumberStyle(setup.settings, padding="+0")
        self.hurried_commands = 0
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._online = False
        self._check = 0
        self._service_mask = 0
        self._preset: float | None = None
        self._last_ratio = 0.0
        self._letter = "B"
        self._quiet_until_s = -math.inf

    def _status_byte(self, message_waiting: bool) -> int:
        balanced = self._letter == "B" and "balance" not in self._timers
        status = _BALANCED if balanced else _NOT_BALANCED
        status |= _OVERLOAD * (self._letter == "E") | _NEW_DATA * message_waiting
        return status | SERVICE_REQUESTED * bool(status & self._service_mask)

    def _execute(self, command: str) -> None:
        self.hurried_commands += self._now_s() < self._quiet_until_s
        if command == "?":
            self._work(self._reply_s, self._send_ratio)
        elif command in ("ONL", "OFL"):
            self._online = command == "ONL"
        elif self._online and (found := _COMMAND.fullmatch(command)):
            with contextlib.suppress(ValueError):
                self._set(found[1], found[2])

    def _set(self, mnemonic: str, value: str) -> None:
        match mnemonic, value:
            case "AU", "":
                self._preset = None
            case "MAN" | "PA", "":
                self._preset = self._last_ratio
            case "P", _:
                self._preset = number(value, 0)
            case "CHK", _:
                self._check = whole(value, 0, 2)
            case "SRM", _:
                self._service_mask = whole(value, 0, 255)
            case "C", _ if (current_ma := _CURRENT_MA.get(whole(value))) and current_ma != self._current_ma:
                self._drive(1, current_ma)
                self._quiet_until_s = self._now_s() + _QUIET_S
                self._after("balance", self._balance_s, self._regain_balance)

    def _regain_balance(self) -> None:
        self._letter = "B"

    def _send_ratio(self) -> None:
        true_ratio = self._check - 1.0 if self._check else self._ratio()
        if true_ratio is None:
            shown, self._letter = 0.0, "E"
        else:
            shown = true_ratio if self._preset is None else self._preset
            if self._preset is None and "balance" in self._timers:
                shown += self._random.choice((-1, 1)) * self._random.uniform(1e-6, 1e-5)
            error = shown - true_ratio
            self._letter = "B" if abs(error) < _LAST_DIGIT else "L" if error < 0 else "H"
        self._last_ratio = shown
        self._reply(f"{self._style.fixed(shown, 9)}{self._letter} {self._mark_or('')}".rstrip())
