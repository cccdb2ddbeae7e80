"""Isotech microK, with microsKanner channels."""

import math
import re
from typing import Any

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply, NoReply
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers._numbers import plain, to_number
from t90d_drivers.bridges._base import Bridge, BridgeReading, Setup, currents_asked
from t90d_drivers.links._resource import SerialSettings

_INPUTS = {1, 2, 3, *range(10, 100)}
_INTERNAL_OHM = {201: 1, 202: 10, 203: 25, 204: 100, 205: 400}
_RATIO = r"[+-]?\d\.(?P<decimals>\d+)[Ee](?P<sign>[+-]?)(?P<exponent>\d{1,3})"
# The counts of those digits are fixed, which is the only way to see that one was lost.
_LOGGED_WIDTHS = (10, 3)
_ALIKE_TO_BELIEVE = 3


def _widths(reply: re.Match[str]) -> tuple[int, int]:
    return len(reply["decimals"]), len(reply["exponent"])


class MicroK(Bridge):
    info = DriverInfo(
        name="isotech-microk",
        kind="bridge",
        models="Isotech microK, with or without microsKanners",
        evidence="manual pages, three laboratories' code and logged replies; identity reply unconfirmed",
        abilities=("ratio", "any current up to 10 mA", "channels 1-3 and 10-99"),
        serial=SerialSettings(9600),
        timeout_s=10.0,
    )

    largest_voltage_v = 0.5  # unconfirmed

    class Options(DriverOptions):
        identifies: bool = True  # no source shows that it answers *IDN?

    options: Options
    _forgets_settings = False  # each query carries them all
    _widths: tuple[int, int] | None = None

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=r"\*IDN\?|MEAS:RAT\d+:REF\d+\? \d+,[\d.]+|CURR [\d.]+",
            identify="*IDN?" if self.options.identifies else None,
            identity=r"(?i).*micro[ -]?K.*",
            command_end="\r\n",
            gpib_command_end="\n",
        )

    @classmethod
    def _refusal(cls, setup: Setup, options: Any) -> str | None:
        reference = setup.reference_channel
        if setup.channel not in _INPUTS:
            return f"the microK has no channel {setup.channel}: use 1 to 3, or 10 to 99 on a microsKanner"
        if reference is None or (reference not in _INPUTS and reference not in _INTERNAL_OHM):
            return "give the resistor's `channel` on the microK: an input, or 201 to 205 for an internal one"
        if reference == setup.channel:
            return f"the thermometer and the resistor are both on channel {reference}: move one"
        nominal_ohm = _INTERNAL_OHM.get(reference)
        if nominal_ohm and not math.isclose(setup.reference_ohm or 0, nominal_ohm, rel_tol=0.01):
            return (
                f"channel {reference} is the internal {nominal_ohm} Ω resistor: correct `channel` or `r_ohm`"
            )
        if not all(0.001 <= ma <= 10 for ma in currents_asked(setup)):
            return "the microK drives 0.001 to 10 mA: choose currents in that range"
        return None

    async def _check_identity(self) -> str:
        try:
            return await super()._check_identity()
        except NoReply as error:
            if not self.connections:
                error.advice = "If those are right, it may lack this query: give it `identifies = false`"
            raise

    async def _configure(self, identity: str) -> str:
        if not self.options.identifies:
            self._warn("it is not asked who it is, so another instrument at this address is not noticed")
        return identity

    async def _apply(self, setup: Setup) -> None:
        # Range × current sets the amplifier's gain. It is kept the same at both currents, or a gain
        # error would pass for self-heating.
        largest_ohm = max(setup.expected_ohm, setup.reference_ohm or 0)
        range_ohm = math.ceil(largest_ohm * max(1.0, setup.high_current_ma / setup.current_ma))
        current = plain(setup.current_ma, 6)
        self._query = f"MEAS:RAT{setup.channel}:REF{setup.reference_channel}? {range_ohm},{current}"
        self._current_ma = float(current)

    async def _read(self, setup: Setup) -> BridgeReading:
        reply = await self.io.ask(self._query, _RATIO)
        raw, ratio = reply[0], to_number(reply[0])
        if self._widths is None:
            await self._learn_widths(reply)
        if _widths(reply) != self._widths:
            raise BadReply("the ratio has lost or gained a digit", raw)
        # Nobody has logged a ratio of 1 or more, so a plus may be left out. A lost minus makes 100 times too much.
        has_bare_exponent = not reply["sign"] and int(reply["exponent"]) > 0
        if has_bare_exponent and ratio * (setup.reference_ohm or 0) > 2 * setup.expected_ohm:
            raise BadReply("the ratio's exponent has lost its sign", raw)
        return BridgeReading(ratio, "ratio", self._current_ma, raw)

    async def _learn_widths(self, first: re.Match[str]) -> None:
        """Other firmware may write other widths. Those are believed if they repeat."""
        widths = _widths(first)
        for _ in range(0 if widths == _LOGGED_WIDTHS else _ALIKE_TO_BELIEVE - 1):
            if _widths(await self.io.ask(self._query, _RATIO)) != widths:
                return
        self._widths = widths

    async def _farewell(self) -> None:
        if self._latest is not None:
            await self.io.send(f"CURR {plain(self._latest.low_current_ma, 6)}")
