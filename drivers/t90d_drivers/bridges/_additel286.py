"""Additel 286 multifunction reference thermometer readout."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from pydantic import Field

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply, InstrumentFault
from t90d_drivers._instrument import DriverInfo
from t90d_drivers._numbers import to_number
from t90d_drivers._polling import LongestWait, first_new
from t90d_drivers.bridges._base import Bridge, BridgeReading, Setup, lacking_current, nearest_current
from t90d_drivers.bridges._options import BridgeOptions
from t90d_drivers.links._resource import SerialSettings

_NAMES = {1: "REF1", 2: "REF2"} | {
    100 * box + first + number: f"CH{box}-{number:02d}{row}"
    for box in range(1, 5)
    for first, row in ((0, "A"), (10, "B"))
    for number in range(1, 11)
}
_NAME = r"(?:REF[12]|CH\d-\d\d[AB])"
# What can be sent back as it came: printable ASCII with no quotation mark, comma, semicolon or backslash.
_TEXT = r"[ !#-+\--:<-\[\]-~]*"
_ALLOWED = (
    rf'\*IDN\?|SCAN:(?:STARt\?|STOP|DATA:Last\? 2|STARt "\d+,{_NAME}")|CHANnel:CONFig\? "{_NAME}"'
    rf'|CHANnel:CONFig "{_NAME}",[01],"{_TEXT}"(?:,{_TEXT}){{5}},"{_TEXT}(?:,{_TEXT}){{5}}"'
)
# RTD, SPRT and custom RTD: the functions that have the switch for the higher current.
_PRT_FUNCTIONS = ("3", "102", "106")
_OHM_UNIT_ID = "1281"


class _Channel(NamedTuple):
    """A platinum thermometer's channel, field for field as the 286 gives it."""

    name: str
    enabled: str
    label: str
    function: str
    range_index: str
    delay: str
    autorange: str
    filter_count: str
    wires: str
    sensor: str
    sensor_serial: str
    sensor_id: str
    high_current: str
    compensation_interval: str

    @property
    def command(self) -> str:
        common, of_a_prt = ",".join(self[3:8]), ",".join(self[8:])
        return f'CHANnel:CONFig "{self.name}",{self.enabled},"{self.label}",{common},"{of_a_prt}"'


class Additel286(Bridge):
    info = DriverInfo(
        name="additel-286",
        kind="bridge",
        models="Additel 286",
        evidence="the vendor's command list, one public driver and its recorded replies. "
        "No write of a channel's set-up was seen, and the exact currents are not known",
        abilities=("ohms, unfiltered", "its usual current and 1.4 times that", "channels 1-2 and 101-420"),
        serial=SerialSettings(9600),
        timeout_s=10.0,
    )

    true_currents_ma = (1.0, 1.4)
    u_current_ratio = 0.006  # the command list says 1.4, and the 286's own name for the switch says √2

    class Options(BridgeOptions):
        current_ma: float = Field(1.0, gt=0)
        scan_rate: Literal[100, 1000, 4000] = 1000
        longest_wait_s: LongestWait = 120.0

        @property
        def switch_by_ma(self) -> dict[float, str]:
            return {self.current_ma: "0", 1.4 * self.current_ma: "1"}

    options: Options
    _scan_as_found: str | None = None
    # The channels that were changed, as they are to be left.
    _as_found: Mapping[str, _Channel] = {}

    def dialect(self) -> Dialect:
        # It names neither maker nor model, but only its serial number and its software.
        return Dialect(allowed=_ALLOWED, identify="*IDN?", identity=r"[^,]*, *TAU-HOST.*")

    @classmethod
    def needs_resistor(cls, options: Options) -> bool:
        return False

    @classmethod
    def _refusal(cls, setup: Setup, options: Options) -> str | None:
        if setup.channel not in _NAMES:
            return (
                f"the 286 has no channel {setup.channel}: use 1 and 2 for REF1 and REF2, "
                "101 to 110 for CH1-01A to CH1-10A, 111 to 120 for its B row, 201 for CH2-01A and so on"
            )
        if lacking := lacking_current(setup, options.switch_by_ma):
            low_ma, high_ma = options.switch_by_ma
            return f"the 286 has no {lacking:g} mA: use {low_ma:g} and {high_ma:g}"
        return None

    async def _apply(self, setup: Setup) -> None:
        name = _NAMES[setup.channel]
        self._current_ma = nearest_current(setup.current_ma, self.options.switch_by_ma) or setup.current_ma
        if self._scan_as_found is None:
            scan = await self.io.ask("SCAN:STARt?", r'"?(\d+),(.*?)"?')
            is_one_channel = re.fullmatch(_NAME, scan[2])
            self._scan_as_found = f'SCAN:STARt "{scan[1]},{scan[2]}"' if is_one_channel else "SCAN:STOP"
        found = await self._channel(name)
        self._wanted = found._replace(enabled="1", high_current=self.options.switch_by_ma[self._current_ma])
        if self._wanted != found:
            await self._change(found, self._wanted)
        await self.io.send(f'SCAN:STARt "{self.options.scan_rate},{name}"')
        await self._next_reading(name)  # it may have begun before the change

    async def _change(self, found: _Channel, wanted: _Channel) -> None:
        """The command takes every field, so one that was misread would spoil the panel's set-up."""
        if not all(re.fullmatch(_TEXT, field) for field in found):
            raise InstrumentFault(
                f"to switch the current of {found.name}, t90d must send its label and its sensor's name back: "
                "write them with only letters A to Z, digits, spaces and hyphens",
                ",".join(found),
            )
        if await self._channel(found.name) != found:
            raise BadReply(f"the set-up of {found.name} differs each time it is asked for", ",".join(found))
        first = self._as_found.get(found.name, found)
        left = found._replace(enabled=first.enabled, high_current=first.high_current)
        self._as_found = {**self._as_found, found.name: left}
        await self.io.send(wanted.command)
        if (taken := await self._channel(found.name)) != wanted:
            raise InstrumentFault(
                f"the 286 did not take the current for {found.name}: look at that channel's set-up, "
                "or use only the current that it is set to",
                ",".join(taken),
            )

    async def _read(self, setup: Setup) -> BridgeReading:
        fields = await self._next_reading(self._wanted.name)
        raw = ",".join(fields)
        if fields[1] != _OHM_UNIT_ID:
            raise InstrumentFault(f"{fields[0]} does not read in ohms: choose a lower range for it", raw)
        if (now := await self._channel(self._wanted.name)) != self._wanted:
            raise InstrumentFault(f"the set-up of {now.name} was changed during the reading", ",".join(now))
        # The field after this one is the filtered value.
        return BridgeReading(to_number(fields[4], raw), "ohm", self._current_ma, raw)

    async def _channel(self, name: str) -> _Channel:
        raw = (await self.io.ask(f'CHANnel:CONFig? "{name}"', rf"{name},[01],.*"))[0]
        fields = raw.split(",")
        channel = _Channel(*fields) if len(fields) == len(_Channel._fields) else None
        if not channel or channel.function not in _PRT_FUNCTIONS or channel.wires != "4":
            raise InstrumentFault(
                f"set {name} to an SPRT or RTD with four wires on the 286's panel, with no comma in its names",
                raw,
            )
        return channel

    async def _next_reading(self, name: str) -> list[str]:
        """It repeats its latest reading, so wait for one with another time stamp."""
        before = await self._latest_reading(name)

        async def poll() -> list[str] | None:
            fields = await self._latest_reading(name)
            return None if fields and before and fields[3] == before[3] else fields

        remedy = f"check the thermometer on {name}, and that nobody has stopped the 286"
        return await first_new(poll, self.options.longest_wait_s, remedy)

    async def _latest_reading(self, name: str) -> list[str] | None:
        """Channel, unit, count, time, value, filtered value and more. None while the count is zero."""
        reply = await self.io.ask("SCAN:DATA:Last? 2", r'"([^"]*)"')
        for entry in reply[1].split(";"):
            fields = entry.split(",")
            if fields[0] == name and fields[2:3] != ["0"]:
                if len(fields) < 6 or fields[2] != "1" or not fields[3].isdigit():
                    raise BadReply(f"this is no reading of {name}", reply[0])
                return fields
        return None

    async def _farewell(self) -> None:
        channels, self._as_found = self._as_found, {}
        scan, self._scan_as_found = self._scan_as_found, None
        if scan is not None:
            await self.io.send(*(channel.command for channel in channels.values()), scan)
