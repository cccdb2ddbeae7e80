"""The value and the other figures of a phase change that has been found."""

from dataclasses import replace

import numpy as np

from t90d_its90._near.curve import Curve
from t90d_its90._near.evidence import PhaseChange
from t90d_its90._near.top import top_of_freeze
from t90d_its90._plateau.analysis import Plateau, with_estimate
from t90d_its90._plateau.blocks import Block
from t90d_its90._plateau.course import Course, Ending
from t90d_its90._plateau.criteria import PlateauCriteria
from t90d_its90._plateau.liquidus import liquidus
from t90d_its90._plateau.onset import Arrival, Onset

_BLOCKS = 300


def plateau_of(curve: Curve, change: PhaseChange, disturbed: bool) -> Plateau:
    course = _course(curve, change, disturbed)
    length_s = course.end_s - course.onset.start_s
    criteria = PlateauCriteria(
        change.stretch.level_k,
        block_s=length_s / len(course.blocks),
        window_s=length_s / 10,
        ripple_k=max(curve.noise_k, 2e-5),
        resolution_k=curve.digit_k,
        level_is_known=False,
    )
    estimate = (
        liquidus(course, criteria)
        if change.kind == "melt"
        else top_of_freeze(course, change.lead_s, criteria)
    )
    plateau = with_estimate(course, criteria, estimate)
    if change.leaving and not course.ending:
        # It was melted back: the log shows where the level ends, though not where the freeze would have.
        return replace(plateau, end_s=float(curve.time_s[change.last]))
    return plateau


def _course(curve: Curve, change: PhaseChange, disturbed: bool) -> Course:
    start_s = float(curve.time_s[change.first])
    arrival: Arrival = "from_below" if change.kind == "melt" else "from_above"
    onset = Onset(arrival, start_s, _blocks(curve, change.first, change.last), curve.noise_k)
    if change.recalesced:
        onset.arrival = "recalescence"
        onset.minimum_k = float(curve.read_k[change.first])
        onset.minimum_s = start_s
    ending = None
    leaving = change.leaving
    if leaving and (change.kind == "melt" or leaving.sign < 0):
        end_s = float(curve.time_s[change.last])
        u_s = (end_s - float(curve.time_s[leaving.point_at(1 / 20)])) / 2
        ending = Ending(change.kind, end_s, u_s, leaving.rate_k_per_s)
    return Course(change.kind, onset, onset.blocks, [], [], [], ending, disturbed, 0, leaving is not None)


def _blocks(curve: Curve, first: int, last: int) -> list[Block]:
    blocks = []
    for points in np.array_split(np.arange(first, last + 1), min(_BLOCKS, last + 1 - first)):
        values_k = curve.read_k[points].tolist()
        time_s = float(curve.time_s[points].mean())
        mean_k = sum(values_k) / len(values_k)
        blocks.append(
            Block(time_s, mean_k, len(points), curve.noise_k, min(values_k), time_s, max(values_k), ())
        )
    return blocks
