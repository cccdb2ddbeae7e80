"""One thermometer's coefficients and checks, from a campaign's samples."""

from dataclasses import replace
from typing import NamedTuple

from t90d._lab.campaign_steps import ANNEALED, CHECK_AFTER, CHECK_BEFORE, POINT, WATER
from t90d._lab.lab import Lab
from t90d._measure.budget import combined_u_k
from t90d._measure.thermometers.sprt.budget import measured_r_tpw, r_tpw_terms
from t90d._measure.thermometers.sprt.table import sprt_table
from t90d._messages.flags import Flag
from t90d._messages.payloads import Check, Plot
from t90d._procedures.calibration_budget import CalibrationFit, Pair
from t90d._procedures.calibration_keys import CalibrationKeys
from t90d._procedures.calibration_tables import coefficients_table, expanded_u_k, points_table, water_table
from t90d._procedures.certificate import (
    acceptance_checks,
    resistance_table,
    same_resistor_note,
    thermometer_toml,
)
from t90d._procedures.findings import Findings, holds, unfinished, within
from t90d._procedures.nitrogen import compared, stands_for
from t90d._procedures.samples import Corrected, Samples
from t90d._recipes.campaign import changes_on_annealing
from t90d_its90 import Sprt, subrange


class _Visit(NamedTuple):
    """A thermometer's sample at a point, with its water samples and the check thermometer's around it."""

    water_before: Corrected
    point: Corrected
    water_after: Corrected
    checks: list[Corrected]


def calibration_findings(lab: Lab, keys: CalibrationKeys, thermometer: str, samples: Samples) -> Findings:
    own = _own(thermometer, samples)
    waters = [each for each in own if each.sample.label != POINT]
    found = {cell: _visit(cell, own, samples) for cell in keys.hottest_first(lab)}
    visits = [visit for visit in found.values() if visit]
    used = waters + [each for visit in visits for each in (visit.point, *visit.checks)]
    records = [each.sample for each in samples if each in used]
    if lacking := [cell for cell, visit in found.items() if not visit]:
        return unfinished(thermometer, f"no plateau of {' or '.join(lacking)} lasted for it", records)
    try:
        findings = _findings(lab, keys, thermometer, visits, waters)
    except ValueError as error:
        return unfinished(thermometer, f"its samples allow no fit ({error})", records)
    findings.checks += _cells_are_sound(used)
    findings.samples = records
    return findings


def pairs_and_waters(
    lab: Lab, keys: CalibrationKeys, thermometer: str, samples: Samples
) -> tuple[list[Pair], list[Corrected]]:
    """What a result's figures were made of, for its certificate."""
    own = _own(thermometer, samples)
    visits = [visit for cell in keys.hottest_first(lab) if (visit := _visit(cell, own, samples))]
    return _pairs(lab, visits), [each for each in own if each.sample.label != POINT]


def _own(thermometer: str, samples: Samples) -> list[Corrected]:
    tested = samples.all_labelled(WATER, ANNEALED, POINT)
    return [each for each in tested if each.sample.mount.thermometer == thermometer]


def _visit(cell: str, own: list[Corrected], samples: Samples) -> _Visit | None:
    """The last one that still counts. An earlier one on the plateau is better than a later one off it."""
    tried = [each for each in own if each.sample.cell == cell and not each.sample.is_superseded]
    good = [each for each in tried if Flag.OFF_PLATEAU not in each.cycle.flags]
    if not tried:
        return None
    point = (good or tried)[-1]
    before = [each for each in own[: own.index(point)] if each.sample.label != POINT]
    after = [each for each in own[own.index(point) :] if each.sample.label != POINT]
    if not (before and after):
        return None
    at = samples.index(point)
    checks_before = [each for each in samples[:at] if _is_check(each, cell)][-1:]
    checks_after = [each for each in samples[at:] if _is_check(each, cell)][:1]
    return _Visit(before[-1], point, after[0], checks_before + checks_after)


def _is_check(sample: Corrected, cell: str) -> bool:
    return sample.sample.cell == cell and sample.sample.label in (CHECK_BEFORE, CHECK_AFTER)


def _pairs(lab: Lab, visits: list[_Visit]) -> list[Pair]:
    """In the order of time, so that the last has the R(TPW) that the thermometer is left with."""
    return [_pair(lab, visit) for visit in sorted(visits, key=lambda visit: visit.water_after.time_s)]


def _pair(lab: Lab, visit: _Visit) -> Pair:
    if not visit.point.cell.is_nitrogen:
        return Pair(lab, visit.water_before, visit.point, visit.water_after)
    before, after = visit.checks
    point, missing = compared(lab, before, visit.point, after)
    pair = Pair(lab, visit.water_before, point, visit.water_after)
    pair.missing += missing
    return pair


def _findings(
    lab: Lab, keys: CalibrationKeys, thermometer: str, visits: list[_Visit], waters: list[Corrected]
) -> Findings:
    pairs = _pairs(lab, visits)
    water = pairs[-1].water
    current_ma = water.only_current_ma or 0.0
    fit = CalibrationFit(keys.subranges, pairs, current_ma)
    sprt = fit.sprt
    sprt_1_ma = CalibrationFit(keys.subranges, pairs, 1.0).sprt if current_ma in (0.0, 1.0) else None
    temperatures_k = sprt.table(keys.table_step_k)[:, 0].tolist()
    worst_k = fit.most_uncertain_k(temperatures_k)
    parts = [fit.parts_at(t90_k) for t90_k in temperatures_k]
    of_ratio = water.measurement("water") + water.cell_components() + water.chain_components()
    certified_ma = sprt_table(lab, thermometer).calibration_current_ma
    certified_ohm = water.at_current_ohm(certified_ma)
    u_ratio_ohm = water.ohm_per_k * combined_u_k(of_ratio)
    r_tpw = measured_r_tpw(lab, water.sample.cell, certified_ohm, u_ratio_ohm, water.sample.unix_s, "")
    resistor = r_tpw_terms(lab, water.sample.cell, certified_ohm, water.ohm_per_k, water.sample.unix_s)
    residuals = _residuals(keys, sprt, pairs)
    annealed = [at for at, each in enumerate(waters) if each.sample.label == ANNEALED]
    drift = _drift(keys, waters[annealed[-1] if annealed else 0 :])
    u_calibration_k = max(each.total_k for each in [*parts, fit.parts_at(worst_k)])
    is_compared = any(pair.point.cell.is_nitrogen for pair in pairs)
    at_current = f" at {current_ma:g} mA" if current_ma else ""
    return Findings(
        summary=f"{thermometer}: R(TPW) = {sprt.r_tpw_ohm:.7f} Ω{at_current}, "
        f"{sprt.range_k[0]:g} to {sprt.range_k[1]:g} K, most uncertain at {worst_k - 273.15:.0f} °C",
        thermometer=thermometer,
        checks=[*acceptance_checks(sprt), *residuals.values(), drift, *_check_thermometer(lab, keys, visits)],
        values={
            "current_ma": current_ma,
            "r_tpw_ohm": sprt.r_tpw_ohm,
            "u_r_tpw_ohm": r_tpw["u_ohm"],
            "coefficients": sprt.coefficients,
            "r_tpw_1_ma_ohm": sprt_1_ma and sprt_1_ma.r_tpw_ohm,
            "coefficients_1_ma": sprt_1_ma and sprt_1_ma.coefficients,
            "r_tpw_as_received_ohm": waters[0].r0_ohm,
            "changes_on_annealing_mk": [
                each.mk for each in changes_on_annealing([each.sample for each in waters])
            ],
            "w": {pair.point.cell.point: pair.w(current_ma) for pair in pairs},
            "expanded_u_points_k": {pair.point.cell.point: expanded_u_k(pair) for pair in pairs},
            "residuals_mk": {point: check["value"] for point, check in residuals.items()},
            "r_tpw_drift_mk": drift["value"],
            "most_uncertain_t90_k": worst_k,
            "table_t90_k": temperatures_k,
            "table_u_k": [each.total_k for each in parts],
            "table_u_points_k": [each.points_k for each in parts],
            "table_u_type_1_k": [each.type_1_k for each in parts],
            "table_u_type_3_k": [each.type_3_k for each in parts],
            "toml": thermometer_toml(thermometer, sprt, current_ma, r_tpw["u_ohm"], u_calibration_k)
            + same_resistor_note(sprt, u_ratio_ohm, water.cell.resistor),
        },
        components=fit.components_at(worst_k),
        missing=[name for pair in pairs for name in pair.missing]
        + water.cell_missing()
        + [f"R(TPW): {name}" for name in resistor.missing]
        + fit.missing,
        tables=[
            points_table(pairs, current_ma),
            coefficients_table(sprt, current_ma, sprt_1_ma),
            resistance_table(sprt, keys.table_step_k, parts),
            water_table(waters),
        ],
        plot=Plot(
            title="Standard uncertainty of the calibration",
            x_label="t90 / °C",
            y_label="u / mK",
            x=[pair.point.t90_k - 273.15 for pair in pairs],
            y=[1000 * pair.u_k for pair in pairs],
            u=[],
            line_label="propagated, with non-uniqueness",
            line_x=[t90_k - 273.15 for t90_k in temperatures_k],
            line_y=[1000 * each.total_k for each in parts],
        ),
        # Without its self-heating, it cannot be brought to the current that its history is kept at.
        measured_r_tpw=r_tpw if current_ma in (0.0, certified_ma) else None,
        flags=[Flag.COMPARISON] if is_compared else [],
    )


def _residuals(keys: CalibrationKeys, sprt: Sprt, pairs: list[Pair]) -> dict[str, Check]:
    """At the points that no sub-range needs."""
    required = {symbol for number in keys.subranges for symbol in subrange(number).points}
    return {
        pair.point.cell.point: within(
            f"residual at {pair.point.cell.point}",
            1000 * (sprt.t90(pair.w(0.0) * sprt.r_tpw_ohm, extrapolate=True) - pair.point.t90_k),
            keys.residual_limit_mk,
            measuring=pair.measuring,
        )
        for pair in pairs
        if stands_for(pair.point.cell) not in required
    }


def _drift(keys: CalibrationKeys, waters: list[Corrected]) -> Check:
    highest = max(waters, key=lambda each: each.r0_ohm)
    lowest = min(waters, key=lambda each: each.r0_ohm)
    measuring = highest.measurement("highest") + lowest.measurement("lowest", -1)
    drift_mk = 1000 * (highest.r0_ohm - lowest.r0_ohm) / highest.ohm_per_k
    return within(
        "drift of R(TPW)", drift_mk, keys.tpw_drift_limit_mk, measuring=measuring, cycles=keys.cycles
    )


def _check_thermometer(lab: Lab, keys: CalibrationKeys, visits: list[_Visit]) -> list[Check]:
    """As it read, since the step to the liquidus would hide a plateau that had not lasted."""
    checks = []
    for visit in visits:
        if len(visit.checks) < 2 or visit.point.cell.is_nitrogen:
            continue
        before, after = (Corrected(lab, replace(each.sample, to_liquidus=None)) for each in visit.checks)
        change_k = (after.r0_ohm - before.r0_ohm) / after.ohm_per_k
        name = f"check thermometer in {after.sample.cell}"
        measuring = after.measurement(CHECK_AFTER) + before.measurement(CHECK_BEFORE, -1)
        checks.append(
            within(name, 1000 * change_k, keys.check_limit_mk, measuring=measuring, cycles=keys.cycles)
        )
    return checks


def _cells_are_sound(samples: list[Corrected]) -> list[Check]:
    """ASTM E1750 §6.5: a cell that has failed its test is no longer fit for use."""
    failed = dict.fromkeys(each.sample.cell for each in samples if Flag.UNQUALIFIED_CELL in each.cycle.flags)
    return [holds(f"{cell} is a qualified cell", False) for cell in failed]
