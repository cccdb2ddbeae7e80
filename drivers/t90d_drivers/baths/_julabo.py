"""Julabo circulators."""

import re
from typing import Literal

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply, InstrumentFault
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers._numbers import last_digit, to_number
from t90d_drivers.baths._base import Bath, BathReading, from_celsius, to_celsius
from t90d_drivers.links._resource import SerialSettings

_DEGREES = r"[+-]?\d+\.\d+"
_STATUS = r"(-?\d\d) +[A-Z][ -~]*"
_ABOUT_A_COMMAND = {-8, -9, -10, -11, -13}


class Julabo(Bath):
    info = DriverInfo(
        name="julabo",
        kind="bath",
        models="Julabo CF31, FP50 and others with the IN_/OUT_ commands",
        evidence="the CF31 manual and one public driver; tested against the lewis simulator",
        abilities=("set point", "alarms", "switch off"),
        serial=SerialSettings(4800, 7, "E", flow="rtscts"),
        timeout_s=3.0,
    )

    class Options(DriverOptions):
        unit: Literal["C", "F"] = "C"  # the display's, which cannot be asked

    options: Options

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=r"VERSION|STATUS|IN_PV_00|IN_SP_00|IN_MODE_05|OUT_MODE_05 0|OUT_SP_00 -?[\d.]+",
            identify="VERSION",
            identity=r"(?!-?\d\d )(?:.*JULABO.*|Julabo.*|(?i:.*version.*))",
            command_end="\r",
            pace_s=0.25,
        )

    async def _configure(self, identity: str) -> str:
        self._empty_status = None
        status = await self._status()
        if not re.fullmatch(_STATUS, status):
            if await self._status() != status:
                raise BadReply("this is no answer to STATUS", status)
            self._empty_status = status
            self._warn(f"its status, {status!r}, is not understood, so an alarm will not be seen")
        await self._setpoint()
        return identity

    async def _read(self) -> BathReading:
        reply = await self.io.ask("IN_PV_00", _DEGREES)
        temperature_c = to_celsius(to_number(reply[0]), self.options.unit)
        return BathReading(temperature_c, await self._setpoint(), await self._fault())

    async def _write_setpoint(self, setpoint_c: float) -> float:
        await self.io.send(f"OUT_SP_00 {from_celsius(setpoint_c, self.options.unit):z.2f}")
        code, status = await self._coded_status()
        if code in _ABOUT_A_COMMAND - {-13}:  # -13 is outside the warning limits, but stored
            raise InstrumentFault(
                "the circulator refuses the set point: check its limits and remote mode", status
            )
        return await self._setpoint()

    async def _switch_off(self) -> None:
        await self.io.send("OUT_MODE_05 0")
        if await self._is_running():
            raise InstrumentFault("the circulator does not stop: select remote control on its panel")

    async def _setpoint(self) -> float:
        reply = await self.io.ask("IN_SP_00", _DEGREES)
        self._note_step(max(last_digit(reply[0]), 0.01), self.options.unit)
        return to_celsius(to_number(reply[0]), self.options.unit)

    async def _fault(self) -> str | None:
        code, status = await self._coded_status()
        if code is None or code in _ABOUT_A_COMMAND:
            return None if await self._is_running() else "in standby"
        return None if code in (1, 3) else f"in standby ({status})" if code in (0, 2) else status

    async def _is_running(self) -> bool:
        return (await self.io.ask("IN_MODE_05", r"[01]"))[0] == "1"

    async def _coded_status(self) -> tuple[int | None, str]:
        status = await self._status()
        if coded := re.fullmatch(_STATUS, status):
            return int(coded[1]), status
        if status != self._empty_status:
            raise BadReply("this is no answer to STATUS", status)
        return None, status

    async def _status(self) -> str:
        return (await self.io.ask("STATUS", r"[ -~]*[A-Za-z][ -~]*"))[0]
