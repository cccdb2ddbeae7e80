"""Baths that set off from one temperature take turns.

If their cables were swapped and they rose together, each thermometer would seem to follow the bath it is not in.
"""

from t90d._watch.thermometer import Sighting

_SHOWN_BY_K = 5.0
# Further apart than this, swapped baths already disagree with their thermometers.
_ALIKE_WITHIN_K = 30.0
_LONGEST_TURN_S = 2400.0


class FirstRamps:
    """Owns where each thermometer was when its bath set off, until it has followed. All baths share one."""

    def __init__(self) -> None:
        self._starts: dict[str, Sighting] = {}

    def begin(self, bath: str, seen: Sighting) -> None:
        self._starts[bath] = seen

    def take(self, bath: str, seen: Sighting) -> None:
        start = self._starts.get(bath)
        if start and seen.celsius - start.celsius >= _SHOWN_BY_K:
            del self._starts[bath]

    def ahead_of(self, bath: str, seen: Sighting) -> str | None:
        """The bath whose turn it is, if this one could be mistaken for it."""
        for other, start in self._starts.items():
            is_alike = abs(start.celsius - seen.celsius) < _ALIKE_WITHIN_K
            if other != bath and is_alike and seen.time_s - start.time_s < _LONGEST_TURN_S:
                return other
        return None
