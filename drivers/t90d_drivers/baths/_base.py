"""What every bath, furnace and cryostat offers."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import Instrument

_ZERO_C_K = 273.15
_HOTTEST_C = 3000.0
# A value within this share of a step is on it: the rest is the rounding of a change of unit.
_ON_A_STEP = 1e-3


@dataclass(frozen=True)
class BathReading:
    temperature_c: float
    """From the controller's own sensor. During a fault, to be relied on only if `sensor_is_sound`."""
    setpoint_c: float
    """The one that `write_setpoint` sets."""
    fault: str | None = None
    sensor_is_sound: bool = False
    """There is a fault, but not one that touches the temperature."""
    overruled: str | None = None
    """Why `setpoint_c` is not in force, and how to mend that. It is part of `fault` too."""
    working_setpoint_c: float | None = None
    """What the bath controls at instead, if it says so."""


def sound_reading(
    temperature_c: float,
    setpoint_c: float,
    faults: Sequence[str] = (),
    overruled: str | None = None,
    working_setpoint_c: float | None = None,
) -> BathReading:
    """From a bath whose sensor works, whatever else is wrong."""
    fault = ", ".join([*faults, overruled] if overruled else faults) or None
    working_c = working_setpoint_c if overruled else None
    return BathReading(temperature_c, setpoint_c, fault, fault is not None, overruled, working_c)


class Bath(Instrument):
    """A driver fills in `_read` and `_write_setpoint`. Connecting and closing leave the bath as it is."""

    setpoint_tolerance_c = 0.05
    """How far a read-back may differ from what was asked: about half the displayed step."""

    _step: float | None = None
    _step_unit = "C"
    _when_not_taken = "check the controller's own limits, and that it is under remote control"

    @classmethod
    def can_switch_off(cls) -> bool:
        return cls._switch_off is not Bath._switch_off

    async def read(self) -> BathReading:
        return await self._call(self._read)

    async def write_setpoint(self, setpoint_c: float) -> float:
        """Send a set point, and return it as read back."""
        if not -_ZERO_C_K <= setpoint_c <= _HOTTEST_C:
            raise InstrumentFault(f"{setpoint_c} °C cannot be a set point")
        back_c = await self._call(self._write_setpoint, setpoint_c)
        if abs(back_c - setpoint_c) > self.setpoint_tolerance_c:
            raise InstrumentFault(
                f"the set point was not taken: sent {setpoint_c:.3f} °C, read back {back_c:.3f} °C; "
                + self._when_not_taken
            )
        return back_c

    def setpoints_around_c(self, setpoint_c: float) -> tuple[float, float]:
        """The nearest set points that it can hold, below and above. Its step is known once it has connected."""
        step, unit = self._step, self._step_unit
        if step is None:
            return setpoint_c, setpoint_c
        steps = from_celsius(setpoint_c, unit) / step
        below, above = math.floor(steps + _ON_A_STEP), math.ceil(steps - _ON_A_STEP)
        return round(to_celsius(below * step, unit), 6), round(to_celsius(above * step, unit), 6)

    async def regain_control(self) -> list[str]:
        """End whatever overrules the set point, where a command for that is known. Returns what was done."""
        return await self._call(self._regain_control)

    async def switch_off(self) -> None:
        """Stop heating and cooling, and check that it has stopped."""
        await self._call(self._switch_off)

    @abstractmethod
    async def _read(self) -> BathReading: ...

    @abstractmethod
    async def _write_setpoint(self, setpoint_c: float) -> float:
        """Send it and return the read-back."""

    async def _regain_control(self) -> list[str]:
        return []

    async def _switch_off(self) -> None:
        raise InstrumentFault(f"{self.info.name} has no command to switch off: lower its set point instead")

    def _note_step(self, step: float, unit: str = "C") -> None:
        """Set the tolerance from the displayed step, allowing for our own rounding to thousandths."""
        self._step = step
        self._step_unit = unit
        self.setpoint_tolerance_c = (step / 2 + 0.0006) * (5 / 9 if unit == "F" else 1)


class PulseHeater(Bath):
    """A cryostat with a second heater on the sample. Once used, it goes off at each reconnect and close."""

    @abstractmethod
    async def limit_sample(self, limit_k: float) -> None:
        """Have the controller itself cut every output when the sample passes `limit_k`."""

    @abstractmethod
    async def heater_on(self) -> None: ...

    @abstractmethod
    async def heater_off(self) -> None: ...


def to_celsius(value: float, unit: str) -> float:
    return {"C": value, "K": value - _ZERO_C_K, "F": (value - 32) / 1.8}[unit]


def from_celsius(value_c: float, unit: str) -> float:
    return {"C": value_c, "K": value_c + _ZERO_C_K, "F": value_c * 1.8 + 32}[unit]
