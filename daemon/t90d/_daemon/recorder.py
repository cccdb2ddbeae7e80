"""What every part of the daemon records through: events, alarms, results and checkpoints."""

import logging
from typing import Any

from t90d._daemon.clock import Clock
from t90d._measure.history import History
from t90d._messages.payloads import Alarm, Header, PlateauResult, ProcedureResult, encode
from t90d._store.journal import Journal, Message
from t90d._times import stamp

log = logging.getLogger(__name__)

_LEVELS = {
    "alarm": logging.WARNING,
    "gap": logging.WARNING,
    "warning": logging.WARNING,
    "setpoint": logging.DEBUG,
}


class Recorder:
    def __init__(
        self, journal: Journal, clock: Clock, history: History, run: str, start: int, simulated: bool
    ) -> None:
        self.journal, self.clock, self.history = journal, clock, history
        self.run, self.start, self.simulated = run, start, simulated
        self.alarms: dict[str, Alarm] = {}
        self.results: list[Any] = []

    def header(self, unix_s: float | None = None) -> Header:
        time = stamp(self.clock.unix_s() if unix_s is None else unix_s)
        return Header(schema=1, time=time, run=self.run, simulated=self.simulated)

    def event(self, kind: str, subject: str, text: str) -> None:
        log.log(_LEVELS.get(kind, logging.INFO), "%s: %s%s", subject, "ALARM: " * (kind == "alarm"), text)
        self.journal.insert(
            "events", run=self.run, time=self.clock.unix_s(), kind=kind, subject=subject, text=text
        )

    def checkpoint(self, name: str, text: str, run: str | None = None) -> None:
        self.journal.write(
            "INSERT OR REPLACE INTO checkpoints VALUES (?, ?, ?)",
            self.run if run is None else run,
            name,
            text,
        )

    def raise_alarm(self, subject: str, kind: str, what: str, remedy: str) -> None:
        """Once: an alarm that is already raised stays as it is."""
        alarm_id = f"{subject}-{kind}"
        if alarm_id not in self.alarms:
            header = self.header()
            self.alarms[alarm_id] = {
                **header,
                "id": alarm_id,
                "subject": subject,
                "what": what,
                "since": header["time"],
                "remedy": remedy,
            }
            self.event("alarm", subject, f"{what}. {remedy}")
            self._publish_alarm(alarm_id)

    def clear_alarm(self, subject: str, kind: str) -> None:
        if alarm := self.alarms.pop(f"{subject}-{kind}", None):
            self.event("cleared", subject, f"no longer: {alarm['what']}")
            self._publish_alarm(alarm["id"])

    def take_over_alarms(self, alarms: dict[str, Alarm]) -> None:
        """The last process's alarms are still retained on the broker. Any that still holds is raised again."""
        for alarm_id, alarm in alarms.items():
            if alarm_id.endswith("-control"):
                self.alarms[alarm_id] = alarm
                self.journal.publish(f"alarms/{alarm_id}", alarm)
            else:
                self._publish_alarm(alarm_id)

    def result(self, name: str, result: PlateauResult | ProcedureResult, summary: str) -> None:
        text = self.journal.publish(
            f"{'procedures' if 'procedure' in result else 'cells'}/{name}/result", result, durable=True
        )
        self.journal.insert(
            "results",
            id=result["id"],
            run=self.run,
            name=name,
            time=self.clock.unix_s(),
            simulated=self.simulated,
            payload=text,
        )
        self.results.append(result)
        self.event("result", name, summary)
        for chart, point in self.history.add(result):
            if point.in_control:
                self.clear_alarm(chart.name, "control")
                continue
            limits = f"{point.low_mk:+.3f} to {point.high_mk:+.3f} mK"
            what = f"the result, {point.value_mk:+.3f} mK, is outside its control limits, {limits}"
            self.raise_alarm(
                chart.name, "control", what, f"Check the {chart.subject}; `t90d history` shows its past"
            )

    def _publish_alarm(self, alarm_id: str) -> None:
        topic, alarm = f"alarms/{alarm_id}", self.alarms.get(alarm_id)
        text = self.journal.publish(topic, alarm, durable=True)
        self.checkpoint("alarms", encode(self.alarms), run="")
        if self.journal.failure:
            # An alarm cannot wait for a disk that may be the very thing that is wrong.
            self.journal.deliver([Message(topic, alarm, text)])
