"""Where a simulated scanner touches the physical model."""

from typing import Protocol


class ScannerPort(Protocol):
    def select(self, channel: int) -> None:
        """Connect this channel, and no other, to the bridge."""
