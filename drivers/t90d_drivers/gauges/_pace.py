"""Druck PACE indicators and controllers, read only."""

import re

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers._numbers import NUMBER, to_number
from t90d_drivers.gauges._base import PanelUnitGauge, known_unit, unusable_unit
from t90d_drivers.links._resource import SerialSettings

_CORRECTIONS = {"OFFS": "a tare", "HEAD": "a gas-head correction"}
_ABSOLUTE = r"(?i)[\d.]+ ?(?:m?bar|psi|[hkM]?Pa|(?:mm|in)Hg|torr|atm) ?a(?:bs)?|BAROMETER"


def _reply(header: str, value: str) -> str:
    """Replies repeat the header, unless the firmware leaves it out."""
    return rf"(?:(?i:{header}) +)?({value})"


class Pace(PanelUnitGauge):
    info = DriverInfo(
        name="druck-pace",
        kind="gauge",
        models="Druck PACE 1000, 5000, 6000",
        evidence="the SCPI manual (K0472) and one public driver",
        abilities=("absolute ranges of module 1", "barometer option", "reports a tare"),
        serial=SerialSettings(9600),
        timeout_s=10.0,
    )

    class Options(DriverOptions):
        barometer: bool = False

    options: Options

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=r"\*IDN\?|:LOC|:UNIT:PRES\?|:SENS:PRES(?::RANG|:BAR|:CORR:(?:OFFS|HEAD):STAT)?\?",
            identify="*IDN?",
            identity=r"(?i).*(?:Druck.*PACE|PACE ?\d{4}).*",
            chatter=r":SRQ \d+",
        )

    async def _configure(self, identity: str) -> str:
        await super()._configure(identity)
        if not self.options.barometer:
            for keyword, correction in _CORRECTIONS.items():
                header = f":SENS:PRES:CORR:{keyword}:STAT"
                if not (state := await self.io.probe(f"{header}?", _reply(header, "[01]"))):
                    self._warn(f"this PACE does not say whether {correction} is switched on: check its panel")
                elif state[1] == "1":
                    self._warn(f"{correction} is switched on in the PACE, and shifts every reading")
        return identity.removeprefix("*IDN ")

    async def _ask_unit(self) -> str:
        reply = await self._ask(":UNIT:PRES", r"[A-Za-z][\w/ ]*")
        unit = known_unit(reply[1])
        if unit is None or "H2O" in unit:  # its water columns are at a temperature that it does not state
            raise unusable_unit(reply[0])
        return unit

    async def _ask_value(self) -> tuple[float, str]:
        if self.options.barometer:
            reply = await self._ask(":SENS:PRES:BAR", NUMBER)
            if float(reply[1]) == 0:
                raise InstrumentFault("this PACE has no barometer: remove `barometer = true`", reply[0])
        else:
            reply = await self._ask(":SENS:PRES", NUMBER)
            span = await self._ask(":SENS:PRES:RANG", r'"[ -~]+"|[\d.]+ ?[A-Za-z]+')
            if not re.fullmatch(_ABSOLUTE, span[1].strip('"')):
                raise InstrumentFault(
                    "the PACE is on a gauge range, not an absolute one: change the range, "
                    "or read its barometer with `barometer = true`",
                    span[0],
                )
        return to_number(reply[1], reply[0]), reply[0]

    async def _farewell(self) -> None:
        await self.io.send(":LOC")

    async def _ask(self, header: str, value: str) -> re.Match[str]:
        return await self.io.ask(f"{header}?", _reply(header, value))
