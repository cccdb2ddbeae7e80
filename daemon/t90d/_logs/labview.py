"""A LabVIEW measurement file as one plain table, with a time in seconds before each channel that needs one."""

import math
from pathlib import Path

from t90d._errors import BadInput
from t90d._logs.header_rows import with_units
from t90d._logs.moments import read_moment
from t90d._logs.sources import Row
from t90d._logs.values import number_reader

_X = "X_Value"


class LabviewSegments:
    """Each segment may have a header of its own, whose rows hold a value in each channel's column."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.names: list[str] = []
        self._header: dict[str, list[str]] = {}
        self._in_header = True
        self._headings: list[str] = []
        # For each column of the table, the file's column that it comes from, and whether it is a time.
        self._plan: list[tuple[int, bool]] = []
        self._counts_rows = False
        self._began_s = math.nan
        self._rows_in_segment = 0
        self._offset_s = 0.0
        self._last_s = -math.inf

    def read_header(self, head: list[Row]) -> int:
        """How many rows come before the first segment's data."""
        for index, (line, cells) in enumerate(head):
            self._take_header_row(line, cells)
            if not self._in_header:
                return index + 1
        raise BadInput(
            f"{self._path}: the LabVIEW header ends without its {_X} row; check that the file is whole"
        )

    def rewrite(self, part: list[Row]) -> list[Row]:
        rows = []
        for line, cells in part:
            if cells[0] in ("Channels", "LabVIEW Measurement", "***Start_Special***", _X):
                self._in_header = True
            if self._in_header and (cells[0][:1].isalpha() or cells[0][:1] == "*" or self._is_special):
                self._take_header_row(line, cells)
            else:
                self._in_header = False
                rows.append((line, self._data(cells)))
        return rows

    @property
    def _is_special(self) -> bool:
        return "***Start_Special***" in self._header

    def _take_header_row(self, line: int, cells: list[str]) -> None:
        self._header[cells[0]] = cells
        if cells[0] == "***End_Special***":
            self._header.pop("***Start_Special***", None)
        elif cells[0] == "Delta_X":
            self._rows_in_segment = 0
        elif cells[0] == _X:
            self._in_header = False
            headings = [cell.strip() for cell in cells if cell.strip() != "Comment"]
            while not headings[-1]:
                headings.pop()
            units = self._header.get("Y_Unit_Label", [])
            headings = with_units(headings, ["", *units[1:]])
            if not self._headings:
                self._begin(headings)
            elif headings != self._headings:
                raise BadInput(f"{self._path}:{line}: this segment has other channels; split the file there")

    def _begin(self, headings: list[str]) -> None:
        self._headings = headings
        self._counts_rows = self._field("X_Columns", 1) == "No"
        self._began_s = self._stamp_s()
        pace = None
        for index, heading in enumerate(headings):
            if heading != _X:
                own_pace = (self._field("X0", index), self._field("Delta_X", index))
                if self._counts_rows and own_pace != pace:
                    pace = own_pace
                    self._plan.append((index, True))
                    self.names.append("Time from Delta_X (s)")
                self._plan.append((index, False))
                self.names.append(heading)
            elif not self._counts_rows:
                self._plan.append((index, True))
                self.names.append(f"{_X} (s)")

    def _data(self, cells: list[str]) -> list[str]:
        cells = [*cells, *[""] * len(self._headings)]
        times_s = {index: self._x_s(cells, index) for index, is_time in self._plan if is_time}
        first_s = next(iter(times_s.values()), math.nan)
        # Some writers count on from one segment to the next. Others start again, and leave it to the clock.
        if not self._rows_in_segment and first_s + self._offset_s <= self._last_s:
            self._offset_s = self._stamp_s() - self._began_s
        self._rows_in_segment += 1
        self._last_s = first_s + self._offset_s
        return [
            _written(times_s[index] + self._offset_s) if is_time else cells[index]
            for index, is_time in self._plan
        ]

    def _x_s(self, cells: list[str], index: int) -> float:
        if not self._counts_rows:
            return _number(cells[index])
        return _number(self._field("X0", index)) + self._rows_in_segment * _number(
            self._field("Delta_X", index)
        )

    def _stamp_s(self) -> float:
        days, seconds = read_moment(f"{self._field('Date', 1)} {self._field('Time', 1)}") or (None, None)
        return math.nan if not days or seconds is None else 86400 * days[0] + seconds

    def _field(self, key: str, index: int) -> str:
        cells = self._header.get(key, [])
        return cells[index].strip() if index < len(cells) else ""


def _number(text: str) -> float:
    return number_reader(".")(text.replace(",", "."))


def _written(time_s: float) -> str:
    """Without a decimal mark, so that it suits a file with either."""
    return f"{time_s * 1e6:.0f}e-6" if math.isfinite(time_s) else ""
