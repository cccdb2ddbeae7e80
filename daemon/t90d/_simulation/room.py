"""The air of a simulated laboratory."""

import math
import random
from collections.abc import Callable

_DAY_S = 86400.0
_COOLER_CYCLE_S = 1500.0


class TrueRoom:
    """Near 23 °C and 45 %. It follows the day and its air conditioning, and touches no cell or resistor."""

    def __init__(self, clock: Callable[[], float], seed: int) -> None:
        self._clock = clock
        self._random = random.Random(seed)

    def conditions(self) -> tuple[float, float]:
        day = math.sin(math.tau * self._clock() / _DAY_S)
        cooler = math.sin(math.tau * self._clock() / _COOLER_CYCLE_S)
        return (
            23.0 + 0.4 * day + 0.15 * cooler + self._random.gauss(0, 0.005),
            45.0 - 3.0 * day + 0.5 * cooler + self._random.gauss(0, 0.05),
        )
