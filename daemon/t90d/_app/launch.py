"""Putting a run together: store, services, simulators, signals and the log."""

import asyncio
import contextlib
import logging
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from t90d._app.process import logging_to, on_stop_signal, run_real_time
from t90d._app.services import Services
from t90d._daemon.clock import Clock
from t90d._daemon.daemon import Daemon, Listeners, Outcome
from t90d._daemon.drivers import make_instruments
from t90d._daemon.roll_call import simulators_among
from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._store.database import Store, faults_explained, open_store
from t90d._store.lock import claimed
from t90d._store.writer import forget_delivered
from t90d._terminal import quoted, tell
from t90d._windows.awake import kept_awake
from t90d_drivers import Buses

if TYPE_CHECKING:
    from t90d._simulation.world import World

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Launch:
    """How a run is to be started."""

    simulate: bool = False
    # None is real time.
    speed: float | None = None
    fresh: bool = False
    keep_serving: bool = False
    quiet: bool = False
    # A person answers the prompts of a simulated run.
    by_hand: bool = False
    on_start: Callable[[Daemon, Services], None] | None = None


def make_world(lab: Lab, clock: Clock, everything: bool, by_hand: bool = False) -> "World | None":
    names = [name for name, table in lab.instruments.items() if everything or table.simulate]
    if not names:
        return None
    from t90d._simulation.world import World

    return World(
        lab,
        clock.elapsed_s,
        clock.unix_s(),
        names,
        operator=everything and not by_hand,
        everything=everything,
    )


def launch(lab: Lab, options: Launch) -> Outcome:
    if not lab.cells:
        raise BadInput(f"{lab.path}: cells: is missing; add a [cells.NAME] table")
    with (
        claimed(lab.data_dir),
        contextlib.closing(open_store(lab.data_dir, create=True)) as store,
        faults_explained(store),
        logging_to(lab.data_dir / "t90d.log", console=not options.quiet),
        kept_awake(),
    ):
        if options.speed is None:
            outcome = run_real_time(_run(lab, store, options))
        else:
            from t90d_sim import run_virtual

            outcome = run_virtual(_run(lab, store, options), options.speed)
        if outcome.run:
            _write_report(lab, outcome.run)
    return outcome


async def _run(lab: Lab, store: Store, options: Launch) -> Outcome:
    clock = Clock() if options.speed is None else Clock.virtual()
    world = make_world(lab, clock, options.simulate, options.by_hand)
    buses: dict[str, Buses] = {}
    instruments = make_instruments(lab, world.peers if world else {}, buses=buses)
    stopping = asyncio.Event()
    with on_stop_signal(stopping.set):
        # One simulator of the daemon's own already settles it.
        simulators = [] if world else await simulators_among(instruments, stopping)
        if stopping.is_set():
            await asyncio.gather(*(each.close() for each in instruments.values()))
            log.info("stopped before a run was begun or resumed")
            return Outcome(run="", results=[], failures=[], resumable=False)
        if simulators:
            log.info("a simulator answers for %s, so this run is simulated", ", ".join(simulators))
        services = Services(lab)
        try:
            daemon = Daemon(
                lab,
                store,
                clock,
                _listeners(lab, services),
                world,
                fresh=options.fresh,
                keep_serving=options.keep_serving,
                rehearsal=bool(simulators),
                instruments=instruments,
                buses=buses,
                stopping=stopping,
            )
            services.start(daemon)
            (options.on_start or announce)(daemon, services)
            return await daemon.run()
        finally:
            forget_delivered(store, *services.close())


def _listeners(lab: Lab, services: Services) -> Listeners:
    return Listeners(
        services.deliver,
        on_tick=services.tick,
        on_job_ended=lambda run: threading.Thread(target=_write_report, args=(lab, run)).start(),
        addresses=services.couriers.address_names,
    )


def set_speed(speed: float) -> None:
    """Change the pace of a run on virtual time, from inside it."""
    from t90d_sim import _virtual_time

    _virtual_time.set_speed(speed)


def subscribe_line(services: Services, lab: str) -> str:
    broker = services.broker
    return f"mosquitto_sub -h {broker.host} -p {broker.port} -v -t {quoted(f'{broker.prefix}/{lab}/#')}"


def announce(daemon: Daemon, services: Services) -> None:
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
