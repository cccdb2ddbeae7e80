"""The `[procedures]` tables."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from t90d._lab.base import Name, Number, Seconds, Switch, Table, Whole
from t90d._lab.cells import Currents
from t90d._lab.steps import Kelvin
from t90d_its90 import subrange

Limit = Annotated[Number, Field(gt=0, le=1000)]


class Procedure(Table):
    cycles: Annotated[Whole, Field(ge=1, le=100)] = 4
    settle_s: Seconds = 900.0
    timeout_s: Seconds = 86400.0
    autostart: Switch = True


class OneCell(Procedure):
    cell: Name

    @property
    def cells(self) -> list[str]:
        return [self.cell]


class SprtCalibration(Procedure):
    kind: Literal["sprt-calibration"]
    thermometer: Name
    subranges: Annotated[
        list[Annotated[Whole | str, AfterValidator(lambda each: subrange(each).number)]], Field(min_length=1)
    ]
    cells: Annotated[list[Name], Field(min_length=2)]
    residual_limit_mk: Limit = 1.0
    tpw_drift_limit_mk: Limit = 0.75
    check_limit_mk: Limit = 0.3
    table_step_k: Annotated[Number, Field(ge=0.1, le=100)] = 10.0


class CellComparison(Procedure):
    kind: Literal["cell-comparison"]
    thermometer: Name
    cells: Annotated[list[Name], Field(min_length=2, max_length=2)]
    pairs: Annotated[Whole, Field(ge=2, le=50)] = 3


class ImmersionProfile(OneCell):
    kind: Literal["immersion-profile"]
    settle_s: Seconds = 300.0
    heights_m: Annotated[list[Annotated[Number, Field(ge=0, le=0.3)]], Field(min_length=3, max_length=50)] = [
        0.10, 0.08, 0.06, 0.04, 0.03, 0.02, 0.01, 0.0
    ]  # fmt: skip
    judged_to_m: Annotated[Number, Field(gt=0, le=0.3)] = 0.03
    limit_mk: Limit = 0.03


class WaterImpurityTest(OneCell):
    kind: Literal["water-impurity-test"]
    cycles: Annotated[Whole, Field(ge=1, le=100)] = 8
    limit_mk: Limit = 0.03


class SelfHeating(OneCell):
    kind: Literal["self-heating"]
    currents_ma: Annotated[Currents, Field(min_length=3, max_length=10)] = [1.0, 1.414, 2.0]
    ice_bath: Switch = True
    linearity_limit_mk: Limit = 0.03


class PulseMeltTable(OneCell):
    kind: Literal["pulse-melt"]
    cycles: Annotated[Whole, Field(ge=1, le=100)] = 2
    pulse_s: Annotated[Number, Field(ge=0.1, le=3600)]
    recover_s: Seconds = 900.0
    drift_mk_per_h: Limit = 0.3
    shield_offset_k: Annotated[Number, Field(ge=-1, le=1)] = 0.0
    limit_above_k: Kelvin = 2.0
    most_pulses: Annotated[Whole, Field(ge=5, le=500)] = 60
    range_limit_mk: Limit = 0.5


AnyProcedure = (
    SprtCalibration | CellComparison | ImmersionProfile | WaterImpurityTest | SelfHeating | PulseMeltTable
)
ProcedureTable = Annotated[AnyProcedure, Field(discriminator="kind")]
