"""The running estimate of a thermometer's self-heating, refined by each cycle as far as it can be trusted."""

import math

from t90d._measure.records import Cycle
from t90d._messages.flags import Flag

# Self-heating follows the resistance, and wanders a little with the thermometer's seating.
_CHANGE_PER_K = 0.004
_CHANGE_PER_ROOT_HOUR = 0.001
_CHANGE_ON_MOVING = 0.05
# No platinum thermometer heats by less than this from the low current to the high.
_LEAST_STEP_K = 100e-6
_MOST_STEP_K = 0.2


class SelfHeating:
    """A one-value Kalman filter, in Ω/mA²."""

    def __init__(self) -> None:
        self.slope: float | None = None
        self.u = 0.0
        self.cycles = 0
        self.stuck = self.doubted = False
        self._last: Cycle | None = None

    def thermometer_moved(self) -> None:
        self.u = math.hypot(self.u, _CHANGE_ON_MOVING * (self.slope or 0.0))

    def take(self, cycle: Cycle) -> None:
        last = self._last
        self._last = cycle
        if self.slope is not None and last:
            warmed_k = abs(cycle.r0_ohm - last.r0_ohm) / cycle.ohm_per_k
            hours = (cycle.last_s - last.last_s) / 3600
            self.u = math.sqrt(
                self.u**2
                + self.slope**2 * ((_CHANGE_PER_K * warmed_k) ** 2 + _CHANGE_PER_ROOT_HOUR**2 * hours)
            )
        slope = cycle.slope_ohm_per_ma2
        u = max(cycle.u_slope_ohm_per_ma2, 1e-9 * cycle.ohm_per_k)
        step_k_per_slope = (cycle.currents_ma[-1] ** 2 - cycle.currents_ma[0] ** 2) / cycle.ohm_per_k
        least = max(_LEAST_STEP_K / step_k_per_slope, 0.25 * ((self.slope or 0.0) - 3 * self.u))
        # A bend in a ramp can leave an estimate that is far too high, beside which the truth looks like nothing.
        plainly_heats = (
            Flag.UNSTEADY not in cycle.flags and (slope - 4 * u) * step_k_per_slope > _LEAST_STEP_K
        )
        if abs(slope) + 3 * u < least and not plainly_heats:
            self.stuck = True
        elif 4 * u < slope < _MOST_STEP_K / step_k_per_slope:
            self.stuck = False
            self._merge(slope, u)

    def _merge(self, slope: float, u: float) -> None:
        if self.slope is None:
            self.slope = slope
            self.u = u
        elif abs(slope - self.slope) <= 5 * math.hypot(u, self.u):
            gain = self.u**2 / (self.u**2 + u**2)
            self.slope += gain * (slope - self.slope)
            self.u *= math.sqrt(1 - gain)
            self.doubted = False
        elif self.doubted:
            # Two cycles running disagree with the estimate, so it is the estimate that is wrong.
            self.slope = slope
            self.u = u
            self.doubted = False
        else:
            self.doubted = True
