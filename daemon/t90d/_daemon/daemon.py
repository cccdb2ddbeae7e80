"""One run, from opening the store to leaving every instrument safe."""

import asyncio
import contextlib
import secrets
import sqlite3
import time
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any, Protocol

from t90d._daemon.bath_control import BathController
from t90d._daemon.bridge_reader import BridgeReader
from t90d._daemon.clock import Clock
from t90d._daemon.drivers import Peers, make_instruments
from t90d._daemon.gauge_reader import GaugeReader
from t90d._daemon.host_monitor import HostMonitor, tell_systemd
from t90d._daemon.instrument_health import InstrumentHealth
from t90d._daemon.jobs import Jobs
from t90d._daemon.live_cell import LiveCell
from t90d._daemon.recorder import Recorder
from t90d._lab.lab import Lab
from t90d._measure.history import History
from t90d._measure.pipeline import pipelines_of
from t90d._messages.payloads import encode
from t90d._recipes.job import Refused
from t90d._store.archive import Archive
from t90d._store.journal import Journal, Message
from t90d._times import duration, stamp
from t90d._version import __version__
from t90d_drivers import Bath, Bridge, Gauge, Instrument, InstrumentError

_TICK_S, _VIRTUAL_TICK_S = 0.5, 5.0
# A stop in mid-poll costs a slow bath a new connection before it can be told anything.
_LAST_WORDS_S, _PATIENCE_S = 2.0, 3600.0


class Surroundings(Protocol):
    """The simulated world, when there is one. It is stored with the run, so that a simulated run resumes too."""

    @property
    def peers(self) -> Peers: ...

    async def run(self, daemon: "Daemon") -> None: ...

    def snapshot(self) -> Any: ...

    def restore(self, snapshot: Any) -> None: ...


@dataclass(frozen=True)
class Outcome:
    run: str
    results: list[Any]
    # What kept the run from being a success.
    failures: list[str]
    resumable: bool


class Daemon:
    def __init__(
        self,
        lab: Lab,
        db: sqlite3.Connection,
        clock: Clock,
        deliver: Callable[[list[Message]], None],
        surroundings: Surroundings | None = None,
        *,
        fresh: bool = False,
        rehearsal: bool = False,
        commit_every_s: float = 0.1,
    ) -> None:
        self.lab, self.archive, self.clock, self._surroundings = lab, Archive(db), clock, surroundings
        self.stopping = asyncio.Event()
        # Called on every tick, and when a job has ended but the run goes on.
        self.on_tick: Callable[[], None] = lambda: None
        self.on_job_ended: Callable[[], None] = lambda: None
        simulated = rehearsal or surroundings is not None
        run, gap_s = self._choose_run(simulated, fresh)
        (start,) = db.execute("SELECT coalesce(max(id), 0) + 1 FROM starts").fetchone()
        history = History(self.archive.results(simulated=simulated))
        self.recorder = Recorder(
            Journal(db, deliver, commit_every_s if clock.is_virtual else None),
            clock,
            history,
            run,
            start,
            simulated,
        )
        self._instruments = make_instruments(lab, surroundings.peers if surroundings else {})
        self._gap_s = gap_s
        self._record_start()
        self._controllers: dict[str, BathController] = {}
        self._readers: list[GaugeReader | BridgeReader | BathController] = []
        self.stations = self._assemble()
        self.jobs = Jobs(lab, self.stations, self.recorder)
        if gap_s is not None:
            self._resume()
        self.jobs.begin(self.archive, gap_s)

    async def run(self, keep_serving: bool = False) -> Outcome:
        work: list[Coroutine[Any, Any, None]] = [
            self._keep_ticking(keep_serving),
            *(each.run() for each in self._readers),
        ]
        if self._surroundings:
            work.append(self._surroundings.run(self))
        tasks = [asyncio.create_task(each) for each in work]
        stop = asyncio.create_task(self.stopping.wait())
        tell_systemd("READY=1")
        try:
            done, _ = await asyncio.wait([stop, *tasks], return_when=asyncio.FIRST_COMPLETED)
        finally:
            self.stopping.set()
            tell_systemd("STOPPING=1")
            for task in (stop, *tasks):
                task.cancel()
            await asyncio.gather(stop, *tasks, return_exceptions=True)
            failures = await self._wind_up()
        for task in done:
            task.result()
        return Outcome(
            self.recorder.run, self.archive.results(self.recorder.run), failures, self.jobs.in_mid_course
        )

    def command(self, name: str, verb: str, answer: str = "yes", prompt: str | None = None) -> str:
        """Raises Refused."""
        if self.stopping.is_set():
            raise Refused("t90d is stopping")
        reply = self.jobs.command(name, verb, answer, prompt)
        self._checkpoint()
        return reply

    def _choose_run(self, simulated: bool, fresh: bool) -> tuple[str, float | None]:
        """The run that was cut short, with the length of the gap; or else a new one."""
        archive, clock = self.archive, self.clock
        earlier = [run for run in archive.runs() if run.simulated == simulated]
        if earlier and earlier[-1].ended is None and not fresh:
            run = earlier[-1].id
            pulse = archive.checkpoint(run, "clock")
            raw = archive.db.execute(
                "SELECT run, elapsed_s, time FROM raw ORDER BY id DESC LIMIT 1"
            ).fetchone()
            elapsed_s, unix_s = max(pulse[:2], list(raw[1:])) if raw and raw[0] == run else pulse[:2]
            recent = clock.unix_s() - unix_s <= self.lab.lab.resume_within_s
            same_world = not self._surroundings or archive.starts(run)[-1][2] == self.lab.text
            if same_world and (recent or pulse[2]):
                return run, clock.continue_from(elapsed_s, unix_s)
        return f"{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime(clock.unix_s()))}-{secrets.token_hex(2)}", None

    def _record_start(self) -> None:
        recorder, journal, unix_s = self.recorder, self.recorder.journal, self.clock.unix_s()
        if self._gap_s is None:
            journal.write(
                "UPDATE runs SET ended = ?, outcome = 'interrupted' WHERE ended IS NULL AND simulated = ?",
                unix_s,
                recorder.simulated,
            )
            journal.insert(
                "runs", id=recorder.run, lab=self.lab.name, simulated=recorder.simulated, started=unix_s
            )
            recorder.event(
                "start", self.lab.name, f"run {recorder.run} begins" + ", simulated" * recorder.simulated
            )
        else:
            since = stamp(unix_s - self._gap_s)
            recorder.event(
                "gap",
                self.lab.name,
                f"run {recorder.run} resumes after {duration(self._gap_s)}, stopped since {since}",
            )
        journal.insert(
            "starts", id=recorder.start, run=recorder.run, time=unix_s, elapsed_s=self.clock.elapsed_s(),
            version=__version__, lab_file=self.lab.text,
        )  # fmt: skip
        recorder.checkpoint("clock", encode([self.clock.elapsed_s(), unix_s, True]))
        recorder.take_over_alarms(self.archive.checkpoint("", "alarms") or {})

    def _assemble(self) -> dict[str, LiveCell]:
        lab, recorder = self.lab, self.recorder
        gauges: dict[str, GaugeReader] = {}
        for name, instrument in self._instruments.items():
            if isinstance(instrument, Bath):
                self._controllers[name] = BathController(lab, name, instrument, recorder)
            elif isinstance(instrument, Gauge):
                gauges[name] = GaugeReader(name, lab.instruments[name], instrument, recorder)
        self._readers += [*gauges.values(), *self._controllers.values()]
        stations = {}
        for name, pipeline in pipelines_of(lab).items():
            bath, gauge = (
                self._controllers.get(pipeline.cell.bath or ""),
                gauges.get(pipeline.cell.gauge or ""),
            )
            stations[name] = LiveCell(lab, pipeline, recorder, self.archive.last_seq(name), bath, gauge)
            if gauge and lab.reads_pressure(name):
                gauge.listeners.append(stations[name].take_pressure)
        for name, instrument in self._instruments.items():
            if isinstance(instrument, Bridge):
                switch = lab.instruments[name].scanner
                scanner = InstrumentHealth(switch, self._instruments[switch], recorder) if switch else None
                own = [station for station in stations.values() if station.cell.bridge == name]
                self._readers.append(BridgeReader(lab, name, instrument, scanner, own, recorder))
        return stations

    def _resume(self) -> None:
        for station in self.stations.values():
            station.restore(self.archive)
        if self._surroundings and (snapshot := self.archive.checkpoint(self.recorder.run, "simulation")):
            self._surroundings.restore(snapshot)

    def _checkpoint(self) -> None:
        clock = self.clock
        self.recorder.checkpoint(
            "clock", encode([clock.elapsed_s(), clock.unix_s(), self.jobs.in_mid_course])
        )
        if self._surroundings:
            self.recorder.checkpoint("simulation", encode(self._surroundings.snapshot()))

    async def _keep_ticking(self, keep_serving: bool) -> None:
        host_monitor, jobs, active = HostMonitor(self.recorder), self.jobs, 0
        working_s = self.clock.elapsed_s()
        while True:
            if jobs.tick():
                self._checkpoint()
            host_monitor.tick()
            self.on_tick()
            self.recorder.journal.commit()
            working_s = working_s if jobs.finished else self.clock.elapsed_s()
            # A bath that is out of reach is tried for a while longer, before it is left running.
            owed = any(controller.owes_stop for controller in self._controllers.values())
            patient = owed and self.clock.elapsed_s() - working_s < _PATIENCE_S
            if jobs.finished and not keep_serving and not patient:
                return
            active, before = sum(job.active for job in jobs.jobs.values()), active
            if active < before:
                await self.recorder.journal.flushed()
                self.on_job_ended()
            await asyncio.sleep(_VIRTUAL_TICK_S if self.clock.is_virtual else _TICK_S)

    async def _wind_up(self) -> list[str]:
        jobs, recorder = self.jobs, self.recorder
        jobs.stop()
        left = await asyncio.gather(
            *(self._leave(name, instrument) for name, instrument in self._instruments.items())
        )
        for station in self.stations.values():
            station.close()
        self._checkpoint()
        failures = [
            f"{name}: {job.progress.reason}"
            for name, job in jobs.jobs.items()
            if job.status in ("failed", "aborted")
        ]
        failures += [
            f"{alarm['subject']}: {alarm['what']}"
            for alarm in recorder.alarms.values()
            if alarm["id"].endswith("-verdict")
        ]
        failures += [each for each in left if each]
        if jobs.in_mid_course:
            recorder.event(
                "stop", self.lab.name, "stopped in mid-course; the baths hold, and the next start resumes"
            )
        else:
            outcome = "failed" if failures else "done" if jobs.finished else "stopped"
            recorder.event("stop", self.lab.name, f"run {recorder.run} ends: {outcome}")
            recorder.journal.write(
                "UPDATE runs SET ended = ?, outcome = ? WHERE id = ?",
                self.clock.unix_s(),
                outcome,
                recorder.run,
            )
        if lost := recorder.journal.close():
            failures.append(f"{lost} records could not be stored: {recorder.journal.failure}")
        return failures

    async def _leave(self, name: str, instrument: Instrument) -> str | None:
        controller = self._controllers.get(name)
        if controller:
            with contextlib.suppress(InstrumentError, TimeoutError):
                async with asyncio.timeout(_LAST_WORDS_S):
                    await controller.finish()
        await instrument.close()
        if not controller or not controller.owes_stop:
            return None
        self.recorder.raise_alarm(
            name, "stop", "it could not be stopped as the lab file says", "Do it at the controller"
        )
        return f"{name}: it could not be stopped as the lab file says; do it at the controller"
