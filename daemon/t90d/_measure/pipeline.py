"""One cell's chain from raw readings to plateaus. The daemon and a replay both run this."""

from collections import defaultdict, deque
from statistics import fmean
from typing import NamedTuple

from t90d._lab.cells import CellTable
from t90d._lab.lab import Lab
from t90d._measure.records import Cycle, Mount, Raw, Reading
from t90d._measure.thermometers.meter import Meter
from t90d._measure.thermometers.pressure import PressureMeter
from t90d._measure.thermometers.sprt.budget import lab_file_r_tpw, on_present_resistor
from t90d._measure.thermometers.sprt.meter import SprtMeter
from t90d._measure.thermometers.sprt.self_heating import SelfHeating
from t90d._measure.thermometers.sprt.settling import Settling
from t90d._messages.payloads import RTpw
from t90d_its90 import Plateau, PlateauCriteria, PlateauDetector


class Outcome(NamedTuple):
    reading: Reading | None = None
    cycle: Cycle | None = None
    plateau: Plateau | None = None
    # The reading went to the detector.
    fed: bool = False


def criteria_for(cell: CellTable, calibrated: bool) -> PlateauCriteria:
    table = cell.plateau
    # An uncalibrated thermometer, or a point with no assigned value, can be a long way off.
    usual_offset_mk = 10.0 if calibrated or cell.point == "H2O" else 150.0
    offset_k = (table.offset_mk or (usual_offset_mk if cell.assigned_k else 2000.0)) / 1000
    return PlateauCriteria(
        cell.fixed_point.t90_k,
        usual_kind=cell.usual_kind,
        offset_k=offset_k,
        block_s=table.window_s / 30,
        window_s=table.window_s,
        slope_k_per_s=table.slope_mk_per_h / 3.6e6,
        ripple_k=table.ripple_mk / 1000,
        step_k=2.5 * table.ripple_mk / 1000,
        recalescence_s=table.window_s / 4,
    )


class Pipeline:
    """The detector follows the cell's own thermometer at full depth; any other is a guest."""

    def __init__(self, lab: Lab, name: str) -> None:
        self._lab, self.name, self.cell = lab, name, lab.cells[name]
        self.home = Mount(self.cell.thermometer)
        self.reference: Pipeline | None = None
        self.epoch = 0
        self._recent: deque[tuple[float, float, float]] = deque(
            maxlen=2000 if lab.reads_pressure(name) else 0
        )
        self.restart()
        self.forget_curve()

    def forget_curve(self) -> None:
        calibrated = bool(getattr(self._lab.thermometers[self.cell.thermometer], "coefficients", True))
        criteria = criteria_for(self.cell, calibrated)
        self.detector = PlateauDetector(criteria, lambda extras: self.home_meter.hindsight_k(extras))

    def restart(self) -> None:
        """Forget the thermometers, as a new process has to."""
        self._heating: dict[tuple[str, bool], SelfHeating] = defaultdict(SelfHeating)
        self._settling: dict[str, Settling] = defaultdict(Settling)
        self.meter = self.home_meter = self._new_meter(self.home)

    def drop_plateau(self, epoch: int) -> None:
        """Forget a plateau that a recipe passed through on its way. `epoch` lets a replay do so at the same reading."""
        self.epoch = epoch
        self.detector.finish()

    def mount(self, mount: Mount) -> None:
        if mount != self.meter.mount:
            self._heating[mount.thermometer, mount.in_ice].thermometer_moved()
            self.meter = self._new_meter(mount)
            if mount == self.home:
                self.home_meter = self.meter

    @property
    def r_tpw(self) -> RTpw | None:
        return self.meter.r_tpw if isinstance(self.meter, SprtMeter) else None

    def use_r_tpw(self, r_tpw: RTpw) -> None:
        if isinstance(self.meter, SprtMeter) and r_tpw["source"] != self.meter.r_tpw["source"]:
            self.meter.use_r_tpw(on_present_resistor(self._lab, r_tpw))

    def take(self, raw: Raw) -> Outcome:
        if raw.role == "failed":
            return Outcome()
        reading, cycle = self.meter.take(raw)
        if cycle and self.reference:
            self.reference.stamp(cycle)
        if not (reading and reading.trusted and self.meter is self.home_meter):
            return Outcome(reading, cycle)
        corrected_k = reading.temperature["corrected_t90_k"]
        self._recent.append((raw.time_s, corrected_k, reading.temperature["u_k"]))
        return Outcome(reading, cycle, self.detector.add(raw.time_s, corrected_k, reading.extras), fed=True)

    def stamp(self, cycle: Cycle) -> None:
        """Give another cell's cycle the temperature that this one read meanwhile."""
        meanwhile = [each for each in self._recent if cycle.first_s <= each[0] <= cycle.last_s]
        if meanwhile:
            cycle.reference_k = fmean(t90_k for _, t90_k, _ in meanwhile)
            cycle.u_reference_k = fmean(u_k for _, _, u_k in meanwhile)

    def _new_meter(self, mount: Mount) -> Meter:
        lab, thermometer = self._lab, mount.thermometer
        if lab.reads_pressure(self.name):
            return PressureMeter(lab, self.name, mount)
        heating, settling = self._heating[thermometer, mount.in_ice], self._settling[thermometer]
        return SprtMeter(lab, self.name, mount, lab_file_r_tpw(lab, thermometer), heating, settling)


def pipelines_of(lab: Lab) -> dict[str, Pipeline]:
    pipelines = {name: Pipeline(lab, name) for name in lab.cells}
    for pipeline in pipelines.values():
        pipeline.reference = pipelines.get(pipeline.cell.reference or "")
    return pipelines
