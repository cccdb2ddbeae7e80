"""What pressure gauges read: the gas over a cell, or the vapour or gas of a thermometer."""

import math
import random
from collections.abc import Callable

from t90d_sim.physics._cell import Cell
from t90d_sim.physics._furnace import Furnace


class Barometer:
    """A gas line that follows the weather."""

    def __init__(
        self, clock: Callable[[], float], seed: int = 0, noise_pa: float = 0.5, mean_pa: float = 100600.0
    ) -> None:
        self._clock, self._random, self._noise_pa, self._mean_pa = (
            clock,
            random.Random(seed),
            noise_pa,
            mean_pa,
        )

    def true_pa(self, time_s: float) -> float:
        return self._mean_pa + 400 * math.sin(time_s / 20000)

    def pressure_pa(self) -> float:
        return self.true_pa(self._clock()) + self._random.gauss(0, self._noise_pa)


class Manometer:
    """A bulb in a cell, whose pressure is a function of the cell's temperature."""

    def __init__(
        self,
        cell: Cell,
        furnace: Furnace,
        law: Callable[[float], float],
        seed: int = 0,
        noise_pa: float = 0.1,
    ) -> None:
        self._cell, self._furnace, self._law = cell, furnace, law
        self._random, self._noise_pa = random.Random(seed), noise_pa

    def pressure_pa(self) -> float:
        self._furnace.advance()
        try:
            return self._law(self._cell.well_k(self._cell.depth_m)) + self._random.gauss(0, self._noise_pa)
        except ValueError:
            # Outside the law's range the bulb is taken to be pumped out, which no law turns into a temperature.
            return 1.0
