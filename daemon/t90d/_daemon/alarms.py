"""Alarms: raised once, cleared, and taken over from the last process."""

from enum import StrEnum, auto

from t90d._daemon.recorder import Recorder
from t90d._messages.message import Message
from t90d._messages.payloads import Alarm
from t90d._messages.topics import Topic


class AlarmKind(StrEnum):
    """The end of an alarm's id, after its subject."""

    LINK = auto()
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
        alarm_id = _alarm_id(subject, kind)
        if alarm_id in self.raised:
            return
        header = self._recorder.header()
        self.raised[alarm_id] = Alarm(
            **header, id=alarm_id, subject=subject, what=what, since=header["time"], remedy=remedy
        )
        self._recorder.event("alarm", subject, f"{what}. {remedy}")
        self._publish(alarm_id)

    def clear(self, subject: str, kind: AlarmKind) -> None:
        if alarm := self.raised.pop(_alarm_id(subject, kind), None):
            self._recorder.event("cleared", subject, f"no longer: {alarm['what']}")
            self._publish(alarm["id"])

    def of_kind(self, kind: AlarmKind) -> list[Alarm]:
        return [alarm for alarm in self.raised.values() if _is_of(alarm, kind)]

    def take_over(self, alarms: dict[str, Alarm]) -> None:
        """The last process's alarms are still retained on the broker. Any that still holds is raised again."""
        for alarm_id, alarm in alarms.items():
            if any(_is_of(alarm, kind) for kind in _OUTLAST_A_RESTART):
                self.raised[alarm_id] = alarm
                self._recorder.publish(Topic.ALARM.of(alarm_id), alarm)
        for alarm_id in alarms:
            if alarm_id not in self.raised:
                self._publish(alarm_id)

    def _publish(self, alarm_id: str) -> None:
        journal = self._recorder.journal
        topic = Topic.ALARM.of(alarm_id)
        alarm = self.raised.get(alarm_id)
        text = journal.publish(topic, alarm, durable=True)
        self._recorder.writer.save_alarms(self.raised)
        if journal.failure:
            # An alarm cannot wait for a disk that may be the very thing that is wrong.
            journal.deliver([Message(topic, alarm, text)])
