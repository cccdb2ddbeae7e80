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
        self.jobs = Jobs(lab, self.cells, recorder, alarms, results)
        self._lab = lab
        self._archive = archive
        self._recorder = recorder
        self._alarms = alarms
        self._results = results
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
        cell = self.cells[name] = LiveCell(
            self._lab,
            pipeline,
            self._archive.last_seq(name),
            self.baths.get(table.bath or ""),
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

    def _add_instrument(self, name: str, instruments: Mapping[str, Instrument]) -> None:
        """A scanner is built with its bridge."""
        lab = self._lab
        table = lab.instruments[name]
        instrument = instruments[name]
        if isinstance(instrument, Bath):
            self.baths[name] = BathController(lab, name, instrument, self._recorder, self._alarms)
        elif isinstance(instrument, Gauge):
            self.gauges[name] = GaugeReader(name, table, instrument, self._recorder, self._alarms)
        elif isinstance(instrument, Bridge):
            scanner = None
            if table.scanner:
                scanner = InstrumentHealth(
                    table.scanner, instruments[table.scanner], self._recorder, self._alarms
                )
            self.bridges[name] = BridgeReader(lab, name, instrument, scanner, self._recorder, self._alarms)
