"""What every bridge and scanner offers."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from pydantic import create_model

from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import DriverOptions, Instrument
from t90d_drivers.bridges._options import BridgeOptions

CurrentControl = Literal["remote", "operator", "fixed"]

_NEAR_ITS_NOMINAL = 0.05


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
    begins_run: bool = False
    """The first reading of a bridge that has stopped and started. Settling counts from here."""


class Bridge(Instrument):
    """A driver fills in `_refusal`, `_apply` and `_read`, and declares what it knows of the four below."""

    largest_ratio: ClassVar[float] = math.inf
    largest_voltage_v: ClassVar[float] = math.inf
    """Its likely span. Going beyond it earns a warning, never a refusal."""
    true_currents_ma: ClassVar[tuple[float, ...]] = ()
    """What its manual says that it drives, where a current's name promises something else."""
    u_current_ratio: ClassVar[float | None] = None
    """How far the ratio of two such currents may be off: a relative standard uncertainty."""

    Options: ClassVar[type[DriverOptions]] = BridgeOptions

    _forgets_settings = True
    _latest: Setup | None = None
    _applied: tuple[Setup, int] | None = None

    def __init_subclass__(cls, **arguments: Any) -> None:
        """Every bridge takes the keys of `BridgeOptions`, whatever its own options are built on."""
        super().__init_subclass__(**arguments)
        if cls.Options is DriverOptions:
            cls.Options = BridgeOptions
        elif not issubclass(cls.Options, BridgeOptions):
            cls.Options = create_model("Options", __base__=(cls.Options, BridgeOptions))

    @classmethod
    def true_current_ma(cls, nominal_ma: float, options: Any) -> float:
        """What flows at this setting: as the lab file says, else as the manual does, else the nominal value."""
        for known_ma in (*options.true_currents_ma, *cls.true_currents_ma):
            if math.isclose(known_ma, nominal_ma, rel_tol=_NEAR_ITS_NOMINAL):
                return float(known_ma)
        return nominal_ma

    @classmethod
    def beyond_span(cls, setup: Setup) -> str | None:
        """Why `setup.expected_ohm` may be more than it can read, with the remedy; None if it is not."""
        reference_ohm = setup.reference_ohm
        if reference_ohm and (ratio := setup.expected_ohm / reference_ohm) > cls.largest_ratio:
            least_ohm = setup.expected_ohm / cls.largest_ratio
            return (
                f"the ratio will be {ratio:.3g}, and {cls.info.name} probably reads no more than "
                f"{cls.largest_ratio:g}; use a resistor of more than {least_ohm:.3g} Ω"
            )
        largest_ohm = max(setup.expected_ohm, reference_ohm or 0)
        if (voltage_v := largest_ohm * setup.high_current_ma / 1000) > cls.largest_voltage_v:
            return (
                f"{setup.high_current_ma:g} mA through {largest_ohm:.4g} Ω makes {voltage_v:.3g} V, and "
                f"{cls.info.name} probably reads no more than {cls.largest_voltage_v:g} V; use lower currents"
            )
        return None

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
    """The offered current that `asked_ma` stands for: 1.41 and 1.414 both mean √2, or 1.4 if that is all there is."""
    nearest = min(offered_ma, key=lambda offered: abs(offered - asked_ma))
    meanings_ma = (nearest, math.sqrt(2)) if nearest == 1.4 else (nearest,)
    return nearest if any(math.isclose(ma, asked_ma, rel_tol=0.005) for ma in meanings_ma) else None


def currents_asked(setup: Setup) -> tuple[float, float, float]:
    return setup.current_ma, setup.low_current_ma, setup.high_current_ma


def lacking_current(setup: Setup, offered_ma: Iterable[float]) -> float | None:
    """The first current of `setup` that is not on offer."""
    return next((ma for ma in currents_asked(setup) if nearest_current(ma, offered_ma) is None), None)


def single_input_refusal(setup: Setup, name: str) -> str | None:
    if setup.channel == 1:
        return None
    return f"{name} has one input: use channel = 1, or name a `scanner` in front of it"
