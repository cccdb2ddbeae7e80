"""The figures of one plateau."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from t90d_its90._budget import Component, budget
from t90d_its90._plateau.blocks import merged
from t90d_its90._plateau.course import Course
from t90d_its90._plateau.criteria import PlateauCriteria
from t90d_its90._plateau.estimate import CHOICE_OF_LAW, CORRELATED_NOISE, DRIFT, READINGS, Estimate
from t90d_its90._plateau.lines import columns, fit_line, smoothed, trend
from t90d_its90._plateau.liquidus import liquidus
from t90d_its90._plateau.steady import settled_mean


@dataclass(frozen=True)
class Plateau:
    """A freeze, a melt, or with kind "steady" a stretch of a plateau that goes on.

    `components` are what the curve leaves uncertain about the liquidus: `u_noise_k` sums the noise among them, and
    `u_method_k` the rest. `pure_k` and `depression_k` are the diagnostic fit T = pure − depression/F. `extras` are
    the caller's values, averaged where the liquidus was taken.
    """

    kind: Literal["freeze", "melt", "steady"]
    start_s: float
    end_s: float
    usable_start_s: float
    usable_end_s: float
    liquidus_k: float
    u_noise_k: float
    dof: float
    u_method_k: float
    drift_mk_per_h: float
    range_mk: float
    minimum_k: float | None
    minimum_s: float | None
    undercool_k: float | None
    pure_k: float | None
    depression_k: float | None
    flags: tuple[str, ...]
    extras: tuple[float, ...]
    components: tuple[Component, ...] = ()

    @property
    def expanded_u_curve_k(self) -> float:
        """The 95 % uncertainty of `liquidus_k` that comes from the curve alone."""
        sums = (
            Component(READINGS, self.liquidus_k, self.u_noise_k, dof=self.dof),
            Component(DRIFT if self.kind == "steady" else CHOICE_OF_LAW, 0.0, self.u_method_k),
        )
        return budget(self.components or sums).expanded_u_k


def estimate_of(course: Course, criteria: PlateauCriteria) -> Estimate:
    return settled_mean(course, criteria) if course.kind == "steady" else liquidus(course, criteria)


def analyse(course: Course, criteria: PlateauCriteria) -> Plateau:
    return with_estimate(course, criteria, estimate_of(course, criteria))


def with_estimate(course: Course, criteria: PlateauCriteria, estimate: Estimate) -> Plateau:
    onset = course.onset
    usable = estimate.usable
    pure_k, depression_k = _against_1_over_f(course, usable[0].time_s)
    minimum_k = onset.minimum_k if course.kind == "freeze" else None
    not_noise_k = [u_k for name, u_k in estimate.others_k.items() if name != CORRELATED_NOISE]
    return Plateau(
        kind=course.kind,
        start_s=onset.start_s,
        end_s=course.end_s,
        usable_start_s=usable[0].time_s,
        usable_end_s=usable[-1].time_s,
        liquidus_k=estimate.value_k,
        u_noise_k=math.hypot(estimate.u_readings_k, estimate.others_k.get(CORRELATED_NOISE, 0.0)),
        dof=estimate.dof,
        u_method_k=math.hypot(*not_noise_k),
        drift_mk_per_h=trend(usable).slope * 3.6e6,
        range_mk=1000 * float(np.ptp(smoothed(usable, criteria))),
        minimum_k=minimum_k,
        minimum_s=None if minimum_k is None else onset.minimum_s,
        undercool_k=None if minimum_k is None else estimate.value_k - minimum_k,
        pure_k=pure_k,
        depression_k=depression_k,
        flags=(*_doubts(course, criteria), *estimate.flags),
        extras=merged(estimate.taken).extras,
        components=estimate.components,
    )


def _doubts(course: Course, criteria: PlateauCriteria) -> list[str]:
    runs_through = course.kind != "steady"
    end_not_seen = runs_through and not course.ending
    is_timed = course.onset.unread_s < 1.5 * criteria.window_s or not criteria.level_is_known
    doubts = {
        "start_not_seen": runs_through and not (course.start_was_seen and is_timed),
        "disturbed": course.disturbed,
        "end_not_seen": end_not_seen,
        # Zinc's brief undercool is often missed. That matters only if the fall at the end is missed too.
        "no_recalescence": end_not_seen
        and course.kind == "freeze"
        and course.onset.arrival in ("from_below", "from_above"),
    }
    return [flag for flag, holds in doubts.items() if holds]


def _against_1_over_f(course: Course, from_s: float) -> tuple[float | None, float | None]:
    if not (course.ending and course.start_was_seen):
        return None, None
    times_s, values_k, weights = columns(course.blocks)
    done = (times_s - course.onset.start_s) / (course.end_s - course.onset.start_s)
    liquid = 1 - done if course.kind == "freeze" else done
    fitted = (liquid >= 0.25) & (times_s >= from_s)
    if course.kind == "melt":
        # Beyond this the furnace breaks through.
        fitted &= liquid <= 0.8
    if fitted.sum() < 4:
        return None, None
    line = fit_line(1 / liquid[fitted], values_k[fitted], weights[fitted], with_uncertainty=False)
    return line.at_zero, -line.slope
