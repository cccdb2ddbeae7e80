"""The console window, as a place to write to."""

import ctypes
from ctypes.wintypes import BOOL, DWORD, HANDLE, LPDWORD

from t90d._windows import api

_STANDARD_ERROR = 2
_ENABLE_VIRTUAL_TERMINAL_PROCESSING = 0x4


def is_console(descriptor: int) -> bool:
    """On Windows, `isatty` says yes to NUL and to a COM port too."""
    return _mode_of(descriptor) is not None


def enable_escape_codes() -> bool:
    """Returns whether a terminal on standard error understands them. A classic console must first be asked to."""
    if not api.IS_WINDOWS:
        return True
    mode = _mode_of(_STANDARD_ERROR)
    set_mode = api.function("kernel32", "SetConsoleMode", BOOL, HANDLE, DWORD)
    return mode is not None and bool(
        set_mode(api.handle_of(_STANDARD_ERROR), mode | _ENABLE_VIRTUAL_TERMINAL_PROCESSING)
    )


def _mode_of(descriptor: int) -> int | None:
    mode = DWORD()
    get_mode = api.function("kernel32", "GetConsoleMode", BOOL, HANDLE, LPDWORD)
    return mode.value if get_mode(api.handle_of(descriptor), ctypes.pointer(mode)) else None
