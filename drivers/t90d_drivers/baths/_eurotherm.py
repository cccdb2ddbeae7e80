"""Eurotherm 2000 and 3200 series controllers over Modbus, as fitted to many furnaces."""

from collections.abc import Container
from typing import Literal, Self

from pydantic import Field, model_validator

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import DriverInfo, DriverOptions
from t90d_drivers.baths._eurotherm_loop import MANUAL_MODE, EurothermLoop, LoopRegisters, LoopState
from t90d_drivers.links._resource import SerialSettings

_Series = Literal[2200, 2400, 3200, "other"]

_PROGRAM, _STATUS, _REMOTE, _UNIT, _DECIMALS = 23, 75, 276, 516, 525
_UNITS: dict[int | None, str] = {0: "C", 1: "F", 2: "K"}
# By the first two digits of the model's code.
_SERIES: dict[int, _Series] = {0x22: 2200, 0x24: 2400, 0x32: 3200}
_RUN, _HOLD, _HOLDBACK, _COMPLETE = 2, 4, 8, 16

_MANUAL_BIT, _TUNING_BIT_OF_2400, _INPUT_BIT_OF_2400 = 4, 8, 14
_SENSOR_FAULTS = {5: "sensor break", 10: "temperature out of range"}
_COMMON_FAULTS = {6: "loop break", 7: "heater failure"}
_SERIES_FAULTS: dict[_Series | None, dict[int, str]] = {
    2200: {8: "load failure", 11: "solid-state relay failure", 13: "remote input break"},
    2400: {11: "DC output module fault", 13: "remote input break"},
    3200: {8: "load failure", 14: "remote set point failure"},
}


class Eurotherm(EurothermLoop):
    info = DriverInfo(
        name="eurotherm",
        kind="bath",
        models="Eurotherm 2200, 2400 and 3200 series; by likeness EPC3000 and 3500",
        evidence="the communications handbook (HA026230), the 3200 manual and one public driver",
        abilities=("set point", "status bits", "°C, °F or K", "several on one line", "Modbus RTU or TCP"),
        serial=SerialSettings(9600),
        timeout_s=2.0,
    )

    class Options(DriverOptions):
        address: int = Field(1, ge=1, le=255)
        framing: Literal["rtu", "tcp"] = "rtu"
        series: _Series | None = None
        unit: Literal["C", "F", "K"] | None = None
        decimals: int | None = Field(None, ge=0, le=3)
        ignore_alarms: tuple[Literal[1, 2, 3, 4], ...] = ()
        ignore_status_bits: tuple[Literal[7, 8, 11, 13, 14], ...] = ()

        @model_validator(mode="after")
        def _is_complete(self) -> Self:
            if self.series == "other" and self.unit is None:
                raise ValueError('series = "other" cannot be asked for its unit; add unit = "C", "F" or "K"')
            if self.address == 255 and self.framing == "rtu":
                raise ValueError('address 255 is only for framing = "tcp"; a serial address is 1 to 254')
            return self

    options: Options
    _registers = LoopRegisters(value=1, target=2, working=5)
    _series: _Series | None = None

    def dialect(self) -> Dialect:
        return self._modbus(tcp=self.options.framing == "tcp", may_clear=_REMOTE)

    async def _check_identity(self) -> str:
        """The identity query shows only that it is there. Who it is takes more registers."""
        await super()._check_identity()
        options = self.options
        decimals = options.decimals
        if decimals is None and options.series != "other":
            decimals = await self._optional_word(_DECIMALS)
        self._shown_step = 10.0**-decimals if decimals is not None and decimals <= 3 else 0.1
        await self._unit()
        model = await self._model()
        self._series = options.series
        if self._series is None and isinstance(model, int) and model >> 8 in _SERIES:
            self._series = _SERIES[model >> 8] if await self._model() == model else None
        name = "" if model is None else f" {model:04X}" if isinstance(model, int) else f" {model}"
        return f"Eurotherm{name} at address {options.address}"

    async def _configure(self, identity: str) -> str:
        if self._series is None:
            self._warn("it does not tell its series, so load and relay faults are not seen: state `series`")
        elif self._series == "other":
            self._warn("the status of this series is not known, so no sensor break or alarm will be seen")
        return identity

    async def _state(self, is_elsewhere: bool) -> LoopState:
        series = self._series
        if series == "other":
            return LoopState([], [], None)
        status = await self._word(_STATUS)
        bits = {bit for bit in range(16) if status >> bit & 1} - set(self.options.ignore_status_bits)
        sensor_faults = [text for bit, text in _SENSOR_FAULTS.items() if bit in bits]
        if series == 2400 and _INPUT_BIT_OF_2400 in bits:
            sensor_faults.append("sensor input fault")
        others = [
            text for bit, text in (_COMMON_FAULTS | _SERIES_FAULTS.get(series, {})).items() if bit in bits
        ]
        others += [
            f"alarm {n} is on" for n in (1, 2, 3, 4) if n - 1 in bits and n not in self.options.ignore_alarms
        ]
        return LoopState(sensor_faults, others, await self._overruled(bits, is_elsewhere))

    async def _overruled(self, bits: set[int], is_elsewhere: bool) -> str | None:
        """Where a register is not known to exist, it only explains what the working set point shows."""
        series = self._series
        if _MANUAL_BIT in bits:
            return MANUAL_MODE
        if series == 2400 and _TUNING_BIT_OF_2400 in bits:
            return "it is tuning itself: let it finish, or stop that on its panel"
        if (series or is_elsewhere) and await self._holds(_REMOTE, {1}):
            return "it follows its remote set point: select the local one on its panel"
        running = {_RUN, _HOLD, _HOLDBACK, _COMPLETE} if is_elsewhere else {_RUN, _HOLD, _HOLDBACK}
        if (series == 2400 or (series is None and is_elsewhere)) and await self._holds(_PROGRAM, running):
            return "it runs a program of its own: reset that on its panel"
        return None

    async def _holds(self, register: int, values: Container[int | None]) -> bool:
        """Twice, because a register that is not configured can read as anything."""
        return await self._optional_word(register) in values and await self._optional_word(register) in values

    async def _regain_control(self) -> list[str]:
        if self._series in (None, "other") or not await self._holds(_REMOTE, {1}):
            return []
        await self._write(_REMOTE, bytes(2), "to leave its remote set point")
        return [] if await self._holds(_REMOTE, {1}) else ["selected its local set point"]

    async def _unit(self) -> str:
        unit = self.options.unit or _UNITS.get(await self._optional_word(_UNIT))
        if unit is None:
            raise InstrumentFault("the controller does not say its unit: state it with `unit`")
        self._note_step(self._shown_step, unit)
        return unit
