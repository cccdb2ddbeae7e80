"""Showing that a long piece of work is moving."""

import contextlib
import io
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator

from t90d._app.outlets import terminal_is_behind
from t90d._times import duration

_REDRAW_S = 0.1
_LINES_EVERY_S = 15.0
_QUIET_AT_FIRST_S = 1.0
_LOOK_EVERY_S = 0.25


class ProgressLine:
    """Owns the terminal's last line, which it writes over. A file or a pipe gets a whole line now and then."""

    def __init__(self, now_s: Callable[[], float] = time.monotonic) -> None:
        self._now_s = now_s
        self.stream = sys.stderr
        self._is_terminal = self.stream.isatty()
        self._shown_s = now_s()
        self._width = 0
        self._is_in_mid_line = False
        self._lock = threading.RLock()

    def show(self, text: str) -> None:
        with self._lock:
            is_due = self._now_s() - self._shown_s >= (_REDRAW_S if self._is_terminal else _LINES_EVERY_S)
            # For a stopped terminal these would push out the lines that matter.
            if not is_due or self._is_in_mid_line or terminal_is_behind():
                return
            self._shown_s = self._now_s()
            line = f"{'...':<8}" + "".join(each if each.isprintable() else " " for each in text)
            if self._is_terminal:
                self._draw(line)
            else:
                self.write(f"{line}\n")

    def tell(self, text: str) -> None:
        """A line that stays."""
        self._shown_s = self._now_s()
        self.write(f"{text}\n")

    def write(self, text: str) -> None:
        """Text that stays, from any thread. It need not end its line."""
        with self._lock:
            self.close()
            if text:
                self._is_in_mid_line = not text.endswith("\n")
            print(text, end="", file=self.stream, flush=True)

    def close(self) -> None:
        """Wipes the line."""
        with self._lock:
            if self._width:
                self._draw("")

    def _draw(self, line: str) -> None:
        """With no escape codes, which an old Windows console would print."""
        room = self._columns() - 1
        print(f"{line:<{self._width}}"[:room], end="\r", file=self.stream, flush=True)
        self._width = min(len(line), room)

    def _columns(self) -> int:
        """Standard output, which `shutil` asks, may be a file."""
        with contextlib.suppress(OSError):
            if columns := os.get_terminal_size(self.stream.fileno()).columns:
                return columns
        return shutil.get_terminal_size().columns


class _AboveTheLine(io.TextIOBase):
    """Standard error, for everybody else while the line is shown."""

    def __init__(self, line: ProgressLine) -> None:
        self._line = line

    def write(self, text: str) -> int:
        self._line.write(text)
        return len(text)

    def isatty(self) -> bool:
        return self._line.stream.isatty()

    def fileno(self) -> int:
        return self._line.stream.fileno()


class Work:
    """Owns the words for how far the work is. They are made only when shown, and on another thread."""

    def __init__(self, what: str) -> None:
        began_s = time.monotonic()
        self.describe: Callable[[], str] = lambda: f"{what}: {duration(time.monotonic() - began_s)} so far"


@contextlib.contextmanager
def progress_of(what: str) -> Iterator[Work]:
    """Shown from a thread of its own, so that the work neither pays for it nor waits for it."""
    work = Work(what)
    line = ProgressLine()
    ended = threading.Event()

    def keep_showing() -> None:
        wait_s = _QUIET_AT_FIRST_S
        # A terminal that has gone is no fault of the work.
        with contextlib.suppress(OSError):
            while not ended.wait(wait_s):
                line.show(work.describe())
                wait_s = _LOOK_EVERY_S
            line.close()

    thread = threading.Thread(target=keep_showing, name="progress", daemon=True)
    thread.start()
    try:
        with contextlib.redirect_stderr(_AboveTheLine(line)):
            yield work
    finally:
        ended.set()
        thread.join()
