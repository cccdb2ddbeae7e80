"""Saying where a channel lies, when it is level somewhere else than at the point."""

from collections.abc import Callable

import numpy as np

from t90d._times import duration
from t90d_its90 import Plateau, PlateauCriteria
from t90d_its90._numbers import Array

_LEVEL_WIDTH_K = 0.2
# Nearer than this, the distance is not why no plateau was found.
_LEAST_OFFSET_K = 0.1


def wide_reach_k(point_k: float) -> float:
    """How far off a poor thermometer may be."""
    return max(5.0, 0.02 * point_k)


def without_other_levels(
    plateaus: list[Plateau], criteria: PlateauCriteria, label: str, tell: Callable[[str], None]
) -> list[Plateau]:
    """The detector takes any level for a water cell's, since R(TPW) may be wrong. One at the point shows it is not."""
    off = [
        each
        for each in plateaus
        if each.kind == "steady" and abs(each.liquidus_k - criteria.near_k) > criteria.edge_k
    ]
    if len(off) == len(plateaus):
        return plateaus
    for each in off:
        tell(
            f"{label}: level at {each.liquidus_k - 273.15:.2f} °C from {duration(each.start_s)} to "
            f"{duration(each.end_s)}, which is not at the point and is left out"
        )
    return [each for each in plateaus if each not in off]


def level_beside(label: str, t90_k: Array, point_k: float) -> str | None:
    """A note, if the readings dwell at a level that is a little off the point."""
    around_k = np.sort(t90_k[np.abs(t90_k - point_k) < wide_reach_k(point_k)])
    counts = np.searchsorted(around_k, around_k + _LEVEL_WIDTH_K) - np.arange(len(around_k))
    if not len(counts) or counts.max() < max(10, 0.2 * len(around_k)):
        return None
    level_k = float(np.median(around_k[np.argmax(counts) :][: counts.max()]))
    if abs(level_k - point_k) < _LEAST_OFFSET_K:
        return None
    side = "above" if level_k > point_k else "below"
    return (
        f"{label} stays longest at {level_k - 273.15:.2f} °C, {abs(level_k - point_k):.2f} K {side} the point; "
        f"if that is the plateau, and the thermometer is so far off, use --near {level_k - 273.15:.1f}C"
    )
