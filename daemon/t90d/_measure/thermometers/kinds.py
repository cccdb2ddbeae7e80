"""The one list of the kinds of thermometer."""

from t90d._lab.lab import Lab
from t90d._measure.thermometers.gas import Gas
from t90d._measure.thermometers.kind import ThermometerKind
from t90d._measure.thermometers.sprt.kind import Platinum
from t90d._measure.thermometers.vapour_pressure import VapourPressure

# The first is meant where a table names no kind.
KINDS: tuple[type[ThermometerKind], ...] = (Platinum, VapourPressure, Gas)


def kind_in(lab: Lab, cell: str) -> ThermometerKind:
    """The kind of the cell's own thermometer."""
    table = lab.thermometers[lab.cells[cell].thermometer]
    return next(kind(lab, cell) for kind in KINDS if isinstance(table, kind.table))
