"""What the measuring code takes in and gives out."""

from dataclasses import dataclass, field
from typing import Literal

from t90d._messages.payloads import Temperature


@dataclass(frozen=True)
class Mount:
    """Which thermometer a cell holds, and where."""

    thermometer: str
    raised_m: float = 0.0
    in_ice: bool = False


@dataclass(slots=True)
class Raw:
    """One reply, with all that is needed to turn it into a temperature again."""

    time_s: float
    unix_s: float
    role: Literal["settling", "settled", "failed"]
    value: float | None = None
    unit: str | None = None
    reply: str | None = None
    error: str | None = None
    current_ma: float | None = None
    cycle: int = 0
    leg: int = 0
    ends_cycle: bool = False
    since_change_s: float | None = None
    pressure_pa: float | None = None
    pressure_age_s: float = 0.0


@dataclass(slots=True)
class Reading:
    """A settled reading as a temperature. `extras` go with it through the plateau detector."""

    temperature: Temperature
    extras: tuple[float, ...]
    trusted: bool


@dataclass
class Cycle:
    """R = r0 + slope·i², from one cycle or from several that make up a sample."""

    first_s: float
    last_s: float
    r0_ohm: float
    u_r0_ohm: float
    slope_ohm_per_ma2: float
    u_slope_ohm_per_ma2: float
    ohm_per_k: float
    currents_ma: list[float]
    corrected_t90_k: float
    pressure_pa: float | None
    pressure_age_s: float
    readings: int
    drift_ohm_per_s: float = 0.0
    rejected_s: list[float] = field(default_factory=list)
    reference_k: float | None = None
    u_reference_k: float = 0.0
    flags: list[str] = field(default_factory=list)
    # What the bridge's last digit leaves in `r0_ohm`. More cycles do not lessen it.
    u_rounding_ohm: float = 0.0


@dataclass(frozen=True)
class ToLiquidus:
    """`value_k` is added to a sample. It is what the cell's curve gave at `judged_s`."""

    value_k: float
    # Shared by every sample on the plateau.
    u_liquidus_k: float
    # Of the cell's temperature during this sample.
    u_moment_k: float
    # The correlated noise that comes and goes on the plateau.
    wander_k: float
    judged_s: float
    # The correlated noise that outlasts the plateau.
    offset_k: float = 0.0
