"""Whether gallium may be liquid. It expands as it freezes, and must then be cooled from the bottom up."""

from t90d._watch.following import Pair
from t90d_its90 import FIXED_POINTS

MELTS_C = FIXED_POINTS["Ga"].t90_k - 273.15
# An uncalibrated thermometer reads this much too low at worst.
_NEAR_K = 0.1
_PLAINLY_BELOW_K = 0.5
# A thermometer that was warmed by hand passes the point in seconds. A freeze holds it there.
_AT_THE_POINT_K = 0.5
_FREEZING_AFTER_S = 90.0


class Gallium:
    """Owns whether the cell has been at or above its point since it was last seen to freeze.

    A cold cell proves nothing, since the liquid undercools by up to 30 K.
    """

    def __init__(self, may_be_liquid: bool) -> None:
        self.may_be_liquid = may_be_liquid
        self.is_warm = False
        self._has_undercooled = False
        self._is_freezing = False
        self._at_point_since_s: float | None = None

    def take(self, now: Pair) -> None:
        time_s, cell_c, bath_c = now
        if abs(cell_c - MELTS_C) > _AT_THE_POINT_K:
            self._at_point_since_s = None
        elif self._at_point_since_s is None:
            self._at_point_since_s = time_s
        is_held = self._at_point_since_s is not None and time_s - self._at_point_since_s >= _FREEZING_AFTER_S
        self.is_warm = cell_c >= MELTS_C - _NEAR_K
        is_below = cell_c < MELTS_C - _PLAINLY_BELOW_K
        bath_is_below = bath_c < MELTS_C - _PLAINLY_BELOW_K
        if not bath_is_below:
            self._has_undercooled = self._is_freezing = False
        elif is_held and self._has_undercooled:
            # Only latent heat holds a cell above its bath.
            self._is_freezing = True
        elif is_below and self._is_freezing:
            self.may_be_liquid = self._has_undercooled = self._is_freezing = False
        elif is_below:
            self._has_undercooled = self.may_be_liquid
        if self.is_warm:
            self.may_be_liquid = True
