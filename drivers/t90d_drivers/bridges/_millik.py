"""Isotech milliK, with millisKanner channels."""

import re
from typing import Any

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import DriverInfo
from t90d_drivers._numbers import to_number
from t90d_drivers.bridges._base import Bridge, BridgeReading, Setup, lacking_current, nearest_current
from t90d_drivers.links._resource import SerialSettings

_CURRENTS = {1.0: "NORM", 1.4: "ROOT2"}
_MILLIK = r"(?i:.*\bmilli[ -]?K\b.*)"
_SCANNER = r"(?i).*millisKanner.*"


def _channels(scanners: int) -> set[int]:
    """The first scanner takes over input 2."""
    return {1, *(10 * unit + n for unit in range(1, scanners + 1) for n in range(8))} if scanners else {1, 2}


class MilliK(Bridge):
    info = DriverInfo(
        name="isotech-millik",
        kind="bridge",
        models="Isotech milliK, with or without millisKanners",
        evidence="manual pages and two public drivers",
        abilities=("ohms", "1 and 1.4 mA", "channels 1-2 and 10-47"),
        serial=SerialSettings(9600),
        timeout_s=10.0,
    )

    true_currents_ma = tuple(_CURRENTS)
    u_current_ratio = 0.006  # the manual's 1.4 may be a rounding of √2, which is 1 % more

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=r"\*IDN\?|mill:list\?|MILLIK:(?:REMOTE|LOCAL)|READ\?|INIT"
            r"|SENS:(?:CHAN \d+|FUNC RES|RES:RANG \d+|RES:WIR 4|RES:WIR\?|CURR (?:NORM|ROOT2))",
            identify="*IDN?",
            identity=_MILLIK,
            command_end="\r",
        )

    @classmethod
    def needs_resistor(cls, options: Any) -> bool:
        return False

    @classmethod
    def _refusal(cls, setup: Setup, options: Any) -> str | None:
        if setup.channel not in _channels(0) | _channels(4):
            return f"the milliK has no channel {setup.channel}: use 1, 2, or 10-17 up to 40-47 on scanners"
        if lacking := lacking_current(setup, _CURRENTS):
            return f"the milliK has no {lacking:g} mA: use 1 and 1.4"
        if setup.expected_ohm > 460:
            return "above 460 Ω the milliK drives only 2 µA: use another bridge or thermometer"
        return None

    async def _configure(self, identity: str) -> str:
        await self.io.send("MILLIK:REMOTE")
        await self.io.ask("SENS:RES:WIR?", r"\d")  # settles any identity replies, which the list resembles
        *scanners, _ = await self.io.ask_lines("mill:list?", _SCANNER, f"{_MILLIK}|{re.escape(identity)}")
        self._scanners = len(scanners)
        return identity

    async def _apply(self, setup: Setup) -> None:
        # The milliK ignores a channel that it lacks, and would go on reading the previous one.
        if setup.channel not in _channels(self._scanners):
            raise InstrumentFault(f"a milliK with {self._scanners} scanners has no channel {setup.channel}")
        self._current_ma = nearest_current(setup.current_ma, _CURRENTS) or 1.0
        await self.io.send(
            f"SENS:CHAN {setup.channel}",
            "SENS:FUNC RES",
            f"SENS:RES:RANG {115 if setup.expected_ohm <= 115 else 460}",
            "SENS:RES:WIR 4",
            f"SENS:CURR {_CURRENTS[self._current_ma]}",
        )
        if (wires := await self.io.ask("SENS:RES:WIR?", r"\d"))[0] != "4":
            raise InstrumentFault("the milliK did not take the four-wire setting", wires[0])

    async def _read(self, setup: Setup) -> BridgeReading:
        raw = (await self.io.ask("READ?", r"[+-]?\d*\.\d+(?:[Ee][+-]?\d{1,3})?"))[0]
        return BridgeReading(to_number(raw), "ohm", self._current_ma, raw)

    async def _farewell(self) -> None:
        if self._latest is not None:  # a new current takes effect only with the next measurement
            low_ma = nearest_current(self._latest.low_current_ma, _CURRENTS) or 1.0
            await self.io.send(f"SENS:CURR {_CURRENTS[low_ma]}", "INIT")
        await self.io.send("MILLIK:LOCAL")
