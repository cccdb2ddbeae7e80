"""What is concluded of a level stretch."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from t90d_its90._near.leaving import Side
from t90d_its90._near.stretches import Stretch


class Lack(Enum):
    """Why a level is no phase change."""

    NO_START = auto()
    NO_END = auto()
    TURNS_BACK = auto()
    SETTLES = auto()
    TOO_BRIEF = auto()
    OVERSHOOTS = auto()
    CYCLES = auto()
    JUMPS = auto()
    DRIFTS = auto()
    SUPERCOOLED = auto()


@dataclass(frozen=True)
class PhaseChange:
    """A stretch with the signs of latent heat. `first` and `last` are the points at which it begins and ends.

    `lead_s` is how long the cooler would have taken to freeze as much as the recalescence did. `leaving` is None
    if the log ends first.
    """

    kind: Literal["freeze", "melt"]
    stretch: Stretch
    first: int
    last: int
    leaving: Side | None
    lead_s: float = 0.0

    @property
    def recalesced(self) -> bool:
        return self.lead_s > 0
