"""A log's sound rows, column by column and a stretch at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from t90d._errors import BadInput
from t90d._logs.moments import is_value
from t90d._logs.sources import Lines, Row, rows_of
from t90d._logs.table import LogTable
from t90d._logs.values import looks_numeric


class Block(NamedTuple):
    """Some rows: the number of each one's line, and the cells of each column."""

    lines: np.ndarray
    cells: list[Sequence[str]]


class Blocks:
    """Iterate it once. A row needs its first `needed` cells, and `misshapen` has the lines that were left out."""

    def __init__(self, table: LogTable, needed: int) -> None:
        self._table = table
        self._needed = needed
        self._header_cells = {cell for cells in table.above for cell in cells if not is_value(cell)}
        self._names = {column.name for column in table.columns if column.name} | {
            column.name.rpartition(" (")[0] for column in table.columns if " (" in column.name
        }
        self._telltale = next((column.index for column in table.columns if column.kind != "text"), 0)
        self._before: list[str] = []
        self.misshapen: list[int] = []

    def __iter__(self) -> Iterator[Block]:
        for part in self._table.parts():
            if isinstance(part, Lines) and (block := self._regular(part)):
                yield block
            elif rows := self._sound(self._table.without_headers(rows_of(part))):
                lines, cells = zip(*rows, strict=True)
                yield Block(np.array(lines, dtype=np.int32), list(zip(*cells, strict=False)))

    def _regular(self, part: Lines) -> Block | None:
        """None unless it is plain that `_sound` would keep every row as it is."""
        end = part.first + len(part.texts)
        if self._table.source.cut_line == end - 1 or not (cells := part.columns(self._table.width)):
            return None
        telltale = cells[self._telltale]
        if not all(map(str.strip, telltale)) or not self._header_cells.isdisjoint(telltale):
            return None
        self._before = [column[-1] for column in cells]
        return Block(np.arange(part.first, end, dtype=np.int32), cells)

    def _sound(self, rows: list[Row]) -> list[Row]:
        width = self._table.width
        sound = []
        for index, (line, cells) in enumerate(rows):
            before = self._before
            self._before = cells
            if not self._names.isdisjoint(cells):
                self._refuse_another_header(line, cells)
            is_cut = line == self._table.source.cut_line and len(cells[-1]) < len("".join(before[-1:])) - 1
            if len(cells) < self._needed:
                # One short row is damaged. A run of them goes on after the last channels have ended.
                beside = [before, *(row[1] for row in rows[index + 1 : index + 2])]
                is_cut |= len(cells) < 2 or len(cells) not in map(len, beside) or not is_value(cells[0])
                cells = [*cells, *[""] * (self._needed - len(cells))]
            if is_cut or (len(cells) > width and any(map(looks_numeric, cells[width:]))):
                self.misshapen.append(line)
            else:
                sound.append((line, cells))
        return sound

    def _refuse_another_header(self, line: int, cells: list[str]) -> None:
        names = [cell.strip() for cell in cells if cell.strip()]
        known = [
            {column.name, column.name.rpartition(" (")[0]} for column in self._table.columns if column.name
        ]
        is_the_same = all(name in each for name, each in zip(names, known, strict=False))
        if len(names) >= max(len(known), 2) and not is_the_same and not any(map(is_value, cells)):
            raise BadInput(
                f"{self._table.path}:{line}: another header begins other columns; split the file there"
            )
