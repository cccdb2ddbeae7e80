"""A plateau as a result, with its budget."""

import uuid
from collections.abc import Iterable
from typing import cast

from t90d._measure.corrections import BudgetTerms, millikelvin
from t90d._measure.thermometers.meter import Meter, split_extras
from t90d._measure.thermometers.sprt.budget import add_reading_chain, combined_u_k, measured_r_tpw
from t90d._measure.thermometers.sprt.meter import SprtMeter
from t90d._messages import payloads
from t90d._messages.payloads import Header, PlateauFigures, PlateauResult
from t90d._times import stamp, unix_seconds
from t90d_its90 import Component, Plateau, budget

# A water result with one of these must not become a thermometer's R(TPW).
UNFIT_FOR_R_TPW = frozenset(
    {"young_mantle", "self_heating_uncertain", "unqualified_cell", "extrapolated", "inputs_changed"}
)


def new_result_id() -> str:
    return uuid.uuid4().hex[:12]


def budget_payload(components: list[Component], missing: Iterable[str]) -> payloads.Budget:
    """A laboratory's own component, given the name of a missing one, stands in for it."""
    supplied = {component.name.lower() for component in components}
    total = budget(components, dict.fromkeys(name for name in missing if name.lower() not in supplied))
    return payloads.Budget(
        components=[
            payloads.BudgetLine(
                name=line.name,
                value=line.value,
                u=line.u,
                unit=line.unit,
                sensitivity=line.sensitivity,
                contribution_k=line.contribution_k,
                dof=line.dof,
            )
            for line in total.components
        ],
        missing=list(total.missing),
        u_k=total.u_k,
        dof=total.dof,
        coverage_factor=total.coverage_factor,
        expanded_u_k=total.expanded_u_k,
    )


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
    cell, zero_unix_s = meter.cell, unix_seconds(header["time"]) - now_s
    extras, lasting = split_extras(plateau.extras)
    gauge_pa = extras.gauge_pa / extras.has_gauge if extras.has_gauge > 0.5 else None
    effects = meter.cell_model.effects(gauge_pa, extras.stale_s if extras.stale_s > 10 else 0.0)
    t90_k = plateau.liquidus_k - effects.total_k
    hindsight_k = meter.hindsight_k(plateau.extras)
    own = plateau_components(plateau)
    if isinstance(meter, SprtMeter):
        u_heating_k = abs(extras.k_per_slope) * meter.heating.u if hindsight_k else extras.u_self_heating_k
        own.append(Component("self-heating", extras.self_heating_k + hindsight_k, u_heating_k))
        lasting = [flag for flag in lasting if not (hindsight_k and flag == "self_heating_uncertain")]
        flags = flags + ["uncalibrated"] * (not meter.sprt.subranges)
    instruments = meter.instrument_parts(t90_k, zero_unix_s + plateau.usable_start_s)
    total = budget_payload(
        own + instruments.components + effects.components, instruments.missing + effects.missing
    )
    flags = [*plateau.flags, *lasting, *flags]
    temperature = meter.temperature(t90_k, extras.self_heating_k + hindsight_k, 0.0, effects, flags)
    temperature["u_k"] = total["u_k"]
    r_tpw = measured = None
    result_id = new_result_id()
    if isinstance(meter, SprtMeter):
        r_tpw, r_ohm = meter.r_tpw, meter.sprt.resistance(t90_k, extrapolate=True)
        temperature["r_ohm"], temperature["w"] = r_ohm, r_ohm / r_tpw["r_ohm"]
        temperature["subrange"] = meter.sprt.subrange_at(t90_k)
        if cell.point == "H2O" and UNFIT_FOR_R_TPW.isdisjoint(flags):
            water = _water_resistance(meter, plateau.liquidus_k, own + effects.components)
            measured = measured_r_tpw(meter.lab, meter.name, *water, unix_seconds(header["time"]), result_id)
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
        "r_tpw": r_tpw,
        "measured_r_tpw": measured,
        "depth_m": meter.cell_model.depth_m,
        "start_time": stamp(zero_unix_s + plateau.start_s),
        "end_time": stamp(zero_unix_s + plateau.end_s),
        "judged_s": now_s,
    }


def _water_resistance(
    meter: SprtMeter, corrected_k: float, components: list[Component]
) -> tuple[float, float]:
    """R(TPW) and its uncertainty."""
    r_ohm, ohm_per_k = meter.sprt.resistance(corrected_k, extrapolate=True), meter.sprt.dr_dt(273.16)
    chain = BudgetTerms()
    add_reading_chain(chain, meter.lab, meter.name, r_ohm, 1 / ohm_per_k)
    return r_ohm, combined_u_k(components + chain.components) * ohm_per_k
