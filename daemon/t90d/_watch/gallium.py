"""Whether gallium may be liquid. It expands as it freezes, and must then be cooled from the bottom up."""

from t90d_its90 import FIXED_POINTS

MELTS_C = FIXED_POINTS["Ga"].t90_k - 273.15
# An uncalibrated thermometer reads this much too low at worst.
_NEAR_K = 0.1
_PLAINLY_BELOW_K = 0.5


class Gallium:
    """Owns whether the cell has been at or above its point since it was last seen to freeze.

    A cold cell proves nothing, since the liquid undercools by up to 30 K.
    """

    def __init__(self, may_be_liquid: bool) -> None:
        self.may_be_liquid = may_be_liquid
        self.is_warm = False
        self._has_undercooled = False
        self._is_freezing = False

    def take(self, cell_c: float, bath_c: float) -> None:
        self.is_warm = cell_c >= MELTS_C - _NEAR_K
        is_below = cell_c < MELTS_C - _PLAINLY_BELOW_K
        bath_is_below = bath_c < MELTS_C - _PLAINLY_BELOW_K
        if not bath_is_below:
            self._has_undercooled = self._is_freezing = False
        elif self.is_warm and self._has_undercooled:
            # Only latent heat lifts a cell above its bath.
            self._is_freezing = True
        elif is_below and self._is_freezing:
            self.may_be_liquid = self._has_undercooled = self._is_freezing = False
        elif is_below:
            self._has_undercooled = self.may_be_liquid
        if self.is_warm:
            self.may_be_liquid = True
