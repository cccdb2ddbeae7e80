"""Stored raw readings through a pipeline again, under a lab file that may have been amended."""

from collections.abc import Mapping
from dataclasses import replace

from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._measure.pipeline import Outcome, Pipeline
from t90d._messages.payloads import RTpw
from t90d._store.rows import RawRow


def feed_stored(lab: Lab, pipeline: Pipeline, row: RawRow, r_tpws: Mapping[str, RTpw]) -> Outcome:
    """`r_tpws` are the measured values of R(TPW), by the id of their result."""
    if row.detector_epoch != pipeline.epoch:
        pipeline.drop_plateau(row.detector_epoch)
    mount = row.mount
    # Outside a procedure the cell's thermometer is whichever the amended file names.
    if not lab.procedure_of(pipeline.name) and mount.thermometer != pipeline.cell.thermometer:
        mount = replace(mount, thermometer=pipeline.cell.thermometer)
    if mount.thermometer not in lab.thermometers:
        raise BadInput(
            f"{lab.path}: the run used thermometer {mount.thermometer!r}; keep that table in the lab file"
        )
    pipeline.mount(mount)
    meter = pipeline.meter
    meter.use_r_tpw(r_tpws[row.r_tpw_result] if row.r_tpw_result and meter.takes_r_tpw_from_water else None)
    if row.raw.role == "failed" or meter.implausible(row.raw):
        return Outcome()
    return pipeline.take(row.raw)
