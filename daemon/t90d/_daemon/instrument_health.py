"""An instrument's identity, health and latest value, as published. A repeating fault is told once."""

from typing import Literal, Unpack

from t90d._daemon.admission import NotOfThisRun
from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._daemon.recorder import Recorder
from t90d._messages.payloads import InstrumentState
from t90d._messages.topics import Topic
from t90d._store.rows import Telemetry
from t90d_drivers import Instrument, InstrumentError, LinkDown, WrongInstrument

FAILURES_TO_ALARM = 3
_VALUE_INTERVAL_S = 9.0


class InstrumentHealth:
    """Owns one instrument's published state, and its count of failures."""

    def __init__(
        self, name: str, instrument: Instrument, recorder: Recorder, alarms: Alarms, is_essential: bool = True
    ) -> None:
        """The failure of one that is not essential is a warning, which wakes nobody."""
        self._is_essential = is_essential
        self.name = name
        self.instrument = instrument
        self._recorder = recorder
        self._alarms = alarms
        self._failures = 0
        self._refused = False
        self._health: Literal["connecting", "ok", "failing"] = "connecting"
        self._error: str | None = None
        self._identity: str | None = None
        self._warned: set[str] = set()
        self._value: dict[str, float] = {}
        self._value_time: str | None = None
        self._published_s = 0.0
        self._publish()

    def succeeded(self, **value: float) -> None:
        recorder = self._recorder
        instrument = self.instrument
        changed = self._health != "ok"
        self._failures = 0
        self._refused = False
        self._health = "ok"
        self._error = None
        self._value = value
        if instrument.identity != self._identity:
            self._identity = instrument.identity
            recorder.event("identity", self.name, f"{instrument.identity} ({instrument.info.name})")
        for warning in instrument.warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                recorder.event("warning", self.name, warning)
        if changed:
            self._alarms.clear(self.name, AlarmKind.LINK)
            self._alarms.clear(self.name, AlarmKind.IDENTITY)
        if changed or recorder.clock.elapsed_s() - self._published_s >= _VALUE_INTERVAL_S:
            self._value_time = recorder.header()["time"]
            self._publish()

    def failed(self, error: InstrumentError, failures_to_alarm: int = FAILURES_TO_ALARM) -> None:
        self._failures += 1
        at_once = self.instrument.identity is None or isinstance(error, WrongInstrument)
        newly_failing = self._health != "failing" and (at_once or self._failures >= failures_to_alarm)
        if isinstance(error, NotOfThisRun):
            if not self._refused:
                self._fail(error, AlarmKind.IDENTITY, error.remedy)
        elif newly_failing or (self._refused and isinstance(error, LinkDown)):
            remedy = "Check its power, cable, address and link settings; t90d keeps trying"
            self._fail(error, AlarmKind.LINK, remedy)

    def store(self, **telemetry: Unpack[Telemetry]) -> None:
        self._recorder.writer.add_telemetry(self.name, self._recorder.clock.unix_s(), telemetry)

    def _fail(self, error: InstrumentError, kind: AlarmKind, remedy: str) -> None:
        """An instrument is out of reach or refused, never both."""
        self._health = "failing"
        self._error = str(error)
        self._refused = kind is AlarmKind.IDENTITY
        self._alarms.clear(self.name, AlarmKind.LINK if self._refused else AlarmKind.IDENTITY)
        if self._is_essential:
            self._alarms.sound(self.name, kind, str(error), remedy)
        else:
            self._recorder.event("warning", self.name, f"{error}. {remedy}. The run goes on without it")
        self._publish()

    def _publish(self) -> None:
        info = self.instrument.info
        self._published_s = self._recorder.clock.elapsed_s()
        state: InstrumentState = {
            **self._recorder.header(),
            "driver": info.name,
            "kind": info.kind,
            "identity": self._identity,
            "health": self._health,
            "error": self._error,
            "warnings": list(self.instrument.warnings),
            "value": self._value,
            "value_time": self._value_time,
        }
        self._recorder.publish(Topic.INSTRUMENT.of(self.name), state)
