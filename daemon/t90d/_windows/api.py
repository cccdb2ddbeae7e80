"""The door to Windows' own functions, which the tests replace."""

import ctypes
import sys
from typing import Any

IS_WINDOWS = sys.platform == "win32"


def function(library: str, name: str, result: Any, *arguments: Any) -> Any:
    """With its types stated, since ctypes would otherwise cut a handle to 32 bits."""
    if sys.platform == "win32":
        return ctypes.WINFUNCTYPE(result, *arguments, use_last_error=True)((name, ctypes.WinDLL(library)))
    raise OSError(f"only Windows has {name}")


def callback_type(result: Any, *arguments: Any) -> Any:
    if sys.platform == "win32":
        return ctypes.WINFUNCTYPE(result, *arguments)
    return ctypes.CFUNCTYPE(result, *arguments)


def last_error() -> OSError:
    if sys.platform == "win32":
        return ctypes.WinError(ctypes.get_last_error())
    return OSError("only Windows has a last error")


def handle_of(descriptor: int) -> int:
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.get_osfhandle(descriptor)
    return descriptor


def descriptor_of(handle: int) -> int:
    """The descriptor owns the handle from then on."""
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.open_osfhandle(handle, 0)
    return handle
