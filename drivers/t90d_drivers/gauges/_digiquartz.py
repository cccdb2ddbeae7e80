"""Paroscientific Digiquartz transmitters and displays."""

from pydantic import Field

from t90d_drivers._dialect import Dialect
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers._numbers import to_number
from t90d_drivers.gauges._base import PanelUnitGauge, unusable_unit
from t90d_drivers.links._resource import SerialSettings

_UNITS = {1: "psi", 2: "hPa", 3: "bar", 4: "kPa", 5: "MPa", 6: "inHg", 7: "mmHg", 8: "mH2O"}
# After the header: an optional separator or time stamp, the value, and perhaps its unit.
_PRESSURE = r"_?(?:V,[\d/ :.]+,)? *([+-]?\d*\.\d+)(?:[_ ]?(?i:psia?|hPa|m?bar|[kM]Pa|inHg|mmHg|mH2O))?"


class Digiquartz(PanelUnitGauge):
    info = DriverInfo(
        name="paroscientific-digiquartz",
        kind="gauge",
        models="Paroscientific Digiquartz 6000 series, 735, 745",
        evidence="manual pages and four public drivers",
        abilities=("any built-in unit", "several on one line"),
        serial=SerialSettings(9600),
        timeout_s=10.0,
    )

    class Options(DriverOptions):
        address: int = Field(1, ge=1, le=98)

    options: Options

    def dialect(self) -> Dialect:
        self._to = f"*{self.options.address:02}00"
        self._from = rf"\*00{self.options.address:02}"
        return Dialect(
            allowed=r"\*\d\d00(?:SN|MN|UN|P3)",
            identify=f"{self._to}SN",
            identity=rf"{self._from}SN *= *[\w-]+",
            command_end="\r\n",
            chatter=rf"(?!{self._from})\*\d{{4}}.*",
        )

    async def _check_identity(self) -> str:
        """The serial number is digits alone, so a simulator shows in the model."""
        identity = await super()._check_identity()
        model = await self.io.ask(f"{self._to}MN", rf"{self._from}(?:MN *= *)?([ -~]*)")
        serial = identity.partition("=")[2].strip()
        return f"Paroscientific {model[1]}, serial {serial}"

    async def _ask_unit(self) -> str:
        reply = await self.io.ask(f"{self._to}UN", rf"{self._from}UN *= *(\d)")
        if int(reply[1]) not in _UNITS:
            raise unusable_unit(reply[0])
        return _UNITS[int(reply[1])]

    async def _ask_value(self) -> tuple[float, str]:
        reply = await self.io.ask(f"{self._to}P3", self._from + _PRESSURE)
        return to_number(reply[1], reply[0]), reply[0]
