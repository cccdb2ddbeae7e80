"""Runs the jobs: starts or resumes them, takes commands, and stores and publishes where each stands."""

from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError

from t90d._daemon.live_cell import LiveCell
from t90d._daemon.recorder import Recorder
from t90d._lab.lab import Lab
from t90d._messages.payloads import CellState, JobState, Prompt
from t90d._procedures.evaluate import procedure_result
from t90d._procedures.planner import plans_of
from t90d._recipes.job import Job, Refused
from t90d._recipes.ports import Question, StepFailed
from t90d._store.archive import Archive
from t90d._store.progress import Progress
from t90d._text import did_you_mean
from t90d._times import duration

_PROGRESS = TypeAdapter(Progress)
_REFRESH_S = 60.0


class Jobs:
    def __init__(self, lab: Lab, stations: dict[str, LiveCell], recorder: Recorder) -> None:
        self._lab, self._stations, self._recorder = lab, stations, recorder
        self.jobs = {
            name: Job(name, plan, dict(stations), self._conclude) for name, plan in plans_of(lab).items()
        }
        self._job_of = {cell: self.jobs[lab.procedure_of(cell) or cell] for cell in stations}
        self._shown: dict[str, tuple[Any, ...]] = {}
        self._refreshed_s = -_REFRESH_S
        for station in stations.values():
            station.wants_plateau = self._plateau_ended

    @property
    def finished(self) -> bool:
        return not any(job.active or job.status == "idle" for job in self.jobs.values())

    @property
    def in_mid_course(self) -> bool:
        return any((job.active or job.held) and not job.endless for job in self.jobs.values())

    def begin(self, archive: Archive, gap_s: float | None) -> None:
        """`gap_s` is how long a resumed run was stopped."""
        earlier = {} if gap_s is None else archive.checkpoints(self._recorder.run, "job/")
        gone = [
            name for name, stored in earlier.items() if name not in self.jobs and stored["status"] != "done"
        ]
        for name, job in self.jobs.items():
            stored = earlier.get(name)
            if stored is None and gone and job.baths:
                self._hold(job, f"it is new and {gone[0]!r} is gone, perhaps renamed, so it is not started")
            elif stored is None or job.endless:
                if (self._lab.procedures.get(name) or self._lab.cells[name]).autostart:
                    job.start()
            else:
                self._resume(job, stored, gap_s or 0.0)

    def tick(self) -> bool:
        """Returns whether any progress was stored."""
        clock = self._recorder.clock
        now_s, unix_s = clock.elapsed_s(), clock.unix_s()
        refresh = stored = now_s - self._refreshed_s >= _REFRESH_S
        self._refreshed_s = now_s if refresh else self._refreshed_s
        for job in self.jobs.values():
            job.lose_sight(bool(job.site and self._stations[job.site.name].blind))
            job.tick(now_s, unix_s)
            if job.changed or (refresh and not job.endless):
                self._store(job)
                stored = True
            if job.name in self._lab.procedures:
                self._show(f"procedures/{job.name}", job, None, refresh)
        for cell, station in self._stations.items():
            self._show(f"cells/{cell}", self._job_of[cell], station, refresh)
        return stored

    def stop(self) -> None:
        """A job whose baths hold goes on at the next start. Any other is over."""
        for job in self.jobs.values():
            if job.active and not job.stop_baths():
                job.abort(
                    "t90d was stopped, and the bath with it, as the lab file says; the next run starts over"
                )
        for job in self.jobs.values():
            if job.active and job.endless and not self.in_mid_course:
                self._stations[job.name].report_unfinished()
            self._store(job)
        for cell, station in self._stations.items():
            self._show(f"cells/{cell}", self._job_of[cell], station, refresh=False)

    def questions(self) -> Mapping[str, Question]:
        """What waits for the operator, by the name to confirm it under."""
        asked = {name: job.waiting.question for name, job in self.jobs.items() if job.status == "running"}
        asked |= {name: station.question for name, station in self._stations.items() if station.question}
        return {name: question for name, question in asked.items() if question}

    def command(self, name: str, verb: str, answer: str = "yes", prompt: str | None = None) -> str:
        """A cell that a procedure uses passes commands on to it. Raises Refused."""
        job, station = self.jobs.get(name) or self._job_of.get(name), self._stations.get(name)
        if not job:
            names = [*self._stations, *self._lab.procedures]
            raise Refused(
                f"there is no {name[:70]!r}; {did_you_mean(name, names)}Use one of {', '.join(names)}"
            )
        if (
            verb == "confirm"
            and station
            and station.question
            and prompt in (None, _current_prompt_id(station.question))
        ):
            station.question = None
            station.answered.set()
        elif verb == "confirm":
            job.confirm(answer, prompt)
        else:
            {"start": job.start, "pause": job.pause, "resume": job.resume, "abort": job.abort}[verb]()
        self._recorder.event("command", job.name, verb if answer == "yes" else f"{verb}: {answer}")
        self.tick()
        return f"{job.name} is {job.status}" + (
            f", waiting for {job.waiting.text}" if job.status == "running" else ""
        )

    def _resume(self, job: Job, stored: Any, gap_s: float) -> None:
        try:
            progress = _PROGRESS.validate_python(stored)
        except ValidationError:
            progress = Progress("", "running")
        if progress.fingerprint != job.progress.fingerprint:
            self._hold(
                job, "its steps have changed since it was stopped, so it is neither resumed nor started over"
            )
            return
        for sample in progress.samples:
            amended_s = self._stations[sample.cell].amended_s
            if amended_s is not None and sample.cycle.first_s < amended_s:
                sample.cycle.flags = list(dict.fromkeys([*sample.cycle.flags, "inputs_changed"]))
        job.restore(progress)
        if job.held:
            self._hold(job, progress.reason)
        if job.status == "running" and gap_s > self._lab.lab.resume_within_s:
            job.pause(f"paused because t90d was stopped for {duration(gap_s)}")
            self._recorder.raise_alarm(
                job.name, "recipe", job.progress.reason, "Look at the cell, then `t90d send` resume or abort"
            )

    def _hold(self, job: Job, reason: str) -> None:
        job.restore(Progress(job.progress.fingerprint, reason=reason))
        self._recorder.raise_alarm(
            job.name, "recipe", reason, "Look at the cell, then `t90d send` start or abort"
        )

    def _plateau_ended(self, cell: str) -> bool:
        job = self._job_of[cell]
        if wanted := job.wants_plateau(cell):
            self._store(job)
        return wanted

    def _store(self, job: Job) -> None:
        recorder, job.changed = self._recorder, False
        recorder.checkpoint(f"job/{job.name}", _PROGRESS.dump_json(job.progress).decode())
        if job.status in ("running", "aborted"):
            recorder.clear_alarm(job.name, "recipe")
        elif job.status == "failed":
            recorder.raise_alarm(
                job.name,
                "recipe",
                job.progress.reason,
                "Look at the cell and its curve before starting again",
            )

    def _conclude(self, job: Job) -> None:
        if job.name not in self._lab.procedures:
            return
        try:
            result = procedure_result(
                self._lab, job.name, job.progress.samples, job.progress.answers, self._recorder.header()
            )
        except ValueError as error:
            raise StepFailed(f"the samples allow no result: {error}") from None
        self._recorder.result(job.name, result, f"{result['summary']}: {result['verdict']}")
        if failed := [check["name"] for check in result["checks"] if not check["passed"]]:
            self._recorder.raise_alarm(
                job.name, "verdict", f"it failed on {'; '.join(failed)}", "See the report"
            )
        else:
            self._recorder.clear_alarm(job.name, "verdict")

    def _show(self, topic: str, job: Job, station: LiveCell | None, refresh: bool) -> None:
        phase = station.pipeline.detector.phase if station else None
        shown = (
            job.status,
            job.progress.index,
            job.waiting,
            phase,
            station and (station.question, station.mounted),
        )
        before = self._shown.get(topic)
        if shown == before and not refresh:
            return
        self._shown[topic] = shown
        state = self._job_state(job, station)
        self._recorder.journal.publish(
            f"{topic}/state", self._cell_state(state, station) if station else state
        )
        if station and before and before[3] != phase:
            self._recorder.event("phase", station.name, f"phase: {phase}")
        if (not station or station.name == job.name) and (not before or before[:2] != shown[:2]):
            step = f"step {state['step_number']} of {state['steps']}, {state['step']}: waiting for " * (
                job.status == "running"
            )
            prompt = f": {state['prompt']['text']}" if state["prompt"] else ""
            status = f"{job.status}: " * (job.status != "running")
            self._recorder.event("state", job.name, f"{status}{step}{state['waiting_for']}{prompt}")

    def _job_state(self, job: Job, station: LiveCell | None) -> JobState:
        question, prompt_id = job.waiting.question if job.status == "running" else None, job.prompt_id
        if station and station.question:
            question, prompt_id = station.question, _current_prompt_id(station.question)
        procedure = self._lab.procedures.get(job.name)
        return {
            **self._recorder.header(),
            "recipe": procedure.kind if procedure else self._lab.cells[job.name].recipe,
            "status": job.status,
            "step": job.step.do if job.step else None,
            "step_number": job.progress.index + 1,
            "steps": len(job.plan),
            "waiting_for": job.waiting.text,
            "prompt": Prompt(id=prompt_id, text=question.text, answers=question.answers)
            if question
            else None,
        }

    def _cell_state(self, state: JobState, station: LiveCell) -> CellState:
        cell, pipeline = station.cell, station.pipeline
        expected_s = cell.plateau.expected_s or self._recorder.history.plateau_s.get(station.name)
        return {
            **state,
            "point": cell.point,
            "assigned_k": cell.assigned_k,
            "phase": pipeline.detector.phase,
            "time_left_s": pipeline.detector.time_left_s(expected_s),
            "stale_after_s": round(station.stale_after_s, 1),
            "thermometer": pipeline.meter.mount.thermometer if station.mounted else None,
            "procedure": self._lab.procedure_of(station.name),
            "bath": cell.bath,
            "gauge": cell.gauge,
            "mantle_age_s": pipeline.meter.mantle_age_s(self._recorder.clock.unix_s()),
            "notes": cell.notes,
        }


def _current_prompt_id(question: Question) -> str:
    return f"current-{question.current_ma}"
