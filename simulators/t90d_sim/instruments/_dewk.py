"""Fluke (Hart Scientific) 1620 and 1620A DewK thermo-hygrometers."""

import contextlib
from datetime import datetime

from t90d_sim._ports import RoomAir
from t90d_sim.instruments._device import Device
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import Request, ScpiCommands, alters_calibration, boolean, whole


class DewK(Device):
    """Settings: `unit` (C; or F), `stamps` (false), `echo` (false) and `sensors` (the option `channel`, alone).

    It measures without pause, and a query gets the latest result. Unconfirmed: the echo, the period of 2 s,
    that a power cut ends the stamped format, and that a sensor which is missing reads zero.
    """

    kind = "logger"
    _reply_end = "\r"

    def __init__(self, port: RoomAir, setup: Setup) -> None:
        super().__init__(setup)
        self._port = port
        self._settings = settings = setup.settings
        self._reading_s = setup.reading_or(2.0)
        self._unit = settings.choice("unit", "C", ("C", "F"))
        self._echo = settings.flag("echo", False)
        usual = setup.options.integer("channel", 1, range(1, 3))
        self._sensors = settings.integers("sensors", [usual], range(1, 3))
        self._style = NumberStyle(settings)
        identity = self._identity_or(setup, "HART,1620,<A00000>,1.10")
        self._scpi = ScpiCommands(
            {
                "*IDN?": lambda _: identity(),
                "FETCh?": self._fetch,
                "MEASure?": self._fetch,
                "READ?": self._fetch,
                "FORMat:TDST:STATe": self._set_stamps,
                "FORMat:TDST:STATe?": lambda _: str(int(self.stamps)),
            }
        )
        self._reset()

    def _reset(self) -> None:
        self.stamps = self._settings.flag("stamps", False)
        self._latest = 0.0, 0.0
        self._made = datetime(2026, 1, 1)
        self._unread: set[int] = set()

    def _start(self) -> None:
        self._every("reading", self._reading_s, self._finish_reading)

    def _finish_reading(self) -> None:
        temperature_c, humidity_percent = self._port.conditions()
        self._latest = temperature_c if self._unit == "C" else 1.8 * temperature_c + 32, humidity_percent
        self._made = self._calendar()
        self._unread = {1, 2}

    def _execute(self, command: str) -> None:
        if self._echo:
            self._reply(command)
        self.calibration_touched |= alters_calibration(command)
        with contextlib.suppress(ValueError):
            self._reply(self._scpi.run(command))

    def _set_stamps(self, request: Request) -> None:
        self.stamps = boolean(request.parameter)

    def _shown(self, channel: int) -> tuple[str, str]:
        degrees, percent = self._latest if channel in self._sensors else (0.0, 0.0)
        return self._style.fixed(degrees, 3), self._style.fixed(percent, 2)

    def _fetch(self, request: Request) -> str:
        channels = [whole(request.parameter, 1, 2)] if request.parameters else [1, 2]
        is_new = not self._unread.isdisjoint(channels)
        self._unread.difference_update(channels)
        values = {channel: self._shown(channel) for channel in channels}
        if not self.stamps:
            return ",".join(f"{degrees},{percent}" for degrees, percent in values.values())
        readings = [f"{n},{degrees},{self._unit},{percent},%" for n, (degrees, percent) in values.items()]
        return ",".join(map(str, (int(is_new), *readings, *self._made.timetuple()[:6])))
