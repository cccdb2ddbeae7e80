"""Which of a bath's steps to send, for a set point that lies between two."""

from collections.abc import Sequence

from t90d._lab.cells import CellTable

_AT_THE_POINT_K = 1e-6


def keeps_its_side(step_c: float, wanted_c: float, cell: CellTable) -> bool:
    """Whether the cell melts or freezes as was meant, and at no less than half the pace."""
    offset_k = wanted_c - cell.point_c
    if abs(offset_k) >= _AT_THE_POINT_K:
        return (step_c - cell.point_c) / offset_k >= 0.5
    # A cell that is held at its very point is not to melt; but gallium is not to freeze.
    return (step_c - cell.point_c) * (1 if cell.point == "Ga" else -1) > -_AT_THE_POINT_K


def best_step_c(
    wanted_c: float, steps_c: Sequence[float], limits_c: tuple[float, float], cells: Sequence[CellTable]
) -> float:
    """The limits come first, then the side of each cell's point, and only then nearness."""
    low_c, high_c = limits_c
    return min(
        steps_c,
        key=lambda step_c: (
            not low_c <= step_c <= high_c,
            not all(keeps_its_side(step_c, wanted_c, cell) for cell in cells),
            abs(step_c - wanted_c),
        ),
    )
