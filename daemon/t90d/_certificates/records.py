"""The stored results that certificates rest on, and the files that were in force for each."""

import functools
from typing import NamedTuple

from t90d._certificates.room import Recorded, Span, recorded_room
from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._loading.job_files import load_setup
from t90d._loading.load import load_stored
from t90d._messages.flags import Flag
from t90d._messages.payloads import AnyResult, ProcedureResult
from t90d._procedures.kinds import certified_by
from t90d._replay.exclusions import Exclusions, note_text
from t90d._replay.labs import period_at, periods_of
from t90d._store.archive import Archive
from t90d._store.database import Store
from t90d._store.progress import samples_of
from t90d._store.room import room_rows
from t90d._text import did_you_mean
from t90d._times import unix_seconds


class Subject(NamedTuple):
    """What a certificate is about. `section` is where the lab file has it."""

    section: str
    name: str


def subject_certified(result: AnyResult) -> Subject | None:
    if "cell" in result:
        return Subject("cells", result["cell"]) if result["assigned_k"] else None
    about = certified_by(result["kind"])
    if about == "thermometer":
        return Subject("thermometers", result["thermometer"])
    return Subject("cells", result["cells"][-1]) if about else None


def has_figures(result: AnyResult) -> bool:
    return {Flag.UNFINISHED, Flag.OFF_PLATEAU}.isdisjoint(result["flags"])


class Records:
    """Owns one reading of the store's results."""

    def __init__(self, store: Store) -> None:
        self._store = store
        archive = self._archive = Archive(store)
        self._by_id = {result["id"]: result for result in archive.results()}
        # A replay has the time of its original, and comes after it.
        self._in_order: list[AnyResult] = sorted(self._by_id.values(), key=lambda result: result["time"])
        self._by_run: dict[str, list[AnyResult]] = {}
        for result in self._in_order:
            self._by_run.setdefault(result["run"], []).append(result)
        self._setups = functools.cache(archive.setups)
        self._periods = functools.cache(lambda run, text: periods_of(self._setups(run), load_stored(text)))

    def with_id(self, result_id: str) -> AnyResult:
        if result_id not in self._by_id:
            raise BadInput(
                f"no stored result has the id {result_id[:70]!r}; `t90d export --what results` lists them"
            )
        return self._by_id[result_id]

    def find(self, result_id: str) -> AnyResult | None:
        return self._by_id.get(result_id)

    def of(self, name: str) -> list[AnyResult]:
        """Oldest first."""
        return [each for each in self._in_order if (about := subject_certified(each)) and about.name == name]

    def latest_of(self, name: str, only_plateaus: bool) -> AnyResult:
        """A rehearsal never hides a real measurement, nor a cell's everyday plateaus its comparison."""
        found = [each for each in self.of(name) if "cell" in each or not only_plateaus]
        if not found:
            known = {about.name for each in self._in_order if (about := subject_certified(each))}
            others = sorted(known - {name})
            what = "plateau" if only_plateaus else "calibration, comparison or plateau"
            remedy = f"There are results of {', '.join(others[:20])}" if others else "Measure it first"
            raise BadInput(f"{name[:70]!r}: no {what} of it is stored; {did_you_mean(name, others)}{remedy}")
        found.sort(key=lambda each: (not each["simulated"], "procedure" in each))
        return found[-1]

    def original_of(self, result: AnyResult) -> AnyResult:
        return self._by_id.get(result["replay_of"] or "", result)

    def is_same_measurement(self, one: AnyResult, other: AnyResult) -> bool:
        """One is the other, or recomputes it, or repeats a point of it."""
        one = self.original_of(one)
        other = self.original_of(other)
        if "cell" in one or "cell" in other:
            return (one["replay_of"] or one["id"]) == (other["replay_of"] or other["id"])
        if any(one.get(key) != other.get(key) for key in ("run", "procedure", "thermometer")):
            return False
        earlier, later = sorted((one, other), key=lambda each: each["time"])
        # A repeat keeps the first sample. One that failed may have none, and then casts doubt on the last before it.
        if not later["samples"]:
            return earlier is later or earlier is self._last_with_samples_before(later)
        return bool(earlier["samples"]) and earlier["samples"][0]["unix_s"] == later["samples"][0]["unix_s"]

    def newest_version(self, result: AnyResult) -> AnyResult:
        return [each for each in self._by_run[result["run"]] if self.is_same_measurement(each, result)][-1]

    def lab_of(self, result: AnyResult) -> Lab:
        """The files that it was computed with."""
        if "cell" in result:
            return self.lab_at(result, result["judged_s"])
        last = samples_of(result)[-1]
        waited_s = 0.0 if result["replay_of"] else max(unix_seconds(result["time"]) - last.unix_s, 0.0)
        lab = self.lab_at(result, last.cycle.last_s + waited_s)
        return lab if result["procedure"] in lab.procedures else self.lab_at(result, last.cycle.last_s)

    def lab_at(self, result: AnyResult, elapsed_s: float) -> Lab:
        """The files behind its readings of that moment. A replay has those with which it was made."""
        if amended := self._archive.replay_lab_file(result["id"]):
            return period_at(self._periods(result["run"], amended), elapsed_s).lab
        setups = self._setups(result["run"])
        return load_setup(next((each for each in reversed(setups) if each.elapsed_s <= elapsed_s), setups[0]))

    def room_during(self, result: AnyResult, spans: list[Span], then: Lab) -> Recorded | None:
        since_unix_s = min(span.first_unix_s for span in spans)
        until_unix_s = max(span.last_unix_s for span in spans)
        return recorded_room(room_rows(self._store, result["run"], since_unix_s, until_unix_s), spans, then)

    def exclusions_not_applied(self, result: AnyResult) -> list[str]:
        exclusions = Exclusions(self._archive.notes(result["run"]))
        notes = (
            exclusions.of_plateau(result) if "cell" in result else exclusions.of_samples(samples_of(result))
        )
        texts = [f"{note.cell}, {note_text(note)}" for note in notes]
        return [text for text in texts if text not in result.get("exclusions", [])]

    def points_being_repeated(self, result: ProcedureResult) -> list[str]:
        """The cells whose samples someone has called into doubt since."""
        progress = self._archive.job_progress(result["run"]).get(result["procedure"])
        doubted = (
            {(each.cell, each.unix_s) for each in progress.samples if each.is_superseded} if progress else ()
        )
        own = [each for each in samples_of(result) if each.mount.thermometer == result["thermometer"]]
        return [each.cell for each in own if (each.cell, each.unix_s) in doubted and not each.is_superseded]

    def _last_with_samples_before(self, result: ProcedureResult) -> AnyResult | None:
        keys = ("run", "procedure", "thermometer", "replay_of")
        earlier = [
            each
            for each in self._by_run[result["run"]]
            if each["time"] < result["time"] and all(each.get(key) == result.get(key) for key in keys)
        ]
        return next((each for each in reversed(earlier) if each.get("samples")), None)
