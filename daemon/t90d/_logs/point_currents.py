"""The one measuring current that a fit holds for, and the rows and columns that were read at it."""

from collections.abc import Iterable

from t90d._errors import BadInput
from t90d._logs.printed_terms import currents_in, is_same_current, plain
from t90d._logs.small_table import Heading, SmallTable, listed

FLAG = "--current-ma"


def keep_rows_at_one_current(table: SmallTable, wanted_ma: float | None) -> float | None:
    """The current that a column of currents leaves, or else `wanted_ma`."""
    columns = table.of("current")
    if not columns:
        return wanted_ma
    heading, figures = table.one_of(columns, table.figures, "the current", None)
    table.require(heading, figures.values)
    if not heading.meaning.unit:
        raise BadInput(f"{table.path}: {heading} names no unit; head it current_ma")
    currents = _distinct(figures.values.tolist())
    chosen_ma = _chosen(table, currents, wanted_ma, str(heading))
    kept = [
        row for row, each in zip(table.rows, figures.values, strict=True) if is_same_current(each, chosen_ma)
    ]
    if len(kept) < len(table.rows):
        table.notes.append(
            f"{heading} holds {_in_words(currents)}: only the rows at {chosen_ma:g} mA are used; {FLAG} chooses"
        )
    table.rows = kept
    table.use(heading, "current")
    return chosen_ma


def current_of(table: SmallTable, headings: list[Heading], wanted_ma: float | None) -> float | None:
    """None if nothing says. A column that names no current, beside some that do, may be at any."""
    currents = _distinct(each.meaning.current_ma for each in headings if each.meaning.current_ma is not None)
    has_unnamed = any(each.meaning.current_ma is None for each in headings)
    if wanted_ma is not None and currents and has_unnamed:
        return wanted_ma
    if currents:
        return _chosen(table, currents, wanted_ma, listed(headings))
    said = _distinct(each for remark in table.remarks for each in currents_in(plain(remark)))
    if len(said) > 1 and wanted_ma is None:
        raise BadInput(
            f"{table.path}: its text speaks of {_in_words(said)}; say which the points hold at with {FLAG}"
        )
    if len(said) == 1 and wanted_ma is not None and not is_same_current(said[0], wanted_ma):
        table.notes.append(f"the file's text speaks of {_in_words(said)}, and {wanted_ma:g} mA is taken")
    return said[0] if said and wanted_ma is None else wanted_ma


def at_current(headings: list[Heading], current_ma: float | None, is_asked_for: bool = True) -> list[Heading]:
    """Those that name the current, or else those that name none."""
    unnamed = [each for each in headings if each.meaning.current_ma is None]
    named = [
        each
        for each in headings
        if each.meaning.current_ma is not None and is_same_current(each.meaning.current_ma, current_ma or 0.0)
    ]
    if current_ma and not is_asked_for:
        return named + unnamed
    return named or unnamed


def _chosen(table: SmallTable, currents: list[float], wanted_ma: float | None, where: str) -> float:
    if wanted_ma is not None:
        if not any(is_same_current(each, wanted_ma) for each in currents):
            raise BadInput(
                f"{table.path}: by {where} the points hold at {_in_words(currents)}, and not at {wanted_ma:g} mA; "
                f"change {FLAG}"
            )
        return wanted_ma
    if len(currents) > 1 and currents[0] > 0:
        raise BadInput(
            f"{table.path}: there are several currents in {where}: {_in_words(currents)}; choose one with {FLAG}"
        )
    return currents[0]


def _distinct(currents_ma: Iterable[float]) -> list[float]:
    found: list[float] = []
    for each in sorted(currents_ma):
        if not found or not is_same_current(each, found[-1]):
            found.append(each)
    return found


def _in_words(currents_ma: list[float]) -> str:
    return " and ".join(f"{each:g}" for each in currents_ma[:10]) + " mA"
