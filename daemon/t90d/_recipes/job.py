"""The recipe engine: one plan of steps, run to its end or to a stated outcome."""

from collections.abc import Callable
from typing import NamedTuple

from t90d._lab import steps
from t90d._messages.payloads import JobStatus
from t90d._recipes.behaviours import BEHAVIOURS
from t90d._recipes.plan import fingerprint, last_cooling, measuring_step, timeout_s
from t90d._recipes.ports import BathPort, CellPort, Consent, NotNucleated, Question, StepFailed, Waiting
from t90d._recipes.scene import Scene
from t90d._store.progress import Memo, Progress
from t90d._times import duration

# A suspended computer must not use up a step's time.
_LONGEST_TICK_S = 60.0


class Refused(Exception):
    """A command makes no sense in the job's present state. The text says why."""


class UnknownName(Refused):
    """A command names no cell or procedure."""


class _Needed(NamedTuple):
    """A consent, with the cell that its goal is kept under."""

    cell: str
    bath: BathPort
    consent: Consent


class Job:
    """A cell's recipe or a procedure. `conclude` is called when the last step is over, and may raise StepFailed."""

    def __init__(
        self,
        name: str,
        plan: steps.Plan,
        ports: dict[str, CellPort],
        conclude: Callable[["Job"], None],
    ) -> None:
        self.name = name
        self.plan = plan
        self._ports = ports
        self._conclude = conclude
        self.progress = Progress(fingerprint(plan))
        self.waiting = Waiting("`t90d send` to start it")
        self._changed = True
        self._scene: Scene | None = None
        self._ticked_s: float | None = None
        self._blind = False
        driven = [cell for cell, step in plan if isinstance(step, steps.SetBath)]
        # In the order in which they are first used.
        self.baths: list[BathPort] = list({bath: None for cell in driven if (bath := ports[cell].bath)})

    @property
    def status(self) -> JobStatus:
        return self.progress.status

    @property
    def active(self) -> bool:
        return self.status in ("running", "paused")

    @property
    def held(self) -> bool:
        """Cut short in a way that only a person can judge. No later start may begin it again by itself."""
        return self.status == "idle" and bool(self.progress.reason)

    @property
    def step(self) -> steps.Step | None:
        return self.plan[self.progress.index].step if self.active else None

    @property
    def port(self) -> CellPort | None:
        return self._ports[self.plan[self.progress.index].cell] if self.active else None

    @property
    def endless(self) -> bool:
        return isinstance(self.plan[-1].step, steps.Watch)

    @property
    def question(self) -> Question | None:
        return self.waiting.question if self.status == "running" else None

    @property
    def prompt_id(self) -> str:
        step = f"{self.progress.attempt}.{self.progress.index}"
        needed = self._consent_needed()
        return f"{step}.{needed.consent.about}" if needed else step

    def take_changed(self) -> bool:
        """Whether the progress has changed since this was last asked."""
        changed = self._changed
        self._changed = False
        return changed

    def start(self) -> None:
        if self.active:
            raise Refused(f"{self.name} is already {self.status}; abort it first to start over")
        old = self.progress
        self.progress = Progress(old.fingerprint, attempt=old.attempt + 1, mounts=old.mounts)
        self._scene = None
        self._become("running")

    def restore(self, progress: Progress) -> None:
        self.progress = progress
        for cell, mount in progress.mounts.items():
            self._ports[cell].mount(mount)
        self._become(progress.status, progress.reason)

    def pause(self, reason: str = "paused by the operator") -> None:
        """Readings go on. Steps and ramps stand still, and the bath is left to the operator."""
        self._require("running")
        self._become("paused", reason)

    def resume(self) -> None:
        self._require("paused")
        self._become("running")

    def abort(self, reason: str = "aborted by the operator") -> None:
        self._require("running", "paused", "idle")
        self._end("aborted", reason)

    def confirm(self, answer: str, prompt_id: str | None) -> None:
        self._require("running")
        question = self.waiting.question
        if (
            not question
            or not self._scene
            or self._scene.answer is not None
            or prompt_id not in (None, self.prompt_id)
        ):
            raise Refused(
                f"{self.name} is not waiting for that confirmation; it waits for {self.waiting.text}"
            )
        if answer not in question.answers:
            raise Refused("this prompt takes only yes; abort if it cannot be done")
        if needed := self._consent_needed():
            self.progress.goals[needed.cell] = needed.consent.goal
            self._changed = True
            needed.bath.aim(needed.consent.goal)
        else:
            self._scene.answer = answer == "yes"

    def drives(self, bath: BathPort) -> bool:
        """Whether a step has given the bath a goal, in this attempt."""
        return any(self._ports[cell].bath is bath for cell in self.progress.goals)

    def wants_plateau(self, cell: str) -> bool:
        """Whether a plateau that ends now in this cell is a result. Saying yes ends a `measure` step."""
        index = measuring_step(self.plan, self.progress.index, cell) if self.active else None
        if index is None:
            return False
        if index != self.progress.index:
            self._go_to(index)
        self.progress.memory[Memo.ENDED] = 1
        self._changed = True
        return True

    def lose_sight(self, blind: bool) -> None:
        """Without readings no bath is ramped on. One that is parked or switched off ends the job."""
        if blind == self._blind or self.status != "running":
            return
        self._blind = blind
        if not blind:
            self._aim_baths()
        elif not self.stop_baths():
            self._end(
                "failed", "the thermometer could not be read, and the bath was stopped as the lab file says"
            )

    def stop_baths(self) -> bool:
        """True if they all hold, so that the job can go on later."""
        holding = [bath.stop() for bath in self.baths]
        return all(holding)

    def tick(self, now_s: float, unix_s: float) -> None:
        elapsed_s = now_s - (now_s if self._ticked_s is None else self._ticked_s)
        self._ticked_s = now_s
        if self.status == "running":
            self.progress.step_s += min(elapsed_s, _LONGEST_TICK_S)
        try:
            while self.status == "running" and self._step_is_over(now_s, unix_s):
                self._advance()
        except NotNucleated:
            self._go_to(last_cooling(self.plan, self.progress.index) or 0)
        except StepFailed as failure:
            self._end("failed", str(failure))

    def _step_is_over(self, now_s: float, unix_s: float) -> bool:
        cell, step = self.plan[self.progress.index]
        if not self._scene:
            follows_recalescence = last_cooling(self.plan, self.progress.index) is not None
            self._scene = Scene(self._ports[cell], self._ports, self.progress, follows_recalescence)
        scene = self._scene
        scene.now_s = now_s
        scene.unix_s = unix_s
        waiting: Waiting | None
        if (self._blind or scene.port.unread) and isinstance(step, steps.SetBath | steps.PulseMelt):
            waiting = Waiting("a reading before the bath is changed")
        elif needed := self._consent_needed():
            waiting = Waiting("the operator", Question(needed.consent.question, needed.cell))
        else:
            waiting = BEHAVIOURS[type(step)](step, scene)
        self._changed = self._changed or scene.changed
        scene.changed = False
        if waiting is None:
            return True
        self.waiting = waiting
        if self.progress.step_s < timeout_s(step):
            return False
        reason = (
            f"step {self.progress.index + 1} ({step.do}) timed out after {duration(timeout_s(step))}, "
            f"waiting for {waiting.text}"
        )
        if step.on_timeout == "abort":
            raise StepFailed(reason)
        self._report_unfinished()
        if step.on_timeout == "finish":
            self._end("done", reason)
        return step.on_timeout == "continue"

    def _consent_needed(self) -> _Needed | None:
        for cell in self.progress.goals:
            bath = self._ports[cell].bath
            if bath and (consent := bath.consent_needed):
                return _Needed(cell, bath, consent)
        return None

    def _advance(self) -> None:
        progress = self.progress
        if progress.index + 1 == len(self.plan):
            self._conclude(self)
            short = [bath.name for bath in self.baths if bath.goal and not bath.reached]
            self._end("done", f"finished before {short[0]} reached its goal" if short else "finished")
        else:
            self._go_to(progress.index + 1)

    def _go_to(self, index: int) -> None:
        self.progress.index = index
        self.progress.step_s = 0.0
        self.progress.memory = {}
        self._scene = None
        self._changed = True

    def _report_unfinished(self) -> None:
        """What was seen of a plateau is still worth having."""
        if (
            self.port
            and Memo.ENDED not in self.progress.memory
            and isinstance(self.step, steps.Measure)
            and not self.step.for_s
        ):
            self.port.report_unfinished()

    def _end(self, status: JobStatus, reason: str) -> None:
        began = self.active or self.held
        if status != "done":
            self._report_unfinished()
        if self.port:
            self.port.use_currents(None)
        self.progress.goals = {}
        self._become(status, reason)
        if began:
            self.stop_baths()

    def _become(self, status: JobStatus, reason: str = "") -> None:
        self.progress.status = status
        self.progress.reason = reason
        self._changed = True
        self._blind = False
        if status != "idle":
            self.waiting = Waiting(reason or "the first reading")
        if self._scene:
            # A condition that must last has to be seen afresh.
            self._scene.since_s = None
            self._scene.collected = []
        self._aim_baths()

    def _aim_baths(self) -> None:
        for bath in self.baths:
            bath.aim(None)
        for cell, goal in self.progress.goals.items() if self.status == "running" else ():
            if aimed := self._ports[cell].bath:
                aimed.aim(goal, again=True)

    def _require(self, *statuses: JobStatus) -> None:
        if self.status not in statuses:
            raise Refused(f"{self.name} is {self.status}, not {' or '.join(statuses)}")
