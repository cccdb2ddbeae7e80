"""What every bridge and scanner offers."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import Instrument

CurrentControl = Literal["remote", "operator", "fixed"]


@dataclass(frozen=True)
class Setup:
    channel: int
    current_ma: float
    low_current_ma: float
    """Where the current is left on close."""
    high_current_ma: float
    """What the range must allow for."""
    expected_ohm: float
    """The largest resistance expected."""
    reference_ohm: float | None = None
    reference_channel: int | None = None


@dataclass(frozen=True)
class BridgeReading:
    value: float
    unit: Literal["ratio", "ohm"]
    current_ma: float
    """What the bridge really drives: √2 where 1.414 was asked of a √2 switch."""
    raw: str


class Bridge(Instrument):
    """A driver fills in `_refusal`, `_apply` and `_read`."""

    _forgets_settings = True
    _latest: Setup | None = None
    _applied: tuple[Setup, int] | None = None

    @classmethod
    def refusal(cls, setup: Setup, options: Any) -> str | None:
        """Why this set-up cannot be done, with the remedy; None if it can."""
        amounts = (setup.current_ma, setup.low_current_ma, setup.high_current_ma, setup.expected_ohm)
        if not all(0 < x < math.inf for x in (*amounts, setup.reference_ohm) if x is not None):
            return "currents and resistances must be positive numbers"
        if cls.needs_resistor(options) and setup.reference_ohm is None:
            return f"{cls.info.name} reads a ratio: name the reference resistor with the cell's `resistor`"
        return cls._refusal(setup, options)

    @classmethod
    def current_control(cls, options: Any) -> CurrentControl:
        """Who changes the current: this driver, an operator who is prompted, or nobody."""
        return "remote"

    @classmethod
    def needs_resistor(cls, options: Any) -> bool:
        """Whether readings are ratios to a reference resistor."""
        return True

    async def measure(self, setup: Setup) -> BridgeReading:
        """One fresh reading, made wholly with `setup`."""
        if setup != self._latest and (reason := self.refusal(setup, self.options)):
            raise InstrumentFault(reason)
        return await self._call(self._measure, setup)

    @classmethod
    @abstractmethod
    def _refusal(cls, setup: Setup, options: Any) -> str | None: ...

    @abstractmethod
    async def _apply(self, setup: Setup) -> None:
        """Send the set-up. Called when it has changed, after a fault, and after each `_configure`."""

    @abstractmethod
    async def _read(self, setup: Setup) -> BridgeReading: ...

    async def _measure(self, setup: Setup) -> BridgeReading:
        self._latest = setup
        applied, self._applied = self._applied, None
        if applied != (setup, self._configurations):
            await self._apply(setup)
        reading = await self._read(setup)
        if reading.value <= 0:
            raise InstrumentFault("the reading is not positive: check the thermometer's leads", reading.raw)
        self._applied = setup, self._configurations
        return reading


class Scanner(Instrument):
    """A switch in front of a bridge. A driver fills in `refusal` and `_select`."""

    _forgets_settings = True

    @classmethod
    @abstractmethod
    def refusal(cls, channel: int, options: Any) -> str | None:
        """Why this channel cannot be selected, with the remedy; None if it can."""

    async def select(self, channel: int) -> None:
        """Returns once the relays have had time to move."""
        if reason := self.refusal(channel, self.options):
            raise InstrumentFault(reason)
        await self._call(self._select, channel)

    @abstractmethod
    async def _select(self, channel: int) -> None: ...


def nearest_current(asked_ma: float, offered_ma: Iterable[float]) -> float | None:
    """The offered current that `asked_ma` stands for: 1.41 and 1.414 both mean √2."""
    nearest = min(offered_ma, key=lambda offered: abs(offered - asked_ma))
    return nearest if math.isclose(nearest, asked_ma, rel_tol=0.005) else None


def currents_asked(setup: Setup) -> tuple[float, float, float]:
    return setup.current_ma, setup.low_current_ma, setup.high_current_ma


def lacking_current(setup: Setup, offered_ma: Iterable[float]) -> float | None:
    """The first current of `setup` that is not on offer."""
    return next((ma for ma in currents_asked(setup) if nearest_current(ma, offered_ma) is None), None)


def single_input_refusal(setup: Setup, name: str) -> str | None:
    if setup.channel == 1:
        return None
    return f"{name} has one input: use channel = 1, or name a `scanner` in front of it"
