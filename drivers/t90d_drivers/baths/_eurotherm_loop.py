"""What Eurotherm's controllers share: one control loop in Modbus registers, each with a float in the IEEE area."""

import asyncio
import math
import struct
from abc import abstractmethod
from typing import NamedTuple

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import SIMULATOR_MARK
from t90d_drivers.baths._base import Bath, BathReading, from_celsius, sound_reading, to_celsius
from t90d_drivers.baths._modbus import RtuDialect, TcpDialect
from t90d_drivers.baths._rate_limit import Approach

MANUAL_MODE = "it is in manual mode: select automatic on its panel"

_FIRMWARE, _MODEL = 107, 122
# "SIMU" in ASCII. It takes both, because a register that a model lacks can read as anything.
_SIMULATOR_MODEL, _SIMULATOR_FIRMWARE = 0x5349, 0x4D55
# The IEEE area needs no scale factor, and does not end at 327.67.
_IEEE_AREA = 0x8000
# A gateway's two ways to say that the controller behind it is silent. They are no refusal.
_NOT_REACHED = "0[AB]"


class LoopRegisters(NamedTuple):
    value: int
    target: int
    working: int


class LoopState(NamedTuple):
    sensor_faults: list[str]
    other_faults: list[str]
    overruled: str | None


class EurothermLoop(Bath):
    """A driver fills in `_registers`, `_unit` and `_state`."""

    _written: tuple[bytes, float] | None = None

    @property
    @abstractmethod
    def _registers(self) -> LoopRegisters: ...

    @abstractmethod
    async def _unit(self) -> str:
        """Also notes the step."""

    @abstractmethod
    async def _state(self, is_elsewhere: bool) -> LoopState:
        """`is_elsewhere` says that the working set point is not the target."""

    def _modbus(self, tcp: bool, may_clear: int | None = None) -> Dialect:
        """Nothing is written but the target, and a 0 to `may_clear`. Register 199 could destroy the calibration."""
        self._unit_id = unit_id = f"{self.options.address:02X}"
        self._approach = Approach()
        writes = rf"{_float_at(self._registers.target):04X}000204\w{{8}}"
        if may_clear is not None:
            writes += f"|{may_clear:04X}0001020000"
        return (TcpDialect if tcp else RtuDialect)(
            allowed=rf"{unit_id}(?:03\w{{8}}|10(?:{writes}))",
            # Replies name no register, but only this one has three words.
            identify=f"{unit_id}03{self._registers.value:04X}0003",
            identity=rf"{unit_id}0306\w{{12}}",
            identity_is_fixed=False,
            chatter=rf"(?!{unit_id})[0-9A-F]{{6,}}|{unit_id}(?:83|90){_NOT_REACHED}",
            pace_s=0.0 if tcp else 0.035,  # the gap that separates frames, down to 1200 baud
        )

    async def _model(self) -> int | str | None:
        """Its code, the simulator's mark, or None if it does not say."""
        model = await self._optional_word(_MODEL)
        if model == _SIMULATOR_MODEL and await self._optional_word(_FIRMWARE) == _SIMULATOR_FIRMWARE:
            return SIMULATOR_MARK
        return model

    async def _read(self) -> BathReading:
        unit = await self._unit()
        value = await self._float(self._registers.value)
        target = await self._float(self._registers.target)
        working_c = await self._working_c(unit)
        is_elsewhere = working_c is not None and not (
            abs(working_c - to_celsius(target, unit)) <= self.setpoint_tolerance_c
        )
        state = await self._state(is_elsewhere)
        fault = ", ".join(state.sensor_faults + state.other_faults) or None
        value_c, target_c = _celsius(value, unit, fault), _celsius(target, unit, fault)
        if working_c is not None:
            self._approach.take(asyncio.get_running_loop().time(), working_c, target_c)
        overruled = state.overruled
        if not overruled and working_c is not None and self._approach.is_held_back:
            overruled = (
                f"it controls at {working_c:g} °C, far from its set point: "
                "end its program, remote set point or slow rate limit on its panel"
            )
        if state.sensor_faults:
            return BathReading(value_c, target_c, fault)
        return sound_reading(value_c, target_c, state.other_faults, overruled, working_c)

    async def _write_setpoint(self, setpoint_c: float) -> float:
        unit = await self._unit()
        target = self._registers.target
        data = struct.pack(">f", from_celsius(setpoint_c, unit))
        held = await self._float(target)
        # The EEPROM lasts about 100 000 writes, so a value that it already holds is not written again.
        if held != struct.unpack(">f", data)[0] and self._written != (data, held):
            await self._write(_float_at(target), data, "the set point: check its limits")
            held = await self._float(target)  # a write can be acknowledged and dropped
            if abs(_celsius(held, unit, None) - setpoint_c) <= self.setpoint_tolerance_c:
                self._written = data, held
        return _celsius(held, unit, None)

    async def _working_c(self, unit: str) -> float | None:
        try:
            return _celsius(await self._float(self._registers.working), unit, None)
        except InstrumentFault:
            self._warn("it does not give its working set point, so a program of its own may go unnoticed")
            return None

    async def _write(self, register: int, data: bytes, what: str) -> None:
        head = f"{self._unit_id}10{register:04X}{len(data) // 2:04X}"
        reply = await self.io.ask(
            f"{head}{len(data):02X}{data.hex().upper()}", rf"{head}|{self._unit_id}90(?!{_NOT_REACHED})\w\w"
        )
        if reply[0] != head:
            raise InstrumentFault(f"the controller refuses {what}", reply[0])

    async def _float(self, register: int) -> float:
        return float(struct.unpack(">f", await self._words(_float_at(register), 2))[0])

    async def _word(self, register: int) -> int:
        return int.from_bytes(await self._words(register, 1))

    async def _optional_word(self, register: int) -> int | None:
        try:
            return await self._word(register)
        except InstrumentFault:
            return None

    async def _words(self, register: int, count: int) -> bytes:
        reply = await self.io.ask(
            f"{self._unit_id}03{register:04X}{count:04X}",
            rf"{self._unit_id}(?:03{2 * count:02X}(\w+)|83(?!{_NOT_REACHED})\w\w)",
        )
        if reply[1] is None:
            raise InstrumentFault(f"the controller refuses to read register {register}", reply[0])
        return bytes.fromhex(reply[1])


def _float_at(register: int) -> int:
    return _IEEE_AREA + 2 * register


def _celsius(value: float, unit: str, fault: str | None) -> float:
    if not (math.isfinite(value) and abs(value) < 1e5):
        raise InstrumentFault(fault or "the controller gives no valid temperature", repr(value))
    return round(to_celsius(value, unit), 4)  # the rest is float32's rounding
