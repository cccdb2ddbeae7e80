"""The column of a table that `convert` converts."""

from dataclasses import dataclass
from typing import NamedTuple

from t90d._errors import BadInput
from t90d._logs.lookalikes import check_no_lookalike, check_no_unnamed_r_tpw
from t90d._logs.point_currents import at_current
from t90d._logs.printed_terms import UNITS, Quantity, is_same_current
from t90d._logs.small_table import Figures, Heading, SmallTable, listed
from t90d_its90._numbers import Array


class Wanted(NamedTuple):
    """What a conversion takes, and the unit of numbers that name none."""

    role: str
    words: str
    quantities: tuple[Quantity, ...]
    unit: str | None = None


WANTED = {
    "t90_k": Wanted("temperature", "temperatures", ("temperature",), "K"),
    "p_pa": Wanted("pressure", "pressures", ("pressure",), "Pa"),
    "r_ohm": Wanted("resistance", "resistances or W", ("resistance", "w"), "ohm"),
    "w_r": Wanted("Wr", "values of Wr", ("w_r", "w")),
    "radiance_ratio": Wanted("radiance ratio", "radiance ratios", ("ratio",)),
    "delta_permil": Wanted("δ", "δ values", ("delta",)),
}


@dataclass(frozen=True)
class ColumnOptions:
    """What the user has said of the values, and what is known of the thermometer or the isotope."""

    column: str | None = None
    unit: str | None = None
    r_tpw_ohm: float = 1.0
    current_ma: float | None = None
    isotope: str | None = None


def units_for(key: str) -> list[str]:
    return [name for name, unit in UNITS.items() if unit.quantity in WANTED[key].quantities]


def column_as(key: str, table: SmallTable, options: ColumnOptions) -> Array:
    wanted = WANTED[key]
    found = (
        [table.named(options.column, "--column")] if options.column else _candidates(table, wanted, options)
    )
    if not options.unit:
        for each in found:
            _check_meaning(table, each, wanted)
    own = _own_r_tpw(table, found) if key == "r_ohm" else None

    def read(heading: Heading) -> Figures:
        unit = options.unit or (
            "W" if heading.meaning.quantity == "w" else heading.meaning.unit or wanted.unit
        )
        figures = table.figures(heading, unit)
        if key != "r_ohm":
            return figures
        if unit == "W":
            return figures.scaled(options.r_tpw_ohm)
        return figures.scaled(options.r_tpw_ohm / table.figures(own).values) if own else figures

    heading, figures = table.one_of(found, read, f"the {wanted.words}", "--column")
    if not options.column:
        unit = heading.meaning.unit
        check_no_lookalike(table, heading, table.figures(heading), [unit], f"the {wanted.words}", "--column")
    is_w = (options.unit or heading.meaning.quantity).lower() == "w"
    table.use(heading, "W" if is_w and key == "r_ohm" else wanted.role)
    if key == "r_ohm" and not (own or is_w or options.column):
        check_no_unnamed_r_tpw(table, heading, options.r_tpw_ohm)
    if own and not is_w:
        table.require(own, table.figures(own).values)
        table.use(own, "R(TPW)")
        table.notes.append(f"each W is made with {own}, and r_ohm is that W times the thermometer's R(TPW)")
    table.require(heading, figures.values)
    table.notes += _notes(key, heading, options)
    if key == "r_ohm" and (currents := table.of("current")):
        table.notes.append(f"each row is converted as it was read, whatever current {currents[0]} gives")
    return figures.values


def _candidates(table: SmallTable, wanted: Wanted, options: ColumnOptions) -> list[Heading]:
    numeric = [each for each in table.headings if each.has_numbers]
    found = table.of(*wanted.quantities)
    if options.isotope:
        found = [
            each for each in found if not each.meaning.words & {"d", "17o", "18o"} - {options.isotope.lower()}
        ]
        numeric = [each for each in numeric if each in found or each.meaning.quantity != "delta"]
    if "w_r" in wanted.quantities:
        found = table.of("w_r") or found
    if options.current_ma is not None:
        found = at_current(found, options.current_ma) or found
    if options.unit:
        found = [each for each in found if each.meaning.quantity == UNITS[options.unit].quantity] or found
    if own := [each for each in found if each.meaning.standing not in ("nominal", "aside")]:
        return own
    if len(readings := [each for each in numeric if each.meaning.quantity != "count"]) == 1:
        return readings
    raise BadInput(
        f"{table.path}: none of {listed(table.headings)} is headed as {wanted.words}; "
        "check --inverse, or name the column with --column"
    )


def _check_meaning(table: SmallTable, heading: Heading, wanted: Wanted) -> None:
    quantity = "resistance" if heading.meaning.quantity == "r_tpw" else heading.meaning.quantity
    if quantity in (*wanted.quantities, "unknown"):
        return
    if quantity == "ratio" and "w" in wanted.quantities:
        raise BadInput(
            f"{table.path}: {heading} holds ratios, and {wanted.words} are wanted; if they are to R(TPW), give "
            "--unit W, and if to a resistor, multiply them by its ohms"
        )
    holds = f"is in {heading.meaning.unit}" if heading.meaning.unit else "holds something else"
    raise BadInput(
        f"{table.path}: {heading}: the column {holds}, and {wanted.words} are wanted; check --column and --inverse"
    )


def _own_r_tpw(table: SmallTable, found: list[Heading]) -> Heading | None:
    own = [each for each in table.of("r_tpw") if each not in found and each.meaning.standing != "nominal"]
    own = at_current(own, found[0].meaning.current_ma)
    own = [each for each in own if "after" in each.meaning.words] or own
    if not own or found[0].meaning.quantity == "r_tpw":
        return None
    return table.one_of(own, table.figures, "each row's R(TPW)", None)[0]


def _notes(key: str, heading: Heading, options: ColumnOptions) -> list[str]:
    meaning = heading.meaning
    notes = []
    if WANTED[key].unit and not (options.unit or meaning.unit or meaning.quantity == "w"):
        others = ", ".join(each for each in units_for(key) if each in ("C", "F", "W", "hPa", "kPa"))
        notes.append(
            f"{heading} names no unit, and is taken to be in {WANTED[key].unit}; --unit takes {others}"
        )
    if key == "w_r" and meaning.quantity == "w":
        notes.append(
            f"{heading} is taken as Wr; a real thermometer's W needs `convert sprt` and its coefficients"
        )
    if key == "r_ohm" and meaning.current_ma is not None:
        if options.current_ma is None:
            notes.append(
                f"{heading} is at {meaning.current_ma:g} mA; R(TPW) and the coefficients must be too"
            )
        elif not is_same_current(meaning.current_ma, options.current_ma):
            notes.append(
                f"warning: {heading} is at {meaning.current_ma:g} mA, and the thermometer's certificate at "
                f"{options.current_ma:g} mA; the difference in self-heating is not corrected"
            )
    return notes
