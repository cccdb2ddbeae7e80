"""Druck PACE 1000, 5000 and 6000."""

import re
from collections import deque
from collections.abc import Callable

from t90d_sim._ports import PressureSource
from t90d_sim.instruments._gauge import PA_PER_UNIT, Gauge
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import (
    Handler,
    Request,
    ScpiCommands,
    UnknownHeaderError,
    alters_calibration,
    boolean,
    ignore,
    keyword,
    number,
)

_UNITS = {
    u.upper(): u for u in ("mbar", "bar", "Pa", "hPa", "kPa", "MPa", "mmHg", "inHg", "Torr", "atm", "psi")
}
_ATMOSPHERE_PA = 98284.30904
_SETPOINT = "SOURce#[:PRESsure][:LEVel][:IMMediate][:AMPLitude]"


class DruckPace(Gauge):
    """Settings: `unit` (mbar), `gauge_range` (false; true reads above an atmosphere of 982.843 mbar),
    `barometer` (true), `tare_pa` and `head_pa` (0; otherwise that correction is on and shifts readings),
    and `headers` (true; false is the unconfirmed newer firmware that leaves them out).

    The controller's set point, slew and output are stored and move no gas. Both modules read the same.
    """

    loses_unread_reply = True
    _command_end = re.compile(rb"\n")
    _reply_end = "\n"

    def __init__(self, port: PressureSource, setup: Setup) -> None:
        super().__init__(port, setup)
        settings = setup.settings
        self._first_unit = settings.choice("unit", "mbar", _UNITS.values())
        self._headers = settings.flag("headers", True)
        gauge_range = settings.flag("gauge_range", False)
        barometer_pa = _ATMOSPHERE_PA if settings.flag("barometer", True) else 0.0
        tare_pa, head_pa = settings.number("tare_pa", 0), settings.number("head_pa", 0)
        self._offset_pa = head_pa - tare_pa - _ATMOSPHERE_PA * gauge_range
        identity = self._identity_or(setup, "GE Druck,Pace5000 User Interface,<58784>,01.05.04")
        query = self._query
        self._scpi = ScpiCommands(
            {
                "*IDN?": query("*IDN", identity),
                "*CLS": lambda _: self._errors.clear(),
                "SENSe#[:PRESsure]?": self._read,
                "SENSe#[:PRESsure]:INLimits?": query(":SENS#:PRES:INL", lambda: f"{self._pressure()}, 1"),
                "SENSe#[:PRESsure]:RANGe?": query(
                    ":SENS#:PRES:RANG", lambda: '"3.50barg"' if gauge_range else '"4.50bara"'
                ),
                "SENSe#[:PRESsure]:BARometer?": query(":SENS#:PRES:BAR", lambda: self._in_unit(barometer_pa)),
                "SENSe#[:PRESsure]:CORRection:OFFSet:STATe?": query(
                    ":SENS#:PRES:CORR:OFFS:STAT", lambda: int(tare_pa != 0)
                ),
                "SENSe#[:PRESsure]:CORRection:HEAD:STATe?": query(
                    ":SENS#:PRES:CORR:HEAD:STAT", lambda: int(head_pa != 0)
                ),
                "UNIT#[:PRESsure]": self._set_unit,
                "UNIT#[:PRESsure]?": query(":UNIT#:PRES", lambda: self._unit.upper()),
                _SETPOINT: self._set_setpoint,
                _SETPOINT + "?": query(":SOUR#:PRES:LEV:IMM:AMPL", lambda: self._in_unit(self._setpoint_pa)),
                "SOURce#[:PRESsure]:SLEW": self._set_slew,
                "SOURce#[:PRESsure]:SLEW?": query(":SOUR#:PRES:SLEW", lambda: self._in_unit(self._slew_pa)),
                "OUTPut#[:STATe]": self._set_output,
                "OUTPut#[:STATe]?": query(":OUTP#:STAT", lambda: int(self._controlling)),
                "SYSTem:ERRor?": query(
                    ":SYST:ERR", lambda: self._errors.popleft() if self._errors else "0, No error"
                ),
                "LOCal": ignore,
            }
        )
        self._reset()

    def _reset(self) -> None:
        self._unit = self._first_unit
        self._setpoint_pa = self._slew_pa = 0.0
        self._controlling = False
        self._errors: deque[str] = deque(maxlen=5)

    def _execute(self, command: str) -> None:
        self.calibration_touched |= alters_calibration(command)
        try:
            self._reply(self._scpi.run(command))
        except UnknownHeaderError:
            self._errors.append('-113,"Undefined header"')
        except ValueError:
            self._errors.append('-222,"Data out of range; Parameter 1"')

    def _query(self, header: str, value: Callable[[], object]) -> Handler:
        """The reply has the canonical header, whatever was sent; only module 2 shows its number."""

        def answer(request: Request) -> str:
            if request.suffixes not in ((), (None,), (1,), (2,)):
                raise UnknownHeaderError(header)
            module = "2" if request.suffixes == (2,) else ""
            return f"{header.replace('#', module)} {value()}" if self._headers else str(value())

        return answer

    def _read(self, request: Request) -> None:
        reply = self._query(":SENS#:PRES", self._pressure)(request)
        self._work(self._reading_s, lambda: self._reply(reply))

    def _in_unit(self, pressure_pa: float) -> str:
        return f"{pressure_pa / PA_PER_UNIT[self._unit]:.7f}"

    def _pressure(self) -> str:
        return f"{self._shown(self._pressure_pa() + self._offset_pa, self._unit):.7f}"

    def _set_unit(self, request: Request) -> None:
        self._unit = _UNITS[keyword(request.parameter, *_UNITS)]

    def _set_setpoint(self, request: Request) -> None:
        self._setpoint_pa = number(request.parameter) * PA_PER_UNIT[self._unit]

    def _set_slew(self, request: Request) -> None:
        self._slew_pa = number(request.parameter, 0) * PA_PER_UNIT[self._unit]

    def _set_output(self, request: Request) -> None:
        self._controlling = boolean(request.parameter)
