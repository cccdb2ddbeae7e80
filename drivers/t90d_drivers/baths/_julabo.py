"""Julabo circulators."""

import re
from typing import Literal

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply, InstrumentFault
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers._numbers import last_digit, to_number
from t90d_drivers.baths._base import Bath, BathReading, from_celsius, sound_reading, to_celsius
from t90d_drivers.links._resource import SerialSettings

_DEGREES = r"[+-]?\d+\.\d+"
_STATUS = r"(-?\d{2,4}) +[A-Za-z][ -~]*"
_INVALID_COMMAND = -8
_REFUSALS = {-9, -10, -11}
# -13 is outside the warning limits, but stored.
_ABOUT_A_COMMAND = {_INVALID_COMMAND, *_REFUSALS, -13}
_WARNINGS = {-3, -4, -20, -21, -26, -40}

_UNIT, _SETPOINT_IN_USE, _SENSOR_IN_USE = "IN_SP_06", "IN_MODE_01", "IN_MODE_04"
# Other models lack these, or give a temperature for them.
_OPTIONAL = {_UNIT: "[01]", _SETPOINT_IN_USE: "[012]"}


class Julabo(Bath):
    info = DriverInfo(
        name="julabo",
        kind="bath",
        models="Julabo CF31, FP50, CORIO and others with the IN_/OUT_ commands",
        evidence="the CF31 manual and two public drivers; tested against the lewis simulator",
        abilities=("set point", "alarms", "°C or °F", "switch off"),
        serial=SerialSettings(4800, 7, "E", flow="rtscts"),
        timeout_s=3.0,
    )

    class Options(DriverOptions):
        unit: Literal["C", "F"] | None = None  # the display's, for a model that cannot be asked

    options: Options
    _answers: frozenset[str] = frozenset()
    _is_surveyed = False
    _finest_step = 1.0

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=r"VERSION|STATUS|IN_PV_00|IN_SP_0[06]|IN_MODE_0[145]|OUT_MODE_05 0|OUT_SP_00 -?[\d.]+",
            identify="VERSION",
            identity=r"(?i)(?!-?\d{2,4} |VERSION$)(?:.*(?:julabo|version).*|V *\d+\.\d.*)",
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
        self._is_surveyed = False
        # It takes seconds. After a lost link it waits for the next reading, since a switch-off cannot.
        if not self.connections:
            await self.io.ask("IN_SP_00", _DEGREES)
            await self._survey()
        return identity

    async def _survey(self) -> None:
        """Find out what this model can tell."""
        for query, reply in _OPTIONAL.items():
            if query not in self._answers and await self.io.probe(query, reply):
                self._answers |= {query}
        if _UNIT not in self._answers and self.options.unit is None:
            self._warn("it does not tell its unit, which is taken to be °C: state it with `unit`")
        if _SETPOINT_IN_USE not in self._answers:
            self._warn("it does not tell which set point it uses: if it has several, select the first")
        if (sensor := await self.io.probe(_SENSOR_IN_USE, "[01]")) and sensor[0] == "1":
            self._warn("it controls on its external sensor, so its own may differ from the set point")
        self._is_surveyed = True

    async def _read(self) -> BathReading:
        if not self._is_surveyed:
            await self._survey()
        unit = await self._unit()
        reply = await self.io.ask("IN_PV_00", _DEGREES)
        temperature_c, setpoint_c = to_celsius(to_number(reply[0]), unit), await self._setpoint(unit)
        if fault := await self._fault():
            return BathReading(temperature_c, setpoint_c, fault)
        overruled = None
        if in_use := await self._optional(_SETPOINT_IN_USE):
            overruled = f"it uses set point {in_use + 1} of its three: select the first on its panel"
        return sound_reading(temperature_c, setpoint_c, overruled=overruled)

    async def _write_setpoint(self, setpoint_c: float) -> float:
        unit = await self._unit()
        await self.io.send(f"OUT_SP_00 {from_celsius(setpoint_c, unit):z.2f}")
        code, status = await self._coded_status()
        # An invalid command may be an earlier one, so the read-back decides.
        if code in _REFUSALS:
            raise InstrumentFault(
                "the circulator refuses the set point: check its limits and remote mode", status
            )
        return await self._setpoint(unit)

    async def _switch_off(self) -> None:
        await self.io.send("OUT_MODE_05 0")
        if await self._is_running():
            raise InstrumentFault("the circulator does not stop: select remote control on its panel")

    async def _unit(self) -> str:
        stated = self.options.unit
        code = await self._optional(_UNIT)
        if code is None:
            return stated or "C"
        told = "CF"[code]
        if stated not in (None, told):
            raise InstrumentFault(
                f"it says that it shows °{told}, and the lab file says °{stated}: correct the panel or `unit`"
            )
        return told

    async def _optional(self, query: str) -> int | None:
        return int((await self.io.ask(query, _OPTIONAL[query]))[0]) if query in self._answers else None

    async def _setpoint(self, unit: str) -> float:
        reply = await self.io.ask("IN_SP_00", _DEGREES)
        # It may drop a trailing zero.
        self._finest_step = max(min(self._finest_step, last_digit(reply[0])), 0.01)
        self._note_step(self._finest_step, unit)
        return to_celsius(to_number(reply[0]), unit)

    async def _fault(self) -> str | None:
        code, status = await self._coded_status()
        if code in _WARNINGS:
            self._warn(f"it gives a warning: {status}")
        if code is None or code in _ABOUT_A_COMMAND | _WARNINGS:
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
