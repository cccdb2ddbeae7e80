"""Alarms: raised once, cleared, and taken over from the last process."""

from collections.abc import Container
from enum import StrEnum, auto

from t90d._daemon.recorder import Recorder
from t90d._messages.message import Message, Notice
from t90d._messages.payloads import Alarm
from t90d._messages.topics import Topic


class AlarmKind(StrEnum):
    """The end of an alarm's id, after its subject."""

    LINK = auto()
    IDENTITY = auto()
    FAULT = auto()
    LIMITS = auto()
    SETPOINT = auto()
    STOP = auto()
    STUCK = auto()
    READINGS = auto()
    CURRENT = auto()
    RECIPE = auto()
    VERDICT = auto()
    CONTROL = auto()
    CLOCK = auto()
    STORE = auto()
    TEMPERATURE = auto()
    REGULATION = auto()
    DISAGREEMENT = auto()
    FOLLOWING = auto()
    ARREST = auto()
    NUCLEATION = auto()
    GALLIUM = auto()
    JUMP = auto()
    FOLDER = auto()
    ACCESS = auto()
    NAME = auto()
    COMMANDS = auto()
    PLACE = auto()
    DROPPED = auto()
    EDITED = auto()
    OVERRULED = auto()


# Nothing in the next process would raise these again.
_OUTLAST_A_RESTART = frozenset({AlarmKind.CONTROL})


def _alarm_id(subject: str, kind: AlarmKind) -> str:
    return f"{subject}-{kind}"


def _is_of(alarm: Alarm, kind: AlarmKind) -> bool:
    return alarm["id"] == _alarm_id(alarm["subject"], kind)


class Alarms:
    """Owns the alarms that are raised now."""

    def __init__(self, recorder: Recorder) -> None:
        self.raised: dict[str, Alarm] = {}
        self._recorder = recorder

    def sound(self, subject: str, kind: AlarmKind, what: str, remedy: str) -> None:
        """Once: an alarm that is already raised stays as it is."""
        if not self.is_raised(subject, kind):
            self._raise(subject, kind, what, remedy, needs_acknowledging=False)

    def latch(self, subject: str, kind: AlarmKind, what: str, remedy: str) -> None:
        """For what has happened, rather than what holds. It stays, across restarts, until it is acknowledged."""
        self._raise(subject, kind, what, remedy, needs_acknowledging=True)

    def get(self, subject: str, kind: AlarmKind) -> Alarm | None:
        return self.raised.get(_alarm_id(subject, kind))

    def is_raised(self, subject: str, kind: AlarmKind) -> bool:
        return _alarm_id(subject, kind) in self.raised

    def clear(self, subject: str, kind: AlarmKind, even_if_latched: bool = False) -> None:
        alarm = self.raised.get(_alarm_id(subject, kind))
        if alarm and (even_if_latched or not alarm["needs_acknowledging"]):
            self._remove(alarm, "no longer")

    def clear_all_of(self, subject: str) -> None:
        """For a part that is gone, or is built anew. What is to be acknowledged stays."""
        for alarm in [each for each in self.raised.values() if each["subject"] == subject]:
            if not alarm["needs_acknowledging"] and not any(
                _is_of(alarm, kind) for kind in _OUTLAST_A_RESTART
            ):
                self._remove(alarm, "no longer")

    def acknowledge(self, subjects: Container[str]) -> int:
        """Returns how many there were."""
        latched = [
            alarm
            for alarm in self.raised.values()
            if alarm["needs_acknowledging"] and alarm["subject"] in subjects
        ]
        for alarm in latched:
            self._remove(alarm, "acknowledged")
        return len(latched)

    def of_kind(self, kind: AlarmKind) -> list[Alarm]:
        return [alarm for alarm in self.raised.values() if _is_of(alarm, kind)]

    def take_over(self, own: dict[str, Alarm], others: dict[str, Alarm]) -> None:
        """The last process's alarms are still retained on the broker. Any that still holds is raised again.

        A rehearsal and the real laboratory share their topics, and each keeps its `own` alarms.
        """
        for alarm_id, alarm in own.items():
            lasts = alarm["needs_acknowledging"] or any(_is_of(alarm, kind) for kind in _OUTLAST_A_RESTART)
            if lasts and alarm["simulated"] == self._recorder.simulated:
                self.raised[alarm_id] = alarm
                self._recorder.publish(Topic.ALARM.of(alarm_id), alarm)
        for alarm_id in own | others:
            if alarm_id not in self.raised:
                self._publish(alarm_id)

    def _raise(
        self, subject: str, kind: AlarmKind, what: str, remedy: str, needs_acknowledging: bool
    ) -> None:
        alarm_id = _alarm_id(subject, kind)
        header = self._recorder.header()
        self.raised[alarm_id] = Alarm(
            **header,
            id=alarm_id,
            subject=subject,
            what=what,
            since=header["time"],
            remedy=remedy,
            needs_acknowledging=needs_acknowledging,
        )
        self._recorder.event("alarm", subject, f"{what}. {remedy}")
        self._publish(alarm_id, self._recorder.writer.add_notice(self.raised[alarm_id], "raised"))

    def _remove(self, alarm: Alarm, why: str) -> None:
        del self.raised[alarm["id"]]
        self._recorder.event("cleared", alarm["subject"], f"{why}: {alarm['what']}")
        self._publish(alarm["id"], self._recorder.writer.add_notice(alarm, "cleared"))

    def _publish(self, alarm_id: str, notice: Notice | None = None) -> None:
        journal = self._recorder.journal
        topic = Topic.ALARM.of(alarm_id)
        alarm = self.raised.get(alarm_id)
        text = journal.publish(topic, alarm, durable=True, notice=notice)
        self._recorder.writer.save_alarms(self.raised)
        if journal.failure:
            # An alarm cannot wait for a disk that may be the very thing that is wrong.
            journal.deliver([Message(topic, alarm, text, notice=notice)])
