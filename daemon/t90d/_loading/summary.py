"""A cell's corrections and their inputs, in words."""

from t90d._lab.cells import CellTable
from t90d._lab.lab import Lab


def correction_inputs(lab: Lab, name: str, measured_pa: float | None = None) -> dict[str, str]:
    """By the keys of `corrections_mk`. A correction that does not apply begins with "none"."""
    return {"self_heating": _self_heating(lab, name)} | cell_inputs(lab.cells[name], measured_pa)


def cell_inputs(cell: CellTable, measured_pa: float | None = None) -> dict[str, str]:
    slope = cell.fixed_point.dt_dh_k_per_m
    inputs = {
        "hydrostatic_head": f"{cell.depth_m.value:g} m deep at {1000 * slope:g} mK/m"
        if cell.depth_m and slope
        else "none",
        "pressure": _pressure(cell, measured_pa),
        "isotope": _isotopes(cell),
        "impurity": _impurities(cell),
    }
    return inputs | (
        {"certified_offset": f"the cell is certified at {cell.offset_mk.value:+g} mK"}
        if cell.offset_mk
        else {}
    )


def _self_heating(lab: Lab, name: str) -> str:
    if lab.reads_pressure(name):
        return "none: no current flows"
    table, currents_ma = lab.sprt_table(lab.cells[name].thermometer), lab.currents_ma(name)
    to = (
        f"{table.calibration_current_ma:g} mA, the certificate's current"
        if table.calibration_current_ma
        else "zero power"
    )
    if len(currents_ma) == 1 and table.self_heating_mk:
        return f"stated as {table.self_heating_mk.value:g} mK at 1 mA; from {currents_ma[0]:g} mA to {to}"
    return f"measured at {currents_ma[0]:g} and {currents_ma[-1]:g} mA; to {to}"


def _pressure(cell: CellTable, measured_pa: float | None) -> str:
    if not cell.takes_pressure:
        return f"none at a {cell.fixed_point.state} point"
    slope = f"at {1e8 * (cell.fixed_point.dt_dp_k_per_pa or 0):.2g}e-8 K/Pa from 101 325 Pa"
    if cell.pressure_pa:
        return f"sealed at {cell.pressure_pa.value:g} Pa, {slope}"
    if cell.gauge:
        return f"{'live' if measured_pa is None else f'{measured_pa:.0f} Pa'} from {cell.gauge}, {slope}"
    return "unknown: zero, with the uncertainty of 10 kPa; give gauge or pressure_pa"


def _isotopes(cell: CellTable) -> str:
    if not cell.isotopes:
        return (
            "unknown: zero, with its uncertainty; give isotopes"
            if cell.point in ("H2O", "e-H2", "Ne")
            else "none for this substance"
        )
    values = [f"{key} = {given.value:g}" for key, given in cell.isotopes if hasattr(given, "value")]
    method = {"H2O": f"{cell.isotopes.coefficients} coefficients", "Ne": f"equation {cell.isotopes.equation}"}
    if cell.point == "H2O" and not cell.isotopes.delta_18o_permil:
        method["H2O"] = "estimated from δD alone"
    return ", ".join([*values, method.get(cell.point, "Annex Eq. 5")])


def _impurities(cell: CellTable) -> str:
    if not cell.impurities:
        return "none given"
    methods = (
        [f"SIE of {', '.join(line.element for line in cell.impurities.sie)}"] if cell.impurities.sie else []
    )
    if cell.impurities.ome_umol_per_mol is not None:
        methods.append(f"OME of {cell.impurities.ome_umol_per_mol:g} µmol/mol, as uncertainty only")
    return "; ".join(methods)
