"""Learning a thermometer's time constant from its own answer to each change of current."""

import math

import numpy as np

from t90d._measure.records import Raw

_CANDIDATES_S = np.geomspace(0.01, 120, 140)
_FIRST_WAIT_S = 200.0
_LONGEST_WAIT_S = 900.0
# What may remain in a leg's mean. Two legs add theirs, so the bias in R0 is twice this.
_REMAINDER_K = 1.5e-6
_MEMORY = 0.9


class Settling:
    """Owns how well each time constant has fitted so far, and the wait that follows."""

    def __init__(self) -> None:
        self.wait_s = _FIRST_WAIT_S
        self.time_constant_s: float | None = None
        self._squares = np.zeros(len(_CANDIDATES_S))

    def learn(
        self,
        legs: list[list[tuple[Raw, float]]],
        drift_ohm_per_s: float,
        step_k: float,
        noise_k: float,
        ohm_per_k: float,
        selection_step_k: float = 0.0,
    ) -> None:
        """`legs` are a cycle's last two, with each reading since the change of current and its resistance."""
        if min(map(len, legs)) < 6:
            return
        # The current rises into the first leg and falls into the second.
        for leg, sign in zip(legs, (-1, 1), strict=True):
            since_s = np.array([raw.since_change_s for raw, _ in leg], dtype=np.float64)
            values_k = (np.array([r_ohm for _, r_ohm in leg]) - drift_ohm_per_s * since_s) / ohm_per_k
            values_k = sign * (values_k - values_k.mean())
            decays = np.exp(-(since_s - since_s[0]) / _CANDIDATES_S[:, None])
            decays -= decays.mean(axis=1, keepdims=True)
            along_k = decays @ values_k
            power = (decays * decays).sum(axis=1)
            # A slow thermometer must still show most of the step at its first reading.
            amplitude_k = np.maximum(along_k / power, 0.5 * step_k * np.exp(-since_s[0] / _CANDIDATES_S))
            unexplained = values_k @ values_k - amplitude_k * (2 * along_k - amplitude_k * power)
            self._squares = _MEMORY * self._squares + unexplained
        # The longest time constant that the readings still allow, and one step more for the grid's coarseness.
        allowed = np.flatnonzero(self._squares <= self._squares.min() + 4 * noise_k**2)
        constant_s = float(_CANDIDATES_S[min(allowed[-1] + 1, len(_CANDIDATES_S) - 1)])
        self.time_constant_s = float(_CANDIDATES_S[np.argmin(self._squares)])
        settled_s = [raw.time_s for raw, _ in legs[0] if raw.role == "settled"]
        span = (settled_s[-1] - settled_s[0]) / constant_s
        averaging = -math.expm1(-span) / span if span > 0 else 1.0
        remainder_k = min(_REMAINDER_K / averaging, max(noise_k, _REMAINDER_K))
        self.wait_s = min(
            _LONGEST_WAIT_S, constant_s * math.log(max(max(step_k, selection_step_k) / remainder_k, 3.0))
        )
