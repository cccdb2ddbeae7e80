"""The columns behind `convert`."""

from typing import Any

from t90d._lab.cells import CellTable
from t90d._measure.corrections import CellModel
from t90d_its90 import Sprt

# Each correction's component in a budget.
_COMPONENTS = {
    "hydrostatic_head": "hydrostatic head",
    "pressure": "gas pressure",
    "isotope": "isotopes",
    "impurity": "impurities",
    "certified_offset": "certified offset",
}


def with_only(sprt: Sprt, subranges: list[int]) -> Sprt:
    kept = [sprt.only(number).coefficients for number in subranges]
    return Sprt(sprt.r_tpw_ohm, {name: value for each in kept for name, value in each.items()})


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
