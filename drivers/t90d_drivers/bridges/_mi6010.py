"""Measurements International 6010B and 6010D: started once, they send reports unasked."""

import asyncio
import re
from typing import Any, Literal

from pydantic import Field

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply, InstrumentFault, NoReply
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers._numbers import plain, to_number
from t90d_drivers.bridges._base import Bridge, BridgeReading, Setup, currents_asked, single_input_refusal
from t90d_drivers.links._resource import SerialSettings

_POLL_S = 0.5
_STATE = r"[A-Za-z][Ss][A-Za-z]"
_SIMULATOR_STATES = ("YSY", "YsY")
_REPORT = r"[&#DNE].*"
# No list of its reports is known. One that is no damaged ratio, error or noise is passed over.
_OTHER_REPORT = r"[#D].*|(?![&E])[^\d.\\][ -\[\]-~]*"
# All that the logs show of a run is three ratios, which scatter by 100 ppm.
_UNSTEADY_RATIOS = 3
_MOST_READINGS = 9999
_PAUSE_OF_A_6010B_S = 2.0
_ERRORS = {
    2: "no value",
    3: "not allowed now",
    5: "terminator expected",
    6: "bad character",
    7: "not in remote",
    8: "value too long",
    9: "bad value",
    10: "bad value",
    11: "standby must be off",
    12: "current must be on",
    13: "check connections",
    14: "low voltage",
    15: "ratio out of range",
}


class Mi6010(Bridge):
    info = DriverInfo(
        name="mi-6010",
        kind="bridge",
        models="Measurements International 6010B, 6010D",
        evidence="two public drivers and their logs; no manual",
        abilities=("ratio", "any current, in steps of 1 µA"),
        serial=SerialSettings(9600),
        timeout_s=20.0,
        needs_gpib=True,
    )

    largest_ratio = 13.0  # unconfirmed; ratios of 10 have been logged

    class Options(DriverOptions):
        model: Literal["6010B", "6010D"] = "6010D"
        reversal_s: int = Field(10, ge=4, le=1000)
        readings_per_run: int = Field(100, ge=2, le=_MOST_READINGS)

    options: Options
    _forgets_settings = False  # a power cut ends the run, and `_catch_up` sees that
    _readings_per_run = 0

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=r"[RSQO]|[ABI][\d.]+|[TMJ]\d+",
            identify="Q",  # it has no name to give; its state is three letters
            identity=_STATE,
            identity_is_fixed=False,
            command_end="\r" if self.options.model == "6010B" else "\n",
            chatter=_REPORT,
            pace_s=0.25,
        )

    @classmethod
    def _refusal(cls, setup: Setup, options: Any) -> str | None:
        if min(currents_asked(setup)) < 0.001:
            return "the 6010's current is set in steps of 0.001 mA: choose a larger one"
        return single_input_refusal(setup, "the 6010")

    def _shows_simulator(self, identity: str) -> bool:
        return identity in _SIMULATOR_STATES

    async def _configure(self, identity: str) -> str:
        await self.io.send("R")
        return "Measurements International 6010"

    async def _apply(self, setup: Setup) -> None:
        await self.io.send("S")
        await self.io.clear()
        await self.io.send("R", "S")
        await self._await_standby()
        self._readings_per_run = max(self._readings_per_run, self.options.readings_per_run)
        count = self._readings_per_run + _UNSTEADY_RATIOS
        current = f"{setup.current_ma:.3f}"
        self._current_ma, self._left, self._just_started = float(current), count, True
        reference, reversal = f"A{plain(setup.reference_ohm or 0, 5)}", f"T{self.options.reversal_s}"
        if self.options.model == "6010B":
            for setting in (
                f"I{current}",
                reversal,
                reference,
                f"B{plain(setup.expected_ohm, 5)}",
                f"M{count}",
            ):
                await self.io.send(setting)
                await asyncio.sleep(_PAUSE_OF_A_6010B_S)
                await self._state()
        else:
            await self.io.send(reference, f"I{current}", reversal, f"M{count}")
        await self.io.send(f"J{min(count, 10)}")  # starts the run

    async def _await_standby(self) -> None:
        """Every report of the old run comes before the answer that shows it."""
        now = asyncio.get_running_loop().time
        give_up = now() + self.timeout_s + 2 * self.options.reversal_s
        while (state := await self.io.identify())[1:2] != "S":
            if now() > give_up:
                raise InstrumentFault("the 6010 does not go to standby", state)
            await asyncio.sleep(1)

    async def _read(self, setup: Setup) -> BridgeReading:
        if not self._just_started:
            await self._catch_up()
        if self._left <= 0:
            # Each start must settle anew, so runs that are too short for that would never give a result.
            self._readings_per_run = min(2 * self._readings_per_run, _MOST_READINGS)
            await self._apply(setup)
        begins_run, self._just_started = self._just_started, False
        for _ in range(_UNSTEADY_RATIOS if begins_run else 0):
            await self._next_ratio()
        ratio, report = await self._next_ratio()
        return BridgeReading(ratio, "ratio", self._current_ma, report, begins_run)

    async def _next_ratio(self) -> tuple[float, str]:
        now = asyncio.get_running_loop().time
        patience_s = self.timeout_s + 180 + 15 * self.options.reversal_s  # the first ratio takes minutes
        give_up = now() + patience_s
        while now() < give_up:
            if (report := await self.io.listen()) is None:
                await asyncio.sleep(_POLL_S)
            elif (ratio := await self._digest(report)) is not None:
                return ratio, report
        raise NoReply(f"the 6010 has sent no ratio for {patience_s:g} s")

    async def _catch_up(self) -> None:
        """Pass over the ratios of an earlier time. Any that are held up come before the answer to `Q`."""
        now = asyncio.get_running_loop().time
        give_up = now() + self.timeout_s
        while now() < give_up and (waiting := await self.io.listen()) is not None:
            await self._digest(waiting)
        if (await self._state())[1] == "S":
            self._left = 0

    async def _state(self) -> str:
        *reports, state = await self.io.ask_lines("Q", ".*", rf"{_STATE}|(?!{_REPORT})[A-Za-z][Ss]\w*")
        for report in reports:
            await self._digest(report)
        return state

    async def _digest(self, report: str) -> float | None:
        if ratio := re.fullmatch(r"& *([+-]?\d*\.\d+(?:[Ee][+-]?\d{1,3})?)", report):
            self._left -= 1
            return to_number(ratio[1], report)
        if error := re.fullmatch(r"E.?? *(\d\d?)\b.*", report):
            raise InstrumentFault(f"the 6010 reports: {_ERRORS.get(int(error[1]), 'an error')}", report)
        if report[0] == "N":
            await self.io.send("O")
        elif not re.fullmatch(_OTHER_REPORT, report):
            raise BadReply("this is not one of the 6010's reports", report)
        return None

    async def _farewell(self) -> None:
        await self.io.send("S")
        if self._latest is not None:
            await self.io.send(f"I{self._latest.low_current_ma:.3f}")
