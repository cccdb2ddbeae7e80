"""The interpolating gas thermometer."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from t90d._lab.base import Number
from t90d._measure.budget import BudgetTerms
from t90d._measure.thermometers.pressure import PressureKind, PressureLaw, PressureTable
from t90d_its90 import GasThermometer


class GasTable(PressureTable):
    """Its three calibration points."""

    kind: Literal["gas"]
    gas: Literal["3He", "4He"] = "4He"
    points: list[tuple[Number, Number]]
    density_mol_per_m3: Number | None = None
    u_calibration_mk: Annotated[Number, Field(ge=0, le=1000)] | None = None

    @property
    def law(self) -> PressureLaw:
        thermometer = GasThermometer.fit(self.points, int(self.gas[0]), self.density_mol_per_m3)
        return PressureLaw(thermometer.t90, thermometer.pressure_pa)

    @property
    def points_reached(self) -> list[str]:
        return ["He", "e-H2", "17K", "20.3K", "Ne"]

    def add_calibration(self, terms: BudgetTerms) -> None:
        u_mk = self.u_calibration_mk
        terms.add("thermometer calibration", 0.0, None if u_mk is None else u_mk / 1000)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        self.law.pressure_pa(24.5)
        return self


class Gas(PressureKind):
    """Read like any thermometer on a gauge."""

    table = GasTable
