"""Stored raw readings through a pipeline again, under a lab file that may have been amended."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._measure.pipeline import Outcome, Pipeline
from t90d._measure.records import Mount, Raw
from t90d._measure.thermometers.sprt.budget import lab_file_r_tpw
from t90d._messages.payloads import RTpw
from t90d._store.archive import Archive

_RAW_COLUMNS = [field.name for field in fields(Raw)][2:]


def measured_r_tpws(archive: Archive) -> dict[str, RTpw]:
    """By the id of the result that gave each."""
    return {r["id"]: r["measured_r_tpw"] for r in archive.results() if r["measured_r_tpw"]}


def feed_stored(lab: Lab, pipeline: Pipeline, row: Mapping[str, Any], r_tpws: Mapping[str, RTpw]) -> Outcome:
    """`row` is one of the table `raw`."""
    if row["detector_epoch"] != pipeline.epoch:
        pipeline.drop_plateau(row["detector_epoch"])
    # Outside a procedure the cell's thermometer is whichever the amended file names.
    thermometer = row["thermometer"] if lab.procedure_of(pipeline.name) else pipeline.cell.thermometer
    if thermometer not in lab.thermometers:
        raise BadInput(
            f"{lab.path}: the run used thermometer {thermometer!r}; keep that table in the lab file"
        )
    pipeline.mount(Mount(thermometer, row["raised_m"], bool(row["in_ice"])))
    if pipeline.r_tpw:
        from_water = row["r_tpw_result"] and lab.sprt_table(thermometer).r_tpw_from == "water_cell"
        pipeline.use_r_tpw(r_tpws[row["r_tpw_result"]] if from_water else lab_file_r_tpw(lab, thermometer))
    raw = Raw(row["elapsed_s"], row["time"], *(row[column] for column in _RAW_COLUMNS))
    return Outcome() if raw.role == "failed" or pipeline.meter.implausible(raw) else pipeline.take(raw)
