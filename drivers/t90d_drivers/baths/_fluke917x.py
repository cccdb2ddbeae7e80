"""Fluke metrology wells, and the baths that share their SCPI commands. They do not speak the Hart language."""

import re
from typing import Annotated

from pydantic import AfterValidator

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers._numbers import NUMBER, last_digit, plain, to_number
from t90d_drivers.baths._base import Bath, BathReading, from_celsius, sound_reading, to_celsius
from t90d_drivers.baths._rate_limit import SLOW_K_PER_MIN
from t90d_drivers.links._resource import SerialSettings

# The 917x's, and that of the others.
_TEMPERATURE_QUERIES = ("SOUR:SENS:DAT? TEMP", "SOUR:SENS:DATA?")
_OTHER_COMMANDS = (
    r"\*IDN\?|(?:SOUR:(?:SPO|RATE|PROT:TRIP)|UNIT:TEMP|OUTP:STAT)\?|SOUR:SPO -?[\d.]+|OUTP:STAT 0"
)
# No reply has been seen, so only the model's number is looked for.
_IDENTITY = r"(?=.*[A-Za-z]{3})(?:.*[ ,])?(?:917[0-3]|914[2-4]|[67]109)[A-Za-z-]*(?:[ ,].*)?"
_STRAY = 1000.0
# The hottest of them ends at 700 °C.
_HOTTEST_C = 740.0
_TRIES = 3


def _query(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9:]{0,60}\?", text):
        raise ValueError("must be one query from the manual, of letters and colons, that ends in ?")
    return text


class Fluke917x(Bath):
    info = DriverInfo(
        name="fluke-917x",
        kind="bath",
        models="Fluke 9170, 9171, 9172, 9173; by family likeness 9142, 9143, 9144, 6109A, 7109A",
        evidence="a Fluke engineer's script, tried on a 9173, and a second program's table; no logged reply",
        abilities=("set point", "cut-out state", "°C or °F", "switch off"),
        serial=SerialSettings(9600),
        timeout_s=3.0,
    )

    class Options(DriverOptions):
        program_query: Annotated[str, AfterValidator(_query)] | None = None

    options: Options
    _when_not_taken = "switch set-point protection off on its panel, and check its limits"
    _temperature_query: str | None = None
    _finest_step = 0.1

    def dialect(self) -> Dialect:
        queries = [*_TEMPERATURE_QUERIES, *filter(None, [self.options.program_query])]
        return Dialect(
            allowed="|".join([_OTHER_COMMANDS, *map(re.escape, queries)]),
            identify="*IDN?",
            identity=_IDENTITY,
            command_end="\r\n",
            pace_s=0.1,  # as the one script that has met hardware
        )

    async def _configure(self, identity: str) -> str:
        unit = await self._unit()
        await self._setpoint(unit)
        if self._temperature_query is None:
            self._temperature_query = await self._find_temperature_query(is_917x="917" in identity)
        rate = await self.io.probe("SOUR:RATE?", NUMBER)
        if rate and 0 < (k_per_min := float(rate[0]) / (1.8 if unit == "F" else 1)) < SLOW_K_PER_MIN:
            self._warn(f"its scan rate is only {k_per_min:.2g} K a minute, which may hold a recipe back")
        return identity

    async def _find_temperature_query(self, is_917x: bool) -> str:
        for query in _TEMPERATURE_QUERIES if is_917x else reversed(_TEMPERATURE_QUERIES):
            if await self.io.probe(query, NUMBER):
                return query
        raise InstrumentFault(f"it answers neither {' nor '.join(_TEMPERATURE_QUERIES)}: use generic-bath")

    async def _read(self) -> BathReading:
        unit = await self._unit()
        temperature_c, setpoint_c = await self._temperature(unit), await self._setpoint(unit)
        faults = []
        if await self._is_on("SOUR:PROT:TRIP?"):
            faults.append("the cut-out has tripped")
        elif not await self._is_on("OUTP:STAT?"):
            faults.append(
                "in standby: control is off, as after every power-up, until it is enabled on the panel"
            )
        overruled = None
        if self.options.program_query and await self._is_on(self.options.program_query):
            overruled = "it runs a program of its own: stop that on its panel"
        return sound_reading(temperature_c, setpoint_c, faults, overruled)

    async def _write_setpoint(self, setpoint_c: float) -> float:
        unit = await self._unit()
        await self.io.send(f"SOUR:SPO {plain(from_celsius(setpoint_c, unit), 3)}")
        return await self._setpoint(unit)

    async def _switch_off(self) -> None:
        await self.io.send("OUTP:STAT 0")
        if await self._is_on("OUTP:STAT?"):
            raise InstrumentFault("control does not go off: switch it off on the panel")

    async def _temperature(self, unit: str) -> float:
        """Now and then it answers 1000. In °F that could be true, and is if it stays."""
        assert self._temperature_query
        for _ in range(_TRIES):
            shown = await self.io.ask_number(self._temperature_query)
            if shown != _STRAY and to_celsius(shown, unit) < _HOTTEST_C:
                break
        if to_celsius(shown, unit) >= _HOTTEST_C:
            raise InstrumentFault(
                "it keeps giving a temperature that it cannot have: check its sensor", f"{shown:g}"
            )
        return to_celsius(shown, unit)

    async def _setpoint(self, unit: str) -> float:
        raw = (await self.io.ask("SOUR:SPO?", NUMBER))[0]
        value = to_number(raw)
        # It may drop trailing zeros, or write more digits than it keeps.
        self._finest_step = max(min(self._finest_step, last_digit(raw)), 0.01)
        self._note_step(self._finest_step, unit)
        return to_celsius(value, unit)

    async def _unit(self) -> str:
        return (await self.io.ask("UNIT:TEMP?", r'(?i)"?(C|F)(?:EL|AR)?"?'))[1].upper()

    async def _is_on(self, query: str) -> bool:
        return (await self.io.ask(query, r"(?i)\+?[01]|ON|OFF"))[0].upper() in ("1", "+1", "ON")
