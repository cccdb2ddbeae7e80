"""The layouts of loggers whose files a general rule cannot read. Each rests on its maker's manual."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from t90d._logs.header_rows import is_units_row, with_units
from t90d._logs.labview import LabviewSegments
from t90d._logs.moments import is_value, read_moment
from t90d._logs.sources import Row

# Label or new-reading flag, channel, value, unit, hour, minute, second, and year, month and day or nothing.
_FLUKE_1529_STORED = re.compile(
    r"(\w*),([1-4]),([^,]*),([^\d,]{1,4}),(\d\d?),(\d\d?),(\d\d?)(?:,(\d+),(\d+),(\d+)|,*)"
)
_FLUKE_1529_SESSION = re.compile(r"[^,]+,{4,}[\d,]*")
_FLUKE_1529_PRINTED = re.compile(
    r"(?:\S+ )?([1-4]) (\S+?) ?(C|F|K|O|KO|mV) (\d\d?:\d\d:\d\d(?: ?[AP]M)?(?: \d\d[-/]\d\d[-/]\d{2,4})?)"
)
_MOST_ROWS_ABOVE = 10


@dataclass(frozen=True)
class Layout:
    """The data begin at the row with the index `first`, and fit `names` once they have been through `rewrite`."""

    logger: str
    names: list[str]
    first: int
    rewrite: Callable[[list[Row]], list[Row]] | None = None


def known_layout(head: list[Row], path: Path) -> Layout | None:
    rows = [[cell.strip() for cell in cells] for _, cells in head]
    # Somebody may have written a title or a remark above the logger's own header.
    for above in range(min(len(rows), _MOST_ROWS_ABOVE + 1)):
        if layout := _labview(head[above:], path) or _toa5(rows[above:]) or _netdaq(rows[above:]):
            return replace(layout, first=above + layout.first)
    return _fluke_1529(rows)


def _labview(head: list[Row], path: Path) -> Layout | None:
    if head[0][1][0].strip() != "LabVIEW Measurement":
        return None
    segments = LabviewSegments(path)
    first = segments.read_header(head)
    return Layout("LabVIEW", segments.names, first, segments.rewrite)


def _toa5(rows: list[list[str]]) -> Layout | None:
    """The station, the names, the units, and how each value was processed."""
    if rows[0][0] != "TOA5" or len(rows) < 4:
        return None
    units = ["" if unit in ("TS", "RN") else unit for unit in rows[2]]
    return Layout("TOA5", with_units(rows[1], units), next((i for i in (3, 4) if is_value(rows[i][0])), 4))


def _netdaq(rows: list[list[str]]) -> Layout | None:
    """A file name, a date, a comment and a count of columns; then channels, units and labels, but not the time's."""
    filled = [[cell for cell in row if cell] for row in rows[:4]]
    if len(rows) < 6 or len(filled[0]) > 1 or len(filled[1]) != 1 or not read_moment(filled[1][0]):
        return None
    count = next(
        (i for i in (2, 3) if all(re.fullmatch("[1-9][0-9]{0,2}", cell) for cell in filled[i])), None
    )
    first = next((i for i, row in enumerate(rows[:8]) if i > 3 and _is_netdaq_scan(row)), None)
    if not count or not first or not any(map(is_units_row, rows[count + 1 : first])):
        return None
    width = len(rows[first])
    names = [""] * (width - 1)
    units = names
    for row in rows[count + 1 : first]:
        covers_time = not row[0] or bool(re.search("(?i)time|date", row[0]))
        cells = [*row[covers_time:], *[""] * width][: width - 1]
        if is_units_row(row):
            units = cells
        else:
            names = [f"{name} {cell}".strip() for name, cell in zip(names, cells, strict=True)]
    # What follows the channels are the alarms, the digital lines and the totalizer.
    names = [name or ("channel" if unit else "status") for name, unit in zip(names, units, strict=True)]
    time = "Time" if any(read_moment(row[0]) for row in rows[first : first + 5]) else "Time (days)"
    return Layout("NetDAQ", [time, *with_units(names, units)], first)


def _is_netdaq_scan(row: list[str]) -> bool:
    """The channels' numbers are whole."""
    return any(is_value(cell) and not cell.isdigit() for cell in row)


def _fluke_1529(rows: list[list[str]]) -> Layout | None:
    fitting = [index for index, row in enumerate(rows) if _fluke_1529_reading(row)]
    if len(fitting) < 0.8 * len(rows) or any(
        len(row) > 3 for row in rows[: fitting[0]] if not _is_session(row)
    ):
        return None
    session = 1

    def rewrite(part: list[Row]) -> list[Row]:
        nonlocal session
        rewritten = []
        for line, cells in part:
            if reading := _fluke_1529_reading(cells):
                # Stored readings have no date, so the time between two sessions is unknown.
                channel = f"{reading[0]} of session {session}" if session > 1 else reading[0]
                rewritten.append((line, [channel, *reading[1:]]))
            elif _is_session(cells):
                session += 1
            else:
                rewritten.append((line, [" ".join(cells)]))
        return rewritten

    return Layout("Fluke 1529", ["channel", "value", "unit", "time"], fitting[0], rewrite)


def _is_session(cells: list[str]) -> bool:
    return bool(_FLUKE_1529_SESSION.fullmatch(",".join(map(str.strip, cells))))


def _fluke_1529_reading(cells: list[str]) -> list[str] | None:
    cells = [cell.strip() for cell in cells]
    # A spreadsheet may have made 21.0 of 21.
    whole = [re.sub(r"(?<=\d)\.0+$", "", cell.replace(",", ".")) for cell in cells]
    if found := _FLUKE_1529_STORED.fullmatch(",".join(whole)):
        date = "-".join(found.group(8, 9, 10)) if len(found[8] or "") == 4 else ""
        clock = ":".join(each.zfill(2) for each in found.group(5, 6, 7))
        return [found[2], *cells[2:4], f"{date} {clock}".strip()]
    found = _FLUKE_1529_PRINTED.fullmatch(" ".join(cells))
    return list(found.groups()) if found else None
