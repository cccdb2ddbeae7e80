"""Writing to a terminal or a file without ever waiting for it. Ctrl-S must not stop a night."""

import contextlib
import functools
import io
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import TextIO

from t90d._windows import api
from t90d._windows.console import is_console

_MOST_WAITING = 5000
_LAST_LINES_S = 1.0


class Outlet:
    """Owns the lines that wait for one destination, and the only thread that may be held up by it."""

    def __init__(self, name: str, write: Callable[[bytes], None]) -> None:
        self._name = name
        self._write = write
        self._waiting: deque[bytes] = deque()
        self._dropped_lines = 0
        self._writing = False
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._keep_writing, name=name, daemon=True)
        self._thread.start()

    @property
    def is_behind(self) -> bool:
        return self._writing and bool(self._waiting)

    def put(self, data: bytes) -> None:
        """The oldest gives way, so that whoever comes back sees how things stand now."""
        with self._changed:
            if len(self._waiting) >= _MOST_WAITING:
                self._dropped_lines += self._waiting.popleft().count(b"\n")
            self._waiting.append(data)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(_LAST_LINES_S)

    def _keep_writing(self) -> None:
        while True:
            with self._changed:
                self._writing = False
                self._changed.wait_for(lambda: self._waiting or self._closing)
                if not self._waiting:
                    return
                self._writing = True
                data = b"".join(self._waiting)
                self._waiting.clear()
                dropped = self._dropped_lines
                self._dropped_lines = 0
            note = f"({dropped} lines were dropped here, while {self._name} took none)\n" if dropped else ""
            try:
                self._write(note.encode() + data)
            except OSError:
                with self._changed:
                    self._dropped_lines += dropped + data.count(b"\n")


class _Inlet(io.RawIOBase):
    """A file whose bytes go to an outlet."""

    def __init__(self, outlet: Outlet, descriptor: int | None) -> None:
        self.name = "<outlet>"
        self._outlet = outlet
        self._descriptor = descriptor

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._outlet.put(bytes(data))
        return len(data)

    def isatty(self) -> bool:
        return self._descriptor is not None and os.isatty(self._descriptor)

    def fileno(self) -> int:
        return super().fileno() if self._descriptor is None else self._descriptor


def text_stream(outlet: Outlet, descriptor: int | None = None) -> TextIO:
    return io.TextIOWrapper(_Inlet(outlet, descriptor), "utf-8", "backslashreplace", line_buffering=True)


_terminals: list[Outlet] = []


def terminal_is_behind() -> bool:
    return any(outlet.is_behind for outlet in _terminals)


@contextlib.contextmanager
def unblocked_terminal() -> Iterator[None]:
    """Standard output with a pipe or a file to itself is left alone: it is a result, and must not be dropped."""
    errors = _descriptor_of(sys.stderr)
    output = _descriptor_of(sys.stdout)
    if _terminals or errors is None:
        yield
        return
    with contextlib.ExitStack() as stack:
        stream = stack.enter_context(_unblocked(errors))
        stack.enter_context(contextlib.redirect_stderr(stream))
        if output is not None and _lead_to_one_place(output, errors):
            stack.enter_context(contextlib.redirect_stdout(stream))
        elif output is not None and os.isatty(output):
            stack.enter_context(contextlib.redirect_stdout(stack.enter_context(_unblocked(output))))
        yield


def _lead_to_one_place(one: int, other: int) -> bool:
    # On Windows only a file on a disk has a number, so any two pipes or devices would pass for the same.
    if api.IS_WINDOWS and not os.fstat(one).st_ino:
        return is_console(one) and is_console(other)
    return os.path.sameopenfile(one, other)


@contextlib.contextmanager
def _unblocked(descriptor: int) -> Iterator[TextIO]:
    outlet = Outlet("the terminal", functools.partial(_write_all, descriptor))
    stream = text_stream(outlet, descriptor)
    _terminals.append(outlet)
    try:
        yield stream
    finally:
        _terminals.remove(outlet)
        stream.close()
        outlet.close()


def _descriptor_of(stream: TextIO | None) -> int | None:
    try:
        return stream.fileno() if stream else None
    except (OSError, ValueError):
        return None


def _write_all(descriptor: int, data: bytes) -> None:
    """Not through Python's own stream, whose lock the interpreter would wait for as it exits."""
    rest = memoryview(data)
    # Nor by `os.write`, whose bytes a Windows console would take for those of its code page.
    with open(descriptor, "wb", buffering=0, closefd=False) as file:
        while rest:
            if (written := file.write(rest)) is None:
                raise BlockingIOError
            rest = rest[written:]
