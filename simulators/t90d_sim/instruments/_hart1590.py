"""Hart Scientific 1590 Super-Thermometer II."""

import re

from t90d_sim._ports import BridgeInputs
from t90d_sim.instruments._bridge import Bridge
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import NUMBER
from t90d_sim.instruments._template import CommandTemplate

_CHANNELS = range(1, 51)
_ENDINGS = {"cr": "\r", "lf": "\n", "cl": "\r\n"}
_LEAST_INTERVAL_S = 0.195


class Hart1590(Bridge):
    """Settings: `channel` (1), `unit` (O; or C), `decimals` (7), `time_stamps` and `date_stamps` (false),
    `terminator` (lf; cr or cl), `running` (true), `echo` (false), `filter_s` (0; an exponential filter's time
    constant) and `new_cleared_by` (tem; or new). Options: `current_ma`, `current_command`.

    `hurried_commands` counts those that came faster than five a second. It measures without pause, and a
    reading that is under way when the channel changes still comes out under the old channel's number.
    Unconfirmed: what clears `new`, the number of channels, and that probe n serves channel n. An open circuit
    gives no reading, an unknown command gets silence, and C is a straight line for a 25.5 Ω thermometer.
    """

    def __init__(self, port: BridgeInputs, setup: Setup) -> None:
        super().__init__(port, setup, 2.0)
        self.hurried_commands = 0
        self._settings = settings = setup.settings
        self._unit = settings.choice("unit", "O", ("O", "C"))
        self._decimals = settings.integer("decimals", 7, range(9))
        self._style = NumberStyle(settings)
        self._identity = self._identity_or(setup, "VER: 1590,<2.03>")
        self._echo = settings.flag("echo", False)
        self._time_stamps = settings.flag("time_stamps", False)
        self._date_stamps = settings.flag("date_stamps", False)
        self._reply_end = _ENDINGS[settings.choice("terminator", "lf", _ENDINGS)]
        self._filter_s = settings.number("filter_s", 0.0, 0)
        self._new_cleared_by = settings.choice("new_cleared_by", "tem", ("tem", "new"))
        self._first_ma = setup.options.number("current_ma", 1.0, 0)
        template = setup.options.text("current_command", "")
        self._current_command = (
            CommandTemplate(template, setup.options, "current_command") if template else None
        )
        self._heard_s = -1.0
        self._reset()

    @property
    def channel(self) -> int:
        """The one that the panel shows."""
        return self._channel

    def turn_current(self, current_ma: float) -> None:
        """An operator sets every probe's current at the front panel."""
        self._set_current(list(_CHANNELS), current_ma)

    def _reset(self) -> None:
        self._channel = self._settings.integer("channel", 1, _CHANNELS)
        self._current_ma = self._first_ma
        self._channel_ma = dict.fromkeys(_CHANNELS, self._first_ma)
        self._running = self._settings.flag("running", True)
        self._filtered_ohm: dict[int, float] = {}
        self._latest = self._shown(self._channel, 0.0, "1-1-26", "0:00:00")
        self._new = 0

    def _start(self) -> None:
        super()._start()
        self._cancel("reading")
        if self._running:
            self._straddled: tuple[int, float | None] | None = None
            self._every("reading", self._reading_s, self._finish_reading)

    def _finish_reading(self) -> None:
        channel, r_ohm = self._straddled or (self._channel, self._port.resistance_ohm(self._channel))
        self._straddled = None
        if r_ohm is None:
            return
        before_ohm = self._filtered_ohm.get(channel, r_ohm)
        kept = self._filter_s / (self._filter_s + self._reading_s) if self._filter_s else 0.0
        r_ohm = self._filtered_ohm[channel] = r_ohm + kept * (before_ohm - r_ohm)
        now = self._calendar()
        self._latest = self._shown(
            channel, r_ohm, f"{now.month}-{now.day}-{now:%y}", f"{now.hour}:{now:%M:%S}"
        )
        self._new += 1

    def _shown(self, channel: int, r_ohm: float, date: str, time: str) -> str:
        value = r_ohm if self._unit == "O" else (r_ohm / 25.5 - 1) / 0.003985
        text = f"{channel}: {self._style.fixed(value, self._decimals)} {self._unit}"
        if self._time_stamps:
            text += f"  {time}  "
        if self._date_stamps:
            text += f"  {date}  "
        return text

    def _execute(self, command: str) -> None:
        self.hurried_commands += self._now_s() - self._heard_s < _LEAST_INTERVAL_S
        self._heard_s = self._now_s()
        if self._echo and not self._on_gpib:
            self._reply(command)
        for part in command.split("&"):
            self._reply(self._answer(part.strip()))

    def _answer(self, command: str) -> str | None:
        if self._current_command and (fields := self._current_command.match(command)) is not None:
            channels = [int(fields["channel"])] if "channel" in fields else list(_CHANNELS)
            self._set_current(channels, fields.get("current_ma", self._current_ma))
        elif current := re.fullmatch(rf"pcu\((\d+)\)=({NUMBER})", command):
            self._set_current([int(current[1])], float(current[2]))
        elif (chosen := re.fullmatch(r"ch=(\d+)", command)) and int(chosen[1]) in _CHANNELS:
            self._switch(int(chosen[1]))
        elif command in ("sact=r", "sact=run", "sact=st"):
            if self._running != (command != "sact=st"):
                self._running = not self._running
                self._start()
        elif command == "v":
            return self._identity()
        elif command in ("new", "tem"):
            reply = f"NEW: {self._new}" if command == "new" else self._latest
            if command == self._new_cleared_by:
                self._new = 0
            return reply
        elif re.match(r"rr\(\d\)=", command):
            self.calibration_touched = True
        return None

    def _set_current(self, channels: list[int], current_ma: float) -> None:
        self._channel_ma.update((channel, current_ma) for channel in channels if channel in _CHANNELS)
        if self._loop is not None and "power_cycle" not in self._faults:
            self._switch(self._channel)

    def _switch(self, channel: int) -> None:
        if (channel, self._channel_ma[channel]) == (self._channel, self._current_ma):
            return
        if self._running and not self._straddled:
            self._straddled = self._channel, self._port.resistance_ohm(self._channel)
        self._drive(channel, self._channel_ma[channel])
