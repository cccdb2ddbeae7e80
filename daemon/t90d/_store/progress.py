"""How far a job has come: plain data, stored at every change so that the next start can go on from it."""

from dataclasses import dataclass, field

from t90d._measure.records import Cycle, Mount
from t90d._messages.payloads import JobStatus


@dataclass(frozen=True)
class Goal:
    """Where a bath is to go, and stay."""

    target_c: float
    rate_k_per_min: float | None = None
    allow_freezing: bool = False


@dataclass
class SampleRecord:
    label: str
    cell: str
    mount: Mount
    unix_s: float
    cycle: Cycle
    # When each of the joined cycles ended, for a replay to find them again.
    cycles_s: list[float]
    heat_s: float = 0.0


@dataclass
class Progress:
    # Identifies the plan, so that progress through one is never applied to another.
    fingerprint: str
    status: JobStatus = "idle"
    attempt: int = 0
    index: int = 0
    step_s: float = 0.0
    # What the present step needs to remember.
    memory: dict[str, float] = field(default_factory=dict)
    goals: dict[str, Goal] = field(default_factory=dict)
    mounts: dict[str, Mount] = field(default_factory=dict)
    samples: list[SampleRecord] = field(default_factory=list)
    answers: dict[str, bool] = field(default_factory=dict)
    reason: str = ""
