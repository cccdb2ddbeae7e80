"""Keeping the computer from falling asleep."""

import contextlib
import logging
from collections.abc import Iterator
from ctypes.wintypes import DWORD

from t90d._windows import api

log = logging.getLogger(__name__)

_ES_CONTINUOUS = 0x80000000
_ES_SYSTEM_REQUIRED = 0x1


@contextlib.contextmanager
def kept_awake() -> Iterator[None]:
    """The screen may still go dark. The request is this thread's, and ends with it at the latest."""
    if not api.IS_WINDOWS:
        yield
        return
    request = api.function("kernel32", "SetThreadExecutionState", DWORD, DWORD)
    if not request(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED):
        log.warning("Windows would not promise to stay awake; switch off its sleep mode")
    try:
        yield
    finally:
        request(_ES_CONTINUOUS)
