"""Judging each reading against the trend of those before it."""

import math
from collections import deque
from statistics import median

from t90d._messages.flags import Flag

_OUTLIER_SIGMAS = 6.0
# Three in a row are no longer outliers: the temperature has really moved.
_OUTLIERS_IN_A_ROW = 3
_FLOOR_K = 10e-6
_WIDEST_USEFUL_K = 300e-6


class OutlierScreen:
    """Values are in any one unit; `per_k` says how many of them make a kelvin."""

    def __init__(self, length: int) -> None:
        self.noise = 0.0
        # The instrument's last digit, whose flicker is neither an outlier nor free of noise.
        self.step = 0.0
        # Time, value, and the square of the current.
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=min(max(length, 12), 48))
        self._suspects: list[tuple[float, float, float]] = []
        self._kinks: deque[float] = deque(maxlen=60)

    def judge(
        self, time_s: float, value: float, square_ma2: float, slope: float | None, per_k: float
    ) -> Flag | None:
        """`unsteady` means that the trend is too poor to have shown a wrong reading."""
        if slope is None:
            points = [(t - time_s, y - value) for t, y, square in self._recent if square == square_ma2]
        else:
            points = [
                (t - time_s, y - value - slope * (square - square_ma2)) for t, y, square in self._recent
            ]
        if len(points) < 3:
            self._recent.append((time_s, value, square_ma2))
            return Flag.UNSTEADY
        miss, scatter, leverage = _extrapolate(points)
        floor = max(_FLOOR_K * per_k, self.step)
        # A noise figure from few readings is itself uncertain.
        caution = 1 + 8 / (len(self._kinks) + 1)
        limit = _OUTLIER_SIGMAS * caution * max(self.noise, scatter) * math.sqrt(1 + leverage) + 2 * floor
        self._suspects.append((time_s, value, square_ma2))
        if abs(miss) > limit and len(self._suspects) < _OUTLIERS_IN_A_ROW:
            return Flag.OUTLIER
        moved = abs(miss) > limit
        self._recent.extend(self._suspects if moved else self._suspects[-1:])
        self._suspects.clear()
        if not moved:
            self._learn_noise(points[-2], points[-1])
        steady = (
            scatter <= 2 * caution * self.noise + floor
            and limit <= _WIDEST_USEFUL_K * per_k + 10 * self.noise + 2 * self.step
        )
        return None if steady and not moved else Flag.UNSTEADY

    def _learn_noise(self, before: tuple[float, float], middle: tuple[float, float]) -> None:
        """From how far a reading lies off the line between its neighbours, which drift does not touch."""
        share = middle[0] / before[0] if before[0] else 0.0
        self._kinks.append(abs(middle[1] - share * before[1]) / math.sqrt(2 - 2 * share + 2 * share * share))
        self.noise = max(1.4826 * median(self._kinks), self.step / math.sqrt(12))


def _extrapolate(points: list[tuple[float, float]]) -> tuple[float, float, float]:
    """A straight line's value at zero, the scatter about it, and the leverage of that extrapolation."""
    count = len(points)
    sum_t = sum_y = sum_tt = sum_ty = sum_yy = 0.0
    for t, y in points:
        sum_t += t
        sum_y += y
        sum_tt += t * t
        sum_ty += t * y
        sum_yy += y * y
    mean_t = sum_t / count
    mean_y = sum_y / count
    spread = max(sum_tt - sum_t * mean_t, 1e-12)
    covariance = sum_ty - sum_t * mean_y
    squares = max(sum_yy - sum_y * mean_y - covariance**2 / spread, 0.0)
    return (
        mean_y - covariance / spread * mean_t,
        math.sqrt(squares / (count - 2)),
        1 / count + mean_t**2 / spread,
    )
