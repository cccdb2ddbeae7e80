"""A long-running command's signals, log and event loop."""

import asyncio
import contextlib
import logging
import logging.handlers
import signal
import time
from collections.abc import Callable, Coroutine, Iterator
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

_LOG_BYTES = 5_000_000
_LOGS_KEPT = 5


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
    earlier = {
        number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop)) for number in numbers
    }
    try:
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
    # A full disk has an alarm of its own, and needs no traceback for each line of the log.
    logging.raiseExceptions = False
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    handlers[0].setLevel(logging.INFO if console else logging.ERROR)
    if path:
        handlers.append(
            logging.handlers.RotatingFileHandler(path, "a", _LOG_BYTES, _LOGS_KEPT, "utf-8", delay=True)
        )
    logger = logging.getLogger("t90d")
    logger.setLevel(logging.DEBUG if path else logging.INFO)
    # A malformed web request is the sender's business.
    logging.getLogger("aiohttp").setLevel(logging.CRITICAL)
    for handler in handlers:
        handler.setFormatter(_OneLine("%(asctime)s %(message)s", "%Y-%m-%dT%H:%M:%SZ"))
        logger.addHandler(handler)
    try:
        yield
    finally:
        for handler in handlers:
            logger.removeHandler(handler)
            with contextlib.suppress(OSError):
                handler.close()
