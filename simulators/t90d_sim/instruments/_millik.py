"""Isotech milliK, with its millisKanners."""

import contextlib
import re

from t90d_sim._ports import BridgeInputs
from t90d_sim.instruments._bridge import Bridge
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import (
    Request,
    ScpiCommands,
    alters_calibration,
    ignore,
    keyword,
    number,
    whole,
)

_RANGES_OHM = (115.0, 460.0, 500e3)
_TOP_RANGE_MA = 0.002
_CURRENT_MA = {"NORM": 1.0, "ROOT2": 1.4}
_MOST_SCANNERS = 4


class MilliK(Bridge):
    """Settings: `scanners` (0 to 4). When it is not given, none is listed and every channel can be chosen.

    `ROOT2` drives the manual's 1.4 mA. A bad parameter is ignored. The replies to `SENS:CURR?`, an open
    circuit and an overload are not known, so they are silence.
    """

    _command_end = re.compile(rb"[\r;]")
    _reply_end = "\r"

    def __init__(self, port: BridgeInputs, setup: Setup) -> None:
        super().__init__(port, setup, 1.0)
        self._identity = self._identity_or(setup, "Isothermal Technology,milliK,<21-P2460>,4.0.0")
        self._style = NumberStyle(setup.settings)
        self._scanners = scanners = setup.settings.integer("scanners", 0, range(_MOST_SCANNERS + 1))
        fitted = scanners if setup.settings.given("scanners") else _MOST_SCANNERS
        self._channels = {1, 3} if scanners else {1, 2, 3}
        self._channels.update(10 * scanner + n for scanner in range(1, fitted + 1) for n in range(8))
        self._scpi = ScpiCommands(
            {
                "*IDN?": lambda _: self._identity(),
                "MILLik:LIST?": self._list,
                "MILLik:REMote": ignore,
                "MILLik:LOCal": ignore,
                "SENSe:FUNCtion": ignore,
                "SENSe:CHANnel": self._set_channel,
                "SENSe:RESistance:RANGe": self._set_range,
                "SENSe:RESistance:WIRes": self._set_wires,
                "SENSe:RESistance:WIRes?": lambda _: str(self._wires),
                "SENSe:CURRent": self._set_current,
                "INITiate": lambda _: self._measure(1, keep=True),
                "FETCh?": lambda _: self._latest,
                "READ?": lambda r: self._measure(whole(r.parameter, 1, 1000) if r.parameters else 1),
            }
        )
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._range_ohm = _RANGES_OHM[1]
        self._wires = 4
        self._next_ma = 1.0
        self._latest: str | None = None

    def _execute(self, command: str) -> None:
        self.calibration_touched |= alters_calibration(command)
        with contextlib.suppress(ValueError):
            self._reply(self._scpi.run(command))

    def _list(self, request: Request) -> str:
        for scanner in range(self._scanners):
            self._reply(f"Isothermal Technology,millisKanner,21-P{2593 + scanner},2.01")
        return self._identity()

    def _set_channel(self, request: Request) -> None:
        if (channel := whole(request.parameter)) in self._channels:
            self._drive(channel, self._current_ma)

    def _set_range(self, request: Request) -> None:
        wanted_ohm = number(request.parameter, 0, _RANGES_OHM[-1])
        self._range_ohm = min(range_ohm for range_ohm in _RANGES_OHM if range_ohm >= wanted_ohm)

    def _set_wires(self, request: Request) -> None:
        self._wires = whole(request.parameter, 3, 4)

    def _set_current(self, request: Request) -> None:
        self._next_ma = _CURRENT_MA[keyword(request.parameter, "NORMal", "ROOT2")]

    def _measure(self, count: int, *, keep: bool = False) -> None:
        """Take readings, and send them unless they are kept for `FETC?`."""
        # A new current takes effect only here, not when it is set.
        self._drive(self._channel, _TOP_RANGE_MA if self._range_ohm == _RANGES_OHM[-1] else self._next_ma)
        self._latest = None
        readings: list[str] = []

        def finish_one() -> None:
            r_ohm = self._port.resistance_ohm(self._channel)
            if r_ohm is None or r_ohm > self._range_ohm:
                return
            self._latest = self._style.fixed(r_ohm, 8)
            readings.append(self._latest)
            if len(readings) < count:
                self._work(self._reading_s, finish_one)
            elif not keep:
                self._reply(",".join(readings))

        self._work(self._reading_s, finish_one)
