"""Reading the columns of a log that may be needed into arrays."""

from collections.abc import Callable, Sequence

import numpy as np

from t90d._errors import BadInput
from t90d._logs.blocks import Block, Blocks
from t90d._logs.headers import Column
from t90d._logs.roles import Roles
from t90d._logs.table import LogTable
from t90d._logs.time_axes import TimeAxes
from t90d._logs.values import read_numbers
from t90d._messages.flags import OFF_THE_CURVE
from t90d_its90._numbers import Array

FEWEST_ROWS = 10
_MOST_CHANNELS = 200


class Labels:
    """Columns of text with few different values. `codes` has each row's place in `names`."""

    def __init__(self, columns: list[Column], place: str, what: str) -> None:
        self.columns = columns
        self._too_many = f"{place}: {columns[0]} holds over {_MOST_CHANNELS} {what}; split the file"
        self.names: dict[str, int] = {}
        self._codes: list[np.ndarray] = []

    def take(self, block: Block) -> None:
        labels = list(
            map(" ".join, zip(*(block.cells[column.index] for column in self.columns), strict=True))
        )
        codes = {
            label: self.names.setdefault(" ".join(label.split())[:80], len(self.names))
            for label in dict.fromkeys(labels)
        }
        if len(self.names) > _MOST_CHANNELS:
            raise BadInput(self._too_many)
        self._codes.append(np.fromiter(map(codes.__getitem__, labels), np.uint8, len(labels)))

    @property
    def codes(self) -> np.ndarray:
        return np.concatenate(self._codes)


class LogColumns:
    """Every array has one entry for each sound row, and `lines` says where in the file that is."""

    def __init__(self, table: LogTable, roles: Roles, axes: TimeAxes, tell: Callable[[str], None]) -> None:
        place = str(table.path)
        self.channels = Labels(roles.channel, place, "channels") if roles.channel else None
        self.units = {
            column.index: Labels([roles.unit_columns[column.index]], place, "units")
            for column in roles.readings
            if column.index in roles.unit_columns
        }
        labels = [*filter(None, [self.channels]), *self.units.values()]
        self._numbers: dict[int, list[Array]] = {
            column.index: [] for column in (*roles.readings, *roles.currents)
        }
        others = [*axes.needed, *(column for each in labels for column in each.columns), roles.flags]
        blocks = Blocks(table, 1 + max([*self._numbers, *(column.index for column in others if column)]))
        lines = [np.zeros(0, dtype=np.int32)]
        flagged = 0
        for block in blocks:
            if roles.flags:
                flagged += len(block.lines)
                block = _unflagged(block, block.cells[roles.flags.index])
                flagged -= len(block.lines)
            lines.append(block.lines)
            axes.take(block)
            for each in labels:
                each.take(block)
            for index, read in self._numbers.items():
                read.append(read_numbers(block.cells[index], table.decimal))
        self.lines = np.concatenate(lines)
        if misshapen := blocks.misshapen:
            tell(
                f"skipped {len(misshapen)} rows that are cut short or misshapen, the first on line {misshapen[0]}"
            )
        if table.repeated_headers:
            tell(f"skipped {table.repeated_headers} repeats of the header")
        if flagged:
            tell(f"skipped {flagged} rows that t90d had flagged as unfit")
        if len(self.lines) < max(FEWEST_ROWS, len(misshapen)):
            shapes = (
                f", and {len(misshapen)} from line {misshapen[0]} on have other columns" if misshapen else ""
            )
            raise BadInput(
                f"{place}: only {len(self.lines)} rows can be read, too few for a curve{shapes}; check the file"
            )

    def numbers(self, column: Column) -> Array:
        read = self._numbers[column.index]
        if len(read) > 1:
            read[:] = [np.concatenate(read)]
        return read[0]


def _unflagged(block: Block, flags: Sequence[str]) -> Block:
    kept = [row for row, each in enumerate(flags) if OFF_THE_CURVE.isdisjoint(each.split())]
    return Block(block.lines[kept], [[cells[row] for row in kept] for cells in block.cells])
