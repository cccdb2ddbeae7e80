"""The columns behind `convert`."""

from pathlib import Path
from typing import Any

import numpy as np

from t90d._errors import BadInput
from t90d._lab.cells import CellTable
from t90d._logs.points import read_column
from t90d._measure.corrections import CellModel
from t90d_its90 import Sprt

# For each quantity, the factor and the offset from each of its units.
_SCALES: dict[str, dict[str, tuple[float, float]]] = {
    "t90_k": {"K": (1, 0), "C": (1, 273.15), "F": (5 / 9, 273.15 - 160 / 9)},
    "p_pa": {"Pa": (1, 0), "hPa": (100, 0), "kPa": (1000, 0)},
    "r_ohm": {"ohm": (1, 0)},
}
# Each correction's component in a budget.
_COMPONENTS = {
    "hydrostatic_head": "hydrostatic head",
    "pressure": "gas pressure",
    "isotope": "isotopes",
    "impurity": "impurities",
    "certified_offset": "certified offset",
}


def column_as(quantity: str, path: Path, column: str | None) -> Any:
    values, unit = read_column(path, column, None, None)
    if unit and unit not in _SCALES.get(quantity, {}):
        raise BadInput(
            f"{path}: the column is in {unit}, and {quantity} is wanted; check --column and --inverse"
        )
    scale, zero = _SCALES[quantity][unit] if unit else (1, 0)
    return np.array(values) * scale + zero


def sprt_columns(sprt: Sprt, r_ohm: Any, t90_k: Any) -> dict[str, Any]:
    return {
        "w": r_ohm / sprt.r_tpw_ohm,
        "dr_dt_ohm_per_k": sprt.dr_dt(t90_k, extrapolate=True),
        "subrange": [sprt.subrange_at(each) for each in t90_k],
    }


def difference_mk(other: Sprt, r_ohm: Any, t90_k: Any, exact: bool) -> Any:
    """From what another sub-range makes of the same resistances."""
    return 1000 * (t90_k - other.t90(r_ohm, exact=exact))


def correction_columns(cell: CellTable) -> dict[str, list[Any]]:
    effects = CellModel(cell).effects()
    u_mk = {each.name: 1000 * each.contribution_k for each in effects.components}
    values_mk = {key: mk for key, mk in effects.corrections_mk.items() if key in _COMPONENTS}
    return {
        "correction": [*values_mk, "total"],
        "mk": [*values_mk.values(), 1000 * effects.total_k],
        "u_mk": [*(u_mk.get(_COMPONENTS[key]) for key in values_mk), 1000 * effects.u_k],
    }
