"""The one guard that every set point passes."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from t90d._lab.cells import CellTable
from t90d._lab.lab import Lab
from t90d._recipes.rounding import best_step_c

# A sealed metal cell's gas pressure rises with temperature, and the recipes need at most +10 K.
_METAL_HEADROOM_K = 15.0
_OWN_LIMITS_C = {"H2O": (0.0, 35.0), "Ga": (-10.0, 50.0), "Hg": (-60.0, 35.0)}
_ROOM_C = 35.0
_FREEZING_WATER_C = -10.0
_KEEPING_WATER_C = 0.007


class _Limit(NamedTuple):
    """A limit, and whose it is."""

    celsius: float
    source: str


def cell_limits_c(cell: CellTable, allow_freezing: bool = False) -> tuple[float, float]:
    low_c, high_c = _OWN_LIMITS_C.get(cell.point, (-math.inf, max(cell.point_c + _METAL_HEADROOM_K, _ROOM_C)))
    if cell.point == "H2O" and allow_freezing:
        low_c = _FREEZING_WATER_C if cell.min_c is None else cell.min_c
    elif cell.min_c is not None:
        # Only a step can allow water to freeze: min_c alone may raise its limit, never lower it.
        low_c = max(low_c, cell.min_c) if cell.point == "H2O" else cell.min_c
    return low_c, high_c if cell.max_c is None else cell.max_c


def narrowest_limits_c(cells: Iterable[CellTable], allow_freezing: bool) -> tuple[float, float]:
    limits = [cell_limits_c(cell, allow_freezing) for cell in cells]
    low_c = max((low_c for low_c, _ in limits), default=-math.inf)
    high_c = min((high_c for _, high_c in limits), default=math.inf)
    return low_c, high_c


class Guard:
    """The narrowest of the bath's limits and those of every cell that stands in it."""

    def __init__(self, lab: Lab, bath: str) -> None:
        self._bath = bath
        self.use_lab(lab)

    def use_lab(self, lab: Lab) -> None:
        self._table = lab.instruments[self._bath]
        self._cells = {name: cell for name, cell in lab.cells.items() if cell.bath == self._bath}

    @property
    def thawing_c(self) -> float | None:
        """Where to leave a bath that a step may have taken below freezing; None if none can."""
        low_c = self.limits_c()[0]
        return max(low_c, _KEEPING_WATER_C) if self.limits_c(allow_freezing=True)[0] < low_c else None

    def limits_c(self, allow_freezing: bool = False) -> tuple[float, float]:
        low, high = self._limits(allow_freezing)
        return low.celsius, high.celsius

    def cell_limits_c(self, allow_freezing: bool) -> tuple[float, float]:
        """What the cells can stand, whoever sets the bath."""
        return narrowest_limits_c(self._cells.values(), allow_freezing)

    def best_step_c(self, wanted_c: float, steps_c: Sequence[float], allow_freezing: bool = False) -> float:
        """Of the set points that the bath can hold next to `wanted_c`."""
        return best_step_c(wanted_c, steps_c, self.limits_c(allow_freezing), list(self._cells.values()))

    def cell_crossed(self, wanted_c: float, step_c: float) -> str | None:
        """One whose point lies between the two, or at `step_c`."""
        for name, cell in self._cells.items():
            point_c = round(cell.point_c, 6)
            if wanted_c != point_c and (wanted_c - point_c) * (step_c - point_c) <= 0:
                return name
        return None

    def refusal(self, setpoint_c: float, allow_freezing: bool = False) -> str | None:
        low, high = self._limits(allow_freezing)
        if low.celsius <= setpoint_c <= high.celsius:
            return None
        side, limit = ("below", low) if setpoint_c < low.celsius else ("above", high)
        return f"a set point of {setpoint_c:g} °C is {side} {limit.celsius:g} °C, {limit.source}"

    def _limits(self, allow_freezing: bool) -> tuple[_Limit, _Limit]:
        table = self._table
        remedy = "; change the set point, or that limit if it is safe"
        lows = [
            _Limit(-273.15 if table.min_c is None else table.min_c, f"the min_c of {self._bath!r}{remedy}")
        ]
        highs = [
            _Limit(1200.0 if table.max_c is None else table.max_c, f"the max_c of {self._bath!r}{remedy}")
        ]
        for name, cell in self._cells.items():
            low_c, high_c = cell_limits_c(cell, allow_freezing)
            source = f"the min_c of cell {name!r}{remedy}"
            if cell.point == "H2O" and not allow_freezing:
                source = (
                    f"where cell {name!r} could freeze through; only a step with allow_freezing = true may"
                )
            lows.append(_Limit(low_c, source))
            highs.append(_Limit(high_c, f"the max_c of cell {name!r}{remedy}"))
        return max(lows), min(highs)
