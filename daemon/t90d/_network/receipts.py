"""Word from the services' thread to the daemon's, of which stored messages need no longer be kept."""

from collections import deque


class Receipts:
    """Owns the ids that one thread adds and another takes."""

    def __init__(self) -> None:
        self._ids: deque[int] = deque()

    def add(self, row_id: int) -> None:
        self._ids.append(row_id)

    def take(self) -> list[int]:
        return [self._ids.popleft() for _ in range(len(self._ids))]
