"""Blocking calls, off the event loop.

An executor will not do: Python joins its threads at exit, so one stuck read would keep the process alive.
"""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")

_IDLE_S = 2.0


def call_on_loop(loop: asyncio.AbstractEventLoop, callback: Callable[..., object], *args: object) -> None:
    with contextlib.suppress(RuntimeError):  # the loop has closed, so nobody is waiting
        loop.call_soon_threadsafe(callback, *args)


class Worker:
    """Runs calls in order on one daemon thread, which ends when it has nothing to do."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], asyncio.Future[Any]]] = queue.SimpleQueue()
        self._guard = threading.Lock()
        self._running = False

    def submit(self, job: Callable[[], T]) -> asyncio.Future[T]:
        """The job runs even if the future is cancelled."""
        future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        with self._guard:
            self._jobs.put((job, future))
            if not self._running:
                self._running = True
                threading.Thread(target=self._run, name="t90d-bus", daemon=True).start()
        return future

    def _run(self) -> None:
        while True:
            try:
                job, future = self._jobs.get(timeout=_IDLE_S)
            except queue.Empty:
                with self._guard:
                    if self._jobs.empty():
                        self._running = False
                        return
                continue
            try:
                call_on_loop(future.get_loop(), _finish, future, future.set_result, job())
            except Exception as error:
                call_on_loop(future.get_loop(), _finish, future, future.set_exception, error)


def _finish(future: asyncio.Future[Any], setter: Callable[[Any], None], outcome: object) -> None:
    if not future.done():
        setter(outcome)
