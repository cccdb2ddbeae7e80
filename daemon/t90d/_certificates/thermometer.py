"""The certificate of a thermometer's calibration."""

import re

from t90d._certificates import wording
from t90d._certificates.charts import Mark, curve_chart
from t90d._certificates.document import Block, Content, Equation, Facts, Grid, Section, Words
from t90d._certificates.doubts import Doubt, doubts_of, remarks_section, replay_words
from t90d._certificates.paperwork import Paperwork, Use, serial_of
from t90d._certificates.records import Records
from t90d._certificates.room import Span
from t90d._certificates.rounding import Claim, capital, celsius, day, fixed, rounded_up, signed
from t90d._certificates.thermometer_data import attached_figures
from t90d._certificates.thermometer_figures import ThermometerFigures
from t90d._lab.campaign_steps import ANNEALED
from t90d._lab.certificates import CertificatesTable
from t90d._lab.lab import Lab
from t90d._measure.standards import standards_of
from t90d._messages.flags import Flag
from t90d._messages.payloads import ProcedureResult
from t90d._procedures.calibration_keys import HOT_POINTS, anneal_after_c
from t90d._store.progress import samples_of
from t90d._text import in_a_row
from t90d_its90 import FIXED_POINTS, Subrange, subrange

_POWERS = {1: "", 2: "²", 3: "³", 4: "⁴", 5: "⁵", 6: "⁶", 7: "⁷"}
_W_DECIMALS = 8


def thermometer_content(records: Records, result: ProcedureResult, paper: Paperwork) -> Content:
    then = records.lab_of(result)
    name = result["thermometer"]
    laboratory = paper.laboratory
    item = paper.item(then, "thermometers", name, result.get("thermometer_serial_number"))
    figures = ThermometerFigures(then, result, laboratory)
    own = [each for each in samples_of(result) if each.mount.thermometer == name]
    is_of_a_job = ("thermometers", name) in then.origins
    place = f"[thermometers.{name}]" + " in its job file, and give that with --job" * is_of_a_job
    low_k, high_k = figures.fit.sprt.range_k
    words = f"Standard platinum resistance thermometer, calibrated from {celsius(low_k)} °C to {celsius(high_k)} °C"
    room = records.room_during(result, [Span.of(own)], then)
    facts = paper.facts(item, place, words, [each.unix_s for each in own], then, room)
    uses = [Use(each.cell, each.unix_s, records.lab_at(result, each.cycle.last_s), then) for each in own]
    table = figures.claims_along(figures.table_k())
    curve = figures.claims_along(figures.chart_k()) | table
    doubts = doubts_of(records, result, excused=[Flag.STANDARD_OVERDUE] * _alone_is_overdue(result, then))
    if not figures.agrees_with(result["values"]):
        what = "its samples now give other figures than were stored, as they may after an upgrade"
        doubts.append(Doubt(what, replay_words(result)))
    return Content(
        title="Calibration certificate",
        item=f"Thermometer {serial_of(item) or name}",
        facts=facts,
        sections=[
            _points_section(figures, laboratory),
            Section("Coefficients", _coefficients(figures)),
            Section("Method", [*paper.method(then), *_method(figures)]),
            wording.traceability_section(paper.standards(uses)),
            Section("R(TPW) as received and as left", _stability(figures, then)),
            Section("Checks", [_acceptance_words(figures), *wording.checks_blocks(result["checks"])]),
            remarks_section([result], paper),
            Section("Uncertainty between the fixed points", _between(figures, curve, laboratory)),
            Section("Table of W and resistance", _table(figures, table, laboratory), may_break=True),
        ],
        figures=attached_figures(figures, table, max(curve.values(), key=lambda claim: claim.k)),
        obstacles=list(map(str, doubts)),
    )


def _alone_is_overdue(result: ProcedureResult, then: Lab) -> bool:
    """The laboratory's own thermometer may well be past its date when it is calibrated again."""
    overdue = [
        item
        for each in samples_of(result)
        for item in standards_of(then, each.cell, each.mount.thermometer)
        if item.is_overdue(each.unix_s)
    ]
    return bool(overdue) and all(item is then.thermometers[result["thermometer"]] for item in overdue)


def _points_section(figures: ThermometerFigures, laboratory: CertificatesTable) -> Section:
    sets = figures.sets
    rows: list[list[str | None]] = []
    marks = []
    for pair, claim in figures.claims.items():
        point = pair.point
        u_w = claim.times(point.ohm_per_k / pair.water.r0_ohm)
        marks.append(wording.scope_mark(laboratory, claim.cmc_k))
        # A temperature that was measured goes with its W, so neither may lose a digit that the other has.
        decimals = claim.mk.decimals + 3
        rows.append(
            [
                f"{capital(point.cell.fixed_point.name)}{marks[-1]}",
                fixed(point.t90_k - 273.15, decimals) if point.cycle.reference_k else celsius(point.t90_k),
                *(fixed(pair.w(each.current_ma), u_w.decimals) for each in sets),
                *map(str, (u_w, claim.mk)),
                fixed(claim.factor, 2),
            ]
        )
    water = figures.water_claim
    marks.append(wording.scope_mark(laboratory, water.cmc_k))
    in_water: list[list[str | None]] = []
    for when, sample in (("as received", figures.waters[0]), ("as left", figures.left)):
        claim = figures.claim_in_water(sample)
        u_r = claim.times(sample.ohm_per_k)
        ohms = [fixed(sample.at_current_ohm(each.current_ma), u_r.decimals) for each in sets]
        in_water.append(
            [f"Water, {when}{marks[-1]}", "0.01", *ohms, str(u_r), str(claim.mk), fixed(claim.factor, 2)]
        )
    ratios = [f"W at {each.current}" for each in sets]
    resistances = [f"R / Ω at {each.current}" for each in sets]
    align = "l" + "r" * (len(sets) + 4)
    has_cmc = any(claim.cmc_k for claim in (water, *figures.claims.values()))
    return Section(
        "Results at the fixed points",
        [
            Grid(["Point", "t90 / °C", *ratios, "U(W)", "U / mK", "k"], align, rows),
            Grid(["R(TPW)", "t90 / °C", *resistances, "U(R) / Ω", "U / mK", "k"], align, in_water),
            *wording.scope_note(marks),
            Words(
                "W is the resistance R at the point, over the resistance R(TPW) at the triple point of water. "
                f"{wording.coverage_words(has_cmc)} It does not allow for later drift.",
                is_small=True,
            ),
        ],
    )


def _method(figures: ThermometerFigures) -> list[Block]:
    points = [pair.point for pair in figures.pairs]
    names = [
        f"in {point.cell.fixed_point.name}, by comparison with a reference thermometer"
        if point.cycle.reference_k
        else f"at the {wording.point_words(point.cell.fixed_point)}"
        for point in points
    ]
    read_ma = figures.left.cycle.currents_ma
    currents = in_a_row([f"{each:g} mA" for each in read_ma])
    if len(read_ma) > 1:
        heating = f"It was read at {currents}, and its resistance extrapolated to zero power."
    elif figures.left.only_current_ma:
        heating = f"It was read at {currents}, and the results hold at that current alone."
    else:
        heating = f"It was read at {currents}, and brought to zero power by a self-heating that was known beforehand."
    if len(figures.sets) > 1:
        heating += " The values at 1 mA include the self-heating that it had in these cells."
    text = (
        f"The thermometer was calibrated on {wording.SCALE}: {in_a_row(names)}{', in that order' * (len(names) > 1)}. "
        "It was measured at the triple point of water as received and after each point, and each W is formed with "
        f"the R(TPW) that followed it. {heating}"
    )
    corrections = "Hydrostatic head, gas pressure, isotopes and impurities were corrected for where known."
    if any(point.sample.to_liquidus for point in points):
        corrections += " Values from a freeze or a melt are referred to its liquidus point."
    return [Words(text), Words(corrections)]


def _stability(figures: ThermometerFigures, then: Lab) -> list[Block]:
    first = figures.waters[0]
    current = figures.sets[0]
    after = {pair.water: f"After {pair.point.cell.fixed_point.name}" for pair in figures.pairs}
    anneals = [each for each in figures.waters if each.sample.label == ANNEALED]
    names = (
        after | {each: f"After anneal {at}" for at, each in enumerate(anneals, 1)} | {first: "As received"}
    )
    names[figures.left] += ", as left"
    rows: list[list[str | None]] = [
        [
            names.get(water, "In between"),
            day(water.sample.unix_s),
            fixed(water.at_current_ohm(current.current_ma), figures.r_tpw_u.decimals),
            signed(1000 * (water.r0_ohm - first.r0_ohm) / water.ohm_per_k, figures.water_claim.mk.decimals),
        ]
        for water in figures.waters
    ]
    annealing = "No annealing, adjustment or repair was recorded before the calibration."
    if anneals and (anneal := figures.keys.anneal):
        times = {1: "once", 2: "twice"}.get(len(anneals), f"{len(anneals)} times")
        annealing = (
            f"Before its calibration the thermometer was annealed {times} at {figures.keys.anneal_c(then):g} °C, for "
            f"{anneal.for_s / 3600:.3g} h{' each time' * (len(anneals) > 1)}. No repair was recorded."
        )
    for cell in (pair.point.cell for pair in figures.pairs if pair.point.cell.point in HOT_POINTS):
        if figures.keys.anneal:
            annealing += (
                f" After {cell.fixed_point.name} it was annealed at {anneal_after_c(cell.point):g} °C."
            )
    columns = ["", "Date", f"R(TPW) / Ω at {current.current}", "Change / mK"]
    return [Words(annealing), Grid(columns, "llrr", rows)]


def _acceptance_words(figures: ThermometerFigures) -> Words:
    criteria = {"8a": "W(Ga) ≥ 1.11807", "8b": "W(Hg) ≤ 0.844235", "8c": "W(Ag) ≥ 4.2844"}
    applied = [f"{criteria[each]} (Eq. {each})" for each in figures.fit.sprt.acceptance()]
    return Words(
        f"Acceptance is by the ITS-90's criteria for the purity of the platinum, {in_a_row(applied)}, applied to the W "
        "that the coefficients give, with no guard band. The other limits are the laboratory's own."
    )


def _coefficients(figures: ThermometerFigures) -> list[Block]:
    sets = figures.sets
    columns = ["", *(f"At {each.current}" for each in sets)]
    align = "l" + "c" * len(sets)
    blocks: list[Block] = [
        Words(
            "Wr is the reference function of the ITS-90. Use the set for the current that you measure at. Form W "
            "with your own latest R(TPW), measured at that current on your own bridge; the value given here "
            "serves to follow the thermometer's drift."
        )
    ]
    r_tpw: list[str | None] = [
        "R(TPW) / Ω",
        *(fixed(each.sprt.r_tpw_ohm, figures.r_tpw_u.decimals) for each in sets),
    ]
    chosen = sorted(map(subrange, figures.fit.sprt.subranges), key=lambda each: (each.low_k, each.high_k))
    for each in chosen:
        span = f"{celsius(each.low_k)} °C to {celsius(each.high_k)} °C"
        rows = [r_tpw]
        rows += [[name, *(one.coefficients[name] for one in sets)] for name in each.coefficient_names]
        blocks += [
            Facts({f"Sub-range {each.number}": f"{span} (ITS-90, section {each.clause})"}),
            Equation(_equation(each)),
            Grid(columns, align, rows),
        ]
        if "d" in each.coefficient_names:
            w_al = [f"{fixed(one.w(FIXED_POINTS['Al'].t90_k), _W_DECIMALS)} at {one.current}" for one in sets]
            blocks.append(
                Words(f"The term in d applies only above W(Al), which is {in_a_row(w_al)}.", is_small=True)
            )
    if len(chosen) > 1:
        blocks.append(
            Words("Where sub-ranges overlap, the chart and the table use the narrower.", is_small=True)
        )
    return blocks


def _equation(chosen: Subrange) -> str:
    terms = []
    for name, (power, log_power) in chosen.terms.items():
        logarithm = {0: "", 1: " ln W"}.get(log_power, f" (ln W){_POWERS.get(log_power)}")
        terms.append(f"{name}{f' (W − 1){_POWERS[power]}' if power else ''}{logarithm}")
    if "d" in chosen.coefficient_names:
        terms.append("d (W − W(Al))²")
    return f"W − Wr = {' + '.join(terms)}"


def _between(
    figures: ThermometerFigures, curve: dict[float, Claim], laboratory: CertificatesTable
) -> list[Block]:
    line = [(t90_k - 273.15, 1000 * claim.k) for t90_k, claim in sorted(curve.items())]
    marks = [Mark(0.01, 1000 * figures.water_claim.k, "H₂O")] + [
        Mark(pair.point.t90_k - 273.15, 1000 * claim.k, re.sub("2$", "₂", pair.point.cell.point))
        for pair, claim in figures.claims.items()
    ]
    factors = sorted({fixed(claim.factor, 1) for claim in curve.values()})
    text = (
        "The dots are U at the fixed points. The line is U of a temperature from these coefficients, for a user "
        "with their own R(TPW). It holds the uncertainties of the fixed points, propagated, and the "
        "non-uniqueness of the ITS-90 (CCT Guide to the Realization of the ITS-90, part 5). "
        "It is nowhere less than at the best fixed point"
        f"{', nor than the CMC' * any(claim.cmc_k for claim in curve.values())}. Its largest value is "
        f"{rounded_up(max(y for _, y in line))} mK, and k is {' to '.join(dict.fromkeys([factors[0], factors[-1]]))}. "
        "Add the uncertainty of your own measurements of R and R(TPW)."
    )
    outside = any(wording.scope_mark(laboratory, claim.cmc_k) for claim in curve.values())
    text += " The table marks the temperatures that are outside the scope of the accreditation." * outside
    return [curve_chart("t90 / °C", "U / mK", line, marks), Words(text)]


def _table(
    figures: ThermometerFigures, table: dict[float, Claim], laboratory: CertificatesTable
) -> list[Block]:
    sets = figures.sets
    first = sets[0].sprt
    decimals = figures.r_tpw_u.decimals
    marks = {t90_k: wording.scope_mark(laboratory, claim.cmc_k) for t90_k, claim in table.items()}
    rows: list[list[str | None]] = [
        [
            celsius(t90_k),
            *(
                text
                for each in sets
                for text in (
                    fixed(each.w(t90_k), _W_DECIMALS),
                    fixed(each.sprt.resistance(t90_k), decimals),
                )
            ),
            fixed(first.r_tpw_ohm / first.dr_dt(t90_k), 3),
            f"{marks[t90_k]}{claim.mk}",
        ]
        for t90_k, claim in table.items()
    ]
    columns = ["t90 / °C", *(f"{symbol} at {each.current}" for each in sets for symbol in ("W", "R / Ω"))]
    columns += ["dt/dW / K", "U / mK"]
    text = (
        "Computed from the coefficients and R(TPW) exactly as this certificate prints them. W has more digits than U "
        "warrants, so that you can check a readout or a program against it."
    )
    return [Words(text), Grid(columns, "r" * len(columns), rows), *wording.scope_note(list(marks.values()))]
