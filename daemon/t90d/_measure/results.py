"""A plateau as a result, with its budget."""

import uuid
from typing import cast

from t90d._measure.budget import budget_payload
from t90d._measure.corrections import millikelvin
from t90d._measure.expectation import is_far_from_assigned
from t90d._measure.thermometers.meter import Meter, split_extras
from t90d._messages.flags import UNFIT_FOR_R_TPW, Flag
from t90d._messages.payloads import Header, PlateauFigures, PlateauResult
from t90d._times import stamp, unix_seconds
from t90d_its90 import Component, Plateau


def new_result_id() -> str:
    return uuid.uuid4().hex[:12]


def plateau_figures(plateau: Plateau) -> PlateauFigures:
    return cast(PlateauFigures, {key: getattr(plateau, key) for key in PlateauFigures.__annotations__})


def plateau_components(plateau: Plateau) -> list[Component]:
    return [
        Component("readings (Type A)", plateau.liquidus_k, plateau.u_noise_k, dof=plateau.dof),
        Component(
            "drift" if plateau.kind == "steady" else "liquidus from the curve", 0.0, plateau.u_method_k
        ),
    ]


def plateau_result(
    meter: Meter, plateau: Plateau, header: Header, now_s: float, flags: list[str]
) -> PlateauResult:
    """`now_s` is the run's elapsed time at `header["time"]`."""
    cell = meter.cell
    unix_s = unix_seconds(header["time"])
    zero_unix_s = unix_s - now_s
    extras, _ = split_extras(plateau.extras)
    gauge_pa = extras.gauge_pa / extras.has_gauge if extras.has_gauge > 0.5 else None
    effects = meter.cell_model.effects(gauge_pa, extras.stale_s if extras.stale_s > 10 else 0.0)
    t90_k = plateau.liquidus_k - effects.total_k
    terms = meter.plateau_terms(plateau.extras)
    own = plateau_components(plateau) + terms.components
    instruments = meter.instrument_terms(t90_k, zero_unix_s + plateau.usable_start_s)
    total = budget_payload(
        own + instruments.components + effects.components, instruments.missing + effects.missing
    )
    flags = [*plateau.flags, *terms.flags, *flags]
    if cell.assigned_k and is_far_from_assigned(cell.point, plateau.liquidus_k - cell.assigned_k, total):
        flags.append(Flag.FAR_FROM_ASSIGNED)
    self_heating_k = extras.self_heating_k + meter.hindsight_k(plateau.extras)
    temperature = meter.temperature(t90_k, self_heating_k, 0.0, effects, flags)
    temperature["u_k"] = total["u_k"]
    meter.add_resistance(temperature, t90_k)
    result_id = new_result_id()
    measured = None
    if cell.point == "H2O" and UNFIT_FOR_R_TPW.isdisjoint(flags):
        measured = meter.measured_r_tpw(plateau.liquidus_k, own + effects.components, unix_s, result_id)
    return {
        **header,
        "id": result_id,
        "replay_of": None,
        "cell": meter.name,
        "cell_serial_number": cell.serial_number,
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
        "measured_r_tpw": measured,
        "depth_m": meter.cell_model.depth_m,
        "start_time": stamp(zero_unix_s + plateau.start_s),
        "end_time": stamp(zero_unix_s + plateau.end_s),
        "judged_s": now_s,
    }
