"""Eurotherm 2000 and 3200 series controllers over Modbus RTU, as fitted to many furnaces."""

import math
import struct
from typing import Literal

from pydantic import Field

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import SIMULATOR_MARK, DriverInfo, DriverOptions
from t90d_drivers.baths._base import Bath, BathReading, from_celsius, to_celsius
from t90d_drivers.baths._modbus import ModbusDialect
from t90d_drivers.links._resource import SerialSettings

_STATUS, _FIRMWARE, _MODEL, _UNIT, _DECIMALS = 75, 107, 122, 516, 525
# "SIMU" in ASCII. It takes both, because a register that a model lacks can read as anything.
_SIMULATOR_MODEL, _SIMULATOR_FIRMWARE = 0x5349, 0x4D55
# The IEEE area needs no scale factor, and does not end at 327.67.
_PROCESS_VALUE, _TARGET_SETPOINT = 0x8002, 0x8004
_UNITS: dict[int | None, str] = {0: "C", 1: "F", 2: "K"}
_FAULTS = {5: "sensor break", 10: "temperature out of range", 6: "loop break", 4: "in manual mode"}


class Eurotherm(Bath):
    info = DriverInfo(
        name="eurotherm",
        kind="bath",
        models="Eurotherm 2200, 2400 and 3200 series",
        evidence="the communications handbook (HA026230), the 3200 manual and one public driver",
        abilities=("set point", "status bits", "°C, °F or K", "several on one line"),
        serial=SerialSettings(9600),
        timeout_s=2.0,
    )

    class Options(DriverOptions):
        address: int = Field(1, ge=1, le=254)
        unit: Literal["C", "F", "K"] | None = None
        ignore_alarms: tuple[Literal[1, 2, 3, 4], ...] = ()

    options: Options
    _written: tuple[bytes, float] | None = None

    def dialect(self) -> Dialect:
        self._unit_id = unit_id = f"{self.options.address:02X}"
        return ModbusDialect(
            # The one thing written is the target set point. Register 199 could destroy the calibration.
            allowed=rf"{unit_id}(?:03\w{{8}}|10{_TARGET_SETPOINT:04X}000204\w{{8}})",
            identify=f"{unit_id}0300010003",  # replies name no register, but only this one has three words
            identity=rf"{unit_id}0306\w{{12}}",
            identity_is_fixed=False,
            chatter=rf"(?!{unit_id})[0-9A-F]{{6,}}",
            pace_s=0.035,  # the gap that separates frames, down to 1200 baud
        )

    async def _check_identity(self) -> str:
        """The identity query shows only that it is there. Who it is takes more registers."""
        await super()._check_identity()
        decimals = await self._optional_word(_DECIMALS)
        self._step = 10.0**-decimals if decimals is not None and decimals <= 2 else 0.1
        await self._unit()
        model = await self._optional_word(_MODEL)
        if model == _SIMULATOR_MODEL and await self._optional_word(_FIRMWARE) == _SIMULATOR_FIRMWARE:
            return f"Eurotherm {SIMULATOR_MARK} at address {self.options.address}"
        return f"Eurotherm{'' if model is None else f' {model:04X}'} at address {self.options.address}"

    async def _read(self) -> BathReading:
        unit = await self._unit()
        value, setpoint = await self._float(_PROCESS_VALUE), await self._float(_TARGET_SETPOINT)
        status = int.from_bytes(await self._words(_STATUS, 1))
        faults = [text for bit, text in _FAULTS.items() if status >> bit & 1]
        alarms = [n for n in (1, 2, 3, 4) if status >> (n - 1) & 1 and n not in self.options.ignore_alarms]
        fault = ", ".join(faults + [f"alarm {n} is on" for n in alarms]) or None
        return BathReading(_celsius(value, unit, fault), _celsius(setpoint, unit, fault), fault)

    async def _write_setpoint(self, setpoint_c: float) -> float:
        unit = await self._unit()
        data = struct.pack(">f", from_celsius(setpoint_c, unit))
        held = await self._float(_TARGET_SETPOINT)
        # The EEPROM lasts about 100 000 writes, so a value that it already holds is not written again.
        if held != struct.unpack(">f", data)[0] and self._written != (data, held):
            head = f"{self._unit_id}10{_TARGET_SETPOINT:04X}0002"
            reply = await self.io.ask(f"{head}04{data.hex().upper()}", rf"{head}|{self._unit_id}90\w\w")
            if reply[0] != head:
                raise InstrumentFault("the controller refuses the set point: check its limits", reply[0])
            held = await self._float(_TARGET_SETPOINT)  # a write can be acknowledged and dropped
            if abs(_celsius(held, unit, None) - setpoint_c) <= self.setpoint_tolerance_c:
                self._written = data, held
        return _celsius(held, unit, None)

    async def _unit(self) -> str:
        unit = self.options.unit or _UNITS.get(await self._optional_word(_UNIT))
        if unit is None:
            raise InstrumentFault("the controller does not say its unit: state it with `unit`")
        self._note_step(self._step, unit)
        return unit

    async def _float(self, register: int) -> float:
        return float(struct.unpack(">f", await self._words(register, 2))[0])

    async def _optional_word(self, register: int) -> int | None:
        try:
            return int.from_bytes(await self._words(register, 1))
        except InstrumentFault:
            return None

    async def _words(self, register: int, count: int) -> bytes:
        reply = await self.io.ask(
            f"{self._unit_id}03{register:04X}{count:04X}",
            rf"{self._unit_id}(?:03{2 * count:02X}(\w+)|83\w\w)",
        )
        if reply[1] is None:
            raise InstrumentFault(f"the controller refuses to read register {register}", reply[0])
        return bytes.fromhex(reply[1])


def _celsius(value: float, unit: str, fault: str | None) -> float:
    if not (math.isfinite(value) and abs(value) < 1e5):
        raise InstrumentFault(fault or "the controller gives no valid temperature", repr(value))
    return round(to_celsius(value, unit), 4)  # the rest is float32's rounding
