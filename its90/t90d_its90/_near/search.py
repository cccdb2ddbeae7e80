"""Every freeze and melt near a temperature, and the level stretches there that are neither."""

from typing import NamedTuple

import numpy as np

from t90d_its90._near.arrest import arrest
from t90d_its90._near.curve import Curve, curve_of
from t90d_its90._near.evidence import PhaseChange
from t90d_its90._near.figures import plateau_of
from t90d_its90._near.levels import Level, other_levels
from t90d_its90._near.recalescence import recalescence
from t90d_its90._near.stretches import Stretch, absences, level_stretches
from t90d_its90._numbers import Array
from t90d_its90._plateau.analysis import Plateau

_FEWEST_READINGS = 10
_FEWEST_POINTS = 6


class Findings(NamedTuple):
    plateaus: list[Plateau]
    levels: list[Level]


def search(time_s: Array, t90_k: Array, near_k: float, reach_k: float) -> Findings:
    """The readings are finite, and in order of time."""
    if np.count_nonzero(np.diff(time_s)) + 1 < _FEWEST_READINGS:
        return Findings([], [])
    curve = curve_of(time_s, t90_k)
    stretches = level_stretches(curve, near_k, reach_k)
    absent = absences(curve, stretches, reach_k)
    absent_s = curve.time_s[absent]
    if absent.any():
        curve = curve.only(~absent)
        stretches = level_stretches(curve, near_k, reach_k)
    changes = []
    plateaus = []
    for change in _phase_changes(curve, stretches):
        during = (absent_s > curve.time_s[change.first]) & (absent_s < curve.time_s[change.last])
        plateau = plateau_of(curve, change, disturbed=bool(during.any()))
        # An arrest so ragged that it gives no value was no arrest.
        is_plain = change.recalesced or plateau.expanded_u_curve_k < reach_k / 3
        if is_plain and abs(plateau.liquidus_k - near_k) <= reach_k:
            changes.append(change)
            plateaus.append(plateau)
    return Findings(plateaus, other_levels(curve, stretches, changes, reach_k))


def _phase_changes(curve: Curve, stretches: list[Stretch]) -> list[PhaseChange]:
    """One for each place. A recalescence is the better evidence, and then the stretch that is flattest for longest."""
    changes: list[PhaseChange] = []
    ranked = sorted(stretches, key=_merit, reverse=True)
    for judge in (recalescence, arrest):
        for stretch in ranked:
            if any(stretch.overlaps(each.first, each.last) for each in changes):
                continue
            change = judge(curve, stretch)
            if isinstance(change, PhaseChange) and _is_new(change, changes):
                changes.append(change)
    return sorted(changes, key=lambda each: each.first)


def _merit(stretch: Stretch) -> float:
    return float(stretch.length_s / stretch.width_k**0.15)


def _is_new(change: PhaseChange, changes: list[PhaseChange]) -> bool:
    is_apart = all(change.last <= each.first or each.last <= change.first for each in changes)
    return is_apart and change.last - change.first >= _FEWEST_POINTS
