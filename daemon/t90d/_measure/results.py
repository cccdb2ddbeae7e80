"""A plateau as a result, with its budget."""

import uuid
from typing import cast

from t90d._lab.lab import Lab
from t90d._measure.budget import BudgetTerms, budget_payload, combined_u_k
from t90d._measure.corrections import millikelvin
from t90d._measure.expectation import is_far_from_assigned
from t90d._measure.history import History, r_tpw_change_mk
from t90d._measure.mantle import mantle_terms
from t90d._measure.thermometers.meter import Meter, Resistance, split_extras
from t90d._measure.thermometers.sprt.budget import (
    add_reading_chain,
    lab_file_r_tpw,
    measured_r_tpw,
    on_present_resistor,
    r_tpw_terms,
)
from t90d._messages.flags import UNFIT_FOR_R_TPW, Flag
from t90d._messages.payloads import Header, PlateauFigures, PlateauResult, RTpw
from t90d._times import stamp, unix_seconds
from t90d_its90 import Component, Plateau


def new_result_id() -> str:
    return uuid.uuid4().hex[:12]


def plateau_figures(plateau: Plateau) -> PlateauFigures:
    return cast(PlateauFigures, {key: getattr(plateau, key) for key in PlateauFigures.__annotations__})


def plateau_result(
    meter: Meter, plateau: Plateau, header: Header, now_s: float, flags: list[str], history: History
) -> PlateauResult:
    """`now_s` is the run's elapsed time at `header["time"]`, and `history` holds the results before this one."""
    cell = meter.cell
    unix_s = unix_seconds(header["time"])
    zero_unix_s = unix_s - now_s
    usable_unix_s = zero_unix_s + plateau.usable_start_s
    extras, _ = split_extras(plateau.extras)
    gauge_pa = extras.gauge_pa / extras.has_gauge if extras.has_gauge > 0.5 else None
    effects = meter.cell_model.effects(gauge_pa, extras.stale_s if extras.stale_s > 10 else 0.0)
    t90_k = plateau.liquidus_k - effects.total_k
    terms = meter.plateau_terms(plateau.extras, zero_unix_s + plateau.usable_end_s)
    mantle = mantle_terms(
        cell, usable_unix_s, was_freed=cell.recipe == "maintain" and cell.maintain.inner_melt
    )
    own = [*plateau.components, *terms.components]
    of_cell = effects.components + mantle.components
    missing = terms.missing + effects.missing + mantle.missing
    instruments = meter.instrument_terms(
        t90_k, usable_unix_s, history.measured_r_tpws[meter.mount.thermometer]
    )
    total = budget_payload(own + instruments.components + of_cell, instruments.missing + missing)
    flags = [*plateau.flags, *terms.flags, *meter.overdue_flags(zero_unix_s + plateau.usable_end_s), *flags]
    if cell.point == "H2O":
        # W is 1 here whatever the coefficients are, so a thermometer that reads far off extrapolates nothing.
        flags = [flag for flag in flags if flag != Flag.EXTRAPOLATED]
    if cell.assigned_k and is_far_from_assigned(cell.point, plateau.liquidus_k - cell.assigned_k, total):
        flags.append(Flag.FAR_FROM_ASSIGNED)
    self_heating_k = extras.self_heating_k + meter.hindsight_k(plateau.extras)
    temperature = meter.temperature(t90_k, self_heating_k, 0.0, effects, flags)
    temperature["u_k"] = total["u_k"]
    temperature["missing"] = total["missing"]
    figures = {
        **header,
        "id": new_result_id(),
        "replay_of": None,
        "cell": meter.name,
        "cell_serial_number": cell.serial_number,
        "thermometer_serial_number": meter.lab.thermometers[meter.mount.thermometer].serial_number,
        "point": cell.point,
        **plateau_figures(plateau),
        **temperature,
        "liquidus_k": temperature["corrected_t90_k"],
        "assigned_k": cell.assigned_k,
        "difference_mk": None
        if cell.assigned_k is None
        else millikelvin(plateau.liquidus_k - cell.assigned_k),
        "expanded_u_k": total["expanded_u_k"],
        "budget": total,
        "r_tpw": meter.r_tpw,
        "measured_r_tpw": None,
        "depth_m": meter.cell_model.depth_m,
        "start_time": stamp(zero_unix_s + plateau.start_s),
        "end_time": stamp(zero_unix_s + plateau.end_s),
        "judged_s": now_s,
    }
    result = cast(PlateauResult, figures)
    at_sensor = meter.resistance_at(t90_k)
    corrected = meter.resistance_at(plateau.liquidus_k)
    if at_sensor and corrected:
        result["r_ohm"] = at_sensor.r_ohm
        result["w"] = at_sensor.w
        result["subrange"] = at_sensor.subrange
        result["corrected_r_ohm"] = corrected.r_ohm
        result["corrected_w"] = corrected.w
    if corrected and cell.point == "H2O":
        _add_r_tpw(result, meter, corrected, own + of_cell, missing, history)
    return result


def _add_r_tpw(
    result: PlateauResult,
    meter: Meter,
    corrected: Resistance,
    components: list[Component],
    missing: list[str],
    history: History,
) -> None:
    """A water cell measures the thermometer. Its budget has the resistor in it, and no earlier R(TPW)."""
    lab = meter.lab
    unix_s = unix_seconds(result["time"])
    r_ohm = corrected.r_ohm
    chain = BudgetTerms()
    add_reading_chain(chain, lab, meter.name, r_ohm, 1 / corrected.ohm_per_k)
    resistor = r_tpw_terms(lab, meter.name, r_ohm, corrected.ohm_per_k, unix_s)
    of_ratio = components + chain.components
    total = budget_payload(of_ratio + resistor.components, chain.missing + resistor.missing + missing)
    known = known_r_tpw(lab, history, result["thermometer"])
    result["r_tpw_ohm"] = r_ohm
    result["expanded_u_r_tpw_ohm"] = total["expanded_u_k"] * corrected.ohm_per_k
    result["change_mk"] = round(r_tpw_change_mk(known["r_ohm"], r_ohm), 6)
    result["changed_from"] = known
    result["r_tpw_budget"] = total
    if UNFIT_FOR_R_TPW.isdisjoint(result["flags"]):
        u_ratio_ohm = combined_u_k(of_ratio) * corrected.ohm_per_k
        result["measured_r_tpw"] = measured_r_tpw(lab, meter.name, r_ohm, u_ratio_ohm, unix_s, result["id"])


def known_r_tpw(lab: Lab, history: History, thermometer: str) -> RTpw:
    """The last value that was adopted, or else the lab file's."""
    latest = history.r_tpw_of(thermometer, lab.thermometers[thermometer].serial_number)
    return on_present_resistor(lab, latest or lab_file_r_tpw(lab, thermometer))
