"""From the lab file and its drivers to readers, baths, cells and jobs."""

from collections.abc import Mapping

from t90d._daemon.admission import Admission
from t90d._daemon.alarms import Alarms
from t90d._daemon.bath_control import BathController
from t90d._daemon.bridge_reader import BridgeReader
from t90d._daemon.gauge_reader import GaugeReader
from t90d._daemon.instrument_health import InstrumentHealth
from t90d._daemon.jobs import Jobs
from t90d._daemon.live_cell import LiveCell
from t90d._daemon.recorder import Recorder
from t90d._daemon.results import Results
from t90d._daemon.room_reader import RoomReader
from t90d._lab.lab import Lab
from t90d._measure.history import History
from t90d._measure.pipeline import Pipeline, join_references
from t90d._messages.topics import Topic
from t90d._recipes.room import Room
from t90d._store.archive import Archive
from t90d._store.checkpoints import Debt
from t90d._store.progress import Places
from t90d._watch.bath_watch import BathWatch
from t90d._watch.cell_watch import CellWatch
from t90d._watch.first_ramps import FirstRamps
from t90d._watch.gallium import Gallium
from t90d_drivers import Bath, Bridge, Gauge, Instrument, RoomLogger

Worker = GaugeReader | BathController | BridgeReader | RoomReader


class Assembly:
    """Owns the daemon's parts, each by its name in the lab file."""

    def __init__(
        self,
        lab: Lab,
        places: Places,
        admission: Admission,
        archive: Archive,
        recorder: Recorder,
        alarms: Alarms,
        history: History,
    ) -> None:
        """It has no instrument, cell or job until they are added."""
        self.instruments: dict[str, Instrument] = {}
        self.gauges: dict[str, GaugeReader] = {}
        self.baths: dict[str, BathController] = {}
        self.bridges: dict[str, BridgeReader] = {}
        self.loggers: dict[str, RoomReader] = {}
        self.cells: dict[str, LiveCell] = {}
        self.watches: list[BathWatch] = []
        self.room = Room(lab, self.cells, self.baths, places)
        self.results = Results(self.room, recorder, alarms, history)
        self.jobs = Jobs(self.room, self.cells, admission, recorder, alarms, self.results)
        self._archive = archive
        self._recorder = recorder
        self._alarms = alarms
        self._first_ramps = FirstRamps()

    @property
    def workers(self) -> dict[str, Worker]:
        """Each needs a task."""
        return {**self.gauges, **self.baths, **self.bridges, **self.loggers}

    def add_instruments(
        self, instruments: Mapping[str, Instrument], debts: Mapping[str, Debt | None]
    ) -> None:
        """`debts` are what is owed to baths that these take the place of. A scanner is built with its bridge."""
        lab = self.room.lab
        self.instruments |= instruments
        for name, instrument in instruments.items():
            table = lab.instruments[name]
            if isinstance(instrument, Bath):
                bath = BathController(lab, self._add_watch(name), instrument, self._recorder, self._alarms)
                self.baths[name] = bath
                if (
                    debt := debts[name]
                    if name in debts
                    else self._archive.debt(name, self._recorder.simulated)
                ):
                    bath.debt.take_over(debt)
            elif isinstance(instrument, Gauge):
                self.gauges[name] = GaugeReader(name, table, instrument, self._recorder, self._alarms)
            elif isinstance(instrument, RoomLogger):
                self.loggers[name] = RoomReader(name, table, instrument, self._recorder, self._alarms)
            elif isinstance(instrument, Bridge):
                scanner = None
                if table.scanner:
                    scanner = InstrumentHealth(
                        table.scanner, instruments[table.scanner], self._recorder, self._alarms
                    )
                self.bridges[name] = BridgeReader(
                    lab, name, instrument, scanner, self._recorder, self._alarms
                )

    def remove_instrument(self, name: str) -> Instrument:
        """Its cells must have been removed. It is the caller's to close."""
        if bath := self.baths.pop(name, None):
            self.watches.remove(bath.watch)
        self.gauges.pop(name, None)
        self.bridges.pop(name, None)
        self.loggers.pop(name, None)
        self._alarms.clear_all_of(name)
        self._recorder.journal.publish(Topic.INSTRUMENT.of(name), None)
        return self.instruments.pop(name)

    def add_cell(self, name: str, old: LiveCell | None = None) -> LiveCell:
        """It is not read until `begin_reading`. `old` is the one that it takes the place of."""
        lab = self.room.lab
        table = lab.cells[name]
        bath = self.baths.get(table.bath or "")
        bath_watch = bath.watch if bath else self._add_watch(None)
        gallium = None
        if table.point == "Ga":
            gallium = (old and old.watch.gallium) or Gallium(
                self._archive.gallium_may_be_liquid(name, self._recorder.simulated)
            )
        watch = CellWatch(name, table, lab.is_pulsed(name), gallium)
        bath_watch.add_cell(watch)
        cell = self.cells[name] = LiveCell(
            Pipeline(lab, name),
            self.room.whereabouts.mount_in(name),
            old.record.seq if old else self._archive.last_seq(name),
            watch,
            bath_watch,
            bath,
            self.gauges.get(table.gauge or ""),
            self._recorder,
            self._alarms,
            self.results,
            self.jobs.wants_plateau,
        )
        join_references({name: each.pipeline for name, each in self.cells.items()})
        return cell

    def begin_reading(self, cell: LiveCell) -> None:
        if cell.cell.bridge:
            self.bridges[cell.cell.bridge].add_cell(cell)
        elif cell.cell.gauge:
            self.gauges[cell.cell.gauge].add_listener(cell.name, cell.take_bulb_pressure)

    def remove_cell(self, name: str) -> LiveCell:
        cell = self.cells.pop(name)
        cell.retire()
        holders: list[BridgeReader | GaugeReader | BathWatch] = [
            *self.bridges.values(),
            *self.gauges.values(),
            *self.watches,
        ]
        for holder in holders:
            holder.remove_cell(name)
        self.watches[:] = [watch for watch in self.watches if watch.name or watch.cells]
        self._alarms.clear_all_of(name)
        return cell

    def _add_watch(self, bath: str | None) -> BathWatch:
        self.watches.append(BathWatch(self.room.lab, bath, self._first_ramps))
        return self.watches[-1]
