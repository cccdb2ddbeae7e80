"""One cell while the daemon runs: its readings stored and published, its plateau followed."""

import math
from collections import deque
from collections.abc import Callable, Iterator

from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._daemon.arrangement import Arrangement, CurrentPrompt
from t90d._daemon.bath_control import BathController
from t90d._daemon.cell_checkpoint import CellCheckpoints
from t90d._daemon.cell_record import CellRecord
from t90d._daemon.gauge_reader import GaugeReader
from t90d._daemon.reading_health import ReadingHealth
from t90d._daemon.recorder import Recorder
from t90d._daemon.results import Results
from t90d._lab.lab import Lab
from t90d._measure.history import r_tpw_change_mk
from t90d._measure.pipeline import Pipeline
from t90d._measure.records import Cycle, Mount, Raw, Reading
from t90d._measure.results import plateau_result
from t90d._messages.flags import Flag
from t90d._messages.summaries import plateau_summary
from t90d._recipes.wiring import shares_its_thermometer
from t90d._store.archive import Archive
from t90d._watch.bath_watch import BathWatch
from t90d._watch.cell_watch import CellWatch
from t90d._watch.placement import Placement
from t90d._watch.thermometer import Sighting
from t90d_its90 import Plateau

_CYCLES_KEPT = 10
# A customer's R(TPW) is known only this well until it has been measured.
_ROUGH_SHARE = 0.02
_LEVEL_S = 1800.0
_LAST_MEAN_S = 3600.0


class LiveCell:
    """Takes each reply through the cell's parts, and is the port through which steps see it.

    Its state is in those parts. It owns only what waits for a step or a result: the cycles that no step has
    taken, and that its water has passed a trial.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        mount: Mount | None,
        seq: int,
        watch: CellWatch,
        bath_watch: BathWatch,
        bath: BathController | None,
        gauge: GaugeReader | None,
        recorder: Recorder,
        alarms: Alarms,
        results: Results,
        wants_plateau: Callable[[str], bool],
    ) -> None:
        lab = pipeline.lab
        self.name = pipeline.name
        self.cell = pipeline.cell
        self.pipeline = pipeline
        self.bath = bath
        self.watch = watch
        self.arrangement = Arrangement(
            mounted=mount is not None, own_currents_ma=lab.currents_ma(self.name) if self.cell.bridge else []
        )
        self.current_prompt = CurrentPrompt(self.name)
        reader = lab.instruments[self.cell.bridge or self.cell.gauge or ""]
        stale_after_s = 30 + 3 * reader.interval_s
        self.health = ReadingHealth(
            self.name, stale_after_s, self.cell.readings.lost_after_s, recorder, alarms
        )
        self.checkpoints = CellCheckpoints(pipeline, recorder)
        self.record = CellRecord(self.name, recorder, seq)
        self._bath_watch = bath_watch
        self._gauge = gauge
        self._recorder = recorder
        self._alarms = alarms
        self._results = results
        self._wants_plateau = wants_plateau
        self._cycles: deque[Cycle] = deque(maxlen=_CYCLES_KEPT)
        self._triple_point_was_shown = False
        self._placement = Placement(self.cell, lab.is_pulsed(self.name))
        self._refused: Raw | None = None
        self._mount = mount
        self._own_left_s: float | None = None
        if mount != pipeline.home or shares_its_thermometer(lab, self.name):
            self.mount(mount)

    @property
    def fresh_k(self) -> float | None:
        return self.health.fresh_k

    @property
    def read_s(self) -> float:
        return self.health.read_s

    @property
    def stale_after_s(self) -> float:
        return self.health.stale_after_s

    @property
    def unread(self) -> bool:
        return self.arrangement.mounted and (not self.health.was_read or self._placement.is_refusing)

    @property
    def doubt(self) -> str | None:
        if not (self._placement.doubt and self._mount):
            return None
        read_c, expected_c = self._placement.doubt
        lab = self.pipeline.lab
        reads = "far off" if read_c is None else f"{read_c:.1f} °C"
        return (
            f"The reading of {lab.thermometer_words(self._mount.thermometer)} is {reads}, which cannot be from "
            f"{lab.cell_words(self.name)}, at about {round(expected_c)} °C"
        )

    @property
    def unfollowed_s(self) -> float:
        """For how long its own thermometer has been out of it."""
        return (
            0.0
            if self._own_left_s is None
            else max(self._recorder.clock.elapsed_s() - self._own_left_s, 1e-6)
        )

    def use_lab(self, lab: Lab) -> None:
        self.pipeline.use_lab(lab)
        self.cell = self.pipeline.cell

    def restoring(self, archive: Archive, own_was: str | None) -> Iterator[None]:
        """Its curve, from the store. It yields now and then, for a daemon that has other cells to read."""
        yield from self.checkpoints.restoring(archive, own_was)
        if self._mount:
            self.pipeline.mount(self._mount)

    def retire(self) -> None:
        """Another takes its place, and goes on from its checkpoint."""
        self.arrangement.thermometer_moved(mounted=False)
        self.current_prompt.take_back()
        self.record.close_bucket()
        self.checkpoints.save(self.record.seq)

    def take_cycles(self) -> list[Cycle]:
        cycles = list(self._cycles)
        self._cycles.clear()
        return cycles

    def mount(self, mount: Mount | None) -> None:
        lab = self.pipeline.lab
        now_s = self._recorder.clock.elapsed_s()
        self._mount = mount
        self.arrangement.thermometer_moved(mounted=mount is not None)
        self.current_prompt.take_back()
        self.health.thermometer_moved()
        self._cycles.clear()
        in_cell = mount is not None and not mount.in_ice
        is_own = mount is not None and mount.thermometer == self.cell.thermometer
        self._own_left_s = None if is_own else now_s - self.unfollowed_s
        is_rough = mount is not None and not is_own and not lab.thermometers[mount.thermometer].is_calibrated
        rough_k = _ROUGH_SHARE * self.cell.fixed_point.t90_k if is_rough else 0.0
        self.watch.thermometer_moved(now_s, in_cell, rough_k)
        self._placement.take_move(
            is_judged=in_cell,
            travels=not is_own or shares_its_thermometer(lab, self.name),
            rough_k=rough_k,
        )
        self._alarms.clear(self.name, AlarmKind.PLACE)
        if mount:
            self.pipeline.mount(mount)

    def objection(self, raw: Raw) -> str | None:
        """Why a value from the bridge is not taken for this cell's. The watch sees it all the same."""
        meter = self.pipeline.meter
        implausible = meter.implausible(raw)
        rough_k = None if implausible else meter.rough_k(raw)
        read_c = None if rough_k is None else rough_k - 273.15
        if read_c is not None:
            self._bath_watch.take_reply(self.watch, Sighting(raw.time_s, read_c))
        bath = self.bath.reading if self.bath else None
        bath_c = bath.temperature_c if bath and (bath.sensor_is_sound or not bath.fault) else None
        watch_agrees = read_c is not None and bath_c is not None and self.watch.vouches_for(read_c)
        is_accepted = self._placement.accepts(
            raw.time_s, read_c, bath_c, watch_agrees, self.watch.has_strayed
        )
        if doubt := self.doubt:
            remedy = "Its readings are not used. Put it there, or say where it is with `t90d send`"
            self._alarms.sound(self.name, AlarmKind.PLACE, doubt[0].lower() + doubt[1:], remedy)
        elif is_accepted:
            self._alarms.clear(self.name, AlarmKind.PLACE)
        if implausible or is_accepted:
            return implausible
        self._refused = raw
        return "it cannot be from this cell"

    def use_currents(self, currents_ma: list[float] | None) -> None:
        self.arrangement.use_currents(currents_ma)

    def follow_water_cell(self) -> None:
        """Never in mid-plateau, where it would make a step; and never in a water cell, where it would prove itself."""
        meter = self.pipeline.meter
        name = meter.mount.thermometer
        latest = self._results.history.r_tpw_of(name, meter.lab.thermometers[name].serial_number)
        wanted = meter.takes_r_tpw_from_water and self.cell.point != "H2O"
        detector = self.pipeline.detector
        # A plateau may be under way before it is declared.
        is_near = (
            self.health.was_read
            and abs((self.fresh_k or 0.0) - detector.criteria.near_k) < detector.criteria.edge_k
        )
        if latest and wanted and detector.start_s is None and not is_near:
            meter.use_r_tpw(latest)

    def take_bulb_pressure(self, raw: Raw) -> None:
        if raw.role != "failed" and (error := self.pipeline.meter.implausible(raw)):
            raw = Raw(raw.time_s, raw.unix_s, "failed", raw.value, raw.unit, raw.reply, error)
        if raw.role != "failed" and (rough_k := self.pipeline.meter.rough_k(raw)) is not None:
            self._bath_watch.take_reply(self.watch, Sighting(raw.time_s, rough_k - 273.15))
        self._take(raw)

    def take_bridge_reply(self, raw: Raw) -> None:
        if self._gauge:
            raw.pressure_pa = self._gauge.pressure_pa
            raw.pressure_age_s = self._gauge.age_s
        self._take(raw)

    def drop_plateau(self) -> None:
        self.pipeline.drop_plateau(self.pipeline.epoch + 1)
        self.checkpoints.save(self.record.seq)

    def water_departure_k(self) -> float:
        meter = self.pipeline.home_meter
        level = self.pipeline.detector.steady(self.read_s - _LEVEL_S)
        if not (level and meter.r_tpw):
            return math.inf
        known_ohm = self._results.water.known_ohm(meter.mount.thermometer)
        expected_k = self.cell.fixed_point.t90_k + r_tpw_change_mk(meter.r_tpw["r_ohm"], known_ohm) / 1000
        return level.liquidus_k - expected_k

    def note_triple_point_shown(self) -> None:
        self._triple_point_was_shown = True

    @property
    def expected_plateau_s(self) -> float | None:
        return self.cell.plateau.expected_s or self._results.history.plateau_s.get(self.name)

    def report_steady(self, since_s: float) -> bool:
        detector = self.pipeline.detector
        plateau = detector.steady(since_s) if detector.on_level else None
        if plateau:
            self._report(plateau)
        return plateau is not None

    def report_unfinished(self) -> None:
        if self.cell.point == "H2O" or self.cell.assigned_k is None:
            self.report_steady(self._recorder.clock.elapsed_s() - _LAST_MEAN_S)
        elif plateau := self.pipeline.detector.finish():
            self._report(plateau)
            self.checkpoints.save(self.record.seq)

    def _take(self, raw: Raw) -> None:
        self.record.raw(raw, self.pipeline)
        if raw is not self._refused and self.arrangement.mounted:
            self.health.take_reply(raw)
        outcome = self.pipeline.take(raw)
        if outcome.reading:
            self._take_reading(raw, outcome.reading, outcome.fed)
        if outcome.cycle:
            self._take_cycle(outcome.cycle)
        if outcome.plateau and self._wants_plateau(self.name):
            self._report(outcome.plateau)
        if outcome.plateau or self.checkpoints.is_due(raw.time_s):
            self.checkpoints.save(self.record.seq)
        if not outcome.plateau:
            # With a result, the commit waits for the job to store that it has one.
            self._recorder.journal.commit()

    def _take_reading(self, raw: Raw, reading: Reading, fed: bool) -> None:
        temperature = reading.temperature
        temperature["flags"] += self._flags()
        bath = self.bath.reading if self.bath else None
        self.record.reading(
            raw, reading, fed, self.pipeline.detector.phase, bath.temperature_c if bath else None
        )
        if Flag.OUTLIER not in temperature["flags"]:
            self.health.take_temperature(raw.time_s, temperature["corrected_t90_k"])

    def _take_cycle(self, cycle: Cycle) -> None:
        cycle.flags += self._flags()
        self._cycles.append(cycle)
        self.record.cycle(cycle, self.pipeline.meter.mount.thermometer)
        if Flag.CURRENT_NOT_SWITCHING in cycle.flags:
            what = "the resistance does not change with the current"
            remedy = "Check the bridge with `t90d bench`; readings are flagged meanwhile"
            self._alarms.sound(self.name, AlarmKind.CURRENT, what, remedy)
        else:
            self._alarms.clear(self.name, AlarmKind.CURRENT)

    def _flags(self) -> list[str]:
        flags: list[str] = []
        if self._results.history.qualifications.has_failed(self.name, self.cell):
            flags.append(Flag.UNQUALIFIED_CELL)
        if self._alarms.is_raised(self.name, AlarmKind.ARREST):
            flags.append(Flag.CELL_IN_DOUBT)
        return flags

    def _report(self, plateau: Plateau) -> None:
        recorder = self._recorder
        flags = self._flags()
        if self.checkpoints.inputs_changed_since(plateau.start_s):
            flags.append(Flag.INPUTS_CHANGED)
        meter = self.pipeline.home_meter
        result = plateau_result(
            meter, plateau, recorder.header(), recorder.clock.elapsed_s(), flags, self._results.history
        )
        self._results.water.judge(result, self._triple_point_was_shown)
        self._triple_point_was_shown = False
        self._results.add(result, plateau_summary(result))
