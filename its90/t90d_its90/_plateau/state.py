"""The detector's memory, in a form that can outlive the process."""

from dataclasses import dataclass, field
from typing import Any, Literal

from t90d_its90._plateau.blocks import Block, BlockMaker, Reading
from t90d_its90._plateau.onset import Onset

Phase = Literal["approach", "undercool", "recalescence", "plateau", "end"]


@dataclass
class DetectorState:
    """All that a detector remembers, as plain data."""

    phase: Phase = "approach"
    last_s: float | None = None
    maker: BlockMaker = field(default_factory=BlockMaker)
    history: list[Block] = field(default_factory=list)
    # The lowest temperature since the cell was last seen above the point.
    trough_k: float | None = None
    onset: Onset | None = None
    latest: Block | None = None
    away: list[Block] = field(default_factory=list)
    disturbed: bool = False
    forecast_end_s: float | None = None
    blocks_since_forecast: int = 0

    def dump(self) -> dict[str, Any]:
        return vars(self) | {"maker": vars(self.maker), "onset": self.onset and vars(self.onset)}

    @classmethod
    def load(cls, dumped: dict[str, Any]) -> "DetectorState":
        maker, onset = dumped["maker"], dumped["onset"]
        state = cls(**dumped)
        state.maker = BlockMaker(
            _rows(Reading, maker["recent"]), _rows(Reading, maker["gathered"]), [*maker["kinks_k"]]
        )
        state.history, state.away = _rows(Block, state.history), _rows(Block, state.away)
        state.latest = state.latest and _rows(Block, [state.latest])[0]
        state.onset = onset and Onset(**onset | {"blocks": _rows(Block, onset["blocks"])})
        return state


def _rows(kind: Any, rows: list[Any]) -> list[Any]:
    return [kind(*row[:-1], tuple(row[-1])) for row in rows]
