"""Carrying out a command."""

from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._daemon.assembly import Assembly
from t90d._daemon.recorder import Recorder
from t90d._daemon.results import Results
from t90d._lab.lab import Lab
from t90d._messages.orders import Order
from t90d._messages.payloads import Alarm
from t90d._recipes.job import Job, Refused, UnknownName
from t90d._text import did_you_mean


class Commands:
    """Finds whom an order is for. It owns no state."""

    def __init__(
        self, lab: Lab, parts: Assembly, recorder: Recorder, alarms: Alarms, results: Results
    ) -> None:
        self._lab = lab
        self._parts = parts
        self._recorder = recorder
        self._alarms = alarms
        self._results = results

    def carry_out(self, order: Order) -> Job | str:
        """Returns the job that took the order, or else what to tell the sender. Raises Refused."""
        if order.verb == "acknowledge":
            return self._acknowledge(order.name)
        if order.name in self._parts.jobs:
            return self._command_job(self._parts.jobs[order.name], order)
        if order.verb == "confirm" and order.name in self._lab.thermometers:
            return self._confirm_r_tpw(order)
        raise self._unknown(order.name)

    def _command_job(self, job: Job, order: Order) -> Job:
        """A cell that a procedure uses passes commands on to it."""
        if order.verb == "confirm":
            cell = self._parts.cells.get(order.name)
            if not (cell and cell.current_prompt.confirm(order.prompt)):
                job.confirm(order.answer, order.prompt)
        elif order.verb == "start" and not job.active and (obstacle := self._in_the_way(job)):
            raise Refused(f"{job.name} cannot start: {obstacle}")
        elif order.verb == "resume" and job.status == "paused" and (arrest := self._arrest_in(job)):
            raise Refused(f"{job.name} cannot resume: {arrest}")
        else:
            {"start": job.start, "pause": job.pause, "resume": job.resume, "abort": job.abort}[order.verb]()
        text = order.verb if order.answer == "yes" else f"{order.verb}: {order.answer}"
        self._recorder.event("command", job.name, text)
        return job

    def _in_the_way(self, job: Job) -> str | None:
        """Of its first bath. A procedure's later ones may yet be switched on."""
        if not job.baths:
            return None
        bath = self._parts.baths[job.baths[0].name]
        if bath.reading and bath.reading.fault:
            return f"{bath.name} is not ready: {bath.reading.fault}. See to it at the controller"
        suspects = [(bath.name, AlarmKind.LINK), (bath.name, AlarmKind.TEMPERATURE)]
        for cell in dict.fromkeys(each.cell for each in job.plan):
            suspects += [(cell, AlarmKind.TEMPERATURE), (cell, AlarmKind.ARREST), (cell, AlarmKind.FOLLOWING)]
            if self._parts.cells[cell].arrangement.mounted:
                suspects.append((cell, AlarmKind.READINGS))
        for subject, kind in suspects:
            if alarm := self._alarms.get(subject, kind):
                return _as_obstacle(alarm)
        return None

    def _arrest_in(self, job: Job) -> str | None:
        """Anything else shows again after a resume, but a cell that has melted has no second arrest."""
        alarms = (self._alarms.get(each.cell, AlarmKind.ARREST) for each in job.plan)
        return next((_as_obstacle(alarm) for alarm in alarms if alarm), None)

    def _acknowledge(self, name: str) -> str:
        """A cell or a procedure stands for its baths and thermometers too."""
        lab = self._lab
        subjects = {name}
        if name in self._parts.jobs:
            job = self._parts.jobs[name]
            for cell in [name] if name in lab.cells else [each.cell for each in job.plan]:
                subjects |= {cell, lab.cells[cell].bath or cell, *lab.thermometers_in(cell)}
        if count := self._alarms.acknowledge(subjects):
            self._recorder.event("command", name, "acknowledge")
            return f"{name}: {count} acknowledged"
        if name in self._parts.jobs or name in lab.instruments or name in lab.thermometers:
            raise Refused(f"{name} has no alarm to acknowledge; any other ends when its cause does")
        raise self._unknown(name)

    def _confirm_r_tpw(self, order: Order) -> str:
        if order.answer != "yes":
            raise Refused("to leave the new R(TPW) unused, acknowledge its alarm")
        reply = self._results.water.confirm(order.name)
        if not reply:
            raise Refused(f"{order.name} has no new R(TPW) that waits to be confirmed")
        self._recorder.event("command", order.name, f"confirm: {reply}")
        return reply

    def _unknown(self, name: str) -> UnknownName:
        names = [*self._lab.cells, *self._lab.procedures]
        return UnknownName(
            f"there is no {name[:70]!r}; {did_you_mean(name, names)}Use one of {', '.join(names)}"
        )


def _as_obstacle(alarm: Alarm) -> str:
    then = "; then acknowledge that alarm" if alarm["needs_acknowledging"] else ""
    return f"{alarm['subject']}: {alarm['what']}. {alarm['remedy']}{then}"
