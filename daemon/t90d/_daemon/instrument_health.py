"""An instrument's identity, health and latest value, as published. A repeating fault is told once."""

from typing import Any, Literal

from t90d._daemon.recorder import Recorder
from t90d._messages.payloads import InstrumentState, encode
from t90d_drivers import Instrument, InstrumentError, WrongInstrument

_VALUE_INTERVAL_S = 9.0


class InstrumentHealth:
    def __init__(
        self, name: str, instrument: Instrument, recorder: Recorder, failures_to_alarm: int = 3
    ) -> None:
        self.name, self.instrument, self._recorder = name, instrument, recorder
        self._failures, self._failures_to_alarm = 0, failures_to_alarm
        self._health: Literal["connecting", "ok", "failing"] = "connecting"
        self._error: str | None = None
        self._identity: str | None = None
        self._warned: set[str] = set()
        self._value: dict[str, float] = {}
        self._value_time: str | None = None
        self._published_s = 0.0
        self._publish()

    def succeeded(self, **value: float) -> None:
        recorder, instrument, changed = self._recorder, self.instrument, self._health != "ok"
        self._failures, self._health, self._error, self._value = 0, "ok", None, value
        if instrument.identity != self._identity:
            self._identity = instrument.identity
            recorder.event("identity", self.name, f"{instrument.identity} ({instrument.info.name})")
        for warning in instrument.warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                recorder.event("warning", self.name, warning)
        if changed:
            recorder.clear_alarm(self.name, "link")
        if changed or recorder.clock.elapsed_s() - self._published_s >= _VALUE_INTERVAL_S:
            self._value_time = recorder.header()["time"]
            self._publish()

    def failed(self, error: InstrumentError) -> None:
        self._failures += 1
        at_once = self.instrument.identity is None or isinstance(error, WrongInstrument)
        if self._health != "failing" and (at_once or self._failures >= self._failures_to_alarm):
            self._health, self._error = "failing", str(error)
            remedy = "Check its power, cable, address and link settings; t90d keeps trying"
            self._recorder.raise_alarm(self.name, "link", str(error), remedy)
            self._publish()

    def store(self, **telemetry: Any) -> None:
        recorder = self._recorder
        recorder.journal.insert(
            "telemetry",
            run=recorder.run,
            instrument=self.name,
            time=recorder.clock.unix_s(),
            payload=encode(telemetry),
        )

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
        self._recorder.journal.publish(f"instruments/{self.name}", state)
