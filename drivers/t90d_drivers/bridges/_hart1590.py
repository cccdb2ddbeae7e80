"""Hart Scientific 1590 Super-Thermometer II. Ohms, the reference and the filter are set on the panel."""

import re
from collections.abc import Mapping

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentFault
from t90d_drivers._generic import Command
from t90d_drivers._instrument import DriverInfo
from t90d_drivers._numbers import NUMBER, last_digit, to_number
from t90d_drivers._polling import LongestWait, first_new
from t90d_drivers.bridges._base import BridgeReading, Setup
from t90d_drivers.bridges._panel_current import PanelCurrentBridge, PanelCurrentOptions
from t90d_drivers.links._resource import SerialSettings

# The time and the date may each follow.
_READING = rf"(\d\d?): *({NUMBER}) +([A-Za-z]+)(?: +\d\d?:\d\d:\d\d)?(?: +\d\d?-\d\d?-\d+)?"
# Of the resistance: about 0.2 mK, which is a display left at few digits.
_COARSE_STEP = 8e-7


class Hart1590(PanelCurrentBridge):
    info = DriverInfo(
        name="hart-1590",
        kind="bridge",
        models="Hart Scientific 1590",
        evidence="two public drivers, over GPIB, and logged replies; no manual. "
        "The serial settings and the commands for ohms, filter and current are not known",
        abilities=("ohms", "one current, or two by prompt or supplied command", "selects the channel"),
        serial=SerialSettings(9600),
        timeout_s=10.0,
    )

    class Options(PanelCurrentOptions):
        filter_is_off: bool = False
        setup: tuple[Command, ...] = ()
        # One line, since closing leaves time for few. The 1590 takes several commands joined by " & ".
        on_close: Command | None = None
        longest_wait_s: LongestWait = 120.0

    options: Options
    _panel_channel: int | None = None
    _has_left_panel_channel = False
    _raised: Mapping[int, Setup] = {}

    def dialect(self) -> Dialect:
        own = [re.escape(command) for command in (*self.options.setup, self.options.on_close) if command]
        allowed = "|".join([r"v|new|tem|sact=r|ch=\d+", self.options.current_pattern, *own])
        return Dialect(
            allowed=allowed,
            identify="v",
            identity=r"(?i)VER:[^,]*1590[^,]*,.*",
            chatter=allowed,  # its relatives echo on their serial ports
            pace_s=0.2,
        )

    @classmethod
    def needs_resistor(cls, options: Options) -> bool:
        return False

    @classmethod
    def _refusal(cls, setup: Setup, options: Options) -> str | None:
        if not 1 <= setup.channel <= 99:
            return f"the 1590 has no channel {setup.channel}: use the number that its display shows"
        if not options.filter_is_off:
            return (
                "t90d can neither see nor turn off the 1590's digital filter, which would smear the readings: "
                "turn it off on the panel, then give the instrument `filter_is_off = true`"
            )
        return cls._current_refusal(setup, options, "1590")

    async def _configure(self, identity: str) -> str:
        if not self._has_left_panel_channel:
            shown = await self.io.probe("tem", _READING)
            self._panel_channel = int(shown[1]) if shown else None
        for command in (*self.options.setup, "sact=r"):
            await self.io.send(command)
            await self.io.confirm()  # or a power cut could swallow a few of them unseen
        return identity

    async def _apply(self, setup: Setup) -> None:
        self._has_left_panel_channel = True
        if setup.current_ma != setup.low_current_ma:
            self._raised = {**self._raised, setup.channel: setup}
        await self.io.send(f"ch={setup.channel}")
        self._current_ma = await self._drive(setup, setup.current_ma)
        await self._next_reading(setup.channel)  # it may have begun before the change
        if setup.current_ma == setup.low_current_ma:
            self._raised = {other: each for other, each in self._raised.items() if other != setup.channel}

    async def _read(self, setup: Setup) -> BridgeReading:
        reply = await self._next_reading(setup.channel)
        if reply[3] != "O":
            raise InstrumentFault("the 1590 does not show ohms: choose them on its panel", reply[0])
        r_ohm = to_number(reply[2], reply[0])
        if last_digit(reply[2]) > _COARSE_STEP * setup.expected_ohm:
            self._warn(f"it shows steps of {last_digit(reply[2]):g} Ω: choose more digits on its panel")
        return BridgeReading(r_ohm, "ohm", self._current_ma, reply[0])

    async def _next_reading(self, channel: int) -> re.Match[str]:
        async def poll() -> re.Match[str] | None:
            if not int((await self.io.ask("new", r"(?i)NEW: *(\d{1,9})"))[1]):
                return None
            reply = await self.io.ask("tem", _READING)
            return reply if int(reply[1]) == channel else None

        await poll()  # what is waiting may be of any age
        remedy = f"check that the 1590 has a channel {channel}, with a thermometer on it"
        return await first_new(poll, self.options.longest_wait_s, remedy)

    async def _farewell(self) -> None:
        raised, self._raised = self._raised, {}
        for setup in raised.values():
            await self._drive(setup, setup.low_current_ma)
        if self._has_left_panel_channel and self._panel_channel is not None:
            await self.io.send(f"ch={self._panel_channel}")
        self._has_left_panel_channel = False
        if self.options.on_close:
            await self.io.send(self.options.on_close)
