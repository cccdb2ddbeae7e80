"""The next set point on the way to a goal."""

import math

from t90d._store.progress import Goal


class Ramp:
    """Owns the set point that a goal asks for at present. It moves once in `step_s`."""

    def __init__(self, goal: Goal, limits_c: tuple[float, float], step_s: float, poll_s: float) -> None:
        self.goal = goal
        self.wanted_c: float | None = None
        self._low_c, self._high_c = limits_c
        self._step_s = step_s
        self._poll_s = poll_s
        self._moved_s = -math.inf

    def advance(self, now_s: float, setpoint_c: float, last_was_taken: bool) -> float:
        """`setpoint_c` is the bath's own. A ramp waits for the bath to take each step."""
        if not self.goal.rate_k_per_min:
            self.wanted_c = self.goal.target_c
        elif self.wanted_c is None:
            self.wanted_c = self._step(setpoint_c, self._step_s, now_s)
        elif last_was_taken and now_s - self._moved_s >= self._step_s:
            since_s = min(now_s - self._moved_s, self._step_s + self._poll_s)
            self.wanted_c = self._step(self.wanted_c, since_s, now_s)
        return self.wanted_c

    def _step(self, from_c: float, for_s: float, now_s: float) -> float:
        self._moved_s = now_s
        reach_k = (self.goal.rate_k_per_min or math.inf) / 60 * for_s
        next_c = self.goal.target_c
        if abs(next_c - from_c) > reach_k:
            next_c = round(from_c + math.copysign(reach_k, next_c - from_c), 4)
        return min(max(next_c, self._low_c), self._high_c)
