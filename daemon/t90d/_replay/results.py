"""A stored run's results again, from its raw readings and a lab file that may have been amended."""

from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter

from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._measure.pipeline import Pipeline, pipelines_of
from t90d._measure.records import Cycle
from t90d._measure.results import plateau_result
from t90d._measure.thermometers.sprt.cycles import joined
from t90d._messages.payloads import Header, encode
from t90d._procedures.evaluate import procedure_result
from t90d._replay.readings import feed_stored, measured_r_tpws
from t90d._store.archive import Archive, Run, Selection
from t90d._store.progress import SampleRecord
from t90d._times import unix_seconds
from t90d_its90 import Plateau


def replay(archive: Archive, run: Run, lab: Lab) -> list[Any]:
    """The new results are stored beside the old."""
    originals = [result for result in archive.results(run.id) if not result["replay_of"]]
    if not originals:
        raise BadInput(f"run {run.id} has no result to replay; `t90d runs` shows which runs have one")
    results = _Replay(archive, run, lab, originals).results()
    archive.db.execute("BEGIN IMMEDIATE")
    archive.db.executemany(
        "INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        [
            (
                r["id"],
                run.id,
                r.get("cell") or r["procedure"],
                unix_seconds(r["time"]),
                run.simulated,
                r["replay_of"],
                lab.text,
                encode(r),
            )
            for r in results
        ],
    )
    archive.db.execute("COMMIT")
    return results


class _Replay:
    def __init__(self, archive: Archive, run: Run, lab: Lab, originals: list[Any]) -> None:
        self._archive, self._run, self._lab, self._originals = archive, run, lab, originals
        self._pipelines = pipelines_of(lab)
        self._r_tpw = measured_r_tpws(archive)
        self._due = {name: [r for r in originals if r.get("cell") == name] for name in lab.cells}
        self._found: dict[str, list[Plateau]] = {name: [] for name in lab.cells}
        wanted = [
            (s["cell"], end_s) for r in originals for s in r.get("samples", ()) for end_s in s["cycles_s"]
        ]
        self._cycles: dict[tuple[str, float], Cycle | None] = dict.fromkeys(wanted)
        self._new: dict[str, Any] = {}

    def results(self) -> list[Any]:
        for old in self._originals:
            if (name := old.get("cell") or old["procedure"]) not in (
                self._lab.cells if "cell" in old else self._lab.procedures
            ):
                raise BadInput(
                    f"{self._lab.path}: run {self._run.id} has a result for {name!r}; keep that table in the lab file"
                )
        start = None
        for row in self._archive.select("raw", "cell", Selection(run=self._run.id)):
            for name in self._pipelines:
                self._judge(name, before_s=row["elapsed_s"])
            if start not in (None, row["start"]):
                for pipeline in self._pipelines.values():
                    pipeline.restart()
            start = row["start"]
            if row["cell"] in self._pipelines:
                self._take(self._pipelines[row["cell"]], row)
        for name in self._pipelines:
            self._judge(name, before_s=float("inf"))
        return [self._new.get(old["id"]) or self._procedure(old) for old in self._originals]

    def _take(self, pipeline: Pipeline, row: dict[str, Any]) -> None:
        name, outcome = pipeline.name, feed_stored(self._lab, pipeline, row, self._r_tpw)
        if outcome.cycle and (name, outcome.cycle.last_s) in self._cycles:
            self._cycles[name, outcome.cycle.last_s] = outcome.cycle
        if outcome.plateau:
            self._found[name].append(outcome.plateau)

    def _judge(self, name: str, before_s: float) -> None:
        """Make each result at the moment when the daemon made the original."""
        due, pipeline = self._due[name], self._pipelines[name]
        while due and due[0]["judged_s"] < before_s:
            old = due.pop(0)
            if old["kind"] == "steady":
                plateau = pipeline.detector.steady(old["start_s"] - pipeline.detector.criteria.block_s / 4)
            else:
                overlapping = [
                    p for p in self._found[name] if p.start_s < old["end_s"] and p.end_s > old["start_s"]
                ]
                plateau = overlapping[-1] if overlapping else pipeline.detector.finish()
            if not plateau:
                raise BadInput(
                    f"{self._lab.path}: with this file the readings of {name!r} show no plateau; "
                    f"check the thermometer and resistor, or widen offset_mk in [cells.{name}.plateau]"
                )
            flags = [flag for flag in old["flags"] if flag == "unqualified_cell"]
            new = plateau_result(pipeline.home_meter, plateau, _header(old), old["judged_s"], flags)
            new["replay_of"] = old["id"]
            self._new[old["id"]] = new
            if new["measured_r_tpw"]:
                # Later results of this run rest on the water result as it now stands.
                self._r_tpw[old["id"]] = new["measured_r_tpw"]

    def _procedure(self, old: Any) -> Any:
        samples = []
        try:
            for sample in TypeAdapter(list[SampleRecord]).validate_python(old["samples"]):
                cycles = [cycle for end_s in sample.cycles_s if (cycle := self._cycles[sample.cell, end_s])]
                if not cycles:
                    raise ValueError(f"no cycle of the sample {sample.label!r} in {sample.cell!r} is usable")
                cycle = joined(cycles)
                cycle.flags += [
                    flag for flag in sample.cycle.flags if flag in ("off_plateau", "unqualified_cell")
                ]
                samples.append(replace(sample, cycle=cycle))
            if self._lab.procedures[old["procedure"]].kind != old["kind"]:
                raise ValueError(f"it was a {old['kind']}")
            new = procedure_result(self._lab, old["procedure"], samples, old["answers"], _header(old))
        except ValueError as error:
            raise BadInput(
                f"{self._lab.path}: procedures.{old['procedure']}: {error}; undo that change"
            ) from None
        new["replay_of"] = old["id"]
        return new


def _header(result: Any) -> Header:
    return Header(schema=1, time=result["time"], run=result["run"], simulated=result["simulated"])
