"""Fluke 1594A and 1595A Super-Thermometers."""

import statistics
from collections import defaultdict, deque

from t90d_sim._ports import BridgeInputs
from t90d_sim.instruments._bridge import Bridge
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import (
    Request,
    ScpiCommands,
    UnknownHeaderError,
    alters_calibration,
    boolean,
    trimmed,
    whole,
)
from t90d_sim.instruments._template import CommandTemplate

_CHANNELS = range(1, 25)
_UNIT_AND_DECIMALS = {"RES": ("O", 8), "RAT": ("R", 10), "TEMP": ("C", 5)}
_MOST_SAMPLES = 100
_SHIPPED_SAMPLES = 30
_FLAG = "16"

_UNDEFINED_HEADER = '-113,"Undefined header"'
_BAD_SUFFIX = '-114,"Header suffix out of range"'
_ILLEGAL_VALUE = '-224,"Illegal parameter value"'
_STALE = '-230,"Data corrupt or stale"'


class _SuffixError(ValueError):
    pass


def _suffix(request: Request) -> int:
    (channel,) = request.suffixes
    if channel is None or channel not in _CHANNELS:
        raise _SuffixError
    return channel


class Fluke1595A(Bridge):
    """Settings: `model` (1595A or 1594A), `channel` (1) or `channels` (scanned in turn), `calculation`
    (RES; RAT or TEMP), `filter` (true), `filter_samples` (30), `filter_locked` (false; true is the password
    protection), `measuring` (true) and `questionable` (false) or `questionable_channels`.
    Options: `current_ma`, `current_command`.

    It measures without pause, and a query gets the latest result. The reply to an open circuit is not known,
    so it is taken at its worst: a new, questionable reading that cannot be fetched.
    TEMP is a straight line for a 25.5 Ω
    thermometer, not a T90. Unconfirmed: `SYST:ERR?`, and the parameter of `INIT:CONT`.
    """

    loses_unread_reply = True

    def __init__(self, port: BridgeInputs, setup: Setup) -> None:
        super().__init__(port, setup, 2.0)
        self._settings = settings = setup.settings
        model = settings.choice("model", "1595A", ("1594A", "1595A"))
        self._scan = settings.integers("channels", [settings.integer("channel", 1, _CHANNELS)], _CHANNELS)
        self._filter_locked = settings.flag("filter_locked", False)
        self._doubted = list(_CHANNELS) if settings.flag("questionable", False) else []
        if settings.given("questionable_channels"):
            self._doubted = settings.integers("questionable_channels", [], _CHANNELS)
        self._first_ma = setup.options.number("current_ma", 1.0, 0)
        template = setup.options.text("current_command", "")
        self._current_command = (
            CommandTemplate(template, setup.options, "current_command") if template else None
        )
        identity = self._identity_or(setup, f"FLUKE,{model},<B00000>,1.00")
        self._scpi = ScpiCommands(
            {
                "*IDN?": lambda _: identity(),
                "*RST": lambda _: self._set_filter(True, _SHIPPED_SAMPLES),
                "*CLS": self._clear_status,
                "FETCh?": self._fetch,
                "SENSe#:DATA?": self._data,
                "CALCulate#:TYPE": self._set_calculation,
                "CALCulate#:TYPE?": lambda r: self._calculation[_suffix(r)],
                "STATus:OPERation[:EVENt]?": self._take_new_flag,
                "STATus:OPERation:CONDition?": lambda _: _FLAG if self._measuring else "0",
                "STATus:QUEStionable[:EVENt]?": lambda _: self._doubt,
                "STATus:QUEStionable:CONDition?": lambda _: self._doubt,
                "SENSe:AVERage2[:STATe]": lambda r: self._set_filter(boolean(r.parameter), self._samples),
                "SENSe:AVERage2[:STATe]?": lambda _: str(int(self._filtering)),
                "SENSe:AVERage2:COUNt": lambda r: self._set_filter(
                    self._filtering, whole(r.parameter, 2, _MOST_SAMPLES)
                ),
                "SENSe:AVERage2:COUNt?": lambda _: str(self._samples),
                "SENSe:AVERage2:CLEar": lambda _: self._history.clear(),
                "INPut:RS:OVEN:STABle?": lambda _: "1",
                "INPut:REAR#:RS:IDENtifier": self._assign_resistor,
                "INITiate:CONTinuous": self._set_measuring,
                "SYSTem:ERRor?": lambda _: self._errors.popleft() if self._errors else '0,"No error"',
            },
            any_ending=True,
        )
        self._reset()

    def scan(self, channels: list[int]) -> None:
        """Choose on the panel which channels are read in turn."""
        self._scan = [channel for channel in channels if channel in _CHANNELS] or self._scan

    def turn_current(self, current_ma: float) -> None:
        """An operator sets every channel's current at the front panel."""
        self._set_current(list(_CHANNELS), current_ma)

    def _reset(self) -> None:
        settings = self._settings
        self._turn = 0
        self._channel, self._current_ma = self._scan[0], self._first_ma
        self._channel_ma = dict.fromkeys(_CHANNELS, self._first_ma)
        self._calculation = dict.fromkeys(
            _CHANNELS, settings.choice("calculation", "RES", _UNIT_AND_DECIMALS)
        )
        self._filtering = settings.flag("filter", True)
        self._samples = settings.integer("filter_samples", _SHIPPED_SAMPLES, range(2, _MOST_SAMPLES + 1))
        self._measuring = settings.flag("measuring", True)
        self._history: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=self._samples))
        self._latest: dict[int, tuple[float, float, str]] = {}
        self._new = False
        self._doubt = "0"
        self._last_read = self._channel
        self._errors: deque[str] = deque(maxlen=10)

    def _start(self) -> None:
        super()._start()
        self._cancel("reading")
        if self._measuring:
            self._every("reading", self._reading_s, self._finish_reading)

    def _finish_reading(self) -> None:
        channel = self._channel
        r_ohm, reference_ohm = self._port.resistance_ohm(channel), self._port.reference_ohm(None)
        self._latest.pop(channel, None)
        if r_ohm is not None and reference_ohm:
            self._history[channel].append(r_ohm)
            if self._filtering:
                r_ohm = statistics.fmean(self._history[channel])
            self._latest[channel] = (r_ohm, reference_ohm, self._calendar().isoformat(" ", "seconds"))
        self._new, self._last_read = True, channel
        self._doubt = _FLAG if channel in self._doubted or channel not in self._latest else "0"
        self._turn = (self._turn + 1) % len(self._scan)
        self._drive(self._scan[self._turn], self._channel_ma[self._scan[self._turn]])

    def _execute(self, command: str) -> None:
        if self._current_command and (fields := self._current_command.match(command)) is not None:
            channels = [int(fields["channel"])] if "channel" in fields else list(_CHANNELS)
            self._set_current(channels, fields.get("current_ma", self._current_ma))
            return
        self.calibration_touched |= alters_calibration(command)
        try:
            self._reply(self._scpi.run(command))
        except UnknownHeaderError:
            self._errors.append(_UNDEFINED_HEADER)
        except _SuffixError:
            self._errors.append(_BAD_SUFFIX)
        except ValueError:
            self._errors.append(_ILLEGAL_VALUE)

    def _set_current(self, channels: list[int], current_ma: float) -> None:
        self._channel_ma.update((channel, current_ma) for channel in channels if channel in _CHANNELS)
        self._current_ma = self._channel_ma[self._channel]
        if self._loop is not None and "power_cycle" not in self._faults:
            self._drive(self._channel, self._current_ma)

    def _set_filter(self, filtering: bool, samples: int) -> None:
        if not self._filter_locked:
            self._filtering, self._samples = filtering, samples
            self._history.clear()

    def _set_calculation(self, request: Request) -> None:
        channel = _suffix(request)
        (self._calculation[channel],) = [
            c for c in _UNIT_AND_DECIMALS if request.parameter.upper().startswith(c)
        ]

    def _set_measuring(self, request: Request) -> None:
        measuring = boolean(request.parameter) if request.parameters else True
        if measuring != self._measuring:
            self._measuring = measuring
            self._start()

    def _assign_resistor(self, request: Request) -> None:
        # Another resistor's stored value then scales every reading in ohms.
        self.calibration_touched = True

    def _clear_status(self, request: Request) -> None:
        self._new = False
        self._errors.clear()

    def _take_new_flag(self, request: Request) -> str:
        new, self._new = self._new, False
        return _FLAG if new else "0"

    def _value(self, channel: int, calculation: str) -> str | None:
        if channel not in self._latest:
            self._errors.append(_STALE)
            return None
        r_ohm, reference_ohm, _ = self._latest[channel]
        values = {"RES": r_ohm, "RAT": r_ohm / reference_ohm, "TEMP": (r_ohm / 25.5 - 1) / 0.003985}
        return trimmed(values[calculation], _UNIT_AND_DECIMALS[calculation][1])

    def _fetch(self, request: Request) -> str | None:
        channel = self._last_read
        if request.parameters:
            channel = whole(request.parameter, _CHANNELS[0], _CHANNELS[-1])
        self._new = False
        calculation = self._calculation[channel]
        if (value := self._value(channel, calculation)) is None:
            return None
        return f"{value},{_UNIT_AND_DECIMALS[calculation][0]},{channel},{self._latest[channel][2]}"

    def _data(self, request: Request) -> str | None:
        channel = _suffix(request)
        return self._value(channel, "RAT" if self._calculation[channel] == "RAT" else "RES")
