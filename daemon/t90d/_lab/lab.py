"""A whole lab file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from t90d._lab.cells import CellTable
from t90d._lab.equipment import InstrumentTable, ResistorTable, ThermometerTable
from t90d._lab.procedures import ProcedureTable
from t90d._lab.services import AlarmsTable, BrokerTable, DashboardTable, LabTable, MqttTable
from t90d._lab.simulation import SimulationTable
from t90d._lab.steps import RecipeTable
from t90d_drivers import Bridge

_DEFAULT_CURRENTS_MA = [1.0, 1.414]


@dataclass(frozen=True)
class Lab:
    """Every table of one lab file, and the questions that take more than one of them to answer."""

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
    thermometers: dict[str, ThermometerTable]
    cells: dict[str, CellTable]
    recipes: dict[str, RecipeTable]
    procedures: dict[str, ProcedureTable]

    @property
    def name(self) -> str:
        return self.lab.name

    @property
    def data_dir(self) -> Path:
        return self.beside(self.lab.data_dir)

    def beside(self, path: str) -> Path:
        """A path from the lab file, which is relative to that file."""
        return self.path.absolute().parent / Path(path).expanduser()

    def read_through(self, cell: str) -> Literal["bridge", "gauge"]:
        """The sort of instrument that reads the cell's own thermometer."""
        return self.thermometers[self.cells[cell].thermometer].read_through

    def procedure_of(self, cell: str) -> str | None:
        return next(
            (name for name, procedure in self.procedures.items() if cell in procedure.cell_names), None
        )

    def thermometers_in(self, cell: str) -> list[str]:
        """The cell's own thermometer, then any that a procedure brings to it."""
        procedure = self.procedures.get(self.procedure_of(cell) or "")
        brought = procedure.thermometer_names if procedure else []
        return list(dict.fromkeys([self.cells[cell].thermometer, *brought]))

    def is_pulsed(self, cell: str) -> bool:
        """Whether a procedure heats the cell with its bath's pulse heater."""
        procedure = self.procedures.get(self.procedure_of(cell) or "")
        return procedure is not None and procedure.uses_pulse_heater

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
