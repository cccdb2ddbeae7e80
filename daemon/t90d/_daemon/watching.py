"""Acting on what the watch has to say: alarms, pauses, and baths taken back or made safe."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._daemon.bath_control import BathController
from t90d._daemon.jobs import Jobs
from t90d._daemon.recorder import Recorder
from t90d._recipes.job import Job
from t90d._watch.bath_watch import BathWatch
from t90d._watch.concern import Concern, Response, Worry

_LONGEST_PROMPT_WHILE_FREEZING_S = 1800.0


class _Asked(NamedTuple):
    """A prompt that is open while water is being frozen."""

    prompt_id: str
    since_s: float


class Watching:
    """Owns which concerns stood at the last tick, and which of them have been acted on."""

    def __init__(
        self,
        watches: Sequence[BathWatch],
        baths: Mapping[str, BathController],
        jobs: Jobs,
        recorder: Recorder,
        alarms: Alarms,
    ) -> None:
        self._watches = watches
        self._baths = baths
        self._jobs = jobs
        self._recorder = recorder
        self._alarms = alarms
        self._standing: set[tuple[str, Worry]] = set()
        self._made_safe: set[str] = set()
        self._asked: dict[str, _Asked] = {}
        self._gallium_stored: dict[str, bool] = {}

    def tick(self) -> None:
        stood = self._standing
        self._standing = set()
        for watch in self._watches:
            bath = self._baths.get(watch.name or "")
            concerns = watch.standing_concerns()
            incidents = watch.take_incidents()
            job = self._jobs.driving(bath) if bath and (concerns or incidents) else None
            # Incidents first: one that is also a standing concern is then told once.
            for incident in incidents:
                self._meet_incident(incident, bath, job)
            for concern in concerns:
                self._tell_standing(concern, job)
            if bath:
                self._keep_safe(concerns, bath, job)
                self._end_unattended_freezing(bath)
            self._store_gallium(watch)
        for subject, worry in stood - self._standing:
            self._alarms.clear(subject, AlarmKind(worry))

    def _tell_standing(self, concern: Concern, job: Job | None) -> None:
        kind = AlarmKind(concern.worry)
        # With no job, nobody has said that the thermometer should be in its cell.
        if concern.worry is Worry.DISAGREEMENT and not (job and job.status == "running"):
            return
        self._standing.add((concern.subject, concern.worry))
        if concern.worry is not Worry.TEMPERATURE:
            self._alarms.sound(concern.subject, kind, concern.what, concern.remedy)
        elif not self._alarms.is_raised(concern.subject, kind):
            # In the morning someone must still learn that the cell was there.
            self._alarms.latch(concern.subject, kind, concern.what, concern.remedy)

    def _meet_incident(self, incident: Concern, bath: BathController | None, job: Job | None) -> None:
        running = job if job and job.status == "running" else None
        # Only a bath that t90d has moved is t90d's to take back.
        was_moved = bath is not None and running is not None and bath.has_driven
        if incident.worry is Worry.FOLLOWING and not was_moved:
            return
        remedy = incident.remedy
        if running and (
            incident.response is Response.PAUSE or (incident.response is Response.TAKE_BACK and was_moved)
        ):
            running.pause(f"paused by the watch: {incident.subject}: {incident.what}")
            if bath and incident.setpoint_c is not None:
                remedy = f"t90d has paused, and {bath.debt.owe('take_back', incident.setpoint_c)}. {remedy}"
        self._alarms.latch(incident.subject, AlarmKind(incident.worry), incident.what, remedy)

    def _keep_safe(self, concerns: list[Concern], bath: BathController, job: Job | None) -> None:
        """Once for each excursion, and again whenever the job is resumed into it."""
        if not any(concern.worry is Worry.TEMPERATURE for concern in concerns):
            self._made_safe.discard(bath.name)
        dire = next((concern for concern in concerns if concern.response is Response.MAKE_SAFE), None)
        if not (dire and job and dire.setpoint_c is not None):
            return
        if job.status == "paused" and bath.name in self._made_safe:
            return
        # It may be another cell's bath, on a swapped cable.
        if not (bath.has_driven or bath.watch.is_confirmed):
            return
        self._made_safe.add(bath.name)
        if job.status == "running":
            job.pause(f"paused by the watch: {dire.subject}: {dire.what}")
        remedy = f"t90d has paused, and {bath.debt.owe('safety', dire.setpoint_c)}. {dire.remedy}"
        self._alarms.latch(dire.subject, AlarmKind.TEMPERATURE, dire.what, remedy)
        bath.look_again()

    def _end_unattended_freezing(self, bath: BathController) -> None:
        """A prompt may wait all night, and the water would freeze through meanwhile. A pause thaws it."""
        goal = bath.goal
        job = self._jobs.driving(bath) if goal and goal.allow_freezing and goal.target_c < 0 else None
        if not (job and job.question):
            self._asked.pop(bath.name, None)
            return
        now_s = self._recorder.clock.elapsed_s()
        asked = self._asked.get(bath.name)
        if not asked or asked.prompt_id != job.prompt_id:
            self._asked[bath.name] = _Asked(job.prompt_id, now_s)
        elif now_s - asked.since_s >= _LONGEST_PROMPT_WHILE_FREEZING_S:
            what = f"nobody has answered its prompt for half an hour, while {bath.name} was freezing water"
            job.pause(f"paused by the watch: {what}")
            remedy = "t90d has paused, and lets the bath warm. Look at the cell, then resume or abort"
            self._alarms.sound(job.name, AlarmKind.RECIPE, what, remedy)

    def _store_gallium(self, watch: BathWatch) -> None:
        for cell in watch.cells:
            if cell.gallium and self._gallium_stored.get(cell.name) != cell.gallium.may_be_liquid:
                self._gallium_stored[cell.name] = cell.gallium.may_be_liquid
                self._recorder.writer.save_gallium(cell.name, cell.gallium.may_be_liquid)
