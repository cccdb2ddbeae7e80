"""Where a simulated instrument touches the physical model. Every answer is for the present moment."""

from typing import Protocol


class BridgeInputs(Protocol):
    """The thermometers and standard resistors wired to one bridge."""

    def excite(self, channel: int, current_ma: float) -> None:
        """Drive this channel, and no other, until the next call."""

    def resistance_ohm(self, channel: int) -> float | None:
        """One noisy reading; None for an open circuit or an empty channel."""

    def reference_ohm(self, channel: int | None) -> float | None:
        """The resistor on a channel, or with None the one that serves the excited thermometer."""


class PressureSource(Protocol):
    def pressure_pa(self) -> float:
        """Absolute pressure at the gauge, with noise."""


class RoomAir(Protocol):
    def conditions(self) -> tuple[float, float]:
        """The temperature in °C, and the relative humidity in percent."""


class Thermostat(Protocol):
    """A bath, furnace or cryostat."""

    @property
    def setpoint_c(self) -> float: ...

    @property
    def running(self) -> bool: ...

    @property
    def tripped(self) -> bool:
        """The over-temperature cut-out has opened."""

    def temperature_c(self) -> float:
        """What the control sensor reads."""

    def heater_percent(self) -> float: ...

    def change_setpoint(self, setpoint_c: float) -> None: ...

    def switch(self, running: bool) -> None: ...

    def heat_sample(self, power_w: float) -> None:
        """Drive the heater on a cryostat's sample until the next call."""

    def sample_k(self) -> float:
        """What the controller's sensor on the sample reads."""

    def limit_sample(self, limit_k: float | None) -> None:
        """Above this temperature the sample heater is cut, with no help from the computer."""
