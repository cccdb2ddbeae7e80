"""The level stretches that are no phase change, for the user who expected one there."""

from typing import NamedTuple

from t90d_its90._near.arrest import arrest
from t90d_its90._near.curve import Curve
from t90d_its90._near.evidence import Lack, PhaseChange
from t90d_its90._near.stretches import Stretch

_MOST_LEVELS = 3


class Level(NamedTuple):
    t90_k: float
    start_s: float
    end_s: float
    lack: Lack


def other_levels(
    curve: Curve, stretches: list[Stretch], changes: list[PhaseChange], reach_k: float
) -> list[Level]:
    """The plainest few, in order of time."""
    shortest_s = (0.1 if changes else 0.03) * float(curve.time_s[-1] - curve.time_s[0])
    widest_k = max(reach_k / 4, curve.least_k)
    plain = [each for each in stretches if each.length_s >= shortest_s and each.width_k <= widest_k]
    # A freeze's first point is also the last of the supercool before it.
    taken = [((each.first + each.stretch.first + 4) // 2, each.last) for each in changes]
    levels: list[Level] = []
    for stretch in sorted(plain, key=lambda each: -each.length_s / each.width_k**0.3):
        if len(levels) == _MOST_LEVELS or any(stretch.overlaps(*span) for span in taken):
            continue
        if levels and stretch.length_s < (levels[0].end_s - levels[0].start_s) / 2:
            # The way to a level is nearly level too.
            continue
        lack = Lack.SUPERCOOLED if _is_supercooled(curve, stretch, changes) else arrest(curve, stretch)
        if isinstance(lack, Lack):
            taken.append((stretch.first, stretch.last))
            start_s, end_s = curve.time_s[[stretch.first, stretch.last]].tolist()
            levels.append(Level(stretch.level_k, start_s, end_s, lack))
    return sorted(levels, key=lambda each: each.start_s)


def _is_supercooled(curve: Curve, stretch: Stretch, changes: list[PhaseChange]) -> bool:
    """Whether the curve stays below a freeze from this stretch until it recalesces."""
    following = next((each for each in changes if each.first > stretch.first), None)
    if not following or not following.recalesced:
        return False
    return bool(curve.smooth_k[stretch.first : following.first].max() < following.stretch.level_k)
