"""Lake Shore 335, 336 and 350: one output controls the cryostat, another pulses the sample."""

import asyncio
import contextlib
from typing import Literal, Self

from pydantic import Field, model_validator

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentError, InstrumentFault
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers._numbers import NUMBER, last_digit, plain, to_number
from t90d_drivers.baths._base import BathReading, PulseHeater, from_celsius, sound_reading, to_celsius
from t90d_drivers.links._resource import SerialSettings

_Input = Literal["A", "B", "C", "D"]
_CLOSED_LOOP, _ZONE, _OPEN_LOOP = 1, 2, 3
_SENSOR_FAULTS = {1: "invalid", 16: "under range", 32: "over range", 64: "zero", 128: "over its sensor range"}
_INPUT_TYPE = r"(?:\d+, *){4}(\d)(?:, *\d+)*"
_HEATER_FAULTS = {1: "open circuit", 2: "shorted"}


class LakeShore336(PulseHeater):
    info = DriverInfo(
        name="lakeshore-336",
        kind="bath",
        models="Lake Shore 335, 336, 350",
        evidence="manual pages and the vendor's Python package",
        abilities=("set point", "sensor and heater faults", "switch off", "heater pulses"),
        serial=SerialSettings(57600, 7, "O"),
        timeout_s=3.0,
    )

    class Options(DriverOptions):
        input: _Input = "A"
        output: int = Field(1, ge=1, le=4)
        pulse_output: int = Field(2, ge=1, le=4)
        sample_input: _Input = "B"
        pulse_range: int = Field(1, ge=1, le=5)
        pulse_percent: float = Field(50.0, gt=0, le=100)

        @model_validator(mode="after")
        def _two_outputs(self) -> Self:
            if self.output == self.pulse_output:
                raise ValueError("output and pulse_output must differ")
            return self

    options: Options
    _heater_used = False
    _limit_k: float | None = None
    _tells_unit = False
    _ramps_to_c: float | None = None

    def dialect(self) -> Dialect:
        loop, pulse = self.options.output, self.options.pulse_output
        return Dialect(
            allowed=r"\*IDN\?|(?:KRDG|RDGST|INTYPE|TLIMIT)\? [A-D]|(?:SETP|RAMPST|RANGE|HTRST|OUTMODE|MOUT)\? \d"
            rf"|SETP {loop},-?[\d.]+|RANGE {loop},0|TLIMIT {self.options.sample_input},[\d.]+"
            rf"|RANGE {pulse},\d|MOUT {pulse},[\d.]+|OUTMODE {pulse},3,\d,0",
            identify="*IDN?",
            identity=r"(?i)LSCI, *MODEL *(?:335|336|350)\w* *,.*",
            pace_s=0.05,
        )

    async def limit_sample(self, limit_k: float) -> None:
        if not 0.001 <= limit_k <= 3000:  # zero would switch the limit off
            raise InstrumentFault(f"{limit_k} K cannot be a limit")
        await self._call(self._send_limit, limit_k)
        self._limit_k = limit_k

    async def heater_on(self) -> None:
        await self._call(self._heater_on)

    async def heater_off(self) -> None:
        self._heater_used = True
        self._skip_back_off()
        await self._call(self._output_off, self.options.pulse_output)

    async def _greet(self) -> None:
        if not self._stranger:  # before the identity, since the controller may hear us and not be heard
            await self._farewell()

    async def _farewell(self) -> None:
        if self._heater_used and self._met is not None:
            await self.io.send(f"RANGE {self.options.pulse_output},0")

    async def _configure(self, identity: str) -> str:
        if self._heater_used:
            await self._output_off(self.options.pulse_output)
        if self._limit_k is not None:
            await self._send_limit(self._limit_k)
        if mismatch := await self._loop_mismatch():
            self._warn(mismatch)
        query = f"INTYPE? {self.options.input}"
        self._tells_unit = self._tells_unit or await self.io.probe(query, _INPUT_TYPE) is not None
        if not self._tells_unit:
            self._warn("the controller does not tell its set point's unit, which is taken to be kelvin")
        await self._setpoint(await self._unit())
        return identity

    async def _read(self) -> BathReading:
        sensor, loop = self.options.input, self.options.output
        temperature_c = to_celsius(await self.io.ask_number(f"KRDG? {sensor}"), "K")
        fault = None
        if status := await self._whole(f"RDGST? {sensor}"):
            states = ", ".join(text for bit, text in _SENSOR_FAULTS.items() if status & bit)
            fault = f"sensor {sensor} reads {states or f'with status {status}'}"
        setpoint_c = await self._end_of_ramp(await self._setpoint(await self._unit()))
        fault = fault or await self._heater_fault(loop)
        if fault is None and await self._whole(f"RANGE? {loop}") == 0:
            fault = f"in standby: the heater range of output {loop} is off"
        if fault:
            return BathReading(temperature_c, setpoint_c, fault)
        return sound_reading(temperature_c, setpoint_c, overruled=await self._loop_mismatch())

    async def _end_of_ramp(self, shown_c: float) -> float:
        """A set point that shows as moving is not one that someone else has changed."""
        if self._ramps_to_c is not None and await self._whole(f"RAMPST? {self.options.output}"):
            return self._ramps_to_c
        if self._ramps_to_c is not None:  # it may have ended since `shown_c` was read
            self._ramps_to_c = None
            return await self._setpoint(await self._unit())
        return shown_c

    async def _write_setpoint(self, setpoint_c: float) -> float:
        if mismatch := await self._loop_mismatch():
            raise InstrumentFault(mismatch)
        unit, loop = await self._unit(), self.options.output
        self._ramps_to_c = None
        await self.io.send(f"SETP {loop},{plain(from_celsius(setpoint_c, unit), 3)}")
        back_c = await self._setpoint(unit)
        if abs(back_c - setpoint_c) > self.setpoint_tolerance_c and await self._whole(f"RAMPST? {loop}"):
            # During a ramp the read-back may be the moving value. All that can be checked is its direction.
            await asyncio.sleep(2)
            if abs(await self._setpoint(unit) - setpoint_c) < abs(back_c - setpoint_c):
                self._ramps_to_c = setpoint_c
                return setpoint_c
        return back_c

    async def _switch_off(self) -> None:
        if self._heater_used:
            await self._output_off(self.options.pulse_output)
        await self._output_off(self.options.output)

    async def _heater_on(self) -> None:
        options, pulse = self.options, self.options.pulse_output
        self._heater_used = True
        if self._limit_k is not None:  # a power cut or a hand on the panel may have removed it
            await self._send_limit(self._limit_k)
        percent = plain(options.pulse_percent, 2)
        await self.io.send(
            f"OUTMODE {pulse},{_OPEN_LOOP},{_number_of(options.sample_input)},0", f"MOUT {pulse},{percent}"
        )
        mode, _ = await self._mode(pulse)
        if mode != _OPEN_LOOP or abs(await self.io.ask_number(f"MOUT? {pulse}") - float(percent)) > 0.051:
            await self._output_off(pulse)
            raise InstrumentFault(f"output {pulse} does not take open loop at {percent} %")
        self._longest_back_off_s = 1.0  # if the link fails now, the heater stays on until it is back
        try:
            await self.io.send(f"RANGE {pulse},{options.pulse_range}")
            taken = await self._whole(f"RANGE? {pulse}")
            if fault := await self._heater_fault(pulse):
                raise InstrumentFault(fault)
            if taken != options.pulse_range:
                raise InstrumentFault(
                    f"output {pulse} does not come on: check pulse_range and the sample limit"
                )
        except BaseException:  # a caller that sees an error must not be left with the heater on
            self._connected = False
            with contextlib.suppress(InstrumentError):
                await self._farewell()
            raise

    async def _output_off(self, output: int) -> None:
        await self.io.send(f"RANGE {output},0")
        if await self._whole(f"RANGE? {output}") != 0:
            raise InstrumentFault(f"output {output} does not go off: switch it off on the panel")
        if output == self.options.pulse_output:
            self._longest_back_off_s = PulseHeater._longest_back_off_s

    async def _send_limit(self, limit_k: float) -> None:
        sensor = self.options.sample_input
        await self.io.send(f"TLIMIT {sensor},{plain(limit_k, 3)}")
        raw = (await self.io.ask(f"TLIMIT? {sensor}", NUMBER))[0]
        if (back_k := to_number(raw)) <= 0 or abs(back_k - limit_k) > last_digit(raw) / 2 + 0.001:
            raise InstrumentFault(f"the controller does not take a limit of {limit_k:g} K", raw)

    async def _loop_mismatch(self) -> str | None:
        loop, sensor = self.options.output, self.options.input
        mode, source = await self._mode(loop)
        if mode in (_CLOSED_LOOP, _ZONE) and source == _number_of(sensor):
            return None
        return f"output {loop} is not in closed loop on input {sensor}: correct the panel or the lab file"

    async def _mode(self, output: int) -> tuple[int, int]:
        reply = await self.io.ask(f"OUTMODE? {output}", r"(\d), *(\d), *\d")
        return int(reply[1]), int(reply[2])

    async def _unit(self) -> str:
        """The set point is in the control input's preferred unit."""
        if not self._tells_unit:
            return "K"
        reply = await self.io.ask(f"INTYPE? {self.options.input}", _INPUT_TYPE)
        if reply[1] not in "12":
            raise InstrumentFault(f"set the preferred unit of input {self.options.input} to kelvin", reply[0])
        return "K" if reply[1] == "1" else "C"

    async def _setpoint(self, unit: str) -> float:
        raw = (await self.io.ask(f"SETP? {self.options.output}", NUMBER))[0]
        value = to_number(raw)
        self._note_step(max(last_digit(raw), 0.001), unit)
        return to_celsius(value, unit)

    async def _heater_fault(self, output: int) -> str | None:
        if output <= 2 and (code := await self._whole(f"HTRST? {output}")):  # 3 and 4 are voltage outputs
            return f"the heater on output {output} is {_HEATER_FAULTS.get(code, 'faulty')}"
        return None

    async def _whole(self, query: str) -> int:
        return int((await self.io.ask(query, r"\+?\d{1,3}"))[0])


def _number_of(sensor: str) -> int:
    return "ABCD".index(sensor) + 1
