"""ASL F18."""

import asyncio
import math
import re
from typing import Any, Literal

from pydantic import Field, field_validator

from t90d_drivers._dialect import SIMULATOR_MARK, Dialect
from t90d_drivers._errors import BadReply, InstrumentFault
from t90d_drivers._instrument import TRUSTED_PAUSE_S, DriverInfo, DriverOptions
from t90d_drivers._numbers import to_number
from t90d_drivers.bridges._base import (
    Bridge,
    BridgeReading,
    Setup,
    lacking_current,
    nearest_current,
    single_input_refusal,
)
from t90d_drivers.links._resource import SerialSettings

_STEPS_MA = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)
_CURRENT_CODES = {ma: code for code, ma in enumerate(_STEPS_MA)} | {
    ma * math.sqrt(2): 10 + code for code, ma in enumerate(_STEPS_MA)
}
_BANDWIDTHS_HZ = (0.5, 0.1, 0.02)
_SOURCES_OHM = (1, 10, 100)
_BALANCED_IN_A_ROW = 5
_RATIO = re.compile(rf"(?i)([+-]? *\d*\.\d+(?:E[+-]?\d{{1,3}})?) *([BLHE])(?: {SIMULATOR_MARK})?")
_QUIET_AFTER_CURRENT_S, _QUIET_AFTER_GAIN_S = 1.5, 0.5


class F18(Bridge):
    info = DriverInfo(
        name="asl-f18",
        kind="bridge",
        models="ASL F18",
        evidence="one public driver; no manual and no logged reply",
        abilities=("ratio", "0.1 to 50 mA in 1-2-5 steps, each also ×√2", "balance status"),
        serial=SerialSettings(9600),
        timeout_s=15.0,
    )

    largest_ratio = 1.3  # unconfirmed

    class Options(DriverOptions):
        bandwidth_hz: float = 0.5
        gain_exponent: int = Field(5, ge=0, le=7)
        source_ohm: Literal[1, 10, 100] = 10
        carrier: Literal["low", "high"] = "high"

        @field_validator("bandwidth_hz")
        @classmethod
        def _offered(cls, value: float) -> float:
            if value not in _BANDWIDTHS_HZ:
                raise ValueError("choose 0.5, 0.1 or 0.02")
            return value

    options: Options
    _counting_for: tuple[float, int] | None = None

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=r"ONL|OFL|AU|CHK0|MET0|SRC[012]|B[012]|G[0-7]|FRQ[01]|C1?[0-8]|\?",
            identify="?",  # it has no name to give, but nothing else ends a ratio with such a letter
            identity=_RATIO.pattern,
            identity_is_fixed=False,
            command_end="\r\n",
            clear_pause_s=1.0,
        )

    @classmethod
    def _refusal(cls, setup: Setup, options: Any) -> str | None:
        if lacking := lacking_current(setup, _CURRENT_CODES):
            return f"the F18 has no {lacking:g} mA: use 0.1, 0.2, 0.5 … 50 mA, or one of those times 1.414"
        return single_input_refusal(setup, "the F18")

    async def _greet(self) -> None:
        await self.io.send("ONL")

    async def _configure(self, identity: str) -> str:
        await self._send_settings()
        return "ASL F18"

    async def _apply(self, setup: Setup) -> None:
        self._current_ma = await self._drive(setup.current_ma)
        if self._counting_for != (self._current_ma, self.connections):
            self._balanced = 0
            await asyncio.sleep(_QUIET_AFTER_CURRENT_S)
            # A power cut could hide in so long a silence. If there was none, these change nothing.
            await self._ask()
            await self._send_settings()
            await self._drive(setup.current_ma)
            self._counting_for = self._current_ma, self.connections

    async def _read(self, setup: Setup) -> BridgeReading:
        period_s = 1 / self.options.bandwidth_hz
        for _ in range(round(max(60 / period_s, 15))):
            before, reply = await self._watch(period_s)
            letter = reply[2].upper()
            self._balanced = self._balanced + 1 if letter == "B" else 0
            if letter == "E":
                raise InstrumentFault("the F18 reports an error: check both resistors' leads", reply[0])
            # The number of digits is not documented, but a change in it means that one was lost.
            if self._balanced >= _BALANCED_IN_A_ROW and len(before[0]) == len(reply[0]):
                ratio = to_number(reply[1].replace(" ", ""), reply[0])
                return BridgeReading(ratio, "ratio", self._current_ma, reply[0])
        raise InstrumentFault(
            "the F18 does not balance: check the leads, the gain, and that the ratio is within its span",
            reply[0],
        )

    async def _farewell(self) -> None:
        if self._latest is not None:
            await self._drive(self._latest.low_current_ma)
        await self.io.send("OFL")

    async def _send_settings(self) -> None:
        options = self.options
        await self.io.send(
            "ONL",  # the greeting may have come while it was starting up
            "AU",
            "CHK0",
            "MET0",
            f"SRC{_SOURCES_OHM.index(options.source_ohm)}",
            f"FRQ{int(options.carrier == 'high')}",
            f"B{_BANDWIDTHS_HZ.index(options.bandwidth_hz)}",
            f"G{options.gain_exponent}",
        )
        await asyncio.sleep(_QUIET_AFTER_GAIN_S)
        await self._ask()

    async def _watch(self, period_s: float) -> list[re.Match[str]]:
        """Wait for the ratio to renew, and return the last two replies.

        It is asked throughout: after an unseen power cut it would balance at its panel's current.
        """
        now = asyncio.get_running_loop().time
        step_s = period_s / math.ceil(period_s / TRUSTED_PAUSE_S)
        renewed_at = now() + period_s - step_s / 2
        replies: list[re.Match[str]] = []
        while now() < renewed_at or len(replies) < 2:
            await asyncio.sleep(step_s)
            replies.append(await self._ask())
        return replies[-2:]

    async def _ask(self) -> re.Match[str]:
        line = await self.io.confirm()
        if not (reply := _RATIO.fullmatch(line)):
            raise BadReply("this is not a ratio with its status letter", line)
        return reply

    async def _drive(self, asked_ma: float) -> float:
        driven_ma = nearest_current(asked_ma, _CURRENT_CODES) or _STEPS_MA[0]
        await self.io.send(f"C{_CURRENT_CODES[driven_ma]}")
        return driven_ma
