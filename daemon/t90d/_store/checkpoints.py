"""What a run leaves behind for the next start. A named tuple is stored as a list: add to its end, with a default."""

import functools
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import TypeAdapter

from t90d._measure.records import Mount
from t90d._messages.payloads import Alarm
from t90d._store.progress import Progress

T = TypeVar("T")


class Heartbeat(NamedTuple):
    """The last moment at which the daemon is known to have run."""

    elapsed_s: float
    unix_s: float
    in_mid_course: bool


@dataclass
class CellCheckpoint:
    """A cell's plateau detector, as it stood after reading `seq`."""

    seq: int = 0
    epoch: int = 0
    # Its layout belongs to the detector.
    detector: dict[str, Any] | None = None
    # Identifies the inputs that its temperatures were computed with.
    inputs: str | None = None
    amended_s: float | None = None
    r_tpw_source: str | None = None


class SimulatedCell(NamedTuple):
    """The attributes of a simulated cell that change with time."""

    enthalpy_k: float
    nucleated: bool
    inverted: bool
    transient_k: float
    heater_lift_k: float
    liquid_fraction: float
    bulk_k: float
    melts: int


class SimulatedFurnace(NamedTuple):
    """The attributes of a simulated furnace that change with time."""

    time_s: float
    setpoint_k: float
    block_k: float
    running: bool
    sample_heater_w: float
    sample_limit_k: float | None


@dataclass
class SimulatedWorld:
    """By the cells' names, so that a simulated run resumes too."""

    cells: dict[str, SimulatedCell]
    furnaces: dict[str, SimulatedFurnace]
    mounts: dict[str, Mount]


@dataclass(frozen=True)
class Checkpoint(Generic[T]):
    """A kind of checkpoint: its name in the store, or the beginning of that, and its shape."""

    name: str
    shape: type[T]

    @functools.cached_property
    def adapter(self) -> TypeAdapter[T]:
        return TypeAdapter(self.shape)


HEARTBEAT = Checkpoint("clock", Heartbeat)
SIMULATION = Checkpoint("simulation", SimulatedWorld)
CELL = Checkpoint("cell/", CellCheckpoint)
JOB = Checkpoint("job/", Progress)
# Kept for the folder, under no run.
ALARMS = Checkpoint("alarms", dict[str, Alarm])
