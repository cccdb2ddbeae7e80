"""The `[simulation]` table: the simulators' hidden truth, where it differs from what the lab file believes."""

from typing import Annotated, Any, Literal

from pydantic import Field

from t90d._lab.base import Celsius, Name, Number, Seconds, Switch, Table, Whole
from t90d._lab.cells import Point
from t90d._lab.equipment import Coefficients

Millikelvin = Annotated[Number, Field(ge=-1000, le=1000)]
PositiveMillikelvin = Annotated[Number, Field(ge=0, le=1000)]
Microkelvin = Annotated[Number, Field(ge=0, le=1e5)]
Share = Annotated[Number, Field(ge=0, le=1)]
Ohm = Annotated[Number, Field(ge=0.01, le=1e4)]


class TrueCell(Table):
    """A cell as it really is."""

    # What it holds, and which instrument's bath it stands in, if not as the lab file believes.
    point: Point | None = None
    bath: Name | None = None
    start: Literal["solid", "liquid", "plateau", "room"] | None = None
    # How far the bath starts from the point, which sets the length of a monitored plateau.
    bath_offset_k: Annotated[Number, Field(ge=-1230, le=300)] | None = None
    impurity_umol_per_mol: Annotated[Number, Field(ge=0, le=1000)] = 0.02
    offset_mk: Millikelvin = 0.0
    undercool_k: Annotated[Number, Field(ge=0, le=100)] | None = None
    lag_s: Seconds | None = None
    depth_m: Annotated[Number, Field(ge=0, le=1)] | None = None
    pressure_pa: Annotated[Number, Field(ge=0, le=3e5)] | None = None
    melting_range_mk: Millikelvin = 0.0
    stem_error_mk: Millikelvin = 0.0
    outer_water_offset_mk: Millikelvin = 0.0
    holds_air: Switch = False
    # Scheil's k, which is a ratio and not kelvins.
    distribution_k: Annotated[Number, Field(ge=0, le=3)] = 0.0
    straight_melt_mk: PositiveMillikelvin | None = None
    slim: Switch = False
    run_off_fraction: Share = 0.0
    ripple_share: Share = 0.0
    penetration: Share = 0.0
    # Positive if the top is hotter.
    gradient_k_per_m: Annotated[Number, Field(ge=-100, le=100)] = 0.0
    slow_rise_mk: PositiveMillikelvin = 0.0
    slow_rise_s: Seconds = 1200.0
    # The shares of the metal that a thermometer, and the cold rod of an inner freeze, use up.
    insertion_fraction: Share = 0.0
    cold_rod_fraction: Share = 0.0
    # These four are for water. The age is that at the start, if not as `mantle_made` says.
    new_mantle_low_mk: PositiveMillikelvin = 0.0
    mantle_age_s: Annotated[Number, Field(ge=0, le=1e8)] | None = None
    stuck_mantle_low_mk: PositiveMillikelvin = 0.0
    mantle_sticks_after_s: Seconds = 14400.0


class TrueBath(Table):
    """A bath or furnace as it really is."""

    # The set point that it remembers, if not the temperature that it starts at.
    setpoint_c: Celsius | None = None
    sensor_offset_k: Annotated[Number, Field(ge=-100, le=100)] = 0.0
    cooling_k_per_s: Annotated[Number, Field(gt=0, le=100)] | None = None


class TrueThermometer(Table):
    """A thermometer as it really is."""

    r_tpw_ohm: Ohm | None = None
    coefficients: Coefficients | None = None
    self_heating_mk: Annotated[Number, Field(ge=0, le=200)] | None = None
    time_constant_s: Seconds = 6.0
    drift_mk_per_day: Annotated[Number, Field(ge=-100, le=100)] = 0.0
    shift_mk_per_heating: Annotated[Number, Field(ge=-100, le=100)] = 0.0
    # What annealing takes out of R(TPW), what a quench from aluminium puts in, and what each anneal adds.
    strain_mk: PositiveMillikelvin = 0.0
    quench_mk: PositiveMillikelvin = 0.0
    rise_mk_per_anneal: PositiveMillikelvin = 0.0
    # With this, it comes into a cell from where it was, and the last of that step dies away so slowly.
    tail_s: Annotated[Number, Field(ge=0, le=3600)] = 0.0
    # A lead has broken when it is next moved.
    breaks_at_s: Annotated[Number, Field(ge=0)] | None = None


class TrueResistor(Table):
    """A resistor as it really is."""

    r_ohm: Ohm


class Fault(Table):
    """A fault that is played at a stated time."""

    target: Name
    fault: str
    at_s: Annotated[Number, Field(ge=0)] = 0.0
    duration_s: Seconds = 1e8


class SimulationTable(Table):
    """The whole simulated laboratory."""

    seed: Whole = 0
    # Other units of the same models, which differ in what no source pins down. 0 is the usual ones.
    variant: Annotated[Whole, Field(ge=0, lt=10**9)] = 0
    noise_uk: Microkelvin = 20.0
    flicker_noise_uk: Microkelvin = 0.0
    random_walk_uk_per_sqrt_h: Microkelvin = 0.0
    resolution_uk: Microkelvin = 0.0
    reading_s: Annotated[Number, Field(ge=0.001, le=600)] | None = None
    bath_lag_s: Seconds = 200.0
    bath_rate_k_per_s: Annotated[Number, Field(gt=0, le=100)] = 0.05
    ripple_mk: Annotated[Number, Field(ge=0, le=1000)] = 3.0
    ripple_period_s: Seconds = 900.0
    cells: dict[Name, TrueCell] = {}
    baths: dict[Name, TrueBath] = {}
    thermometers: dict[Name, TrueThermometer] = {}
    resistors: dict[Name, TrueResistor] = {}
    panels: dict[Name, dict[str, Any]] = {}
    faults: list[Fault] = []
    random_faults_per_h: Annotated[Number, Field(ge=0, le=600)] = 0.0
