"""Baths that set off from one temperature take turns.

If their cables were swapped and they rose together, each thermometer would seem to follow the bath it is not in.
"""

from dataclasses import dataclass

from t90d._watch.thermometer import Sighting

_SHOWN_BY_K = 5.0
# Further apart than this, swapped baths already disagree with their thermometers.
_ALIKE_WITHIN_K = 30.0
# A bath that is paused, dead or out of reach must not hold up the others all night.
_RISEN_K = 0.2
_STOOD_STILL_S = 2400.0


@dataclass
class _Turn:
    """Where the thermometer was when the bath set off, and when the bath last rose."""

    thermometer_c: float
    rose: Sighting


class FirstRamps:
    """Owns the turn of each bath whose thermometer has yet to follow it. All baths share one."""

    def __init__(self) -> None:
        self._turns: dict[str, _Turn] = {}

    def begin(self, bath: str, thermometer: Sighting, sensor: Sighting) -> None:
        self._turns[bath] = _Turn(thermometer.celsius, sensor)

    def take_bath(self, bath: str, sensor: Sighting) -> None:
        turn = self._turns.get(bath)
        if turn and sensor.celsius - turn.rose.celsius >= _RISEN_K:
            turn.rose = sensor

    def take_thermometer(self, bath: str, seen: Sighting) -> None:
        turn = self._turns.get(bath)
        if turn and seen.celsius - turn.thermometer_c >= _SHOWN_BY_K:
            del self._turns[bath]

    def ahead_of(self, bath: str, seen: Sighting) -> str | None:
        """The bath whose turn it is, if this one could be mistaken for it."""
        for other, turn in self._turns.items():
            is_alike = abs(turn.thermometer_c - seen.celsius) < _ALIKE_WITHIN_K
            if other != bath and is_alike and seen.time_s - turn.rose.time_s < _STOOD_STILL_S:
                return other
        return None
