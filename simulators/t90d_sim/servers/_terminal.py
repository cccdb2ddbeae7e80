"""A pseudo-terminal that stands in for a serial port."""

import asyncio
import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

if sys.platform != "win32":
    import termios
    import tty

_REPLUG_POLL_S = 0.05


def remove_dangling_link(path: Path) -> None:
    if path.is_symlink() and not path.exists():
        path.unlink()


def _forget_baud_rate(terminal: int) -> None:
    """Lets a client open the terminal again with 7 data bits or parity.

    A pseudo-terminal takes neither, and the C library refuses a request of which no part takes effect.
    """
    if sys.platform != "win32" and (attributes := termios.tcgetattr(terminal))[5] != termios.B50:
        attributes[4] = attributes[5] = termios.B50
        termios.tcsetattr(terminal, termios.TCSANOW, attributes)


def _open_terminal(undo: contextlib.ExitStack) -> tuple[int, str]:
    """Our end, and the name of the client's. That stays open here too, so the client may close it and come back."""
    if sys.platform != "win32":
        near, far = os.openpty()
        undo.callback(os.close, near)
        undo.callback(os.close, far)
        tty.setraw(far)
        os.set_blocking(near, False)
        return near, os.ttyname(far)
    raise OSError("Windows has no pseudo-terminals")


class _Terminal(asyncio.Transport):
    """Closing it is pulling out a USB adapter: the port vanishes, and the client's reads fail."""

    def __init__(self, path: Path, protocol: asyncio.Protocol, closed: Callable[[], None]) -> None:
        super().__init__()
        self._path = path
        self._protocol = protocol
        self._closed = closed
        self._closing = False
        with contextlib.ExitStack() as undo:
            self._near, device_name = _open_terminal(undo)
            path.symlink_to(device_name)
            undo.callback(self._unlink, device_name)
            loop = asyncio.get_running_loop()
            loop.add_reader(self._near, self._read)
            undo.callback(loop.remove_reader, self._near)
            self._undo = undo.pop_all()

    def write(self, data: bytes | bytearray | memoryview) -> None:
        # With nobody reading, the terminal fills and further bytes are lost, as on a wire.
        with contextlib.suppress(BlockingIOError):
            os.write(self._near, data)

    def is_closing(self) -> bool:
        return self._closing

    def close(self) -> None:
        if not self._closing:
            self._closing = True
            self._undo.close()
            self._protocol.connection_lost(None)
            self._closed()

    def _read(self) -> None:
        with contextlib.suppress(BlockingIOError):
            data = os.read(self._near, 4096)
            _forget_baud_rate(self._near)
            self._protocol.data_received(data)

    def _unlink(self, device_name: str) -> None:
        if self._path.is_symlink() and self._path.readlink() == Path(device_name):
            self._path.unlink()


@contextlib.contextmanager
def terminal_at(path: Path, connect: Callable[[], asyncio.Protocol]) -> Iterator[None]:
    """Keeps a link at `path` to a terminal, for as long as the instrument is plugged in."""
    terminal: _Terminal | None = None
    retry: asyncio.TimerHandle | None = None

    def plug_in_later() -> None:
        nonlocal retry
        retry = asyncio.get_running_loop().call_later(_REPLUG_POLL_S, plug_in)

    def plug_in() -> None:
        nonlocal terminal
        try:
            protocol = connect()
        except ConnectionRefusedError:
            plug_in_later()
        else:
            terminal = _Terminal(path, protocol, plug_in_later)
            protocol.connection_made(terminal)

    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        plug_in()
        yield
    finally:
        if terminal is not None:
            terminal.close()
        if retry is not None:
            retry.cancel()
