"""Hearing that Windows is about to end the process, and holding it back until the instruments are safe.

Windows tells of it on a thread of its own, and ends the process when that thread returns. Python's handler
returns at once, before any of ours has run.
"""

import contextlib
import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from ctypes.wintypes import BOOL, DWORD
from typing import NamedTuple

from t90d._windows import api
from t90d._windows.session_window import open_session_window

log = logging.getLogger(__name__)

_CTRL_C = 0
_CTRL_BREAK = 1
_CTRL_LOGOFF = 5
# Windows' own patience is shorter: about five seconds.
_LONGEST_HOLD_S = 20.0
# For the last lines of the log and the closing of the store. A process that has ended by then ends the wait.
_AFTERWARDS_S = 1.0
# The highest that a program may ask for, so that t90d is told before its broker and its launchers are ended.
_FIRST_TO_BE_TOLD = 0x3FF


class _Listener(NamedTuple):
    """A command that has something to leave safe."""

    stop: Callable[[], object]
    has_stopped: threading.Event


_listeners: list[_Listener] = []


@contextlib.contextmanager
def on_ending(stop: Callable[[], object]) -> Iterator[None]:
    """`stop` is called from another thread. Windows is held back until this block is left."""
    if api.IS_WINDOWS:
        _listen()
    listener = _Listener(stop, threading.Event())
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
        listener.has_stopped.set()


@functools.cache
def _listen() -> object:
    """Once for the process: taking a handler away waits for one that is running. The cache keeps it alive."""
    handler_type = api.callback_type(BOOL, DWORD)
    handler = handler_type(_on_console_event)
    api.function("kernel32", "SetConsoleCtrlHandler", BOOL, handler_type, BOOL)(handler, True)
    api.function("kernel32", "SetProcessShutdownParameters", BOOL, DWORD, DWORD)(_FIRST_TO_BE_TOLD, 0)
    try:
        open_session_window(_stop_and_hold)
    except OSError as error:
        log.warning("t90d will not hear of a log-off or a restart (%s); end it with Ctrl-C first", error)
    return handler


def _on_console_event(event: int) -> bool:
    """Returns whether it is dealt with. Ctrl-C is taken here too, because it does not wake an idle event loop."""
    # Only a service gets this one, when anybody logs off. Our own session's end comes to the window.
    if event == _CTRL_LOGOFF:
        return True
    if event in (_CTRL_C, _CTRL_BREAK):
        return bool(_stop_all())
    return _stop_and_hold()


def _stop_all() -> list[_Listener]:
    listeners = list(_listeners)
    for listener in listeners:
        listener.stop()
    return listeners


def _stop_and_hold() -> bool:
    listeners = _stop_all()
    for listener in listeners:
        listener.has_stopped.wait(_LONGEST_HOLD_S)
    if listeners:
        time.sleep(_AFTERWARDS_S)
    return bool(listeners)
