"""A controller's own limit on how fast its set point moves: harmless, unless it keeps the bath away for long."""

import math

SLOW_K_PER_MIN = 0.5

_LONGEST_WAY_MIN = 60.0
_THERE_WITHIN_K = 0.1
# Long enough for a display in whole degrees to move.
_JUDGED_AFTER_S = 300.0


def holds_back(gap_k: float, k_per_min: float) -> bool:
    """Whether a set point this far away cannot be said to be in force."""
    return k_per_min < SLOW_K_PER_MIN and abs(gap_k) > max(k_per_min * _LONGEST_WAY_MIN, _THERE_WITHIN_K)


class Approach:
    """Owns how fast a working set point has been closing in on its target."""

    def __init__(self) -> None:
        self.is_held_back = False
        self._sign = 0.0
        self._since_s = 0.0
        self._gained_k = 0.0
        self._working_c = 0.0

    def take(self, time_s: float, working_c: float, target_c: float) -> None:
        gap_k = target_c - working_c
        sign = math.copysign(1, gap_k) if abs(gap_k) > _THERE_WITHIN_K else 0.0
        # A step backwards is no loss: a rate limit may start again from the measured temperature.
        self._gained_k += max(sign * (working_c - self._working_c), 0.0)
        self._working_c = working_c
        if not sign or sign != self._sign:
            self.is_held_back = self.is_held_back and bool(sign)
        elif (span_s := time_s - self._since_s) >= _JUDGED_AFTER_S:
            self.is_held_back = holds_back(gap_k, 60 * self._gained_k / span_s)
        else:
            return
        self._sign = sign
        self._since_s = time_s
        self._gained_k = 0.0
