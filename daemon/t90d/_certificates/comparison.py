"""The report of a cell's comparison with a reference cell."""

from statistics import fmean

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
from t90d._certificates.document import Content, Facts, Grid, Section, Words
from t90d._certificates.doubts import doubts_of, remarks_section
from t90d._certificates.paperwork import Paperwork, Use, serial_of
from t90d._certificates.records import Records
from t90d._certificates.room import Span
from t90d._certificates.rounding import Claim, day, signed
from t90d._messages.payloads import ProcedureResult
from t90d._procedures.samples import Corrected
from t90d._store.progress import samples_of
from t90d_its90 import budget


def comparison_content(records: Records, result: ProcedureResult, paper: Paperwork) -> Content:
    then = records.lab_of(result)
    reference, name = result["cells"]
    cell = then.cells[name]
    item = paper.item(then, "cells", name, None)
    samples = [Corrected(then, each) for each in samples_of(result) if each.label in result["cells"]]
    times = [each.sample.unix_s for each in samples]
    room = records.room_during(result, [Span.of([each.sample for each in samples])], then)
    facts = paper.facts(item, f"[cells.{name}]", cell_words(cell), times, then, room)
    uses = [
        Use(each.sample.cell, each.sample.unix_s, records.lab_at(result, each.cycle.last_s), then)
        for each in samples
    ]
    total = budget(components_of(result))
    claim = Claim.of(total, paper.laboratory.cell_cmc_mk.get(cell.point))
    difference_mk = result["values"]["difference_mk"]
    pairs_mk = result["values"]["pairs_mk"]
    decimals = claim.mk.decimals
    thermometer = result.get("thermometer_serial_number") or result["thermometer"]
    method = (
        f"The cell was compared with the laboratory's reference cell of the {wording.point_words(cell.fixed_point)}, "
        f"a defining point of {wording.SCALE}. One thermometer was moved between them: each of {len(pairs_mk)} "
        "measurements in this cell lay between two in the reference, so that a steady drift cancels. Resistances "
        "were brought to zero power, and each cell was given the corrections below."
    )
    if cell.is_run_through:
        method += " Each value is referred to the liquidus point of its plateau."
    corrections = {
        title: {
            key: fmean(corrections_of(each)[key] for each in samples if each.sample.cell == which)
            for key in CORRECTIONS
        }
        for title, which in (("This cell", name), ("Reference", reference))
    }
    limit = "The limit is the laboratory's own."
    if not getattr(then.procedures[result["procedure"]], "limit_mk", None):
        limit = "The limit is the expanded uncertainty that the two cells have by themselves."
    tested = [each for each in samples if each.sample.cell == name]
    pairs: list[list[str | None]] = [
        [str(at), day(each.sample.unix_s), signed(pair_mk, decimals)]
        for at, (each, pair_mk) in enumerate(zip(tested, pairs_mk, strict=True), 1)
    ]
    noise_mk = [2 * each for each in result["plot"]["u"]] if result["plot"] else [0.0] * len(pairs_mk)
    return Content(
        title=TITLE,
        item=f"Cell {serial_of(item) or name}",
        facts=facts,
        sections=[
            result_section("This cell less the reference cell", difference_mk, claim, paper.laboratory),
            Section("Method", [*paper.method(then), Words(method), Facts({"Thermometer": thermometer})]),
            wording.traceability_section(paper.standards(uses, item_cell=name)),
            corrections_section(corrections, decimals),
            Section(
                "Each comparison",
                [
                    Grid(["No.", "Date", "Difference / mK"], "llr", pairs),
                    series_chart("Comparison", "Difference / mK", pairs_mk, noise_mk),
                    Words(
                        "The line is the mean. Each bar is twice the standard uncertainty from noise.",
                        is_small=True,
                    ),
                ],
            ),
            wording.budget_section(total),
            Section(
                "Agreement with the reference cell", [Words(limit), *wording.checks_blocks(result["checks"])]
            ),
            remarks_section([result], paper),
        ],
        figures=attached_figures(cell, difference_mk, claim, total)
        | {"reference_cell": reference, "pairs_mk": pairs_mk},
        obstacles=list(map(str, doubts_of(records, result))),
    )
