"""What every simulated bath, furnace and cryostat shares: units, limits, the set-point ramp and what overrules it."""

import math
from typing import ClassVar

from t90d_sim._ports import Thermostat
from t90d_sim.instruments._device import Device
from t90d_sim.instruments._setup import Fields, Setup

ZERO_CELSIUS_K = 273.15

_SLOPE_AND_ZERO = {"C": (1.0, 0.0), "F": (1.8, 32.0), "K": (1.0, ZERO_CELSIUS_K)}
_MISTAKEN_UNIT = {"C": "F", "F": "C", "K": "C"}
_RAMP_STEP_S = 1.0


class _Overruling:
    """What the panel's settings say of it."""

    def __init__(self, settings: Fields, choices: tuple[str, ...]) -> None:
        self.by = settings.choice("overruled_by", "nothing", ("nothing", *choices))
        self.at_s = settings.number("overruled_at_s", 0, 0)
        self.for_s = settings.number("overruled_for_s", math.inf, 0)
        self.to_c = settings.number("overruled_to_c", 0) if settings.given("overruled_to_c") else None
        self.k_per_min = settings.number("overruled_k_per_min", 0, 0)


class Bath(Device):
    """Settings of every bath: `low_c` and `high_c`, the set points that it accepts.

    Their defaults are wide, so that any simulated controller can serve the points its kind is used for.

    `overruled_by` names something that takes the place of the set point, such as "program". It begins after
    `overruled_at_s` (0), lasts `overruled_for_s` (for ever), and takes the bath to `overruled_to_c` (nowhere)
    at `overruled_k_per_min` (0, at once).
    """

    kind = "bath"

    _overrulers: ClassVar[tuple[str, ...]] = ()

    def __init__(self, port: Thermostat, setup: Setup, span_c: tuple[float, float]) -> None:
        super().__init__(setup)
        self._port = port
        self._low_c = setup.settings.number("low_c", span_c[0])
        self._high_c = setup.settings.number("high_c", span_c[1])
        self._first_setpoint_c = port.setpoint_c
        self._ramp_end_c = port.setpoint_c
        self._runs_at_power_up = True
        self._unit = "C"
        self._overruled_by: str | None = None
        # The set point that is remembered meanwhile.
        self._own_c = port.setpoint_c
        self._overruling = _Overruling(setup.settings, self._overrulers) if self._overrulers else None

    @property
    def _ramping(self) -> bool:
        return "ramp" in self._timers

    @property
    def _target_c(self) -> float:
        if self._overruled_by:
            return self._own_c
        return self._ramp_end_c if self._ramping else self._port.setpoint_c

    def _start(self) -> None:
        plan = self._overruling
        if plan is None or plan.by == "nothing":
            return

        def begin() -> None:
            to_c = self._port.setpoint_c if plan.to_c is None else plan.to_c
            self._overrule(plan.by, to_c, plan.k_per_min / 60)
            if plan.for_s != math.inf:
                self._after("overruling", plan.for_s, self._give_back)

        if plan.at_s:
            self._after("overruling", plan.at_s, begin)
        else:
            begin()

    def _overrule(self, by: str, to_c: float, ramp_k_per_s: float = 0.0) -> None:
        self._own_c = self._target_c
        self._overruled_by = by
        self._move(to_c, ramp_k_per_s)

    def _give_back(self) -> None:
        if self._overruled_by:
            self._overruled_by = None
            self._move(self._own_c, 0.0)

    def _power_down(self) -> None:
        self._overruled_by = None
        self._runs_at_power_up = self._port.running
        self._port.switch(False)

    def _power_up(self) -> None:
        self._port.change_setpoint(self._first_setpoint_c)
        self._port.switch(self._runs_at_power_up)
        super()._power_up()

    def _scale(self, unit: str | None = None) -> tuple[float, float]:
        unit = unit or self._unit
        return _SLOPE_AND_ZERO[_MISTAKEN_UNIT[unit] if "wrong_unit" in self._faults else unit]

    def _shown(self, temperature_c: float, unit: str | None = None) -> float:
        slope, zero = self._scale(unit)
        return temperature_c * slope + zero

    def _celsius(self, shown: float) -> float:
        slope, zero = self._scale()
        return (shown - zero) / slope

    def _allows(self, setpoint_c: float) -> bool:
        return self._low_c <= setpoint_c <= self._high_c

    def _aim(self, setpoint_c: float, ramp_k_per_s: float = 0.0) -> None:
        """Take a new set point, in one step or at the given rate."""
        if "ignore_setpoint" in self._faults:
            return
        if self._overruled_by:
            self._own_c = setpoint_c
        else:
            self._move(setpoint_c, ramp_k_per_s)

    def _move(self, setpoint_c: float, ramp_k_per_s: float) -> None:
        self._cancel("ramp")
        if ramp_k_per_s <= 0:
            self._port.change_setpoint(setpoint_c)
            return
        self._ramp_end_c = setpoint_c
        self._every("ramp", _RAMP_STEP_S, lambda: self._ramp_step(ramp_k_per_s * _RAMP_STEP_S))

    def _ramp_step(self, step_k: float) -> None:
        now_c = self._port.setpoint_c
        next_c = min(max(self._ramp_end_c, now_c - step_k), now_c + step_k)
        self._port.change_setpoint(next_c)
        if next_c == self._ramp_end_c:
            self._cancel("ramp")
