"""A measured temperature against the limits of a cell."""

from typing import Literal, NamedTuple

# A set point may lie on a limit, and a bath overshoots a little.
_MARGIN_K = 1.0
# Water's limit is where it is kept, and a kelvin below it is already freezing it through.
_MARGIN_AT_ICE_K = 0.5
_WORSE_BY_K = 0.5
_BETTER_BY_K = 0.1
_STUCK_AFTER_S = 600.0


class Limits(NamedTuple):
    """What a cell can stand."""

    low_c: float
    high_c: float
    # Cold harms water from the start. Any other cell may begin below its limit, in a furnace that was off.
    freezes: bool


class Excursion:
    """Owns one thermometer's way beyond the limits: how often it was seen there, and whether it is coming back."""

    def __init__(self, sightings_needed: int) -> None:
        self.side: Literal["above", "below"] | None = None
        self.celsius = 0.0
        self.limit_c = 0.0
        # Getting worse, or not getting better.
        self.is_dire = False
        self._sightings_needed = sightings_needed
        self._sightings = 0
        self._was_warm_enough = False
        self._least_k = 0.0
        self._improved_s = 0.0

    @property
    def is_suspected(self) -> bool:
        """Seen, but not yet often enough to rule out a garbled reply."""
        return self._sightings > 0 and self.side is None

    def take(self, time_s: float, celsius: float, limits: Limits) -> None:
        low_c = limits.low_c - (_MARGIN_AT_ICE_K if limits.freezes else _MARGIN_K)
        self._was_warm_enough |= celsius >= limits.low_c
        too_hot = celsius > limits.high_c + _MARGIN_K
        too_cold = celsius < low_c and (limits.freezes or self._was_warm_enough)
        if not (too_hot or too_cold):
            self.forget()
            return
        self.celsius = celsius
        self.limit_c = limits.high_c if too_hot else limits.low_c
        excess_k = abs(celsius - self.limit_c)
        self._sightings += 1
        if self._sightings == 1 or excess_k < self._least_k - _BETTER_BY_K:
            self._least_k = excess_k
            self._improved_s = time_s
        if self._sightings >= self._sightings_needed:
            self.side = "above" if too_hot else "below"
            worse = excess_k > self._least_k + _WORSE_BY_K
            self.is_dire = worse or time_s - self._improved_s > _STUCK_AFTER_S

    def forget(self) -> None:
        self.side = None
        self.is_dire = False
        self._sightings = 0
