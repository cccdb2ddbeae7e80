"""MKS PR4000B readout for Baratron gauges, read only."""

import re
from typing import Literal

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers._numbers import NUMBER, to_number
from t90d_drivers.gauges._base import PanelUnitGauge, unusable_unit
from t90d_drivers.links._resource import SerialSettings

# By unit code. The codes after these are flows and other quantities.
_UNITS = ("µbar", "mbar", "bar", "mTorr", "Torr", "kTorr", "Pa", "kPa", "mH2O", "cmH2O", "psi", "Pa")
_ERRORS = {
    "#E001": "a communication error",
    "#E002": "that its input is over or under range",
    "#E010": "a syntax error",
    "#E020": "that it did not carry out the command",
    "#W001": "an offset above 250 mV",
}


class Pr4000B(PanelUnitGauge):
    info = DriverInfo(
        name="mks-pr4000b",
        kind="gauge",
        models="MKS PR4000B with an absolute Baratron",
        evidence="a public driver and a public emulator; no manual",
        abilities=("channels 1-2", "any pressure unit"),
        serial=SerialSettings(9600, 7, "O"),
        timeout_s=10.0,
    )

    class Options(DriverOptions):
        channel: Literal[1, 2] = 1

    options: Options

    def dialect(self) -> Dialect:
        # With a comma after it, `AV1` would write a set point.
        return Dialect(
            allowed=r"\?ID|\?RG[12]|AV[12]", identify="?ID", identity=r"PR4[ -~]+", command_end="\r"
        )

    async def _ask_unit(self) -> str:
        reply = await self._ask(f"?RG{self.options.channel}", rf"{NUMBER} *, *(\d{{1,3}})")
        if int(reply[1]) >= len(_UNITS):
            raise unusable_unit(reply[0])
        return _UNITS[int(reply[1])]

    async def _ask_value(self) -> tuple[float, str]:
        raw = (await self._ask(f"AV{self.options.channel}", NUMBER))[0]
        return to_number(raw), raw

    async def _ask(self, query: str, pattern: str) -> re.Match[str]:
        reply = await self.io.ask(query, rf"{pattern}|#[EW]\d{{3}}")
        if reply[0].startswith("#"):
            raise InstrumentFault(f"the PR4000B reports {_ERRORS.get(reply[0], 'an error')}", reply[0])
        return reply
