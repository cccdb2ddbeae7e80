"""Isotech microK, with its microsKanners."""

import re
from functools import partial

from t90d_sim._ports import BridgeInputs
from t90d_sim.instruments._bridge import Bridge
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import (
    NUMBER,
    Request,
    ScpiCommands,
    alters_calibration,
    ignore,
    keyword,
    number,
    whole,
)

_INTERNAL_OHM = {201: 1.0, 202: 10.0, 203: 25.0, 204: 100.0, 205: 400.0}
_MA_PER_UNIT = {"": 1.0, "MA": 1.0, "A": 1e3, "UA": 1e-3}
_CURRENT = re.compile(rf"({NUMBER}) *(|MA|A|UA)")


def _milliamperes(text: str) -> float:
    if not (found := _CURRENT.fullmatch(text.upper())):
        raise ValueError(f"{text!r} is not a current")
    return number(found[1], 0) * _MA_PER_UNIT[found[2]]


def _channel(value: int | None) -> int:
    if value is None or not (1 <= value <= 3 or 10 <= value <= 99 or value in _INTERNAL_OHM):
        raise ValueError(f"there is no channel {value}")
    return value


class MicroK(Bridge):
    """Settings: `identifies` (true). The reply to `*IDN?` is unconfirmed, and false withholds it.
    `exponent_plus` (true): false leaves the plus out of the exponent. Only negative ones have been logged.

    No reply to an open circuit or a bad command is known, so both get silence.
    """

    def __init__(self, port: BridgeInputs, setup: Setup) -> None:
        super().__init__(port, setup, 1.6)
        identity = self._identity_or(setup, "Isothermal Technology,microK 70,<11-P000>,1.24")
        identifies = setup.settings.flag("identifies", True)
        exponent = "E+000" if setup.settings.flag("exponent_plus", True) else "E000"
        self._style = NumberStyle(setup.settings, exponent)
        self._scpi = ScpiCommands(
            {
                "MEASure:RATio#:REFerence#?": partial(self._measure, "RAT"),
                "MEASure:FRESistance#:REFerence#?": partial(self._measure, "FRES"),
                "READ?": self._read,
                "INITiate": ignore,
                "SENSe:FUNCtion": self._set_function,
                "SENSe:CHANnel": lambda r: self._drive(_channel(whole(r.parameter)), self._current_ma),
                "SENSe:RATio:REFerence": self._set_reference,
                "SENSe:FRESistance:REFerence": self._set_reference,
                "SENSe:RATio:RANGe": self._set_range,
                "SENSe:FRESistance:RANGe": self._set_range,
                "[SENSe:]CURRent": lambda r: self._drive(self._channel, _milliamperes(r.parameter)),
                "CALibrate:REFerence#[?]": self._stored_reference,
                "*IDN?": lambda _: identity() if identifies else None,
            }
        )
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._function = "FRES"
        self._reference = 204

    def _execute(self, command: str) -> None:
        self._reply_end = "\n" if self._on_gpib else "\r"
        try:
            self._reply(self._scpi.run(command))
        except ValueError:
            self.calibration_touched |= alters_calibration(command)

    def _set_function(self, request: Request) -> None:
        self._function = keyword(request.parameter, "RATio", "FRESistance")

    def _set_reference(self, request: Request) -> None:
        self._reference = _channel(whole(request.parameter))

    def _set_range(self, request: Request, channel: int | None = None) -> None:
        range_ohm, current = request.parameters
        number(range_ohm, 0)
        self._drive(channel or self._channel, _milliamperes(current))

    def _measure(self, function: str, request: Request) -> None:
        channel, reference = map(_channel, request.suffixes)
        self._set_range(request, channel)
        self._function, self._reference = function, reference
        self._read(request)

    def _read(self, request: Request) -> None:
        self._work(self._reading_s, self._finish_reading)

    def _finish_reading(self) -> None:
        r_ohm = self._port.resistance_ohm(self._channel)
        reference_ohm = self._reference_ohm(self._reference)
        if r_ohm is not None and reference_ohm:
            value = r_ohm / reference_ohm if self._function == "RAT" else r_ohm
            self._reply(self._style.significant(value, 11))

    def _reference_ohm(self, channel: int) -> float | None:
        return self._port.reference_ohm(channel) or _INTERNAL_OHM.get(channel)

    def _stored_reference(self, request: Request) -> str:
        (channel,) = request.suffixes
        if request.parameters or channel is None or channel not in _INTERNAL_OHM:
            raise ValueError("not a query of an internal resistor")
        return f"{self._reference_ohm(channel):.5f}"
