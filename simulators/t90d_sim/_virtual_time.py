"""An event loop whose clock jumps to the next timer, so that a night runs in seconds."""

import asyncio
import math
import selectors
import time
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")

_JUMPS_BETWEEN_POLLS = 64
_LONGEST_CATCH_UP_S = 0.25


class _JumpingSelector(selectors.SelectSelector):
    """Turns each wait into a jump of the clock. Slow code delays the clock, so it cannot cause a time-out."""

    def __init__(self, speed: float) -> None:
        super().__init__()
        self.now_s = 0.0
        self.speed = speed
        self._due_real_s = time.monotonic()
        self._jumps = 0

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None:
            return super().select(None)
        wait_real_s = 0.0
        if timeout > 0 and self.speed != math.inf:
            real_s = time.monotonic()
            self._due_real_s = max(self._due_real_s, real_s - _LONGEST_CATCH_UP_S)
            wait_real_s = self._due_real_s + timeout / self.speed - real_s
        self._jumps += 1
        if wait_real_s > 0 or self._jumps >= _JUMPS_BETWEEN_POLLS:
            self._jumps = 0
            if ready := super().select(max(wait_real_s, 0.0)):
                return ready
        self._due_real_s += timeout / self.speed
        self.now_s += timeout
        return []


class _VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self, speed: float) -> None:
        self.jumping = _JumpingSelector(speed)
        super().__init__(self.jumping)
        # After months of virtual time a float cannot hold the system clock's nanosecond.
        self._clock_resolution = 1e-6

    def time(self) -> float:
        return self.jumping.now_s


def set_speed(speed: float) -> None:
    """Change the pace of the running virtual loop."""
    loop = asyncio.get_running_loop()
    assert isinstance(loop, _VirtualLoop)
    loop.jumping.speed = speed


def run_virtual(main: Coroutine[Any, Any, T], speed: float = math.inf) -> T:
    """Like `asyncio.run`, at `speed` times real time. Only in-memory links keep pace with it."""
    with asyncio.Runner(loop_factory=lambda: _VirtualLoop(speed)) as runner:
        return runner.run(main)
