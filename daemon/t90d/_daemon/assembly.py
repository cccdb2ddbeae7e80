"""From the lab file and its drivers to readers, baths, cells and jobs."""

from collections.abc import Mapping

from t90d._daemon.alarms import Alarms
from t90d._daemon.bath_control import BathController
from t90d._daemon.bridge_reader import BridgeReader
from t90d._daemon.gauge_reader import GaugeReader
from t90d._daemon.instrument_health import InstrumentHealth
from t90d._daemon.jobs import Jobs
from t90d._daemon.live_cell import LiveCell
from t90d._daemon.recorder import Recorder
from t90d._daemon.results import Results
from t90d._lab.lab import Lab
from t90d._measure.pipeline import Pipeline, pipelines_of
from t90d._procedures.plans import plans_of
from t90d._store.archive import Archive
from t90d._watch.bath_watch import BathWatch
from t90d._watch.cell_watch import CellWatch
from t90d._watch.first_ramps import FirstRamps
from t90d._watch.gallium import Gallium
from t90d_drivers import Bath, Bridge, Gauge, Instrument


class Assembly:
    """Owns the daemon's parts, each by its name in the lab file."""

    def __init__(
        self,
        lab: Lab,
        instruments: Mapping[str, Instrument],
        archive: Archive,
        recorder: Recorder,
        alarms: Alarms,
        results: Results,
    ) -> None:
        self.gauges: dict[str, GaugeReader] = {}
        self.baths: dict[str, BathController] = {}
        self.bridges: dict[str, BridgeReader] = {}
        self.cells: dict[str, LiveCell] = {}
        self.watches: list[BathWatch] = []
        self.jobs = Jobs(lab, self.cells, recorder, alarms, results)
        self._lab = lab
        self._archive = archive
        self._recorder = recorder
        self._alarms = alarms
        self._results = results
        self._first_ramps = FirstRamps()
        for name in instruments:
            self._add_instrument(name, instruments)
        for pipeline in pipelines_of(lab).values():
            self.add_cell(pipeline)
        for name, plan in plans_of(lab).items():
            self.jobs.add(name, plan)

    @property
    def workers(self) -> list[GaugeReader | BathController | BridgeReader]:
        """Each needs a task."""
        return [*self.gauges.values(), *self.baths.values(), *self.bridges.values()]

    def add_cell(self, pipeline: Pipeline) -> None:
        """Build the cell, and hand it to whatever reads it."""
        name = pipeline.name
        table = pipeline.cell
        bath = self.baths.get(table.bath or "")
        bath_watch = bath.watch if bath else self._add_watch(None)
        gallium = None
        if table.point == "Ga":
            gallium = Gallium(self._archive.gallium_may_be_liquid(name, self._recorder.simulated))
        watch = CellWatch(name, table, self._lab.is_pulsed(name), gallium)
        bath_watch.add_cell(watch)
        cell = self.cells[name] = LiveCell(
            self._lab,
            pipeline,
            self._archive.last_seq(name),
            watch,
            bath_watch,
            bath,
            self.gauges.get(table.gauge or ""),
            self._recorder,
            self._alarms,
            self._results,
            self.jobs.wants_plateau,
        )
        if table.bridge:
            self.bridges[table.bridge].add_cell(cell)
        elif table.gauge:
            self.gauges[table.gauge].add_listener(cell.take_bulb_pressure)

    def _add_watch(self, bath: str | None) -> BathWatch:
        self.watches.append(BathWatch(self._lab, bath, self._first_ramps))
        return self.watches[-1]

    def _add_instrument(self, name: str, instruments: Mapping[str, Instrument]) -> None:
        """A scanner is built with its bridge."""
        lab = self._lab
        table = lab.instruments[name]
        instrument = instruments[name]
        if isinstance(instrument, Bath):
            bath = BathController(lab, self._add_watch(name), instrument, self._recorder, self._alarms)
            self.baths[name] = bath
            if debt := self._archive.debt(name, self._recorder.simulated):
                bath.debt.take_over(debt)
        elif isinstance(instrument, Gauge):
            self.gauges[name] = GaugeReader(name, table, instrument, self._recorder, self._alarms)
        elif isinstance(instrument, Bridge):
            scanner = None
            if table.scanner:
                scanner = InstrumentHealth(
                    table.scanner, instruments[table.scanner], self._recorder, self._alarms
                )
            self.bridges[name] = BridgeReader(lab, name, instrument, scanner, self._recorder, self._alarms)
