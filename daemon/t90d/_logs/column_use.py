"""The account of which of a log's columns were used, and which were left."""

from collections import defaultdict
from typing import Any

from t90d._logs.headers import Column

_MOST_NAMED = 8


class ColumnUse:
    """A column that is used for one channel counts as used, whatever was said of it for another."""

    def __init__(self, columns: list[Column]) -> None:
        self._columns = columns
        self._roles: dict[int, str] = {}
        self._reasons: dict[int, str] = {}

    def use(self, column: Column, role: str) -> None:
        self._roles[column.index] = role

    def leave(self, column: Column, why: str) -> None:
        self._reasons.setdefault(column.index, why)

    def left_in_words(self) -> str:
        """Empty if none was."""
        by_reason = defaultdict(list)
        for column, why in self._left():
            by_reason[why].append(str(column))
        return "; ".join(f"{_some(names)} ({why})" for why, names in by_reason.items())

    def payload(self) -> dict[str, list[dict[str, Any]]]:
        used = [column for column in self._columns if column.index in self._roles]
        return {
            "used": [{"column": c.index + 1, "name": c.name, "as": self._roles[c.index]} for c in used],
            "left": [{"column": c.index + 1, "name": c.name, "why": why} for c, why in self._left()],
        }

    def _left(self) -> list[tuple[Column, str]]:
        return [
            (column, self._reasons[column.index])
            for column in self._columns
            if column.index in self._reasons and column.index not in self._roles
        ]


def _some(names: list[str]) -> str:
    if len(names) <= _MOST_NAMED + 1:
        return ", ".join(names)
    return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more"
