"""GPIB boards, VXI-11 gateways and other message-based resources, through PyVISA."""

import asyncio
import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any, TypeVar

from t90d_drivers._dialect import MAX_REPLY_BYTES
from t90d_drivers._errors import InstrumentError, LinkDown, NoReply
from t90d_drivers.links._link import TakingTurns
from t90d_drivers.links._worker import Worker

T = TypeVar("T")

_READ_SLICE_S = 0.3  # one of the steps to which GPIB rounds its time-outs
_STUCK_AFTER_S = 15.0
_USB_ADVICE = 'USB needs `pip install pyusb libusb-package`, or a vendor\'s VISA and visa_library = "@ivi"'


def open_session(name: str, library: str, timeout_s: float) -> Any:
    import pyvisa

    # The manager is shared by the whole process: closing it would close every other session.
    manager = pyvisa.ResourceManager(library)
    return manager.open_resource(name, open_timeout=math.ceil(1000 * timeout_s))


def _has_code(error: Exception, name: str) -> bool:
    from pyvisa.constants import StatusCode

    return getattr(error, "error_code", None) == StatusCode[name]


def _is_timeout(error: Exception) -> bool:
    return _has_code(error, "error_timeout")


def _read(session: Any, count: int, timeout_s: float) -> bytes:
    from pyvisa.constants import StatusCode

    if session.timeout != 1000 * timeout_s:
        session.timeout = 1000 * timeout_s
    with session.ignore_warning(StatusCode.success_max_count_read, StatusCode.success_device_not_present):
        return bytes(session.visalib.read(session.session, count)[0])


def read_byte(session: Any, timeout_s: float) -> bytes:
    """One byte or none. A longer read that timed out would throw away the digits it had already got."""
    return _read_or_nothing(session, 1, timeout_s)


def _read_or_nothing(session: Any, count: int, timeout_s: float) -> bytes:
    try:
        return _read(session, count, timeout_s)
    except Exception as error:
        if _is_timeout(error):
            return b""
        raise


class VisaBus:
    """One board or gateway: one lock and one thread for all its sessions."""

    def __init__(self) -> None:
        self.lock = asyncio.Lock()
        self.worker = Worker()


class VisaLink(TakingTurns):
    gpib = True
    _session: Any = None  # touched only on the bus's thread

    def __init__(self, bus: VisaBus, name: str, library: str, timeout_s: float) -> None:
        super().__init__(bus.lock)
        self._worker = bus.worker
        self._name = name
        self._is_usb = name.upper().startswith("USB")
        self._library = library
        self._timeout_s = timeout_s
        self._is_open = False
        self._active_at = -math.inf

    @property
    def is_open(self) -> bool:
        return self._is_open

    @property
    def active_at(self) -> float:
        return self._active_at

    async def open(self) -> None:
        if not self._is_open:
            await self._run("open", self._open_session)
            self._is_open = True

    async def close(self, silent: bool = False) -> None:
        self._is_open = False
        with contextlib.suppress(InstrumentError):
            await self._run("close", self._close_session)

    async def send(self, data: bytes) -> None:
        await self._run("write to", lambda: self._patient().write_raw(data))
        self._active_at = asyncio.get_running_loop().time()

    async def receive(self, deadline: float) -> bytes:
        now = asyncio.get_running_loop().time
        last_chance = now() >= deadline + _STUCK_AFTER_S
        while not last_chance:
            last_chance = now() >= deadline  # a long wait for the bus is not the instrument's silence
            left_s = min(max(deadline - now(), _READ_SLICE_S), self._timeout_s)
            read = functools.partial(self._read_whole, left_s) if self._is_usb else self._read_message
            if data := await self._run("read from", read):
                self._active_at = now()
                return data
            await self._give_way()
        return b""

    async def poll(self) -> int:
        return int(await self._run("serial-poll", lambda: self._patient().read_stb()))

    async def clear(self) -> None:
        await self._run("clear", self._clear)

    async def _run(self, verb: str, job: Callable[[], T]) -> T:
        try:
            async with asyncio.timeout(self._timeout_s + _STUCK_AFTER_S):
                return await self._worker.submit(job)
        except Exception as error:  # back ends raise RPC, socket and ctypes errors as well as VisaIOError
            if _is_timeout(error):
                raise NoReply(f"cannot {verb} {self._name}: check the power and the address") from error
            self._is_open = False
            reason = " ".join(str(error).split()) or "no answer"
            advice = _USB_ADVICE if self._is_usb and "pyusb" in reason.lower() else None
            raise LinkDown(f"cannot {verb} {self._name}: {reason}", advice=advice) from error

    def _open_session(self) -> None:
        with contextlib.suppress(Exception):
            self._close_session()
        self._session = open_session(self._name, self._library, self._timeout_s)
        with contextlib.suppress(Exception):  # for instruments without EOI; not every back end has it
            self._session.read_termination = "\n"

    def _close_session(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            session.close()

    def _patient(self) -> Any:
        self._session.timeout = 1000 * self._timeout_s
        return self._session

    def _clear(self) -> None:
        try:
            self._patient().clear()
        except Exception as error:  # pyvisa-py has none for USB; the identity query passes over what is left
            if not _has_code(error, "error_nonsupported_operation"):
                raise

    def _read_whole(self, timeout_s: float) -> bytes:
        """On USB nobody waits for the bus, and each read that times out aborts a transfer."""
        return _read_or_nothing(self._session, MAX_REPLY_BYTES + 1, timeout_s)

    def _read_message(self) -> bytes:
        first = read_byte(self._session, _READ_SLICE_S)
        if first in (b"", b"\r", b"\n", b"\0"):
            return first
        return first + _read(self._session, MAX_REPLY_BYTES + 1, self._timeout_s)
