"""Fluke (Hart Scientific) 1529 Chub-E4."""

import contextlib
import statistics
from collections import defaultdict, deque
from datetime import datetime

from t90d_sim._ports import BridgeInputs
from t90d_sim.instruments._bridge import Bridge
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import Request, ScpiCommands, alters_calibration, boolean, ignore, whole

_CHANNELS = range(1, 5)
_MOST_AVERAGED = 10
_NO_VALUE = "........"


class Fluke1529(Bridge):
    """Settings: `channels` ([1]; scanned in turn), `unit` (C; or O), `high_range` (false), `average` (4),
    `echo` (false) and `timed_output` (false; each reading is also sent unasked). Option: `current_ma`.

    `average` outlasts a power cut, and the stamped format does not. On GPIB a reply that has not been read is
    lost at the next command. Unconfirmed: the echo, the unit letters O and KO in the stamped format, and that
    an open circuit shows as dots there, as it does in the timed output. C is a straight line for a 25.5 Ω
    thermometer.
    """

    loses_unread_reply = True

    def __init__(self, port: BridgeInputs, setup: Setup) -> None:
        super().__init__(port, setup, 1.0)
        settings = setup.settings
        self.average = settings.integer("average", 4, range(1, _MOST_AVERAGED + 1))
        self._scan = settings.integers("channels", [1], _CHANNELS)
        self._unit = settings.choice("unit", "C", ("C", "O"))
        self._high_range = settings.flag("high_range", False)
        self._echo = settings.flag("echo", False)
        self._timed_output = settings.flag("timed_output", False)
        self._only_ma = setup.options.number("current_ma", 1.0, 0)
        self._style = NumberStyle(settings)
        identity = self._identity_or(setup, "HART,1529,<A00000>,1.11")
        self._scpi = ScpiCommands(
            {
                "*IDN?": lambda _: identity(),
                "FETCh?": self._fetch,
                "MEASure?": self._fetch,
                "READ?": self._fetch,
                "INITiate": ignore,
                "SENSe#:DATA?": self._data,
                "FORMat:STAMp": self._set_stamps,
                "FORMat:STAMp?": lambda _: str(int(self.stamps)),
                "SENSe:AVERage:COUNt": self._set_average,
                "SENSe:AVERage:COUNt?": lambda _: str(self.average),
            }
        )
        self._reset()

    def scan(self, channels: list[int]) -> None:
        """Choose on the panel which channels are read in turn."""
        self._scan = [channel for channel in channels if channel in _CHANNELS] or self._scan

    def _reset(self) -> None:
        self.stamps = False
        self._turn = 0
        self._channel, self._current_ma = self._scan[0], self._only_ma
        self._history: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=_MOST_AVERAGED))
        self._latest_ohm: dict[int, float] = {}
        self._made: dict[int, datetime] = defaultdict(self._calendar)
        self._unread: set[int] = set()

    def _start(self) -> None:
        super()._start()
        self._every("reading", self._reading_s, self._finish_reading)

    def _finish_reading(self) -> None:
        channel = self._channel
        if (r_ohm := self._port.resistance_ohm(channel)) is None:
            self._latest_ohm.pop(channel, None)
        else:
            self._history[channel].append(r_ohm)
            self._latest_ohm[channel] = statistics.fmean(list(self._history[channel])[-self.average :])
        self._made[channel] = self._calendar()
        self._unread.add(channel)
        if self._timed_output and not self._on_gpib:
            self._reply(
                f"{channel}  {' '.join(self._shown(channel))}  {self._made[channel]:%H:%M:%S %m-%d-%y}"
            )
        self._turn = (self._turn + 1) % len(self._scan)
        self._drive(self._scan[self._turn], self._only_ma)

    def _execute(self, command: str) -> None:
        if self._echo and not self._on_gpib:
            self._reply(command)
        self.calibration_touched |= alters_calibration(command)
        with contextlib.suppress(ValueError):
            self._reply(self._scpi.run(command))

    def _set_stamps(self, request: Request) -> None:
        self.stamps = boolean(request.parameter)

    def _set_average(self, request: Request) -> None:
        self.average = whole(request.parameter, 1, _MOST_AVERAGED)

    def _measured(self, channel: int) -> float:
        return self._latest_ohm.get(channel, 0.0) / (1000 if self._high_range else 1)

    def _shown(self, channel: int) -> tuple[str, str]:
        unit = "KO" if self._unit == "O" and self._high_range else self._unit
        if channel not in self._latest_ohm:
            return _NO_VALUE, unit
        value = (self._latest_ohm[channel] / 25.5 - 1) / 0.003985 if unit == "C" else self._measured(channel)
        return self._style.fixed(value, 4), unit

    def _fetch(self, request: Request) -> str:
        channel = whole(request.parameter, _CHANNELS[0], _CHANNELS[-1])
        is_new = channel in self._unread
        self._unread.discard(channel)
        value, unit = self._shown(channel)
        if not self.stamps:
            return value
        at = self._made[channel]
        stamp = ",".join(map(str, (at.hour, at.minute, at.second, at.year, at.month, at.day)))
        return f"{int(is_new)},{channel},{value},{unit},{stamp}"

    def _data(self, request: Request) -> str:
        (channel,) = request.suffixes
        if channel is None or channel not in _CHANNELS:
            raise ValueError("header suffix out of range")
        return f"{self._style.fixed(self._measured(channel), 4)}, 0.0000"
