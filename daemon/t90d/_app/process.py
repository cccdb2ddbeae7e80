"""A long-running command's signals, log and event loop."""

import asyncio
import contextlib
import functools
import logging
import signal
import time
from collections.abc import Callable, Coroutine, Iterator
from pathlib import Path
from typing import Any, TypeVar

from t90d._app.log_file import append_to_log
from t90d._app.outlets import Outlet, text_stream, unblocked_terminal
from t90d._windows.endings import on_ending

T = TypeVar("T")


def run_real_time(main: Coroutine[Any, Any, T]) -> T:
    """On the selector loop, which the MQTT client needs on Windows."""
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(main)


@contextlib.contextmanager
def on_stop_signal(stop: Callable[[], object]) -> Iterator[None]:
    """A second signal changes nothing: leaving the instruments safe takes under five seconds."""
    loop = asyncio.get_running_loop()
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    # A closed terminal stops t90d as cleanly, unless `nohup` asked otherwise.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)

    def ask_to_stop(*_: object) -> None:
        # Windows asks from another thread, and the loop may have closed meanwhile.
        with contextlib.suppress(RuntimeError):
            loop.call_soon_threadsafe(stop)

    earlier = {number: signal.signal(number, ask_to_stop) for number in numbers}
    try:
        with on_ending(ask_to_stop):
            yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


class _OneLine(logging.Formatter):
    """UTC, and no instrument's reply or user's note can forge a line."""

    converter = staticmethod(time.gmtime)

    def formatMessage(self, record: logging.LogRecord) -> str:
        return "".join(each if each.isprintable() else " " for each in super().formatMessage(record))


@contextlib.contextmanager
def logging_to(path: Path | None, console: bool) -> Iterator[None]:
    """No line of the log waits for the terminal or the disk."""
    # A line that cannot be written needs no traceback.
    logging.raiseExceptions = False
    logger = logging.getLogger("t90d")
    logger.setLevel(logging.DEBUG if path else logging.INFO)
    # A malformed web request is the sender's business.
    logging.getLogger("aiohttp").setLevel(logging.CRITICAL)
    with contextlib.ExitStack() as stack:
        stack.enter_context(unblocked_terminal())
        handlers = [logging.StreamHandler()]
        handlers[0].setLevel(logging.INFO if console else logging.ERROR)
        if path:
            outlet = Outlet("the log file", functools.partial(append_to_log, path))
            stack.callback(outlet.close)
            handlers.append(logging.StreamHandler(stack.enter_context(text_stream(outlet))))
        for handler in handlers:
            handler.setFormatter(_OneLine("%(asctime)s %(message)s", "%Y-%m-%dT%H:%M:%SZ"))
            logger.addHandler(handler)
            stack.callback(logger.removeHandler, handler)
        yield
