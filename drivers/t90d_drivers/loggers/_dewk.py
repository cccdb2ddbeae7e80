"""Fluke (Hart Scientific) 1620 and 1620A DewK thermo-hygrometers."""

import re
from typing import Literal

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers._numbers import NUMBER, to_number
from t90d_drivers._polling import LongestWait, first_new
from t90d_drivers.baths._base import to_celsius
from t90d_drivers.links._resource import SerialSettings
from t90d_drivers.loggers._base import RoomLogger, RoomReading

_ALLOWED = r"\*IDN\?|FORM:TDST:STAT(?:\?| [01])|MEAS\? [12]"
# Whether it is new, the channel, temperature, unit and humidity, then the date and time.
_STAMPED = rf"([01]), *([12]), *({NUMBER}), *([CF]), *({NUMBER}), *%(?:, *\d+){{6}}"


class DewK(RoomLogger):
    info = DriverInfo(
        name="fluke-dewk",
        kind="logger",
        models="Fluke/Hart 1620, 1620A DewK",
        evidence="manual pages and two public scripts; the reply of a missing sensor is not known",
        abilities=("room temperature and humidity", "°C or °F"),
        serial=SerialSettings(9600),
        timeout_s=5.0,
    )

    class Options(DriverOptions):
        channel: Literal[1, 2] = 1
        longest_wait_s: LongestWait = 120.0

    options: Options
    _forgets_settings = True
    _found_unstamped = False

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=_ALLOWED,
            identify="*IDN?",
            identity=r"(?i)(?:HART|FLUKE)[^,]*, *1620.*",
            command_end="\r",
            chatter=_ALLOWED,  # its relatives echo on their serial ports
        )

    async def _configure(self, identity: str) -> str:
        """Only the stamped form of a reading has the unit, and says whether it is new."""
        if (await self.io.ask("FORM:TDST:STAT?", r"[01]"))[0] == "0":
            self._found_unstamped = True
            await self.io.send("FORM:TDST:STAT 1")
        return identity

    async def _conditions(self) -> RoomReading:
        await self._poll()  # what is waiting may be of any age
        remedy = f"check the DewK's sensor {self.options.channel}, and shorten its measuring period"
        reply = await first_new(self._poll, self.options.longest_wait_s, remedy)
        temperature_c = to_celsius(to_number(reply[3], reply[0]), reply[4])
        return RoomReading(temperature_c, to_number(reply[5], reply[0]), reply[0])

    async def _poll(self) -> re.Match[str] | None:
        reply = await self.io.ask(f"MEAS? {self.options.channel}", _STAMPED)
        if int(reply[2]) != self.options.channel:
            raise BadReply(f"this is no reading of sensor {self.options.channel}", reply[0])
        return reply if reply[1] == "1" else None

    async def _farewell(self) -> None:
        if self._found_unstamped:
            self._found_unstamped = False
            await self.io.send("FORM:TDST:STAT 0")
