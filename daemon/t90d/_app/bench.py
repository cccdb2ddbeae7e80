"""The bench on real, simulated or recorded instruments."""

import asyncio
import contextlib
import functools
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from t90d._app.launch import make_world
from t90d._app.process import on_stop_signal, run_real_time
from t90d._bench.exchanges import Wiretap
from t90d._bench.outcome import Finding
from t90d._bench.runner import run_trials
from t90d._bench.trial import Bench
from t90d._daemon.clock import Clock
from t90d._daemon.drivers import Peers, make_instruments
from t90d._errors import BadInput, Failure
from t90d._lab.lab import Lab
from t90d._store.lock import claimed
from t90d._text import did_you_mean
from t90d._times import duration
from t90d._windows.awake import kept_awake
from t90d_drivers import Instrument
from t90d_sim import run_virtual

_PROGRESS_EVERY_S = 0.25
_VIRTUAL_PROGRESS_EVERY_S = 10.0


def run_bench(
    lab: Lab,
    *,
    simulate: bool = False,
    allow_writes: bool = False,
    readings: int = 32,
    only: Sequence[str] = (),
    record: Path | None = None,
    replay: Path | None = None,
    progress: Callable[[Finding], None] = lambda finding: None,
    meanwhile: Callable[[str], None] = lambda text: None,
    on_transcript: Callable[[Path], None] = lambda path: None,
) -> list[Finding]:
    """`meanwhile` is told how far a check has come, and `on_transcript` where the bytes of a failed bench are kept."""
    for name in set(only) - lab.instruments.keys():
        raise BadInput(
            f"--only {name}: {lab.path} has no such instrument; "
            f"{did_you_mean(name, lab.instruments)}Name one that it has"
        )
    if replay and not replay.is_file():
        raise BadInput(f"{replay}: no such file; `t90d bench LAB --record FILE` makes one")
    if record and (record.is_dir() or not record.parent.is_dir() or replay):
        raise BadInput(f"--record {record}: name a file in a folder that exists, and leave out --replay")
    virtual = bool(simulate or replay or all(table.simulate for table in lab.instruments.values()))

    async def main(transcript: Path | None) -> list[Finding]:
        world = make_world(lab, Clock.virtual() if virtual else Clock(), simulate)
        tables = lab.instruments
        peers = world.peers if world else {}
        if replay:
            resources = {
                name: peers[name][0] if name in peers else table.resource for name, table in tables.items()
            }
            tables = {
                name: tables[name].model_copy(update={"resource": f"REPLAY::{replay}::{resources[name]}"})
                for name in tables
            }
        instruments = make_instruments(replace(lab, instruments=tables), {} if replay else peers, transcript)
        remake = None if replay else functools.partial(_remade, lab, peers)
        bench = Bench(lab, instruments, readings, allow_writes, Wiretap(transcript), remake)
        every_s = _VIRTUAL_PROGRESS_EVERY_S if virtual else _PROGRESS_EVERY_S
        trials = asyncio.create_task(run_trials(bench, only or [*tables], progress))
        helpers = [asyncio.create_task(_keep_telling(bench, meanwhile, every_s))]
        if world:
            helpers.append(asyncio.create_task(world.faults.run()))
        # Cancelled once only, so that a second signal cannot keep a set point from being restored.
        with on_stop_signal(lambda: trials.cancelling() or trials.cancel()):
            await asyncio.wait([trials])
        for helper in helpers:
            helper.cancel()
        if trials.cancelled():
            raise Failure("the bench was interrupted")
        return trials.result()

    with contextlib.ExitStack() as stack:
        stack.enter_context(kept_awake())
        transcript = record
        if replay:
            transcript = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="t90d-bench-")), "again")
        elif not virtual:
            stack.enter_context(claimed(lab.data_dir))
            transcript = record or lab.data_dir / time.strftime("bench-%Y%m%dT%H%M%SZ.jsonl", time.gmtime())
        has_passed = False
        try:
            findings = (run_virtual if virtual else run_real_time)(main(transcript))
            has_passed = all(each.verdict != "fail" for each in findings)
        finally:
            if transcript and not replay and transcript.is_file():
                if not has_passed:
                    on_transcript(transcript)
                elif not record:
                    with contextlib.suppress(OSError):
                        transcript.unlink()
    return findings


def _remade(lab: Lab, peers: Peers, name: str, keys: dict[str, Any]) -> Instrument:
    table = lab.instruments[name].model_copy(update=keys)
    return make_instruments(replace(lab, instruments={name: table}), peers)[name]


async def _keep_telling(bench: Bench, meanwhile: Callable[[str], None], every_s: float) -> None:
    """The time moves on even while an instrument is silent."""
    now = asyncio.get_running_loop().time
    doing = bench.doing
    began_s = now()
    while True:
        await asyncio.sleep(every_s)
        if doing != bench.doing:
            doing = bench.doing
            began_s = now()
        meanwhile(f"{doing}: {bench.step} ({duration(now() - began_s)})")
