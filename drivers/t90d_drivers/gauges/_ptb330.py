"""Vaisala PTB330 and PTU300 barometers, in STOP mode."""

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply, InstrumentFault
from t90d_drivers._instrument import DriverInfo
from t90d_drivers._numbers import to_number
from t90d_drivers.gauges._base import PA_PER_UNIT, Gauge, GaugeReading, known_unit
from t90d_drivers.links._resource import SerialSettings

# There is no fixed format, and the user's may show a height-corrected value. Ours carries the unit.
_FORM = 'FORM 6.4 P " " U #r #n'
_ALLOWED = rf"\?|SEND|ERRS|{_FORM.replace('.', '[.]')}"
_PROMPT = r"[> \x00]*"  # it has no line end, so it starts the next line, ahead of any stray NUL
_QUIET_S = 0.3


class Ptb330(Gauge):
    info = DriverInfo(
        name="vaisala-ptb330",
        kind="gauge",
        models="Vaisala PTB330, PTU300",
        evidence="manual pages and one public driver",
        abilities=("any built-in unit", "error status"),
        serial=SerialSettings(4800, 7, "E"),
        timeout_s=10.0,
    )

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=_ALLOWED,
            identify="?",
            identity=rf"{_PROMPT}(?:PTB33|PTU30)\w+ */.*",
            command_end="\r\n",
            # Echoes, and the "label : value" lines that follow the identity.
            chatter=rf"{_PROMPT}(?:{_ALLOWED}|PASS|OK|(?!(?i:error))[A-Za-z][ -9;-~]*:.*)?",
        )

    async def _configure(self, identity: str) -> str:
        await self.io.drain(_QUIET_S)
        await self.io.send(_FORM)
        await self.io.identify()
        await self.io.drain(_QUIET_S)
        return identity.lstrip("> \0")

    async def _pressure(self) -> GaugeReading:
        reply = await self.io.ask("SEND", rf"{_PROMPT}(\d+\.\d{{4}}|[*.]+) +([A-Za-z2]+)")
        errors = await self.io.ask("ERRS", rf"(?i){_PROMPT}(No errors\.?|FAIL|.*error.*)")
        if not errors[1].lower().startswith("no errors"):
            details = " ".join(f"{errors[1]} {await self.io.drain(_QUIET_S)}".strip("> ").split())
            raise InstrumentFault("the barometer reports an error", details)
        if "*" in reply[1]:
            raise InstrumentFault("the barometer has no valid pressure", reply[0])
        if (unit := known_unit(reply[2])) is None:
            raise BadReply("this is not a unit of pressure", reply[0])
        return GaugeReading(to_number(reply[1], reply[0]) * PA_PER_UNIT[unit], reply[0])
