"""Fluke (Hart Scientific) 1529 Chub-E4. Its channels and their ranges are set on the panel."""

import re

from pydantic import Field

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply, InstrumentFault
from t90d_drivers._instrument import DriverInfo
from t90d_drivers._numbers import NUMBER, is_number, to_number
from t90d_drivers._polling import LongestWait, first_new
from t90d_drivers.bridges._base import Bridge, BridgeReading, CurrentControl, Setup, lacking_current
from t90d_drivers.bridges._options import BridgeOptions
from t90d_drivers.links._resource import SerialSettings

_ALLOWED = r"\*IDN\?|FORM:STAM(?:\?| ON| OFF)|SENS:AVER:COUN(?:\?| \d+)|FETC\? \d|SENS\d:DATA\?"
# Whether it is new, the channel, the displayed value, its unit, and the time and date.
_STAMPED = r"([01]) *, *(\d) *, *([^,]*?) *, *([^,]*?)(?: *, *\d+){6}"
_TIMED_OUTPUT = r"\d +[-.\d]+ +[A-Za-z]+ +[-: \d]+"
_NOT_OHMS = re.compile(r"(?i)mV|K.+")
# In kilohms a thermometer reads under 1/1000 of its largest resistance; in ohms, over 1/150 down to neon.
_LEAST_SHARE = 1 / 300


class Fluke1529(Bridge):
    info = DriverInfo(
        name="fluke-1529",
        kind="bridge",
        models="Fluke/Hart 1529 Chub-E4",
        evidence="manual pages and two public drivers; no command for current is known",
        abilities=("ohms, in steps of about 1 mK", "one current", "channels 1-4"),
        serial=SerialSettings(9600),
        timeout_s=10.0,
    )

    class Options(BridgeOptions):
        current_ma: float = Field(1.0, gt=0)
        longest_wait_s: LongestWait = 120.0

    options: Options
    _found_unstamped = False
    _found_average: int | None = None

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=_ALLOWED,
            identify="*IDN?",
            identity=r"(?i)(?:HART|FLUKE)[^,]*, *1529.*",
            chatter=f"{_ALLOWED}|{_TIMED_OUTPUT}",
        )

    @classmethod
    def current_control(cls, options: Options) -> CurrentControl:
        return "fixed"

    @classmethod
    def needs_resistor(cls, options: Options) -> bool:
        return False

    @classmethod
    def _refusal(cls, setup: Setup, options: Options) -> str | None:
        if not 1 <= setup.channel <= 4:
            return f"the 1529 has no channel {setup.channel}: use 1 to 4"
        if lacking_current(setup, [options.current_ma]):
            return f"the 1529 has one current, here {options.current_ma:g} mA: use only that"
        return None

    async def _configure(self, identity: str) -> str:
        if (await self.io.ask("FORM:STAM?", r"[01]"))[0] == "0":
            self._found_unstamped = True
            await self.io.send("FORM:STAM ON")
        return identity

    async def _apply(self, setup: Setup) -> None:
        if (count := await self._average()) != 1:
            self._found_average = count
            await self.io.send("SENS:AVER:COUN 1")
            await self._next_reading(setup.channel)  # it may still be an average

    async def _read(self, setup: Setup) -> BridgeReading:
        shown = await self._next_reading(setup.channel)
        if not is_number(shown[3]):
            raise InstrumentFault("the 1529 shows no value: check the thermometer's leads", shown[0])
        # The displayed value may be a temperature. This is what it was computed from, with no unit.
        reply = await self.io.ask(f"SENS{setup.channel}:DATA?", rf"({NUMBER}) *, *({NUMBER})")
        value = to_number(reply[1], reply[0])
        is_thermocouple = float(reply[2]) != 0
        if is_thermocouple or _NOT_OHMS.fullmatch(shown[4]) or 0 < value < _LEAST_SHARE * setup.expected_ohm:
            raise InstrumentFault(
                f"channel {setup.channel} reads kilohms or millivolts, or is shorted: "
                "set it to a PRT on the low range, and check the leads",
                reply[0],
            )
        if (count := await self._average()) != 1:
            raise InstrumentFault(
                "the 1529 is averaging its readings: set its moving average to 1", str(count)
            )
        return BridgeReading(value, "ohm", self.options.current_ma, reply[0])

    async def _next_reading(self, channel: int) -> re.Match[str]:
        async def poll() -> re.Match[str] | None:
            reply = await self.io.ask(f"FETC? {channel}", _STAMPED)
            if int(reply[2]) != channel:
                raise BadReply(f"this is no reading of channel {channel}", reply[0])
            return reply if reply[1] == "1" else None

        await poll()  # what is waiting may be of any age
        remedy = f"enable channel {channel} on the 1529's panel, and shorten its measuring period"
        return await first_new(poll, self.options.longest_wait_s, remedy)

    async def _average(self) -> int:
        return int((await self.io.ask("SENS:AVER:COUN?", r"\+?\d\d?"))[0])

    async def _farewell(self) -> None:
        if self._found_average is not None:
            await self.io.send(f"SENS:AVER:COUN {self._found_average}")
        if self._found_unstamped:
            await self.io.send("FORM:STAM OFF")
        self._found_average = None
        self._found_unstamped = False
