"""Showing that a long piece of work is moving."""

import shutil
import sys
import time
from collections.abc import Callable

from t90d._terminal import tell

_REDRAW_S = 0.1
_LINES_EVERY_S = 15.0


class ProgressLine:
    """Owns the terminal's last line, which it writes over. A file or a pipe gets a whole line now and then."""

    def __init__(self, now_s: Callable[[], float] = time.monotonic) -> None:
        self._now_s = now_s
        self._is_terminal = sys.stderr.isatty()
        self._columns = shutil.get_terminal_size().columns
        self._shown_s = now_s()
        self._width = 0

    def show(self, text: str) -> None:
        if self._now_s() - self._shown_s < (_REDRAW_S if self._is_terminal else _LINES_EVERY_S):
            return
        self._shown_s = self._now_s()
        line = f"{'...':<8}{text}"
        if self._is_terminal:
            self._draw(line[: self._columns - 1])
        else:
            tell(line)

    def tell(self, text: str) -> None:
        """A line that stays."""
        self.close()
        self._shown_s = self._now_s()
        tell(text)

    def close(self) -> None:
        """Wipes the line."""
        if self._width:
            self._draw("")

    def _draw(self, line: str) -> None:
        """With no escape codes, which an old Windows console would print."""
        print(f"{line:<{self._width}}", end="\r", file=sys.stderr, flush=True)
        self._width = len(line)
