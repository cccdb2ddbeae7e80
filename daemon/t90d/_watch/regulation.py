"""Whether a bath reaches its set point, and keeps it."""

from typing import Literal

# Only a bath that has settled for this long can be said to have left. Before that it may be overshooting.
_SETTLED_AFTER_S = 600.0
_PROGRESS_K = 0.2
_NO_PROGRESS_S = 1200.0
_SAME_C = 0.0005


class Regulation:
    """Owns how near a bath has come to its present set point, and since when."""

    def __init__(self, within_k: float) -> None:
        self.fault: Literal["reach", "keep"] | None = None
        self._within_k = within_k
        self._setpoint_c: float | None = None
        self._near_since_s: float | None = None
        self._has_settled = False
        self._strayed = 0
        self._nearest_k = 0.0
        self._progress_s = 0.0

    @property
    def is_suspected(self) -> bool:
        return self._strayed == 1

    def take(self, time_s: float, temperature_c: float, setpoint_c: float) -> None:
        away_k = abs(temperature_c - setpoint_c)
        if self._setpoint_c is None or abs(setpoint_c - self._setpoint_c) > _SAME_C:
            self.forget()
            self._setpoint_c = setpoint_c
            self._note_progress(time_s, away_k)
        if away_k <= self._within_k:
            self._take_near(time_s)
            self._note_progress(time_s, away_k)
            return
        self._near_since_s = None
        if away_k < self._nearest_k - _PROGRESS_K:
            self._note_progress(time_s, away_k)
        if self._has_settled:
            self._strayed += 1
            self.fault = "keep" if self._strayed > 1 else None
        elif time_s - self._progress_s > _NO_PROGRESS_S:
            self.fault = "reach"

    def forget(self) -> None:
        self.fault = None
        self._setpoint_c = None
        self._near_since_s = None
        self._has_settled = False
        self._strayed = 0

    def _take_near(self, time_s: float) -> None:
        if self._near_since_s is None:
            self._near_since_s = time_s
        self._has_settled |= time_s - self._near_since_s >= _SETTLED_AFTER_S
        self._strayed = 0
        self.fault = None

    def _note_progress(self, time_s: float, away_k: float) -> None:
        self._nearest_k = away_k
        self._progress_s = time_s
