"""Lauda circulators."""

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import DriverInfo
from t90d_drivers._numbers import to_number
from t90d_drivers.baths._base import Bath, BathReading
from t90d_drivers.links._resource import SerialSettings

_DEGREES = r"[+-]?\d+\.\d\d\d?"
_FINE_DEGREES = r"[+-]?\d+\.\d{3}"
_WHOLE = r"[+-]?\d{1,3}(?:\.0+)?"
_ERRORS = {2: "bad input", 3: "unknown command", 5: "bad syntax", 6: "value refused"}


class Lauda(Bath):
    info = DriverInfo(
        name="lauda",
        kind="bath",
        models="Lauda PRO, Proline, Integral, Microcool, LOOP",
        evidence="manual pages of four models and one public driver",
        abilities=("set point", "error status", "switch off"),
        serial=SerialSettings(9600),
        timeout_s=3.0,
    )

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=r"TYPE|STATUS|STOP|IN_PV_[01]0|IN_SP_00|IN_MODE_02|OUT_SP_00_-?[\d.]+",
            identify="TYPE",
            identity=r"(?!OK|ERR|TYPE)[A-Za-z][\w .+/()-]{1,60}",
            command_end="\r\n",
        )

    async def _configure(self, identity: str) -> str:
        await self._ask("STATUS", _WHOLE)
        self._note_step(0.01)
        fine = await self.io.ask("IN_PV_10", rf"({_FINE_DEGREES})|{_DEGREES}|ERR_\d+")
        self._temperature_query = ("IN_PV_10", _FINE_DEGREES) if fine[1] else ("IN_PV_00", _DEGREES)
        return f"Lauda {identity}"

    async def _read(self) -> BathReading:
        temperature_c = to_number(await self._ask(*self._temperature_query))
        setpoint_c = to_number(await self._ask("IN_SP_00", _DEGREES))
        fault = None
        if float(await self._ask("STATUS", _WHOLE)):
            fault = "the circulator reports an error: see its display"
        elif await self._is_in_standby():
            fault = "in standby"
        return BathReading(temperature_c, setpoint_c, fault)

    async def _write_setpoint(self, setpoint_c: float) -> float:
        await self._ask(f"OUT_SP_00_{setpoint_c:z.2f}", "OK")
        return to_number(await self._ask("IN_SP_00", _DEGREES))

    async def _switch_off(self) -> None:
        await self._ask("STOP", "OK")
        if not await self._is_in_standby():
            raise InstrumentFault("the circulator does not stop")

    async def _is_in_standby(self) -> bool:
        return float(await self._ask("IN_MODE_02", _WHOLE)) != 0

    async def _ask(self, command: str, pattern: str) -> str:
        reply = await self.io.ask(command, rf"{pattern}|ERR_(\d{{1,3}})")
        if reply[1]:
            reason = _ERRORS.get(int(reply[1]), "see its manual")
            raise InstrumentFault(f"the circulator refuses {command}: {reason}", reply[0])
        return reply[0]
