"""An instrument as a GPIB controller sees it."""

import asyncio
from collections import deque
from collections.abc import Callable

from t90d_sim.instruments._device import SERVICE_REQUESTED, Device

GPIB_ADDRESSES = range(31)


class GpibInterface:
    """Output waits here, inside the instrument, until the controller addresses it to talk."""

    gpib = True

    def __init__(self, device: Device) -> None:
        self._device = device
        self._output: deque[tuple[bytes, bool]] = deque(maxlen=256)
        self._waiting: tuple[asyncio.TimerHandle, Callable[[bool], None]] | None = None

    def write(self, data: bytes, eoi: bool) -> bool:
        """False when nothing listens at this address."""
        if self._device.loses_unread_reply:
            self._output.clear()
        self._device.hear(self, data, eoi)
        return self._device.reachable

    def take(self, most: int | None = None, stop: int | None = None) -> tuple[bytes, bool]:
        """The next bytes that are ready, as far as `stop`, and whether EOI came with the last."""
        if not self._output or not self._device.reachable:
            return b"", False
        data, eoi = self._output.popleft()
        length = len(data) if most is None else min(most, len(data))
        if stop is not None and stop in data[:length]:
            length = data.index(stop) + 1
        if length < len(data):
            self._output.appendleft((data[length:], eoi))
            return data[:length], False
        return data, eoi

    def wait(self, timeout_s: float, then: Callable[[bool], None]) -> None:
        """Call `then` once, with True when more output comes or with False after the time-out."""
        self._waiting = asyncio.get_running_loop().call_later(timeout_s, self.end_wait), then

    def end_wait(self, output_came: bool = False) -> None:
        if self._waiting is not None:
            (timer, then), self._waiting = self._waiting, None
            timer.cancel()
            # Not at once: the instrument may be in the middle of a command.
            asyncio.get_running_loop().call_soon(then, output_came)

    @property
    def serial_poll_s(self) -> float:
        return self._device.serial_poll_s

    def serial_poll(self) -> int | None:
        return self._device.serial_poll(bool(self._output))

    def requests_service(self) -> bool:
        return bool((self.serial_poll() or 0) & SERVICE_REQUESTED)

    def clear(self) -> None:
        if self._device.reachable:
            self._device.device_clear()

    def deliver(self, data: bytes, last: bool) -> None:
        self._output.append((data, last))
        if self._device.reachable:
            self.end_wait(True)

    def forget(self) -> None:
        self._output.clear()

    def disconnect(self) -> None:
        """The controller stays connected to its computer, and merely finds the address empty."""
