"""A new run or a resumed one: choosing it, and recording its start."""

import secrets
import time
from dataclasses import dataclass

from t90d._daemon.clock import Clock
from t90d._daemon.recorder import Recorder
from t90d._lab.lab import Lab
from t90d._store.archive import Archive
from t90d._store.checkpoints import Heartbeat
from t90d._store.rows import Start
from t90d._times import duration, stamp
from t90d._version import __version__


@dataclass(frozen=True)
class ChosenRun:
    """`gap_s` is how long a resumed run was stopped, and None for a new one."""

    id: str
    gap_s: float | None = None


def last_sign_of_life(archive: Archive, run: str) -> Heartbeat:
    """Readings are stored more often than heartbeats, so the last one may be later."""
    heartbeat = archive.heartbeat(run)
    raw = archive.last_raw(run)
    if raw and raw.time_s > heartbeat.elapsed_s:
        return Heartbeat(raw.time_s, raw.unix_s, heartbeat.in_mid_course)
    return heartbeat


def may_resume(last: Heartbeat, now_unix_s: float, within_s: float) -> bool:
    """A recipe in mid-course is taken up however old it is: starting over would melt its cell again."""
    return last.in_mid_course or now_unix_s - last.unix_s <= within_s


def new_run(clock: Clock) -> ChosenRun:
    began = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(clock.unix_s()))
    return ChosenRun(f"{began}-{secrets.token_hex(2)}")


def resumed_run(
    lab: Lab, archive: Archive, clock: Clock, simulated: bool, owns_world: bool
) -> ChosenRun | None:
    """The run that was cut short, whose count the clock then takes up."""
    earlier = [run for run in archive.runs() if run.simulated == simulated]
    if not earlier or earlier[-1].ended is not None:
        return None
    run = earlier[-1].id
    # A stored simulated world fits only the lab file that it was made from.
    if owns_world and archive.starts(run)[-1].lab_file != lab.text:
        return None
    last = last_sign_of_life(archive, run)
    if not may_resume(last, clock.unix_s(), lab.lab.resume_within_s):
        return None
    return ChosenRun(run, clock.continue_from(last.elapsed_s, last.unix_s))


def record_start(lab: Lab, recorder: Recorder, gap_s: float | None) -> None:
    unix_s = recorder.clock.unix_s()
    elapsed_s = recorder.clock.elapsed_s()
    if gap_s is None:
        recorder.writer.begin_run(lab.name, unix_s)
        begins = "begins, simulated" if recorder.simulated else "begins"
        recorder.event("start", lab.name, f"run {recorder.run} {begins}")
    else:
        stopped = f"after {duration(gap_s)}, stopped since {stamp(unix_s - gap_s)}"
        recorder.event("gap", lab.name, f"run {recorder.run} resumes {stopped}")
    recorder.writer.add_start(recorder.start, Start(unix_s, __version__, lab.text), elapsed_s)
    recorder.writer.save_heartbeat(Heartbeat(elapsed_s, unix_s, in_mid_course=True))
