"""A whole lab file."""

from dataclasses import dataclass
from pathlib import Path

from t90d._lab.cells import CellTable
from t90d._lab.equipment import GasTable, InstrumentTable, ResistorTable, SprtTable, VapourTable
from t90d._lab.procedures import AnyProcedure
from t90d._lab.services import AlarmsTable, BrokerTable, DashboardTable, LabTable, MqttTable
from t90d._lab.simulation import SimulationTable
from t90d._lab.steps import RecipeTable
from t90d_drivers import Bridge, Setup

_DEFAULT_CURRENTS_MA = [1.0, 1.414]


@dataclass(frozen=True)
class Lab:
    path: Path
    # The file's text without its secrets, as the store keeps it.
    text: str
    lab: LabTable
    mqtt: MqttTable | None
    broker: BrokerTable
    dashboard: DashboardTable
    alarms: AlarmsTable
    simulation: SimulationTable
    instruments: dict[str, InstrumentTable]
    resistors: dict[str, ResistorTable]
    thermometers: dict[str, SprtTable | VapourTable | GasTable]
    cells: dict[str, CellTable]
    recipes: dict[str, RecipeTable]
    procedures: dict[str, AnyProcedure]

    @property
    def name(self) -> str:
        return self.lab.name

    @property
    def data_dir(self) -> Path:
        return self.beside(self.lab.data_dir)

    def beside(self, path: str) -> Path:
        """A path from the lab file, which is relative to that file."""
        return self.path.absolute().parent / Path(path).expanduser()

    def sprt_table(self, thermometer: str) -> SprtTable:
        table = self.thermometers[thermometer]
        assert isinstance(table, SprtTable), "the lab file's checks allow only an SPRT here"
        return table

    def reads_pressure(self, cell: str) -> bool:
        """Whether the cell's thermometer is a vapour-pressure or gas thermometer."""
        return not isinstance(self.thermometers[self.cells[cell].thermometer], SprtTable)

    def procedure_of(self, cell: str) -> str | None:
        return next((name for name, procedure in self.procedures.items() if cell in procedure.cells), None)

    def thermometers_in(self, cell: str) -> list[str]:
        """The cell's own thermometer, then any that a procedure brings to it."""
        own, procedure = self.cells[cell].thermometer, self.procedures.get(self.procedure_of(cell) or "")
        return list(dict.fromkeys([own, getattr(procedure, "thermometer", own)]))

    def channel(self, cell: str, thermometer: str) -> int:
        """A thermometer with a channel of its own keeps it wherever it goes."""
        own = self.sprt_table(thermometer).channel
        return self.cells[cell].channel if own is None else own

    def bridge_of(self, cell: str) -> tuple[InstrumentTable, type[Bridge]]:
        table = self.instruments[self.cells[cell].bridge or ""]
        assert issubclass(table.driver_class, Bridge), "the lab file's checks allow only a bridge here"
        return table, table.driver_class

    def current_control(self, cell: str) -> str:
        table, driver = self.bridge_of(cell)
        return driver.current_control(table.checked_options)

    def currents_ma(self, cell: str) -> list[float]:
        if given := self.cells[cell].readings.currents_ma:
            return given
        if self.current_control(cell) == "fixed":
            return [getattr(self.bridge_of(cell)[0].checked_options, "current_ma", 1.0)]
        return _DEFAULT_CURRENTS_MA

    def setups(self, cell: str, thermometer: str, currents_ma: list[float]) -> dict[float, Setup]:
        """What the bridge is told, for each current."""
        table = self.cells[cell]
        resistor = self.resistors.get(table.resistor or "")
        # Room for a cell at room temperature, or well above its point.
        expected_ohm = (
            self.sprt_table(thermometer).r_tpw_ohm.value * 0.0038 * (max(table.fixed_point.t90_k, 300) + 20)
        )
        channel = 1 if self.bridge_of(cell)[0].scanner else self.channel(cell, thermometer)
        return {
            current_ma: Setup(
                channel=channel,
                current_ma=current_ma,
                low_current_ma=currents_ma[0],
                high_current_ma=currents_ma[-1],
                expected_ohm=round(expected_ohm, 2),
                reference_ohm=resistor.r_ohm.value if resistor else None,
                reference_channel=resistor.channel if resistor else None,
            )
            for current_ma in currents_ma
        }
