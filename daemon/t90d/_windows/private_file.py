"""A file that other people's accounts cannot read. Windows goes by an access list, and ignores a file's mode."""

import contextlib
import ctypes
from ctypes import POINTER, c_int, pointer
from ctypes.wintypes import BOOL, DWORD, HANDLE, LPCWSTR, LPDWORD, LPVOID, LPWSTR
from pathlib import Path

from t90d._windows import api

_GENERIC_WRITE = 0x40000000
_SHARE_READ = 0x1
_CREATE_NEW = 1
_NORMAL_FILE = 0x80
_TOKEN_QUERY = 0x8
_TOKEN_USER = 1
# Nothing is inherited. The user, the system and administrators may do anything. Other users may only delete it,
# so that one that a power cut has left is not in the way of the next person's run.
_ACCESS_LIST = "D:P(A;;FA;;;{user})(A;;FA;;;SY)(A;;FA;;;BA)(A;;0x110080;;;AU)"


class _SecurityAttributes(ctypes.Structure):
    """SECURITY_ATTRIBUTES."""

    _fields_ = (("length", DWORD), ("descriptor", LPVOID), ("is_inherited", BOOL))


def create_private(path: Path) -> int:
    """Returns a descriptor to write to. The file is private from its first moment, and must not exist yet."""
    name = "ConvertStringSecurityDescriptorToSecurityDescriptorW"
    parse = api.function("advapi32", name, BOOL, LPCWSTR, DWORD, POINTER(LPVOID), LPVOID)
    arguments = (LPCWSTR, DWORD, DWORD, POINTER(_SecurityAttributes), DWORD, DWORD, HANDLE)
    create = api.function("kernel32", "CreateFileW", HANDLE, *arguments)
    descriptor = LPVOID()
    _must(parse(_ACCESS_LIST.format(user=_own_user()), 1, pointer(descriptor), None))
    try:
        security = pointer(_SecurityAttributes(ctypes.sizeof(_SecurityAttributes), descriptor, False))
        handle = create(str(path), _GENERIC_WRITE, _SHARE_READ, security, _CREATE_NEW, _NORMAL_FILE, None)
        _must(handle != HANDLE(-1).value)
    finally:
        _free(descriptor)
    return api.descriptor_of(handle)


def _own_user() -> str:
    """Not the file's owner, which under "Run as administrator" is a group that the same person's other windows lack."""
    open_token = api.function("advapi32", "OpenProcessToken", BOOL, HANDLE, DWORD, POINTER(HANDLE))
    ask = api.function("advapi32", "GetTokenInformation", BOOL, HANDLE, c_int, LPVOID, DWORD, LPDWORD)
    spell = api.function("advapi32", "ConvertSidToStringSidW", BOOL, LPVOID, POINTER(LPWSTR))
    token = HANDLE()
    # A pointer to the user's identifier, and room for the longest.
    user = (LPVOID * 32)()
    text = LPWSTR()
    with contextlib.ExitStack() as stack:
        _must(
            open_token(api.function("kernel32", "GetCurrentProcess", HANDLE)(), _TOKEN_QUERY, pointer(token))
        )
        stack.callback(api.function("kernel32", "CloseHandle", BOOL, HANDLE), token)
        _must(ask(token, _TOKEN_USER, user, ctypes.sizeof(user), pointer(DWORD())))
        _must(spell(user[0], pointer(text)))
        stack.callback(_free, text)
        return str(text.value)


def _free(memory: object) -> None:
    api.function("kernel32", "LocalFree", LPVOID, LPVOID)(memory)


def _must(succeeded: object) -> None:
    if not succeeded:
        raise api.last_error()
