"""Fluke 1594A and 1595A Super-Thermometers. Channels, references and current are set on the panel."""

import asyncio
import re
from collections.abc import Mapping
from typing import Literal

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import DriverInfo
from t90d_drivers._numbers import NUMBER, to_number
from t90d_drivers._polling import LongestWait
from t90d_drivers.bridges._base import BridgeReading, Setup
from t90d_drivers.bridges._panel_current import PanelCurrentBridge, PanelCurrentOptions
from t90d_drivers.links._resource import SerialSettings

_FIRST_POLL_S, _LONGEST_POLL_S = 0.01, 0.25
_READING = rf"({NUMBER}) *, *([CFKOR]) *, *(\d\d?) *,[^,]+"
_CALCULATIONS = {"O": "RES", "R": "RAT", "C": "TEMP", "F": "TEMP", "K": "TEMP"}
_ALLOWED = (
    r"\*IDN\?|STAT:(?:OPER|OPER:COND|QUES:COND)\?|FETC\?|INP:RS:OVEN:STAB\?|:INIT:CONT"
    r"|SENS:AVER2(?:\?| [01]|:CLEA)|CALC\d+:TYPE (?:RES|RAT|TEMP)"
)


class Fluke1595A(PanelCurrentBridge):
    info = DriverInfo(
        name="fluke-1595a",
        kind="bridge",
        models="Fluke 1594A, 1595A",
        evidence="manual pages and one public driver; the command for current is not known",
        abilities=("ohms or ratio", "one current, or two by prompt or supplied command", "channels 1-24"),
        serial=SerialSettings(9600),
        timeout_s=10.0,
    )

    largest_ratio = 10.0  # unconfirmed

    class Options(PanelCurrentOptions):
        unit: Literal["ohm", "ratio"] = "ohm"
        longest_wait_s: LongestWait = 120.0

    options: Options
    _used: Mapping[int, Setup] = {}
    # What the panel had, to be put back on closing.
    _calculations_were: Mapping[int, str] = {}
    _filter_was_on: bool | None = None

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=f"{_ALLOWED}|{self.options.current_pattern}",
            identify="*IDN?",
            identity=r"(?i)FLUKE(?![^,]*, *(?!159[45])\d{4}).*",
        )

    @classmethod
    def needs_resistor(cls, options: Options) -> bool:
        return options.unit == "ratio"

    @classmethod
    def _refusal(cls, setup: Setup, options: Options) -> str | None:
        if not 1 <= setup.channel <= 24:
            return f"the 1595A has no channel {setup.channel}: use 1 to 4, or 5 to 24 on scanners"
        return cls._current_refusal(setup, options, "1595A")

    async def _configure(self, identity: str) -> str:
        if self._filter_was_on is None:
            state = await self.io.probe("SENS:AVER2?", r"(?i)[01]|ON|OFF")
            self._filter_was_on = state is not None and state[0].upper() in ("1", "ON")
        await self.io.send("SENS:AVER2 0")  # a moving average would smear each step of current
        if not await self._flags("STAT:OPER:COND?") & 16:
            await self.io.send(":INIT:CONT")
        oven = await self.io.probe("INP:RS:OVEN:STAB?", r"[01]")
        if oven and oven[0] == "0":
            self._warn("the oven of the internal resistors is not yet stable")
        return identity

    async def _apply(self, setup: Setup) -> None:
        channel = setup.channel
        self._used = {**self._used, channel: setup}
        self._current_ma = await self._drive(setup, setup.current_ma)
        # This reading may have begun before the change. It serves to show what the panel had chosen.
        shown = _CALCULATIONS[(await self._next_reading(channel))[2]]
        if shown != self._calculation:
            self._calculations_were = {channel: shown, **self._calculations_were}
            await self.io.send(f"CALC{channel}:TYPE {self._calculation}")
            await self._next_reading(channel)

    @property
    def _calculation(self) -> str:
        return "RES" if self.options.unit == "ohm" else "RAT"

    async def _read(self, setup: Setup) -> BridgeReading:
        reply = await self._next_reading(setup.channel)
        if _CALCULATIONS[reply[2]] != self._calculation:
            raise InstrumentFault(f"set channel {setup.channel} to show its {self.options.unit}", reply[0])
        return BridgeReading(to_number(reply[1], reply[0]), self.options.unit, self._current_ma, reply[0])

    async def _next_reading(self, channel: int) -> re.Match[str]:
        """`FETC?` repeats its latest reading, so wait for the flag that marks a new one."""
        now = asyncio.get_running_loop().time
        give_up = now() + self.options.longest_wait_s
        await self.io.send("SENS:AVER2:CLEA")  # in case a password has kept the filter on
        await self._flags("STAT:OPER?")
        poll_s = _FIRST_POLL_S  # at a steady pace, polls could keep step with a scan and miss one channel
        some_channel_is_dead = False
        while now() < give_up:
            await asyncio.sleep(poll_s)
            if not await self._flags("STAT:OPER?") & 16:
                poll_s = min(2 * poll_s, _LONGEST_POLL_S)
                continue
            poll_s = _FIRST_POLL_S
            # The doubt is about the latest reading, whichever channel's that is, and there may be none to fetch.
            if not (doubted := await self._flags("STAT:QUES:COND?")):
                reply: re.Match[str] | None = await self.io.ask("FETC?", _READING)
            else:
                reply = None if some_channel_is_dead else await self.io.probe("FETC?", _READING)
                some_channel_is_dead = reply is None
            if reply and int(reply[3]) == channel:
                # Asked again, since another reading may have ended in between.
                still_doubted = await self._flags("STAT:QUES:COND?")
                if doubted and still_doubted:
                    raise InstrumentFault("the 1595A marks its reading as questionable", reply[0])
                if not (doubted or still_doubted):
                    return reply
        remedy = "check its leads" if some_channel_is_dead else "enable it and start measuring on the panel"
        raise InstrumentFault(f"no new reading of channel {channel}: {remedy}")

    async def _flags(self, query: str) -> int:
        return int((await self.io.ask(query, r"\+?\d{1,5}"))[0])

    async def _farewell(self) -> None:
        for setup in self._used.values():  # it goes on scanning them all, each at its own current
            await self._drive(setup, setup.low_current_ma)
        for channel, calculation in self._calculations_were.items():
            await self.io.send(f"CALC{channel}:TYPE {calculation}")
        if self._filter_was_on:
            await self.io.send("SENS:AVER2 1")
        self._calculations_were, self._filter_was_on = {}, None
