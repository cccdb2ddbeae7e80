"""One cell's rows and messages."""

from collections import deque
from dataclasses import astuple

from t90d._daemon.recorder import Recorder
from t90d._measure.corrections import millikelvin
from t90d._measure.pipeline import Pipeline
from t90d._measure.records import Cycle, Raw, Reading
from t90d._measure.trace import Bucket
from t90d._messages.payloads import T90, ZeroPower, encode

_INSERT_RAW = f"INSERT INTO raw VALUES (NULL{', ?' * 22})"
_BUCKET_S = 60.0


class CellRecord:
    def __init__(self, name: str, recorder: Recorder, seq: int) -> None:
        # Only a committed reading is published, so the store's highest is the highest that anyone has seen.
        self.seq = seq
        self._name, self._recorder, self._journal = name, recorder, recorder.journal
        self._seq_by_time: deque[tuple[float, int]] = deque(maxlen=3000)
        self._bucket: Bucket | None = None
        self._self_heating_mk: float | None = None

    def raw(self, raw: Raw, pipeline: Pipeline) -> None:
        mount, r_tpw = pipeline.meter.mount, pipeline.r_tpw
        source = r_tpw["source"] if r_tpw and r_tpw["source"] != "lab file" else None
        self._journal.write(
            _INSERT_RAW,
            *(self._recorder.run, self._recorder.start, self._name, raw.unix_s, raw.time_s, raw.role),
            *(raw.value, raw.unit, raw.reply, raw.error, raw.current_ma, raw.cycle, raw.leg, raw.ends_cycle),
            *(raw.since_change_s, raw.pressure_pa, raw.pressure_age_s),
            *(mount.thermometer, mount.raised_m, mount.in_ice, source, pipeline.epoch),
        )

    def reading(self, raw: Raw, reading: Reading, fed: bool, phase: str, bath_c: float | None) -> None:
        self.seq += 1
        self._seq_by_time.append((raw.time_s, self.seq))
        payload: T90 = {
            **self._recorder.header(raw.unix_s),
            "seq": self.seq,
            "current_ma": raw.current_ma,
            **reading.temperature,
        }
        text = self._journal.publish(f"cells/{self._name}/t90", payload)
        self._journal.write(
            "INSERT INTO readings VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
            *(
                self._recorder.run,
                self._name,
                self.seq,
                raw.unix_s,
                raw.time_s,
                text,
                encode(reading.extras) if fed else None,
            ),
        )
        if not (bucket := Bucket.of(payload, raw.unix_s, phase, self._self_heating_mk, bath_c)):
            return
        if self._bucket and self._bucket.unix_s // _BUCKET_S == raw.unix_s // _BUCKET_S:
            self._bucket.absorb(bucket)
        else:
            self.close_bucket()
            self._bucket = bucket

    def close_bucket(self) -> None:
        if self._bucket:
            self._journal.write(
                f"INSERT INTO traces VALUES (?, ?{', ?' * 9})",
                self._recorder.run,
                self._name,
                *astuple(self._bucket),
            )
        self._bucket = None

    def cycle(self, cycle: Cycle, thermometer: str) -> None:
        recorder, k_per_slope = self._recorder, cycle.currents_ma[0] ** 2 / cycle.ohm_per_k
        payload: ZeroPower = {
            **recorder.header(),
            "thermometer": thermometer,
            "r0_ohm": cycle.r0_ohm,
            "u_r0_ohm": cycle.u_r0_ohm,
            "self_heating_mk": millikelvin(cycle.slope_ohm_per_ma2 * k_per_slope),
            "u_self_heating_mk": millikelvin(cycle.u_slope_ohm_per_ma2 * k_per_slope),
            "drift_mk_per_h": millikelvin(cycle.drift_ohm_per_s * 3600 / cycle.ohm_per_k),
            "currents_ma": cycle.currents_ma,
            "readings": cycle.readings,
            "rejected_seq": [seq for time_s, seq in self._seq_by_time if time_s in cycle.rejected_s],
            "flags": cycle.flags,
        }
        self._seq_by_time.clear()
        self._self_heating_mk = None if "unsteady" in cycle.flags else payload["self_heating_mk"]
        text = self._journal.publish(f"cells/{self._name}/zero_power", payload)
        self._journal.insert(
            "cycles", run=recorder.run, cell=self._name, time=recorder.clock.unix_s(), payload=text
        )
