"""What a step can see and do. Nothing here waits: an action is a wish that the async layer carries out."""

from dataclasses import dataclass
from typing import Protocol

from t90d._lab.cells import CellTable
from t90d._measure.pipeline import Pipeline
from t90d._measure.records import Cycle, Mount
from t90d._store.progress import Goal


@dataclass
class Pulse:
    """`heated_s` or `error` is filled in once the heater is off again."""

    duration_s: float
    limit_k: float
    heated_s: float | None = None
    error: str | None = None


class BathPort(Protocol):
    """One bath."""

    name: str

    @property
    def reached(self) -> bool: ...

    def aim(self, goal: Goal | None) -> None:
        """None lets go, and leaves the set point where it is."""

    def stop(self, thaw: bool) -> bool:
        """Do what the lab file's `on_stop` says; true if that is to hold. With `thaw`, water is not held freezing."""

    def fire(self, pulse: Pulse) -> None: ...


class CellPort(Protocol):
    """One cell."""

    name: str
    cell: CellTable
    pipeline: Pipeline

    @property
    def read_s(self) -> float:
        """When `fresh_k` was read."""

    @property
    def bath(self) -> BathPort | None: ...

    @property
    def fresh_k(self) -> float | None:
        """The latest corrected T90, unless it is old or doubtful."""

    @property
    def unread(self) -> bool:
        """Its thermometer has not yet given one plausible reading."""

    def take_cycles(self) -> list[Cycle]:
        """Those that have finished since this was last asked."""

    def mount(self, mount: Mount | None) -> None: ...

    def use_currents(self, currents_ma: list[float] | None) -> None: ...

    def drop_plateau(self) -> None: ...

    def report_steady(self, since_s: float) -> bool: ...

    def report_unfinished(self) -> None: ...


@dataclass(frozen=True)
class Question:
    """A prompt. `action` and what follows it tell a simulated operator what to do."""

    text: str
    cell: str
    action: str = "none"
    mount: Mount | None = None
    current_ma: float | None = None

    @property
    def answers(self) -> list[str]:
        return ["yes", "no"] if self.action == "air_test" else ["yes"]


@dataclass(frozen=True)
class Waiting:
    """What a step waits for."""

    text: str
    question: Question | None = None


class StepFailed(Exception):
    """The step cannot go on. The text says why."""
