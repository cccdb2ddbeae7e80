"""The fall through a level that comes before a rise back to it, and what the two say together."""

from typing import NamedTuple

import numpy as np

from t90d_its90._near.curve import Curve, Path
from t90d_its90._near.rise import Rise

# A bath's own wander is less than this.
_LEAST_FALL_K = 0.25


class Fall(NamedTuple):
    rate_k_per_s: float
    # How many times as quick as the fall the rise is.
    quickness: float
    # The time for the lower part of the fall over that for the upper: 1 if it is straight, and 3 if it settles.
    slowing: float
    # It lay near its lowest for long before it rose.
    rested: bool
    # It came down to the level unslowed from far above.
    kept_its_pace: bool
    # It came from well above, and did not stop on the level as a sample that froze then would have.
    went_through: bool

    @property
    def is_cut_short(self) -> bool:
        """Whether the turn is sharper than a thermostat's.

        One that overshoots brakes before its set point, slows into its turn, and comes back at a third of the pace.
        """
        if self.rested:
            return False
        if self.kept_its_pace:
            return self.quickness > 0.08
        return (self.slowing < 1.3 and self.quickness > 0.2) or (self.slowing < 2 and self.quickness > 0.8)


def fall_before(curve: Curve, level_k: float, rise: Rise) -> Fall | None:
    """None if the log begins below the level."""
    height_k = rise.height_k
    above = np.flatnonzero(curve.smooth_k[: rise.foot] > level_k - 0.1 * height_k)
    if not len(above):
        return None
    crossing = int(above[-1])
    down = curve.path(crossing, rise.foot, level_k, -1)
    lowest_k = float(curve.smooth_k[rise.foot])
    began = curve.turning_point(crossing, 0, lowest_k, 1)
    back = curve.path(crossing, 0, level_k, 1)
    rate_k_per_s = down.rate_k_per_s(0.1 * height_k, 0.4 * height_k)
    upper_s = down.passage_s(0.1 * height_k, 0.45 * height_k)
    fallen_k = float(curve.smooth_k[began]) - lowest_k
    band_k = max(0.1 * height_k, curve.least_k)
    has_stopped = back.time_s(band_k) * rate_k_per_s > 3 * (band_k + 0.1 * height_k)
    return Fall(
        rate_k_per_s,
        quickness=down.passage_s(0.1 * height_k, 0.6 * height_k) / rise.passage_s,
        slowing=down.passage_s(0.55 * height_k, 0.9 * height_k) / upper_s,
        rested=bool(down.after_s[-1] > 3 * down.time_s(0.9 * height_k)),
        kept_its_pace=fallen_k > 7 * height_k and _is_straight(back, height_k),
        went_through=fallen_k > _LEAST_FALL_K and not has_stopped,
    )


def _is_straight(back: Path, height_k: float) -> bool:
    earlier_k_per_s = max(back.rate_k_per_s(low * height_k, (low + 3) * height_k) for low in (1, 3))
    return back.rate_k_per_s(0, height_k) > 0.8 * earlier_k_per_s
