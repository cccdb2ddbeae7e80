"""A stored run's results again, from its raw readings and a lab file that may have been amended."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._loading.changes import touched_cells
from t90d._measure.history import History
from t90d._measure.pipeline import Pipeline, join_references, pipelines_of
from t90d._measure.results import new_result_id, plateau_result
from t90d._messages.flags import KEPT_ON_REPLAY
from t90d._messages.payloads import AnyResult, Header, PlateauResult, ProcedureResult, subject_of
from t90d._procedures.evaluate import procedure_results
from t90d._replay.exclusions import Exclusions, mark
from t90d._replay.labs import Period, period_at, periods_of
from t90d._replay.readings import feed_stored, own_thermometer
from t90d._replay.samples import SamplesAgain
from t90d._store.archive import Archive
from t90d._store.database import Store
from t90d._store.progress import samples_of
from t90d._store.rows import RawRow, Run
from t90d._store.writer import add_replayed_results
from t90d_its90 import Plateau


class Replayed(NamedTuple):
    """A result as it was stored, and as it comes out now. An exclusion may leave nothing of a plateau."""

    was: AnyResult
    now: AnyResult | None


def replay(
    store: Store, run: Run, lab: Lab, reached: Callable[[float], None] = lambda elapsed_s: None
) -> list[Replayed]:
    """The new results are stored beside the old. `reached` is told the time of each reading."""
    archive = Archive(store)
    originals = [result for result in archive.results(run.id) if not result["replay_of"]]
    if not originals:
        raise BadInput(f"run {run.id} has no result to replay; `t90d runs` shows which runs have one")
    periods = periods_of(archive.setups(run.id), lab)
    for old in originals:
        then = _lab_of(old, periods)
        if then and subject_of(old) not in (then.cells if "cell" in old else then.procedures):
            raise BadInput(
                f"{lab.path}: run {run.id} has a result for {subject_of(old)!r}; keep that table in the lab file"
            )
    results = _Replay(archive, run, periods, originals).results(reached)
    add_replayed_results(store, run, lab.text, [result for result in results if result])
    return [Replayed(*pair) for pair in zip(originals, results, strict=True)]


def _lab_of(result: AnyResult, periods: list[Period]) -> Lab | None:
    """None for a result that rests on no readings."""
    if "cell" in result:
        return period_at(periods, result["judged_s"]).lab
    samples = samples_of(result)
    return period_at(periods, samples[-1].cycle.last_s).lab if samples else None


class _Replay:
    """Owns one pass over a run's readings, and the plateaus and cycles that it finds again."""

    def __init__(self, archive: Archive, run: Run, periods: list[Period], originals: list[AnyResult]) -> None:
        self._archive = archive
        self._run = run
        self._periods = periods
        self._period = periods[0]
        self._restarts_s = set(archive.restarts_s(run.id))
        self._originals = originals
        self._pipelines = pipelines_of(self._period.lab)
        self._own_was = {name: own_thermometer(self._period.was, name) for name in self._pipelines}
        self._r_tpw = archive.measured_r_tpws()
        self._exclusions = Exclusions(archive.notes(run.id))
        self._due: dict[str, list[PlateauResult]] = defaultdict(list)
        self._found: dict[str, list[Plateau]] = defaultdict(list)
        self._samples = SamplesAgain(self._exclusions)
        self._new: dict[str, PlateauResult] = {}
        self._confirmed = archive.confirmed_results(run.simulated)
        self._stored = archive.results(simulated=run.simulated)
        # The results of earlier runs, and then this run's as they come out now.
        self._history = self._history_before(originals[0])
        # Those of procedures, which a later plateau's result may rest on.
        self._concluded = [old for old in originals if "procedure" in old]
        for old in originals:
            if "cell" in old:
                self._due[old["cell"]].append(old)
            elif lab := _lab_of(old, periods):
                self._samples.expect(lab, old)

    def _history_before(self, old: AnyResult) -> History:
        return History(
            itertools.takewhile(lambda each: each["id"] != old["id"], self._stored), self._confirmed
        )

    def results(self, reached: Callable[[float], None]) -> list[AnyResult | None]:
        start = None
        last_s = 0.0
        ahead = self._periods[1:]
        for row in self._archive.raw_rows(self._run.id):
            while ahead and ahead[0].from_s <= row.raw.time_s:
                self._begin(ahead.pop(0))
            for name in self._pipelines:
                self._judge(name, before_s=row.raw.time_s)
            if start not in (None, row.start):
                for pipeline in self._pipelines.values():
                    pipeline.restart()
            start = row.start
            last_s = row.raw.time_s
            reached(last_s)
            if row.cell in self._pipelines and not self._exclusions.covers(row):
                self._take(self._pipelines[row.cell], row)
        for name, pipeline in self._pipelines.items():
            self._judge(name, before_s=ahead[0].from_s if ahead else math.inf)
            self._samples.refer_the_rest(pipeline, last_s)
        for period in ahead:
            self._begin(period)
        for name in self._pipelines:
            self._judge(name, before_s=math.inf)
        return [
            self._new.get(old["id"]) if "cell" in old else self._procedure(old) for old in self._originals
        ]

    def _begin(self, period: Period) -> None:
        """A cell that the daemon built anew forgot its thermometers, and kept its curve."""
        before = self._period
        rebuilt = touched_cells(before.lab, period.lab)
        if before.was and period.was:
            rebuilt |= touched_cells(before.was, period.was)
        # What is made at the very moment of a start is the new process's; at that of a change, the old lab's.
        is_restart = period.from_s in self._restarts_s
        self._restarts_s.discard(period.from_s)
        for name, pipeline in self._pipelines.items():
            self._judge(name, period.from_s if is_restart else math.nextafter(period.from_s, math.inf))
            if is_restart:
                pipeline.restart()
        pipelines = {}
        for name in period.lab.cells:
            old = self._pipelines.get(name)
            pipeline = pipelines[name] = old if old and name not in rebuilt else Pipeline(period.lab, name)
            if pipeline is old:
                pipeline.use_lab(period.lab)
            elif old and old.cell.point == pipeline.cell.point:
                pipeline.restore(old.epoch, old.detector.snapshot())
        join_references(pipelines)
        self._period = period
        self._pipelines = pipelines
        self._own_was = {name: own_thermometer(period.was, name) for name in pipelines}

    def _take(self, pipeline: Pipeline, row: RawRow) -> None:
        outcome = feed_stored(pipeline, row, self._r_tpw, self._own_was[row.cell])
        self._samples.take(pipeline, outcome, row.raw.time_s)
        if outcome.plateau:
            self._found[row.cell].append(outcome.plateau)

    def _judge(self, name: str, before_s: float) -> None:
        """Make each result at the moment when the daemon made the original."""
        self._samples.refer_those_due(self._pipelines[name], before_s)
        due = self._due[name]
        while due and due[0]["judged_s"] < before_s:
            old = due.pop(0)
            flags = [flag for flag in old["flags"] if flag in KEPT_ON_REPLAY]
            excluded = self._exclusions.of_plateau(old)
            if not (plateau := self._plateau_of(old, bool(excluded))):
                continue
            while self._concluded and self._concluded[0]["time"] < old["time"]:
                self._history.add(self._concluded.pop(0))
            meter = self._pipelines[name].home_meter
            new = plateau_result(meter, plateau, _header(old), old["judged_s"], flags, self._history)
            mark(new, excluded)
            if old["id"] in self._confirmed:
                self._confirmed.add(new["id"])
            self._history.add(new)
            new["replay_of"] = old["id"]
            self._new[old["id"]] = new
            if new["measured_r_tpw"]:
                # Later results of this run rest on the water result as it now stands.
                self._r_tpw[old["id"]] = new["measured_r_tpw"]

    def _plateau_of(self, old: PlateauResult, may_be_gone: bool) -> Plateau | None:
        name = old["cell"]
        detector = self._pipelines[name].detector
        is_steady = old["kind"] == "steady"
        plateau = detector.steady(old["start_s"] - detector.criteria.block_s / 4) if is_steady else None
        if not plateau:
            overlapping = [
                p for p in self._found[name] if p.start_s < old["end_s"] and p.end_s > old["start_s"]
            ]
            plateau = (
                overlapping[-1] if overlapping else None if is_steady and may_be_gone else detector.finish()
            )
        if not (plateau or may_be_gone):
            raise BadInput(
                f"{self._period.lab.path}: with this file the readings of {name!r} show no plateau; "
                f"check the thermometer and resistor, or widen offset_mk in [cells.{name}.plateau]"
            )
        return plateau

    def _procedure(self, old: ProcedureResult) -> ProcedureResult:
        name = old["procedure"]
        lab = _lab_of(old, self._periods)
        if not lab:
            return {**old, "id": new_result_id(), "replay_of": old["id"]}
        try:
            samples = [self._samples.again(sample) for sample in samples_of(old)]
            if lab.procedures[name].kind != old["kind"]:
                raise ValueError(f"it was a {old['kind']}")
            results = procedure_results(
                lab, name, samples, old["answers"], _header(old), self._history_before(old)
            )
        except ValueError as error:
            raise BadInput(f"{lab.path}: procedures.{name}: {error}; undo that change") from None
        # A procedure gives one result for each thermometer, whose name may have been amended.
        new = next((each for each in results if each["thermometer"] == old["thermometer"]), results[0])
        new["replay_of"] = old["id"]
        mark(new, self._exclusions.of_samples(samples))
        return new


def _header(result: AnyResult) -> Header:
    return Header(schema=1, time=result["time"], run=result["run"], simulated=result["simulated"])
