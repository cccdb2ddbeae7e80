"""The report of a cell's repeated plateaus."""

import math
from statistics import fmean, stdev

from t90d._certificates import wording
from t90d._certificates.cell import (
    CORRECTIONS,
    TITLE,
    attached_figures,
    cell_words,
    components_of,
    corrections_of,
    corrections_section,
    result_section,
)
from t90d._certificates.charts import series_chart
from t90d._certificates.document import Block, Content, Grid, Section, Words
from t90d._certificates.doubts import Doubt, doubts_of, remarks_section
from t90d._certificates.paperwork import Paperwork, Use, serial_of
from t90d._certificates.records import Records
from t90d._certificates.room import Span
from t90d._certificates.rounding import Claim, celsius, day, fixed, rounded_up, signed
from t90d._lab.cells import CellTable
from t90d._messages.payloads import PlateauResult
from t90d._times import unix_seconds
from t90d_its90 import Budget, Component, budget

_USUAL_SERIES_S = 90 * 86400.0
_FEWEST_PLATEAUS = 2


def plateaus_content(
    records: Records, last: PlateauResult, paper: Paperwork, since_unix_s: float | None
) -> Content:
    """Of those like `last` up to it. One that is in doubt is left out, and the report says so."""
    name = last["cell"]
    then = records.lab_of(last)
    cell = then.cells[name]
    item = paper.item(then, "cells", name, last["cell_serial_number"])
    series = _series(records, last, since_unix_s)
    doubts = doubts_of(records, last)
    # What is wrong with the last one stops the report. A draft then shows the others that have no more wrong.
    reasons = {each["id"]: _reasons_to_leave_out(records, each, last, doubts) for each in series}
    used = [each for each in series if not reasons[each["id"]]]
    spans = [Span(unix_seconds(each["start_time"]), unix_seconds(each["end_time"])) for each in used]
    times = [unix_s for span in spans for unix_s in span]
    facts = paper.facts(
        item, f"[cells.{name}]", cell_words(cell), times, then, records.room_during(last, spans, then)
    )
    labs = [records.lab_of(each) for each in used]
    uses = [Use(name, unix_seconds(each["end_time"]), lab, lab) for each, lab in zip(used, labs, strict=True)]
    differences_mk = [each["difference_mk"] or 0.0 for each in used]
    total = _budget_of_the_mean(used, differences_mk)
    claim = Claim.of(total, paper.laboratory.cell_cmc_mk.get(cell.point))
    decimals = claim.mk.decimals
    kind = {"freeze": "freezing", "melt": "melting", "steady": "steady"}[last["kind"]]
    method = (
        f"The {wording.point_words(cell.fixed_point)}, to which {wording.SCALE} assigns "
        f"{celsius(cell.fixed_point.t90_k)} °C, was realized in the cell on {len(used)} {kind} "
        f"plateau{'s' * (len(used) > 1)}. Each was followed with a calibrated reference thermometer, and its "
        f"{'level' if last['kind'] == 'steady' else 'liquidus point'} was given the corrections below. The result is "
        "their mean. Its budget is that of the least certain plateau, with the repeatability of the mean added."
    )
    corrections = {"Mean": {key: fmean(corrections_of(each)[key] for each in used) for key in CORRECTIONS}}
    left_out = [
        f"{day(unix_seconds(each['start_time']))}: {'; '.join(reasons[each['id']])}"
        for each in series
        if reasons[each["id"]]
    ]
    return Content(
        title=TITLE,
        item=f"Cell {serial_of(item) or name}",
        facts=facts,
        sections=[
            result_section(
                "This cell less the assigned value", fmean(differences_mk), claim, paper.laboratory
            ),
            Section("Method", [*paper.method(then), Words(method)]),
            wording.traceability_section(paper.standards(uses, item_cell=name, with_thermometer=True)),
            corrections_section(corrections, decimals),
            Section("Each plateau", _plateau_blocks(used, differences_mk, decimals)),
            wording.budget_section(total),
            remarks_section(used, paper, left_out),
        ],
        figures=attached_figures(cell, fmean(differences_mk), claim, total)
        | {
            "plateaus": [
                {key: each.get(key) for key in ("id", "kind", "start_time", "liquidus_k")} for each in used
            ]
        },
        obstacles=list(map(str, doubts)) + _obstacles_of_a_series(cell, len(used)),
    )


def _series(records: Records, last: PlateauResult, since_unix_s: float | None) -> list[PlateauResult]:
    """Each in its newest version."""
    if since_unix_s is None:
        since_unix_s = unix_seconds(last["time"]) - _USUAL_SERIES_S
    newest = {
        each["replay_of"] or each["id"]: each
        for each in records.of(last["cell"])
        if "cell" in each and each["time"] < last["time"] and unix_seconds(each["start_time"]) >= since_unix_s
    }
    alike = ("simulated", "kind", "point", "cell_serial_number")
    return [*(each for each in newest.values() if all(each.get(key) == last.get(key) for key in alike)), last]


def _obstacles_of_a_series(cell: CellTable, count: int) -> list[str]:
    if cell.point == "H2O":
        return ["a water cell's plateau measures the thermometer, not the cell; compare it with another cell"]
    if count < _FEWEST_PLATEAUS:
        return ["one plateau shows no repeatability; realize another, or reach further back with --since"]
    return []


def _reasons_to_leave_out(
    records: Records, plateau: PlateauResult, last: PlateauResult, shared: list[Doubt]
) -> list[str]:
    told = {doubt.what for doubt in shared}
    reasons = [doubt.what for doubt in doubts_of(records, plateau) if doubt.what not in told]
    # The head and the pressure differ from one plateau to the next. The rest describe the cell itself.
    lasting = ("isotope", "impurity", "certified_offset")
    if any(corrections_of(plateau)[key] != corrections_of(last)[key] for key in lasting):
        reasons.append("it was computed with other corrections for the cell")
    return reasons


def _budget_of_the_mean(used: list[PlateauResult], differences_mk: list[float]) -> Budget:
    """The thermometer and the cell are the same each time, so more plateaus lessen none of a plateau's budget."""
    components = components_of(max(used, key=lambda each: each["expanded_u_k"]))
    if (count := len(used)) > 1:
        u_k = stdev(differences_mk) / 1000 / math.sqrt(count)
        components.append(Component("repeatability of the mean", 0.0, u_k, dof=count - 1))
    return budget(components)


def _plateau_blocks(used: list[PlateauResult], differences_mk: list[float], decimals: int) -> list[Block]:
    rows: list[list[str | None]] = [
        [
            str(at),
            day(unix_seconds(each["start_time"])),
            fixed((each["end_s"] - each["start_s"]) / 3600, 1),
            fixed(each["range_mk"], 2),
            fixed(each["liquidus_k"] - 273.15, decimals + 3),
            signed(difference_mk, decimals),
        ]
        for at, (each, difference_mk) in enumerate(zip(used, differences_mk, strict=True), 1)
    ]
    blocks: list[Block] = [
        Grid(["No.", "Date", "Length / h", "Range / mK", "t90 / °C", "Difference / mK"], "llrrrr", rows)
    ]
    if len(used) > 1:
        of_curves_mk = [1000 * each.get("expanded_u_curve_k", 0.0) for each in used]
        text = (
            "The line is the mean, and each bar the expanded uncertainty from that plateau's curve alone. "
            f"The standard deviation of the plateaus is {rounded_up(stdev(differences_mk))} mK."
        )
        blocks += [
            series_chart("Plateau", "Difference / mK", differences_mk, of_curves_mk),
            Words(text, is_small=True),
        ]
    return blocks
