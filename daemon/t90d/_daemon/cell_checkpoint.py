"""A cell's detector across a restart."""

import hashlib
import math
from collections.abc import Iterator

from t90d._daemon.recorder import Recorder
from t90d._lab.base import PAPER_KEYS
from t90d._lab.lab import Lab
from t90d._measure.pipeline import Pipeline
from t90d._measure.thermometers.sprt.currents import TrueCurrents
from t90d._replay.readings import feed_stored
from t90d._store.archive import Archive
from t90d._store.checkpoints import CellCheckpoint

_INTERVAL_S = 1800.0
# As much as the detector looks back for a plateau's beginning.
_LEAD_IN_S = 6 * 3600.0
_ROWS_AT_ONCE = 200
_NO_INPUTS = {*PAPER_KEYS, "max_c"}
_CELL_INPUTS = {
    "point",
    "thermometer",
    "resistor",
    "depth_m",
    "gauge_height_m",
    "pressure_pa",
    "isotopes",
    "impurities",
    "offset_mk",
    "offset_includes",
}


def inputs_fingerprint(lab: Lab, name: str) -> str:
    """Changes when the same raw reading would give another temperature."""
    cell = lab.cells[name]
    inputs = [cell.model_dump(include=_CELL_INPUTS, exclude_defaults=True)]
    # A job's thermometers come and go, and cannot change while it runs.
    procedure = lab.procedures.get(lab.procedure_of(name) or "")
    for thermometer in dict.fromkeys([cell.thermometer, *(procedure.thermometer_names if procedure else [])]):
        keys = lab.thermometers[thermometer].model_dump(exclude_defaults=True, exclude=_NO_INPUTS)
        # Stored fingerprints depend on the order of the keys, and have the serial number last.
        if "serial_number" in keys:
            keys["serial_number"] = keys.pop("serial_number")
        inputs.append(keys)
    if cell.resistor:
        inputs.append(lab.resistors[cell.resistor].model_dump(exclude_defaults=True, exclude=_NO_INPUTS))
    if lab.read_through(name) == "bridge":
        currents = TrueCurrents(lab, name)
        nominal_ma = lab.currents_ma(name)
        true_ma = [currents.true_ma(each) for each in nominal_ma]
        if true_ma != nominal_ma:
            inputs.append({"true_currents_ma": true_ma})
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]


class CellCheckpoints:
    """Owns when the cell was last saved, and when a restart last brought it other inputs."""

    def __init__(self, pipeline: Pipeline, recorder: Recorder) -> None:
        self._pipeline = pipeline
        self._recorder = recorder
        self._inputs = inputs_fingerprint(pipeline.lab, pipeline.name)
        self._saved_s = -math.inf
        self._amended_s: float | None = None

    def is_due(self, now_s: float) -> bool:
        return now_s - self._saved_s >= _INTERVAL_S

    def inputs_changed_since(self, time_s: float) -> bool:
        return self._amended_s is not None and time_s < self._amended_s

    def save(self, seq: int) -> None:
        pipeline = self._pipeline
        r_tpw = pipeline.home_meter.r_tpw
        self._saved_s = self._recorder.clock.elapsed_s()
        checkpoint = CellCheckpoint(
            seq=seq,
            epoch=pipeline.epoch,
            detector=pipeline.detector.snapshot(),
            inputs=self._inputs,
            amended_s=self._amended_s,
            r_tpw_source=r_tpw["source"] if r_tpw else None,
        )
        self._recorder.writer.save_cell(pipeline.name, checkpoint)

    def restoring(self, archive: Archive, own_was: str | None) -> Iterator[None]:
        """`own_was` is as for `feed_stored`."""
        recorder = self._recorder
        checkpoint = archive.cell_checkpoint(recorder.run, self._pipeline.name)
        self._catch_up(archive, checkpoint)
        self._amended_s = checkpoint.amended_s
        if checkpoint.inputs == self._inputs:
            self._keep_r_tpw(archive, checkpoint.r_tpw_source)
        elif checkpoint.inputs is not None:
            self._amended_s = recorder.clock.elapsed_s()
            yield from self._recomputing(archive, self._amended_s, own_was)
            text = "its inputs have changed, so its curve so far was recomputed"
            recorder.event("warning", self._pipeline.name, text)

    def _catch_up(self, archive: Archive, checkpoint: CellCheckpoint) -> None:
        """The detector as it was last stored, and then every reading that it took after that."""
        pipeline = self._pipeline
        pipeline.restore(checkpoint.epoch, checkpoint.detector)
        for each in archive.detector_inputs(self._recorder.run, pipeline.name, checkpoint.seq):
            pipeline.detector.add(each.elapsed_s, each.corrected_t90_k, each.extras)

    def _keep_r_tpw(self, archive: Archive, source: str | None) -> None:
        """A plateau goes on with the R(TPW) that it began with."""
        meter = self._pipeline.home_meter
        if source and meter.r_tpw and source != meter.r_tpw["source"]:
            meter.use_r_tpw(archive.measured_r_tpws().get(source))

    def _recomputing(self, archive: Archive, now_s: float, own_was: str | None) -> Iterator[None]:
        """Rebuild the detector from raw readings, so that one plateau never mixes two sets of corrections."""
        pipeline = self._pipeline
        start_s = pipeline.detector.start_s
        epoch = pipeline.epoch
        # A water cell's plateau has no end, and only its last hours are ever averaged.
        since_s = (now_s if start_s is None or pipeline.cell.point == "H2O" else start_s) - _LEAD_IN_S
        r_tpws = archive.measured_r_tpws()
        pipeline.forget_curve()
        for count, row in enumerate(archive.raw_rows(self._recorder.run, pipeline.name, since_s)):
            if row.mount.thermometer in (own_was, pipeline.cell.thermometer):
                feed_stored(pipeline, row, r_tpws, own_was)
            if not count % _ROWS_AT_ONCE:
                yield
        if pipeline.epoch != epoch:
            pipeline.drop_plateau(epoch)
        pipeline.restart()
