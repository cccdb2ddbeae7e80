"""The Eurotherm nanodac, over Modbus TCP. Its registers are not those of the other Eurotherms."""

from typing import Literal

from pydantic import Field

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import WrongInstrument
from t90d_drivers._instrument import SIMULATOR_MARK, DriverInfo, DriverOptions
from t90d_drivers.baths._eurotherm_loop import MANUAL_MODE, EurothermLoop, LoopRegisters, LoopState
from t90d_drivers.links._resource import SerialSettings

# Of loop 1. Loop 2's are 128 further on, and its set points' 256.
_VALUE, _MANUAL, _TARGET, _WORKING, _INHIBIT = 512, 513, 514, 515, 517
_ALTERNATIVE_ON = 5729
# Of channel 1, with its two alarms after it. Each channel has four registers.
_CHANNEL_STATUS = 257
_CHANNEL_STATES = {1: "is off", 2: "is over range", 3: "is under range", 4: "has a hardware fault"}
_ALARM_IS_ON = (1, 3)


class Nanodac(EurothermLoop):
    info = DriverInfo(
        name="eurotherm-nanodac",
        kind="bath",
        models="Eurotherm nanodac",
        evidence="three public drivers, one of them checked on firmware 5.50; no manual",
        abilities=(
            "set point",
            "input status and alarms",
            "°C, °F or K as the lab file states",
            "Modbus TCP",
        ),
        serial=SerialSettings(9600),
        timeout_s=5.0,  # it can be slow while it archives
    )

    class Options(DriverOptions):
        unit: Literal["C", "F", "K"]
        address: int = Field(1, ge=1, le=255)
        loop: Literal[1, 2] = 1
        channel: Literal[1, 2, 3, 4] | None = None
        decimals: int = Field(1, ge=0, le=3)
        ignore_alarms: tuple[Literal[1, 2], ...] = ()

    options: Options

    @property
    def _registers(self) -> LoopRegisters:
        return LoopRegisters(*map(self._of_loop, (_VALUE, _TARGET, _WORKING)))

    def dialect(self) -> Dialect:
        return self._modbus(tcp=True)

    async def _check_identity(self) -> str:
        """No register that names it is known. Another device is unlikely to have switches in just these places."""
        await super()._check_identity()
        for register in map(self._of_loop, (_MANUAL, _INHIBIT)):
            if (value := await self._optional_word(register)) not in (0, 1):
                raise WrongInstrument(f"this is no nanodac: register {register} is not a switch", str(value))
        mark = f" {SIMULATOR_MARK}" if await self._model() == SIMULATOR_MARK else ""
        return f"Eurotherm nanodac{mark}, loop {self.options.loop}"

    async def _configure(self, identity: str) -> str:
        await self._unit()
        if self.options.channel is None:
            self._warn("a sensor break or an alarm will not be seen: name the loop's input with `channel`")
        return identity

    async def _state(self, is_elsewhere: bool) -> LoopState:
        sensor_faults, others = await self._channel_faults()
        if await self._word(self._of_loop(_INHIBIT)):
            others.append("in standby: the loop is inhibited")
        overruled = None
        if await self._word(self._of_loop(_MANUAL)):
            overruled = MANUAL_MODE
        elif await self._optional_word(_ALTERNATIVE_ON + 256 * (self.options.loop - 1)) == 1:
            overruled = "it follows its alternative set point: switch that off on its panel"
        return LoopState(sensor_faults, others, overruled)

    async def _channel_faults(self) -> tuple[list[str], list[str]]:
        channel = self.options.channel
        if channel is None:
            return [], []
        first = _CHANNEL_STATUS + 4 * (channel - 1)
        status = await self._word(first)
        state = _CHANNEL_STATES.get(status, f"has no good value (status {status})")
        alarms = [n for n in (1, 2) if n not in self.options.ignore_alarms]
        return (
            [f"channel {channel} {state}"] if status else [],
            [f"alarm {n} is on" for n in alarms if await self._word(first + n) in _ALARM_IS_ON],
        )

    async def _unit(self) -> str:
        self._note_step(10.0**-self.options.decimals, self.options.unit)
        return self.options.unit

    def _of_loop(self, register: int) -> int:
        return register + 128 * (self.options.loop - 1)
