"""The one source of time: a steady count for durations, and UTC for stamps."""

import asyncio
import sys
import time
from collections.abc import Callable


def _steady_s() -> float:
    """Counts while the computer is suspended too, where the system can: a plateau does not wait."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.monotonic()


class Clock:
    """Owns the zero of the run's steady count."""

    def __init__(
        self, steady_s: Callable[[], float] = _steady_s, wall_s: Callable[[], float] | None = time.time
    ) -> None:
        """Without `wall_s`, stamps follow the steady count."""
        self._steady_s = steady_s
        self._wall_s = wall_s
        self._zero_s = steady_s()
        self._zero_unix_s = time.time()

    @classmethod
    def virtual(cls) -> "Clock":
        return cls(asyncio.get_running_loop().time, None)

    @property
    def is_virtual(self) -> bool:
        return self._wall_s is None

    def elapsed_s(self) -> float:
        """Since the run began."""
        return self._steady_s() - self._zero_s

    def uptime_s(self) -> float | None:
        """The steady count itself, which goes on from one process to the next until the computer restarts."""
        return None if self.is_virtual else self._steady_s()

    def unix_s(self) -> float:
        return self._wall_s() if self._wall_s else self._zero_unix_s + self.elapsed_s()

    def continue_from(self, elapsed_s: float, unix_s: float) -> float:
        """Take up the count of a run that stopped at that moment. Returns the length of the gap."""
        gap_s = max(self._wall_s() - unix_s, 0.001) if self._wall_s else 60.0
        self._zero_s = self._steady_s() - elapsed_s - gap_s
        self._zero_unix_s = unix_s - elapsed_s
        return gap_s
