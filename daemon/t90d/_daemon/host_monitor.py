"""Watching the computer itself: its clock, its disk, and systemd's watchdog."""

import contextlib
import os
import socket

from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._daemon.recorder import Recorder
from t90d._store.custody import Incident
from t90d._times import duration

_CLOCK_STEP_S = 5.0
_SUSPENDED_S = 60.0
_CLOCK_ALARM_S = 3600.0
# Long enough for someone to come in and see it.
_MENDED_ALARM_S = 86400.0


def tell_systemd(message: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if address and hasattr(socket, "AF_UNIX"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notifier:
            notifier.setblocking(False)
            notifier.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)


class HostMonitor:
    """Owns the last tick's two times, from which a step or a sleep shows, and the store's last incident."""

    def __init__(self, recorder: Recorder, alarms: Alarms) -> None:
        self._alarms = alarms
        self._recorder = recorder
        self._elapsed_s = recorder.clock.elapsed_s()
        self._unix_s = recorder.clock.unix_s()
        self._upset_s = 0.0
        self._incident: Incident | None = None
        self._incident_s = 0.0

    def tick(self) -> None:
        recorder = self._recorder
        elapsed_s = recorder.clock.elapsed_s()
        unix_s = recorder.clock.unix_s()
        passed_s = elapsed_s - self._elapsed_s
        step_s = unix_s - self._unix_s - passed_s
        self._elapsed_s = elapsed_s
        self._unix_s = unix_s
        if abs(step_s) > _CLOCK_STEP_S:
            self._upset(
                f"the computer's clock stepped by {step_s:+.0f} s",
                "Stamps follow it; durations and results do not",
            )
        elif passed_s > _SUSPENDED_S:
            self._upset(f"the computer was suspended for {duration(passed_s)}", "Switch off its sleep mode")
        elif elapsed_s - self._upset_s > _CLOCK_ALARM_S:
            self._alarms.clear("computer", AlarmKind.CLOCK)
        if failure := recorder.journal.failure:
            first = "Leave t90d running to mend it" if recorder.journal.is_damaged else "Free some disk space"
            remedy = f"{first}; readings wait in memory, unpublished, for about ten hours"
            self._alarms.sound("computer", AlarmKind.STORE, f"the store cannot be written: {failure}", remedy)
        else:
            self._alarms.clear("computer", AlarmKind.STORE)
            if lost := recorder.journal.take_dropped():
                recorder.event(
                    "gap", "computer", f"{lost} records were lost while the store could not be written"
                )
        self._watch_folder()
        if not recorder.clock.is_virtual:
            tell_systemd("WATCHDOG=1")

    def _watch_folder(self) -> None:
        incident = self._recorder.journal.custody.incident
        # The same mishap may come twice, but a failure that is only tried again is no news.
        is_news = (
            incident is not self._incident if incident and incident.is_mended else incident != self._incident
        )
        if is_news:
            self._incident = incident
            self._incident_s = self._elapsed_s
            self._alarms.clear("computer", AlarmKind.FOLDER)
            if incident:
                self._alarms.sound("computer", AlarmKind.FOLDER, incident.what, incident.remedy)
        elif incident and incident.is_mended and self._elapsed_s - self._incident_s > _MENDED_ALARM_S:
            self._alarms.clear("computer", AlarmKind.FOLDER)

    def _upset(self, what: str, remedy: str) -> None:
        self._upset_s = self._elapsed_s
        self._recorder.event("gap", "computer", what)
        self._alarms.sound("computer", AlarmKind.CLOCK, what, remedy)
