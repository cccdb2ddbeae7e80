"""A certificate's uncertainties as standard ones, in kelvins."""

import re

import numpy as np

from t90d._errors import BadInput
from t90d._logs.lookalikes import is_in_doubt
from t90d._logs.point_currents import at_current
from t90d._logs.point_temperatures import is_water
from t90d._logs.printed_terms import UNITS, coverage_in, plain
from t90d._logs.small_table import Figures, Heading, SmallTable
from t90d_its90 import Sprt
from t90d_its90._numbers import Array

FLAG = "--u-column"
FACTOR_FLAG = "--coverage-factor"
_UNITS = {
    "ppm",
    *(name for name, unit in UNITS.items() if unit.quantity in ("temperature", "resistance", "w")),
}
_ABOUT_UNCERTAINTY = re.compile(
    r"uncert|incert|coverage|confidence|expanded|(?<![a-z])k ?=|^u\b", re.IGNORECASE
)
# In kelvins or ohms.
_LARGEST = 0.5


def read_uncertainties(
    table: SmallTable,
    t90_k: Array,
    r_tpw_ohm: float,
    current_ma: float | None,
    wanted: str | None,
    factor: float | None,
) -> Array | None:
    found = [table.named(wanted, FLAG)] if wanted else table.of("uncertainty")
    for each in found:
        if each.meaning.unit not in _UNITS:
            cause = f"{each} must be a temperature or a resistance with its unit, as in u_mk"
            if wanted:
                raise BadInput(f"{table.path}: {FLAG}: {cause}; change its heading")
            table.notes.append(f"warning: {cause}, to be used")
    found = [each for each in found if each.meaning.unit in _UNITS]
    found = at_current(found, current_ma) or found
    if not found:
        table.not_understood += [
            each for each in table.of("temperature", "resistance") if _may_be_uncertainties(table, each)
        ]
        table.notes += [
            f"warning: {each} is not understood, and is not used; if it holds the uncertainties, give "
            f"{FLAG} {each.index + 1}, and {FACTOR_FLAG} if they are expanded"
            for each in table.not_understood
        ]
        return None
    if len(found) > 1:
        # Beside a whole uncertainty, these are its parts.
        found = [each for each in found if "type" not in each.meaning.words] or found
    factors = {each: _factors(table, each, factor) for each in found}

    def standard_k(heading: Heading) -> Figures:
        return _in_kelvin(table, heading, t90_k, r_tpw_ohm).scaled(1 / factors[heading][0])

    heading, figures = table.one_of(found, standard_k, "the uncertainties", FLAG)
    table.require(heading, figures.values, may_be_empty=is_water(t90_k))
    table.use(heading, "uncertainty")
    table.notes.append(f"{heading} {factors[heading][1]}")
    return np.nan_to_num(figures.values)


def _may_be_uncertainties(table: SmallTable, heading: Heading) -> bool:
    if heading.meaning.unit not in _UNITS or table.is_used(heading) or not is_in_doubt(heading):
        return False
    sizes = table.figures(heading).values - UNITS[heading.meaning.unit or ""].zero
    return not np.any((sizes < 0) | (sizes > _LARGEST))


def _factors(table: SmallTable, heading: Heading, given: float | None) -> tuple[Array | float, str]:
    """The coverage factor, and where it comes from."""
    own = heading.meaning.coverage_factor
    words = heading.meaning.words
    if given or own:
        factor = given or own or 1.0
        if not 1 <= factor <= 20:
            raise BadInput(f"{table.path}: k = {factor:g} cannot be meant in {heading}; give {FACTOR_FLAG}")
        return (
            factor,
            "is a standard uncertainty" if factor == 1 else f"is expanded, and is divided by {factor:.3g}",
        )
    remarks = [plain(each) for each in table.remarks if _ABOUT_UNCERTAINTY.search(plain(each))]
    said = {k for each in remarks if (k := coverage_in(each)) and 1 <= k <= 20}
    is_small_u = re.match(r"u(?![a-z]{2})", heading.name)
    if "expanded" not in words and (is_small_u or not {"standard", "std"}.isdisjoint(words)):
        if said - {1}:
            return 1.0, (
                f"is taken as a standard uncertainty, though the file's text gives k = {max(said):.3g}; "
                f"if that is its k, give {FACTOR_FLAG} {max(said):.3g}"
            )
        return 1.0, "is a standard uncertainty"
    if columns := table.of("coverage"):
        factors = table.figures(columns[0]).values
        table.require(columns[0], np.where(factors >= 1, factors, np.nan), may_be_empty=True)
        table.use(columns[0], "coverage factor")
        return factors, f"is expanded, and is divided by {columns[0]}"
    if len(said) > 1:
        raise BadInput(
            f"{table.path}: its text gives several coverage factors; choose one with {FACTOR_FLAG}"
        )
    if said:
        return min(said), f"is divided by {min(said):.3g}, by the file's text; {FACTOR_FLAG} changes that"
    if "expanded" in words or any("expanded" in each.lower() for each in remarks):
        return 2.0, f"is expanded and names no k, so it is divided by 2; {FACTOR_FLAG} changes that"
    return 1.0, f"names no k, and is taken as a standard uncertainty; if it is expanded, give {FACTOR_FLAG} 2"


def _in_kelvin(table: SmallTable, heading: Heading, t90_k: Array, r_tpw_ohm: float) -> Figures:
    unit = heading.meaning.unit or ""
    quantity = UNITS[unit].quantity
    figures = table.figures(heading)
    if heading.meaning.quantity != "uncertainty":
        figures = Figures(figures.values - UNITS[unit].zero, figures.steps)
    if quantity == "temperature":
        return figures
    # A real thermometer's slope is the reference function's to a part in a thousand, or at 14 K in twenty.
    ideal = Sprt(1.0)
    t90_k = np.clip(t90_k, *ideal.range_k)
    in_w = {"resistance": 1 / r_tpw_ohm, "w": 1.0}.get(quantity) or ideal.resistance(t90_k)
    return figures.scaled(in_w / ideal.dr_dt(t90_k))
