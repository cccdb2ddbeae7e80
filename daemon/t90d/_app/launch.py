"""Putting a run together: store, services, simulators, signals and the log."""

import asyncio
import contextlib
import logging
import sqlite3
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from t90d._app.process import logging_to, on_stop_signal, run_real_time
from t90d._app.services import Services
from t90d._cli.options import tell
from t90d._daemon.clock import Clock
from t90d._daemon.daemon import Daemon, Outcome
from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._store.database import claimed, is_claimed, open_store

if TYPE_CHECKING:
    from t90d._simulation.world import World

log = logging.getLogger(__name__)

# `t90d sim` holds this claim on the data folder, so that a run against it is marked as simulated.
_SIMULATORS = "simulators"


@dataclass(frozen=True)
class Launch:
    simulate: bool = False
    # None is real time.
    speed: float | None = None
    fresh: bool = False
    keep_serving: bool = False
    quiet: bool = False
    on_start: Callable[[Daemon, Services], None] | None = None


def make_world(lab: Lab, clock: Clock, everything: bool) -> "World | None":
    names = [name for name, table in lab.instruments.items() if everything or table.simulate]
    if not names:
        return None
    from t90d._simulation.world import World

    return World(lab, clock.elapsed_s, clock.unix_s(), names, operator=everything)


def launch(lab: Lab, options: Launch) -> Outcome:
    if not lab.cells:
        raise BadInput(f"{lab.path}: cells: is missing; add a [cells.NAME] table")
    with (
        claimed(lab.data_dir),
        contextlib.closing(open_store(lab.data_dir, create=True)) as db,
        logging_to(lab.data_dir / "t90d.log", console=not options.quiet),
    ):
        if options.speed is None:
            outcome = run_real_time(_run(lab, db, options))
        else:
            from t90d_sim import run_virtual

            outcome = run_virtual(_run(lab, db, options), options.speed)
        _write_report(lab, outcome.run)
    return outcome


async def _run(lab: Lab, db: sqlite3.Connection, options: Launch) -> Outcome:
    clock = Clock() if options.speed is None else Clock.virtual()
    world = make_world(lab, clock, options.simulate)
    services = Services(lab)
    try:
        daemon = Daemon(
            lab,
            db,
            clock,
            services.deliver,
            world,
            fresh=options.fresh,
            rehearsal=is_claimed(lab.data_dir, _SIMULATORS),
        )
        daemon.on_job_ended = lambda: threading.Thread(
            target=_write_report, args=(lab, daemon.recorder.run)
        ).start()
        with on_stop_signal(daemon.stopping.set):
            services.start(daemon)
            (options.on_start or _announce)(daemon, services)
            return await daemon.run(options.keep_serving)
    finally:
        delivered_id = services.close()
        with contextlib.suppress(sqlite3.Error):
            db.execute("DELETE FROM outbox WHERE id <= ?", (delivered_id,))


def subscribe_line(services: Services, lab: str) -> str:
    return f"mosquitto_sub -h {services.broker.host} -p {services.broker.port} -v -t '{services.broker.prefix}/{lab}/#'"


def _announce(daemon: Daemon, services: Services) -> None:
    log.info("subscribe with: %s", subscribe_line(services, daemon.lab.name))
    if services.dashboard:
        log.info("dashboard: %s", services.dashboard.url)
        # Only to a person: under a service manager, standard error is a log.
        if sys.stderr.isatty():
            tell(f"to control it, open {services.dashboard.control_link}")


def _write_report(lab: Lab, run: str) -> None:
    from t90d._report.run_report import write_run_report

    try:
        log.info("report: %s", write_run_report(lab.data_dir, run))
    except BadInput as error:
        log.error("%s", error)


def serve_simulators(lab: Lab) -> None:
    from t90d._simulation.world import World
    from t90d_sim.servers import serve

    async def main() -> None:
        world = World(lab, Clock().elapsed_s, time.time(), lab.instruments, operator=False)
        resources = {name: table.resource for name, table in lab.instruments.items()}
        if len(set(resources.values())) < len(resources):
            raise BadInput(f"{lab.path}: two instruments share a resource; `t90d sim` needs one for each")
        stop = asyncio.Event()
        async with contextlib.AsyncExitStack() as servers:
            try:
                served = await servers.enter_async_context(
                    serve({resources[name]: each for name, each in world.devices.items()})
                )
            except ValueError as error:
                raise BadInput(f"{lab.path}: {error}") from None
            faults = asyncio.create_task(world.faults.run())
            with on_stop_signal(stop.set):
                for name, resource in resources.items():
                    print(f"{name}: {lab.instruments[name].driver} at {served[resource]}", flush=True)
                tell("serving; Ctrl-C ends it")
                await stop.wait()
            faults.cancel()

    with claimed(lab.data_dir, _SIMULATORS), logging_to(None, console=True):
        run_real_time(main())
