"""The life of a connection: open, identify, configure, fail, come back, close."""

import asyncio
import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeVar, TypeVarTuple

from t90d_drivers._dialect import SIMULATOR_MARK as SIMULATOR_MARK
from t90d_drivers._dialect import Dialect
from t90d_drivers._dialogue import Dialogue, Ledger
from t90d_drivers._errors import (
    BadReply,
    InstrumentError,
    InstrumentFault,
    LinkDown,
    NoReply,
    WrongInstrument,
)
from t90d_drivers._options import DriverOptions as DriverOptions
from t90d_drivers._options import overridden, override
from t90d_drivers.links._link import Link
from t90d_drivers.links._resource import SerialSettings

T = TypeVar("T")
Args = TypeVarTuple("Args")

TRUSTED_PAUSE_S = 0.8
"""No instrument can be switched off and be answering again within this time."""

_FIRST_BACK_OFF_S = 1.0
_FAREWELL_S = 1.4
_HANG_UP_S = 0.4
_MOST_WARNINGS = 20


@dataclass(frozen=True)
class DriverInfo:
    name: str
    kind: Literal["bridge", "scanner", "gauge", "bath", "logger"]
    models: str
    evidence: str
    abilities: tuple[str, ...]
    serial: SerialSettings
    timeout_s: float
    needs_gpib: bool = False


class Instrument(ABC):
    """Made by `Buses.instrument`. Any call connects first if it has to; calls run one at a time.

    A driver states its `info`, `Options` and `dialect`, may fill in `_greet`, `_configure` and
    `_farewell`, and talks through `self.io`.

    `admit`, if set, is given what `is_simulator` would return, each time that the identity is checked and
    before any setting is sent. It refuses the instrument by raising `WrongInstrument`.
    """

    info: ClassVar[DriverInfo]
    Options: ClassVar[type[DriverOptions]] = DriverOptions

    _forgets_settings: ClassVar[bool] = False
    """Whether a power cut between two calls would leave it giving good-looking answers to other settings."""
    _longest_back_off_s = 30.0

    def __init__(self, link: Link, ledger: Ledger, options: Any, timeout_s: float) -> None:
        self.options = options
        self.timeout_s = timeout_s
        self.identity: str | None = None
        self.connections = 0
        self.warnings: list[str] = []
        self.admit: Callable[[bool | None], None] | None = None
        self._dialect = overridden(self.dialect(), options)
        self.io = Dialogue(link, ledger, self._dialect, timeout_s, override(options, "identity_pattern"))
        self._link = link
        self._busy = asyncio.Lock()
        self._calls: set[asyncio.Timeout] = set()
        self._connected = False
        self._configurations = 0
        self._went_silent = False
        self._met: str | None = None
        self._stranger = False
        self._owes_farewell = False
        self._back_off_s = _FIRST_BACK_OFF_S
        self._next_attempt = -math.inf

    @abstractmethod
    def dialect(self) -> Dialect:
        """How this instrument talks, given `self.options`."""

    async def _greet(self) -> None:
        """Send what must come before the identity query."""
        return

    async def _configure(self, identity: str) -> str:
        """Send and check the settings, whenever they may have been lost. Returns the identity to show."""
        return identity

    async def _farewell(self) -> None:
        """Leave the instrument safe. Send only: it may be silent, and there is little time."""
        return

    def _shows_simulator(self, identity: str) -> bool | None:
        """None where this instrument's replies leave a simulator no way to say so."""
        return None if self._dialect.identify is None else SIMULATOR_MARK in identity

    async def is_simulator(self) -> bool | None:
        """Ask who is there, and send no settings. None if this driver cannot tell."""
        async with self._busy:
            self._connected = False
            try:
                await self._link.open()
                await self.io.clear()
                await self._greet()
                identity = await self._check_identity()
            except InstrumentError as error:
                await self._link.close(silent=isinstance(error, NoReply))
                raise
            finally:
                if not self.connections:  # whatever answered has not proved to be ours
                    self._met = None
            self._owes_farewell = True  # the greeting may have locked its panel
            return self._shows_simulator(identity)

    async def connect(self) -> str:
        """Open the link, check who is there and configure it. Returns its identity."""
        return await self._call(self._known_identity)

    async def reconnect(self) -> None:
        """Drop the link and connect anew, at once."""
        async with self._busy:
            self._connected = False
            self._skip_back_off()
            await self._link.close()
        await self.connect()

    async def close(self) -> None:
        """Leave the instrument safe and let go of the link. Calls in flight raise `LinkDown`."""
        for call in self._calls:
            if not call.expired():
                call.reschedule(asyncio.get_running_loop().time())
        try:
            with contextlib.suppress(InstrumentError, TimeoutError):
                async with asyncio.timeout(_FAREWELL_S), self._busy:
                    self._connected = False
                    await self._say_farewell()
        finally:
            self._connected = False
            self._skip_back_off()
            with contextlib.suppress(InstrumentError, TimeoutError):
                async with asyncio.timeout(_HANG_UP_S):
                    await self._link.close()

    def _warn(self, text: str) -> None:
        if text not in self.warnings and len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(text)

    def _skip_back_off(self) -> None:
        self._next_attempt = -math.inf

    async def _call(self, action: Callable[[*Args], Awaitable[T]], *args: *Args) -> T:
        """Run one public operation on a connected instrument."""
        try:
            async with asyncio.timeout(None) as call:  # only `close` sets it off
                self._calls.add(call)
                try:
                    async with self._busy:
                        if not (self._connected and self._link.is_open):
                            await self._connect()
                        elif self._forgets_settings and self.io.unheard_s > TRUSTED_PAUSE_S:
                            await self._guard(self._set_up)
                        return await self._guard(action, *args)
                finally:
                    self._calls.discard(call)
        except TimeoutError:
            raise LinkDown("the instrument was closed during this call") from None

    async def _guard(self, action: Callable[[*Args], Awaitable[T]], *args: *Args) -> T:
        try:
            return await action(*args)
        except InstrumentFault:
            raise
        except BaseException as error:
            # A power cycle looks like any other failure, so the next call sends the settings again.
            self._connected = False
            self._went_silent = isinstance(error, NoReply)
            raise

    async def _connect(self) -> None:
        now = asyncio.get_running_loop().time
        self._connected = False
        if self._next_attempt > now():
            await asyncio.sleep(self._next_attempt - now())
        try:
            if self._went_silent:  # a socket whose far end has vanished looks open for ever
                self._went_silent = False
                await self._link.close(silent=True)
            await self._link.open()
            await self.io.clear()
            await self._set_up()
        except InstrumentError as error:
            if not self.connections:  # whatever answered has not proved to be ours
                self._met = None
            wait_s = min(self._back_off_s, self._longest_back_off_s)
            self._next_attempt, self._back_off_s = now() + wait_s, 2 * wait_s
            await self._link.close(silent=isinstance(error, NoReply))
            raise
        self._back_off_s = _FIRST_BACK_OFF_S
        self._connected = True
        self.connections += 1

    async def _set_up(self) -> None:
        await self._greet()
        try:
            identity = await self._admitted_identity()
        except WrongInstrument:
            self._stranger = True
            raise
        self._stranger = False
        self._owes_farewell = True
        if not self._connected:
            self.warnings.clear()
        self._configurations += 1
        self._connected, connected = False, self._connected  # half a configuration is none
        self.identity = await self._configure(identity)
        self._connected = connected

    async def _admitted_identity(self) -> str:
        try:
            identity = await self._check_identity()
        except WrongInstrument as error:
            if self.admit and SIMULATOR_MARK in (error.raw or ""):
                self.admit(True)  # its refusal says more than that the unit has changed
            raise
        if self.admit:
            self.admit(self._shows_simulator(identity))
        return identity

    async def _check_identity(self) -> str:
        """Hold on to the unit met first: after a replug, two furnaces may have swapped ports."""
        if self._dialect.identify is None:
            return self.info.name
        identity = await self.io.identify()
        if not self._dialect.identity_is_fixed:
            return identity
        for _ in range(2):  # a name is believed when it is the known one, or comes twice running
            if identity == self._met:
                return identity
            before, identity = identity, await self.io.identify()
            if identity == before:
                if self._met is not None:
                    raise WrongInstrument(f"another unit has taken the place of {self._met!r}", identity)
                self._met = identity
        if identity != self._met:
            raise BadReply("the identity differs each time it is asked for", identity)
        return identity

    async def _known_identity(self) -> str:
        assert self.identity is not None
        return self.identity

    async def _say_farewell(self) -> None:
        owed, self._owes_farewell = self._owes_farewell, False
        if owed and not self._stranger and type(self)._farewell is not Instrument._farewell:
            await self._link.open()
            await self._farewell()
            await asyncio.sleep(0.1)  # a serial server may drop what it holds when the socket closes
