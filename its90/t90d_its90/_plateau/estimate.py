"""A plateau's value, with what the curve leaves uncertain about it."""

import math
from typing import NamedTuple

import numpy as np

from t90d_its90._budget import Component
from t90d_its90._plateau.blocks import Block
from t90d_its90._plateau.criteria import PlateauCriteria
from t90d_its90._plateau.resolution import rounding_u
from t90d_its90._plateau.steps import Step

READINGS = "readings (Type A)"
CORRELATED_NOISE = "correlated noise"
CHOICE_OF_LAW = "liquidus from the curve"
PLACE = "place of F = 1"
DRIFT = "drift"
RIPPLE = "ripple"
RESOLUTION = "resolution"
STEPS = "steps"


class Estimate(NamedTuple):
    """`taken` are the blocks that the value rests on, and `usable` those that are fit to calibrate on."""

    value_k: float
    u_readings_k: float
    dof: float
    others_k: dict[str, float]
    taken: list[Block]
    usable: list[Block]
    flags: tuple[str, ...] = ()
    # How far ripple and correlated noise take a few minutes' mean off the curve.
    wander_k: float = 0.0
    # The part of `u_k` that is noise so slow that every reading of the plateau has it.
    offset_k: float = 0.0

    @property
    def components(self) -> tuple[Component, ...]:
        others = [Component(name, 0.0, u_k) for name, u_k in self.others_k.items() if u_k]
        return (Component(READINGS, self.value_k, self.u_readings_k, dof=self.dof), *others)

    @property
    def u_k(self) -> float:
        return math.hypot(self.u_readings_k, *self.others_k.values())


def rounding_u_k(blocks: list[Block], criteria: PlateauCriteria) -> float:
    """A last digit flickers only while the curve passes it, so the quieter blocks tell the noise."""
    return rounding_u(criteria.resolution_k, float(np.quantile([block.noise_k for block in blocks], 0.25)))


def follows_a_return(step: Step, returns_s: list[float], blocks: list[Block]) -> bool:
    """Whether the thermometer was out of the well just at this step."""
    before_s = max((block.time_s for block in blocks if block.time_s < step.time_s), default=-math.inf)
    after_s = min((block.time_s for block in blocks if block.time_s > step.time_s), default=math.inf)
    return any(before_s <= time_s <= after_s for time_s in returns_s)
