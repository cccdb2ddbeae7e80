"""Judging a cell: against another, along its well, and for what is dissolved in its water."""

import math
from statistics import fmean, stdev

import numpy as np

from t90d._lab import procedures
from t90d._lab.lab import Lab
from t90d._measure.thermometers.sprt.budget import combined_u_k
from t90d._messages.payloads import Plot, ResultTable
from t90d._procedures.findings import Corrected, Findings, holds, unshared_resistors, within
from t90d_its90 import Component, budget


def compare(lab: Lab, procedure: procedures.CellComparison, samples: list[Corrected]) -> Findings:
    """The second cell less the first."""
    firsts, seconds = samples[::2], samples[1::2]
    first, second = firsts[0], seconds[0]
    between_ohm = np.interp(
        [b.time_s for b in seconds], [a.time_s for a in firsts], [a.r0_ohm for a in firsts]
    )
    differences_k = [
        (b.r0_ohm - float(a_ohm)) / b.ohm_per_k for b, a_ohm in zip(seconds, between_ohm, strict=True)
    ]
    difference_k, count = fmean(differences_k), len(differences_k)
    noise_k = math.hypot(first.u_noise_k, second.u_noise_k) / math.sqrt(count)
    scatter_k = stdev(differences_k) / math.sqrt(count)
    type_a = Component(
        "pairs (Type A)",
        difference_k,
        max(noise_k, scatter_k),
        dof=count - 1 if scatter_k > 2 * noise_k else None,
    )
    parts = unshared_resistors(lab, second, first, taken_scale=first)
    components = [type_a, *second.cell_components(), *first.cell_components(-1), *parts.components]
    # The bridge's error cancels only where both cells are read at the same ratio on the same one.
    apart = (first.cell.bridge, first.cell.resistor) != (second.cell.bridge, second.cell.resistor)
    components += [*second.chain_components(), *first.chain_components(-1)] if apart else []
    expanded_k = budget(components).expanded_u_k
    normalized = difference_k / max(expanded_k, 1e-9)
    hours = [(b.time_s - first.time_s) / 3600 for b in seconds]
    label = f"{procedure.cells[1]} − {procedure.cells[0]}"
    return Findings(
        summary=f"{label} = {1000 * difference_k:+.3f} mK",
        thermometer=procedure.thermometer,
        checks=[within("normalized error", normalized, 1.0, "")],
        values={
            "difference_mk": 1000 * difference_k,
            "normalized_error": normalized,
            "pairs_mk": [1000 * d for d in differences_k],
        },
        components=components,
        missing=second.cell_missing(apart) + first.cell_missing(apart) + parts.missing,
        tables=[_samples_table(samples)],
        plot=Plot(
            title="Corrected difference of each pair",
            x_label="hours",
            y_label=f"{label} / mK",
            x=hours,
            y=[1000 * each for each in differences_k],
            u=[1000 * noise_k * math.sqrt(count)] * count,
            line_label="mean",
            line_x=[hours[0], hours[-1]],
            line_y=[1000 * difference_k] * 2,
        ),
    )


def immersion(lab: Lab, procedure: procedures.ImmersionProfile, samples: list[Corrected]) -> Findings:
    """Corrected for its own head, every depth should read the same."""
    bottom, cell = samples[-1], samples[-1].cell
    expected_k_per_m = cell.fixed_point.dt_dh_k_per_m or 0.0
    heights_m = [each.sample.mount.raised_m - bottom.sample.mount.raised_m for each in samples]
    departures_k = [(each.r0_ohm - bottom.r0_ohm) / bottom.ohm_per_k for each in samples]
    changes_k = [
        away_k - expected_k_per_m * height for away_k, height in zip(departures_k, heights_m, strict=True)
    ]
    judged = [
        index for index, each in enumerate(samples) if each.sample.mount.raised_m <= procedure.judged_to_m
    ]
    slope_k_per_m = -float(np.polyfit([heights_m[i] for i in judged], [changes_k[i] for i in judged], 1)[0])
    worst = max(judged, key=lambda index: abs(departures_k[index]))
    components = [
        samples[worst].noise("raised: readings (Type A)"),
        bottom.noise("bottom: readings (Type A)", -1),
    ]
    limit_mk = procedure.limit_mk + 2000 * combined_u_k(components)
    return Findings(
        summary=f"{procedure.cell}: slope {1000 * slope_k_per_m:+.2f} mK/m, "
        f"against the scale's {1000 * expected_k_per_m:+.2f}",
        thermometer=cell.thermometer,
        checks=[
            within(
                f"departure from the head in the lowest {100 * procedure.judged_to_m:g} cm",
                1000 * departures_k[worst],
                limit_mk,
            )
        ],
        values={
            "slope_mk_per_m": 1000 * slope_k_per_m,
            "expected_slope_mk_per_m": 1000 * expected_k_per_m,
            "heights_m": heights_m,
            "departures_mk": [1000 * each for each in departures_k],
        },
        components=components,
        missing=["drift of the plateau"],
        tables=[_samples_table(samples)],
        plot=Plot(
            title="Immersion profile",
            x_label="height above the lowest position / cm",
            y_label="change / mK",
            x=[100 * height for height in heights_m],
            y=[1000 * change for change in changes_k],
            u=[1000 * each.u_noise_k for each in samples],
            line_label="hydrostatic slope",
            line_x=[0.0, 100 * heights_m[0]],
            line_y=[0.0, -1000 * expected_k_per_m * heights_m[0]],
        ),
    )


def water_impurities(
    procedure: procedures.WaterImpurityTest, samples: list[Corrected], no_air: bool
) -> Findings:
    """ASTM E1750 §6.3."""
    before, after = samples
    change_mk = 1000 * (after.r0_ohm - before.r0_ohm) / before.ohm_per_k
    checks = [
        holds("air test", no_air),
        within("change on inverting the cell", change_mk, procedure.limit_mk),
    ]
    qualified = all(check["passed"] for check in checks)
    return Findings(
        summary=f"{procedure.cell} is {'' if qualified else 'not '}qualified: {change_mk:+.3f} mK on inverting it",
        thermometer=before.cell.thermometer,
        checks=checks,
        values={
            "change_mk": change_mk,
            "qualified": qualified,
            "cell_serial_number": before.cell.serial_number,
        },
        components=[after.noise("after: readings (Type A)"), before.noise("before: readings (Type A)", -1)],
        tables=[_samples_table(samples)],
    )


def _samples_table(samples: list[Corrected]) -> ResultTable:
    return ResultTable(
        title="Samples, at zero power",
        columns=["Sample", "R0 / Ω", "Corrections / mK", "Corrected R0 / Ω", "u / mK"],
        rows=[
            [
                s.sample.label,
                f"{s.cycle.r0_ohm:.7f}",
                f"{1000 * s.correction_k:+.3f}",
                f"{s.r0_ohm:.7f}",
                f"{1000 * s.u_noise_k:.3f}",
            ]
            for s in samples
        ],
    )
