"""A window that is never shown. Once user32 is loaded, as it is in Python, only a window hears of a log-off."""

import concurrent.futures
import ctypes
import threading
from collections.abc import Callable
from ctypes import c_int, c_ssize_t
from ctypes.wintypes import ATOM, BOOL, DWORD, HANDLE, HWND, LPARAM, LPCWSTR, LPMSG, LPVOID, MSG, UINT, WPARAM

from t90d._windows import api

_NAME = "t90d"
_WM_CLOSE = 0x10
_WM_ENDSESSION = 0x16
_MESSAGE = (HWND, UINT, WPARAM, LPARAM)
_Procedure = api.callback_type(c_ssize_t, *_MESSAGE)


class _WindowClass(ctypes.Structure):
    """WNDCLASSW."""

    _fields_ = (
        ("style", UINT),
        ("procedure", _Procedure),
        ("class_extra", c_int),
        ("window_extra", c_int),
        ("instance", HANDLE),
        ("icon", HANDLE),
        ("cursor", HANDLE),
        ("background", HANDLE),
        ("menu_name", LPCWSTR),
        ("name", LPCWSTR),
    )


def open_session_window(on_end: Callable[[], object]) -> None:
    """The session ends when `on_end` returns, on the window's thread. Raises OSError."""
    opened: concurrent.futures.Future[None] = concurrent.futures.Future()
    threading.Thread(target=_serve, args=(on_end, opened), name="session window", daemon=True).start()
    opened.result(timeout=5)


def _serve(on_end: Callable[[], object], opened: concurrent.futures.Future[None]) -> None:
    by_default = api.function("user32", "DefWindowProcW", c_ssize_t, *_MESSAGE)

    def take(window: int, message: int, is_certain: int, detail: int) -> int:
        # Until it is certain, somebody may still call the restart off. WM_CLOSE is how `taskkill` asks.
        if (message == _WM_ENDSESSION and is_certain) or message == _WM_CLOSE:
            on_end()
            return 0
        return int(by_default(window, message, is_certain, detail))

    instance = api.function("kernel32", "GetModuleHandleW", HANDLE, LPCWSTR)(None)
    window_class = _WindowClass(procedure=_Procedure(take), instance=instance, name=_NAME)
    if not _create(window_class):
        opened.set_exception(api.last_error())
        return
    opened.set_result(None)
    next_message = api.function("user32", "GetMessageW", BOOL, LPMSG, HWND, UINT, UINT)
    dispatch = api.function("user32", "DispatchMessageW", c_ssize_t, LPMSG)
    message = ctypes.pointer(MSG())
    while next_message(message, None, 0, 0) > 0:
        dispatch(message)


def _create(window_class: _WindowClass) -> bool:
    register = api.function("user32", "RegisterClassW", ATOM, ctypes.POINTER(_WindowClass))
    arguments = (DWORD, LPCWSTR, LPCWSTR, DWORD, c_int, c_int, c_int, c_int, HWND, HANDLE, HANDLE, LPVOID)
    create = api.function("user32", "CreateWindowExW", HWND, *arguments)
    return bool(
        register(ctypes.pointer(window_class))
        and create(0, _NAME, _NAME, 0, 0, 0, 0, 0, None, None, window_class.instance, None)
    )
