"""One cell while the daemon runs: its readings stored and published, its plateau followed."""

import asyncio
import math
from collections.abc import Callable

from t90d._daemon.bath_control import BathController
from t90d._daemon.cell_checkpoint import catch_up, inputs_fingerprint, recompute
from t90d._daemon.cell_record import CellRecord
from t90d._daemon.gauge_reader import GaugeReader
from t90d._daemon.recorder import Recorder
from t90d._lab.lab import Lab
from t90d._measure.pipeline import Pipeline
from t90d._measure.records import Cycle, Mount, Raw
from t90d._measure.results import plateau_result
from t90d._measure.thermometers.sprt.meter import SprtMeter
from t90d._measure.thermometers.sprt.sequencer import Sequencer
from t90d._messages.payloads import encode
from t90d._messages.summaries import plateau_summary
from t90d._recipes.ports import Question
from t90d._store.archive import Archive
from t90d._times import duration
from t90d_its90 import Plateau

_CHECKPOINT_INTERVAL_S = 1800.0
_FAILURES_TO_ALARM = 3


class LiveCell:
    def __init__(
        self,
        lab: Lab,
        pipeline: Pipeline,
        recorder: Recorder,
        seq: int,
        bath: BathController | None,
        gauge: GaugeReader | None,
    ) -> None:
        self.name, self.cell, self.pipeline, self.bath, self.gauge = (
            pipeline.name,
            pipeline.cell,
            pipeline,
            bath,
            gauge,
        )
        self.cycles: list[Cycle] = []
        self.mounted = lab.procedure_of(self.name) is None
        # Counts every change that makes a cycle in progress void.
        self.arrangement = 0
        self.current_control = lab.current_control(self.name) if self.cell.bridge else None
        self.currents_ma = self._own_currents_ma = lab.currents_ma(self.name) if self.cell.bridge else []
        self.stale_after_s = 30 + 3 * lab.instruments[self.cell.bridge or self.cell.gauge or ""].interval_s
        self.question: Question | None = None
        self.answered = asyncio.Event()
        self.wants_plateau: Callable[[str], bool] = lambda cell: False
        self._lab, self._recorder, self._record = lab, recorder, CellRecord(self.name, recorder, seq)
        self.read_s = 0.0
        self._latest_k: float | None = None
        self._cycle = self._failures = 0
        self._failing_since_s: float | None = None
        self._checkpoint_s, self._was_read = -math.inf, False
        self._inputs = inputs_fingerprint(lab, self.name)
        # When a restart last brought other inputs.
        self.amended_s: float | None = None

    @property
    def fresh_k(self) -> float | None:
        return (
            self._latest_k if self._recorder.clock.elapsed_s() - self.read_s <= self.stale_after_s else None
        )

    @property
    def blind(self) -> bool:
        since_s = self._failing_since_s
        return (
            since_s is not None
            and self._recorder.clock.elapsed_s() - since_s > self.cell.readings.lost_after_s
        )

    @property
    def unread(self) -> bool:
        return self.mounted and not self._was_read

    @property
    def settle_s(self) -> float:
        stated, meter = self.cell.readings.settle_s, self.pipeline.meter
        return stated if stated != "auto" else meter.settling.wait_s if isinstance(meter, SprtMeter) else 0.0

    def mount(self, mount: Mount | None) -> None:
        self.mounted, self._latest_k, self._failing_since_s = mount is not None, None, None
        self.arrangement += 1
        if mount:
            self.pipeline.mount(mount)

    def use_currents(self, currents_ma: list[float] | None) -> None:
        if self.currents_ma != (currents_ma or self._own_currents_ma):
            self.currents_ma = currents_ma or self._own_currents_ma
            self.arrangement += 1

    async def ask(self, question: Question) -> None:
        self.question = question
        self.answered.clear()
        await self.answered.wait()

    def begin_cycle(self, settled_at_ma: float | None) -> Sequencer:
        self._cycle += 1
        self._follow_water_cell()
        return Sequencer(
            self._cycle, self.currents_ma, self.cell.readings.per_current, self.settle_s, settled_at_ma
        )

    def take_pressure(self, raw: Raw) -> None:
        if raw.role != "failed" and (error := self.pipeline.meter.implausible(raw)):
            raw = Raw(raw.time_s, raw.unix_s, "failed", raw.value, raw.unit, raw.reply, error)
        self.take(raw)

    def take(self, raw: Raw) -> None:
        if self.gauge and self.cell.bridge:
            raw.pressure_pa, raw.pressure_age_s = self.gauge.pressure_pa, self.gauge.age_s
        self._record.raw(raw, self.pipeline)
        self._count_failures(raw)
        reading, cycle, plateau, fed = self.pipeline.take(raw)
        if reading:
            reading.temperature["flags"] += self._flags()
            bath = self.bath.reading if self.bath else None
            self._record.reading(
                raw, reading, fed, self.pipeline.detector.phase, bath.temperature_c if bath else None
            )
            if "outlier" not in reading.temperature["flags"]:
                self.read_s, self._latest_k = raw.time_s, reading.temperature["corrected_t90_k"]
        if cycle:
            self._end_cycle(cycle)
        if plateau and self.wants_plateau(self.name):
            self._report(plateau)
        if plateau or raw.time_s - self._checkpoint_s >= _CHECKPOINT_INTERVAL_S:
            self.checkpoint()
        if not plateau:
            # With a result, the commit waits for the job to store that it has one.
            self._recorder.journal.commit()

    def drop_plateau(self) -> None:
        self.pipeline.drop_plateau(self.pipeline.epoch + 1)
        self.checkpoint()

    def report_steady(self, since_s: float) -> bool:
        detector = self.pipeline.detector
        plateau = detector.steady(since_s) if detector.on_level else None
        if plateau:
            self._report(plateau)
        return plateau is not None

    def report_unfinished(self) -> None:
        if self.cell.point == "H2O" or self.cell.assigned_k is None:
            self.report_steady(self._recorder.clock.elapsed_s() - 3600)
        elif plateau := self.pipeline.detector.finish():
            self._report(plateau)
            self.checkpoint()

    def checkpoint(self) -> None:
        self._checkpoint_s = self._recorder.clock.elapsed_s()
        state = {
            "seq": self._record.seq,
            "epoch": self.pipeline.epoch,
            "detector": self.pipeline.detector.snapshot(),
            "inputs": self._inputs,
            "amended_s": self.amended_s,
            "r_tpw_source": self.pipeline.r_tpw and self.pipeline.r_tpw["source"],
        }
        self._recorder.checkpoint(f"cell/{self.name}", encode(state))

    def restore(self, archive: Archive) -> None:
        recorder, pipeline = self._recorder, self.pipeline
        state = archive.checkpoint(recorder.run, f"cell/{self.name}") or {"seq": 0, "epoch": 0}
        catch_up(self._lab, pipeline, archive, recorder.run, state)
        self.amended_s = state.get("amended_s")
        if state.get("inputs", self._inputs) != self._inputs:
            self.amended_s = recorder.clock.elapsed_s()
            recompute(self._lab, pipeline, archive, recorder.run, self.amended_s)
            recorder.event(
                "warning", self.name, "its inputs have changed, so its curve so far was recomputed"
            )

    def close(self) -> None:
        self._record.close_bucket()

    def _flags(self) -> list[str]:
        return ["unqualified_cell"] * self._recorder.history.is_unqualified(
            self.name, self.cell.serial_number
        )

    def _follow_water_cell(self) -> None:
        """Never in mid-plateau, where it would make a step; and never in a water cell, where it would prove itself."""
        pipeline, thermometer = self.pipeline, self.pipeline.meter.mount.thermometer
        latest = self._recorder.history.r_tpw.get(thermometer)
        wanted = self._lab.sprt_table(thermometer).r_tpw_from == "water_cell" and self.cell.point != "H2O"
        if latest and wanted and pipeline.detector.start_s is None:
            pipeline.use_r_tpw(latest)

    def _count_failures(self, raw: Raw) -> None:
        if raw.role != "failed":
            if self._failures >= _FAILURES_TO_ALARM and self._failing_since_s is not None:
                self._recorder.event(
                    "gap", self.name, f"no readings for {duration(raw.time_s - self._failing_since_s)}"
                )
                self._recorder.clear_alarm(self.name, "readings")
            self._failures, self._failing_since_s, self._was_read = 0, None, True
            return
        self._failures += 1
        self._failing_since_s = raw.time_s if self._failing_since_s is None else self._failing_since_s
        if self._failures == _FAILURES_TO_ALARM:
            remedy = "Check the thermometer's leads and channel, and the instrument that reads it"
            self._recorder.raise_alarm(
                self.name, "readings", f"its thermometer cannot be read: {raw.error}", remedy
            )

    def _end_cycle(self, cycle: Cycle) -> None:
        cycle.flags += self._flags()
        self.cycles[:] = [*self.cycles[-9:], cycle]
        self._record.cycle(cycle, self.pipeline.meter.mount.thermometer)
        if "current_not_switching" in cycle.flags:
            remedy = "Check the bridge with `t90d bench`; readings are flagged meanwhile"
            self._recorder.raise_alarm(
                self.name, "current", "the resistance does not change with the current", remedy
            )
        else:
            self._recorder.clear_alarm(self.name, "current")

    def _report(self, plateau: Plateau) -> None:
        recorder = self._recorder
        flags = self._flags() + ["inputs_changed"] * (
            self.amended_s is not None and plateau.start_s < self.amended_s
        )
        result = plateau_result(
            self.pipeline.home_meter, plateau, recorder.header(), recorder.clock.elapsed_s(), flags
        )
        recorder.result(self.name, result, plateau_summary(result))
