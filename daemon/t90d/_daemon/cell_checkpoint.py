"""A cell's detector across a restart."""

import hashlib
import json
from typing import Any

from t90d._lab.lab import Lab
from t90d._measure.pipeline import Pipeline
from t90d._replay.readings import feed_stored, measured_r_tpws
from t90d._store.archive import Archive, Selection

# As much as the detector looks back for a plateau's beginning.
_LEAD_IN_S = 6 * 3600.0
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
}


def inputs_fingerprint(lab: Lab, name: str) -> str:
    """Changes when the same raw reading would give another temperature."""
    cell = lab.cells[name]
    tables = [
        *(lab.thermometers[each] for each in lab.thermometers_in(name)),
        lab.resistors.get(cell.resistor or ""),
    ]
    inputs = [cell.model_dump(include=_CELL_INPUTS, exclude_defaults=True)]
    inputs += [table.model_dump(exclude_defaults=True) for table in tables if table]
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]


def catch_up(lab: Lab, pipeline: Pipeline, archive: Archive, run: str, state: dict[str, Any]) -> None:
    """The detector as it was last stored, and then every reading that it took after that."""
    pipeline.epoch = state["epoch"]
    if "detector" in state:
        pipeline.detector.restore(state["detector"])
    query = (
        "SELECT elapsed_s, payload, detector_extras FROM readings WHERE "
        "cell = ? AND seq > ? AND run = ? ORDER BY seq"
    )
    for time_s, payload, extras in archive.db.execute(query, (pipeline.name, state["seq"], run)):
        if extras:
            pipeline.detector.add(time_s, json.loads(payload)["corrected_t90_k"], tuple(json.loads(extras)))
    # A plateau goes on with the R(TPW) that it began with.
    source = state.get("r_tpw_source")
    from_water = source and pipeline.r_tpw and source != pipeline.r_tpw["source"]
    unchanged = state.get("inputs") == inputs_fingerprint(lab, pipeline.name)
    if from_water and unchanged and (r_tpw := measured_r_tpws(archive).get(state["r_tpw_source"])):
        pipeline.use_r_tpw(r_tpw)


def recompute(lab: Lab, pipeline: Pipeline, archive: Archive, run: str, now_s: float) -> None:
    """Rebuild the detector from raw readings, so that one plateau never mixes two sets of corrections."""
    start_s, epoch = pipeline.detector.start_s, pipeline.epoch
    # A water cell's plateau has no end, and only its last hours are ever averaged.
    since_s = (now_s if start_s is None or pipeline.cell.point == "H2O" else start_s) - _LEAD_IN_S
    r_tpws = measured_r_tpws(archive)
    pipeline.forget_curve()
    for row in archive.select("raw", "cell", Selection(pipeline.name, run)):
        if row["elapsed_s"] >= since_s:
            feed_stored(lab, pipeline, row, r_tpws)
    if pipeline.epoch != epoch:
        pipeline.drop_plateau(epoch)
    pipeline.restart()
