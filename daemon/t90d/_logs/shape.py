"""What a table's rows show of it: its width, what each column holds, and where the data begin.

`valued` are the rows that hold any value, and `typical` the later of those, which no header reaches.
"""

from collections import Counter

from t90d._logs.header_rows import familiarity
from t90d._logs.headers import Kind
from t90d._logs.moments import is_value, read_moment
from t90d._logs.values import looks_numeric

_FEWEST_CELLS = 10


def table_width(typical: list[list[str]], rows: list[list[str]]) -> int:
    """That of most rows; or the header's, if the rows under it are as wide until a channel ends."""
    usual = Counter(map(len, typical)).most_common(1)[0][0]
    first = rows.index(typical[0])
    above = next((index for index in reversed(range(first)) if not any(map(is_value, rows[index]))), None)
    widths = set() if above is None else set(map(len, rows[above : above + _FEWEST_CELLS]))
    return max(usual, *widths) if len(widths) == 1 else usual


def _telling_cells(index: int, typical: list[list[str]], valued: list[list[str]]) -> list[str]:
    """A column's cells from well below the header, unless it has ended by then."""
    later, all_filled = (
        [cells[index] for cells in rows if len(cells) > index and cells[index].strip()]
        for rows in (typical, valued)
    )
    return later or (all_filled if len(all_filled) >= _FEWEST_CELLS else [])


def column_kind(index: int, typical: list[list[str]], valued: list[list[str]]) -> Kind:
    filled = _telling_cells(index, typical, valued)
    if sum(read_moment(cell) is not None for cell in filled) > 0.5 * len(filled):
        return "moment"
    return "number" if sum(map(looks_numeric, filled)) > 0.2 * len(filled) else "text"


def _share_that_fits(cells: list[str], kinds: list[Kind]) -> float:
    """Of the cells that should be values. A logger's settings may begin with a number too."""
    fits = [
        looks_numeric(cell) if kind == "number" else read_moment(cell) is not None
        for cell, kind in zip(cells, kinds, strict=False)
        if kind == "moment" or (kind == "number" and cell.strip())
    ]
    is_too_narrow = len(cells) < len(kinds) - kinds.count("text")
    if is_too_narrow or not fits or any(map(looks_numeric, cells[len(kinds) :])):
        return 0.0
    return sum(fits) / len(fits)


def _is_a_setting(index: int, rows: list[list[str]], kinds: list[Kind]) -> bool:
    """`Interval, 10` fits a table of a label and a number. But a new header follows before the data get going."""
    if kinds[0] != "text" or any(_is_header(cells, kinds) for cells in rows[max(index - 3, 0) : index]):
        return False
    fitting = 0
    for cells in rows[index : index + 30]:
        fitting += _share_that_fits(cells, kinds) == 1
        if fitting > 2:
            break
        if _is_header(cells, kinds) and cells not in rows[:index]:
            return True
    return False


def _is_header(cells: list[str], kinds: list[Kind]) -> bool:
    return len(cells) == len(kinds) and not any(map(is_value, cells)) and familiarity(cells) > 1


def first_sound_row(rows: list[list[str]], kinds: list[Kind]) -> int:
    """The first of those that fit best."""
    best = 0
    best_share = 0.0
    for index, cells in enumerate(rows):
        share = _share_that_fits(cells, kinds)
        if share == 1 and _is_a_setting(index, rows, kinds):
            continue
        if share == 1:
            return index
        if share > best_share:
            best = index
            best_share = share
    return best
