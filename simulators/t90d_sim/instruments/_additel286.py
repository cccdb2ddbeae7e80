"""Additel 286 multifunction reference thermometer readout."""

import contextlib
import csv
import statistics
from collections import deque
from datetime import datetime, timedelta

from t90d_sim._ports import BridgeInputs
from t90d_sim.instruments._bridge import Bridge
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import Request, ScpiCommands, alters_calibration

_BOX = [f"CH1-{number:02d}{row}" for row in "AB" for number in range(1, 11)]
# The numbers by which the wiring knows each input.
_WIRED_AS = {"REF1": 1, "REF2": 2} | {name: number for number, name in enumerate(_BOX, 101)}
_PRT = "{name},{enabled},{label},102,1,0,1,10,{wires},AM1660,1624273,0123456789abcdef0123456789abcdef,0,0"
_THERMOCOUPLE = "{name},1,,100,0,0,0,10,0,K,,,0,0,"
_ENABLED, _FUNCTION, _FILTER, _HIGH_CURRENT = 1, 3, 7, 12
_HIGH_FACTOR = 1.4
_RATES = ("100", "1000", "4000")
_OHM, _KILOHM = 1281, 1284
_TICKS_PER_MICROSECOND = 10


class Additel286(Bridge):
    """Settings: `thermocouples` ([120]; the other channels are set up for an SPRT), `enabled` (true), `label`
    (""), `wires` (4), `scanning` (REF1; or ""), `kilohms` (false) and `locked` (false; true ignores a new
    set-up). Option: `current_ma`.

    `panel` holds each channel's set-up, which outlasts a power cut, and `scan` the rate and the channel.
    A reading that is under way when the set-up changes is still made with the old current. Unconfirmed: the
    reply ending, the currents, that a rate is the milliseconds of a reading, the kilohm's unit number, and
    that an open circuit gives no data.
    """

    def __init__(self, port: BridgeInputs, setup: Setup) -> None:
        super().__init__(port, setup, 1.0)
        settings = setup.settings
        thermocouples = settings.integers("thermocouples", [120], range(1, 121))
        shared = {
            "enabled": int(settings.flag("enabled", True)),
            "label": settings.text("label", ""),
            "wires": settings.integer("wires", 4, range(2, 5)),
        }
        self.panel = {
            name: (_THERMOCOUPLE if number in thermocouples else _PRT).format(name=name, **shared).split(",")
            for name, number in _WIRED_AS.items()
        }
        self._first_scan = "4000", settings.choice("scanning", "REF1", ["", *_WIRED_AS])
        self._unit = _KILOHM if settings.flag("kilohms", False) else _OHM
        self._locked = settings.flag("locked", False)
        self._usual_ma = setup.options.number("current_ma", 1.0, 0)
        self._stated_reading_s = setup.reading_s
        identity = self._identity_or(setup, "'<685022040027>',TAU-HOST 1.1.1.0")
        self._scpi = ScpiCommands(
            {
                "*IDN?": lambda _: identity(),
                "[MEASure:]CHANnel:CONFig?": lambda r: ",".join(self.panel[r.parameter.strip('"')]),
                "[MEASure:]CHANnel:CONFig": self._configure,
                "[MEASure:]SCAN:STARt": self._start_scan,
                "[MEASure:]SCAN:STARt?": lambda _: ",".join(self.scan),
                "[MEASure:]SCAN:STOP": lambda _: self._set_scan(self.scan[0], ""),
                "[MEASure:]SCAN:DATA:LAST?": lambda _: f'"{self._latest}"',
            }
        )
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self.scan = self._first_scan
        self._latest = f"REF1,{_OHM},0,1001,0;"
        self._history: deque[float] = deque(maxlen=100)
        self._straddled_ohm: float | None = None

    def _start(self) -> None:
        rate, name = self.scan
        self._cancel("reading")
        if name and self.panel[name][_ENABLED] == "1" and self.panel[name][_FUNCTION] == "102":
            self._excite(name)
            reading_s = int(rate) / 1000 if self._stated_reading_s is None else self._stated_reading_s
            self._every("reading", reading_s, self._finish_reading)
        else:
            self._drive(self._channel, 0.0)

    def _excite(self, name: str) -> None:
        is_high = self.panel[name][_HIGH_CURRENT] == "1"
        self._drive(_WIRED_AS[name], self._usual_ma * (_HIGH_FACTOR if is_high else 1))

    def _finish_reading(self) -> None:
        name = self.scan[1]
        r_ohm = self._straddled_ohm or self._port.resistance_ohm(self._channel)
        self._straddled_ohm = None
        if r_ohm is None:
            self._latest = f"{name},{self._unit},0,1001,0;"
            return
        self._history.append(r_ohm)
        filtered_ohm = statistics.fmean(list(self._history)[-int(self.panel[name][_FILTER]) :])
        ticks = (self._calendar() - datetime.min) // timedelta(microseconds=1) * _TICKS_PER_MICROSECOND
        ohm_per_unit = 1000 if self._unit == _KILOHM else 1
        values = f"{r_ohm / ohm_per_unit:.6f},{filtered_ohm / ohm_per_unit:.6f}"
        self._latest = (
            f"{name},{self._unit},1,{ticks},{values},1001,1,{(filtered_ohm / 25.5 - 1) / 0.003985:.4f};"
        )

    def _execute(self, command: str) -> None:
        self.calibration_touched |= alters_calibration(command)
        with contextlib.suppress(ValueError, KeyError):
            self._reply(self._scpi.run(command))

    def _configure(self, request: Request) -> None:
        (*common, others) = next(csv.reader([",".join(request.parameters)]))
        fields = [*common, *others.split(",")]
        name = fields[0]
        if self._locked or len(common) != 8 or len(fields) != len(self.panel[name]):
            return
        # Another sensor's name or coefficients would change every temperature that the panel shows.
        self.calibration_touched |= fields[9:12] != self.panel[name][9:12]
        self.panel[name] = fields
        if name == self.scan[1] and "reading" in self._timers:
            self._straddled_ohm = self._port.resistance_ohm(self._channel)
            self._excite(name)

    def _start_scan(self, request: Request) -> None:
        rate, name = (part.strip('"') for part in request.parameters)
        if rate in _RATES and name in self.panel:
            self._set_scan(rate, name)

    def _set_scan(self, rate: str, name: str) -> None:
        if name != self.scan[1]:
            self._history.clear()
            self._straddled_ohm = None
        self.scan = rate, name
        self._start()
