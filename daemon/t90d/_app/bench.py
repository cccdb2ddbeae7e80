"""The bench on real, simulated or recorded instruments."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from t90d._app.launch import make_world
from t90d._app.process import on_stop_signal, run_real_time
from t90d._bench.outcome import Finding
from t90d._bench.runner import run_trials
from t90d._bench.trial import Bench
from t90d._daemon.clock import Clock
from t90d._daemon.drivers import make_instruments
from t90d._errors import BadInput, Failure
from t90d._lab.lab import Lab
from t90d._store.lock import claimed
from t90d._text import did_you_mean
from t90d_sim import run_virtual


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
) -> list[Finding]:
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

    async def main() -> list[Finding]:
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
        instruments = make_instruments(replace(lab, instruments=tables), {} if replay else peers, record)
        faults = asyncio.create_task(world.faults.run()) if world else None
        trials = asyncio.create_task(
            run_trials(Bench(lab, instruments, readings, allow_writes), only or [*tables], progress)
        )
        # Cancelled once only, so that a second signal cannot keep a set point from being restored.
        with on_stop_signal(lambda: trials.cancelling() or trials.cancel()):
            await asyncio.wait([trials])
        if faults:
            faults.cancel()
        if trials.cancelled():
            raise Failure("the bench was interrupted")
        return trials.result()

    with contextlib.nullcontext() if virtual else claimed(lab.data_dir):
        return run_virtual(main()) if virtual else run_real_time(main())
