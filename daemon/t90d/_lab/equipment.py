"""The `[instruments]`, `[resistors]` and `[thermometers]` tables."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from t90d._lab.base import (
    Celsius,
    CertifiedItem,
    Channel,
    Day,
    Item,
    Measured,
    Name,
    Number,
    Seconds,
    Switch,
    Text,
    between,
)
from t90d._lab.coefficients import read_coefficients
from t90d_drivers import DriverInfo, Instrument, SerialSettings, driver_class, parse_resource
from t90d_its90 import Sprt


def _known_driver(name: str) -> str:
    return driver_class(name.strip().lower()).info.name


def _serial_settings(overrides: dict[str, Any]) -> dict[str, Any]:
    if unknown := set(overrides) - set(SerialSettings.__dataclass_fields__):
        raise ValueError(
            f"{', '.join(unknown)} is unknown; use {', '.join(SerialSettings.__dataclass_fields__)}"
        )
    SerialSettings(**overrides)
    return overrides


class InstrumentTable(Item):
    """Any other key is the driver's own."""

    model_config = ConfigDict(extra="allow")

    driver: Annotated[str, AfterValidator(_known_driver)]
    resource: Annotated[str, AfterValidator(lambda text: parse_resource(text).name)]
    serial_number: Text | None = None
    timeout_s: Seconds | None = None
    poll_s: Seconds | None = None
    serial: Annotated[dict[str, Any], AfterValidator(_serial_settings)] = {}
    visa_library: Text | None = None
    simulate: Switch = False
    scanner: Name | None = None
    # For the bench: a second resistor to read, and the range that a gauge should show.
    check_resistor: Name | None = None
    expected_pa: tuple[Number, Number] = (60e3, 115e3)
    u_ratio: Annotated[Number, Field(ge=0, le=1e-3)] | None = None
    u_pa: Annotated[Number, Field(ge=0, le=1e4)] | None = None
    min_c: Celsius | None = None
    max_c: Celsius | None = None
    on_stop: Literal["hold", "park", "off"] = "hold"
    park_c: Celsius | None = None
    min_write_interval_s: Seconds = 5.0
    holds_within_k: Annotated[Number, Field(gt=0, le=300)] = 3.0

    @property
    def driver_class(self) -> type[Instrument]:
        return driver_class(self.driver)

    @property
    def info(self) -> DriverInfo:
        return self.driver_class.info

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    @property
    def checked_options(self) -> Any:
        return self.driver_class.Options.model_validate(self.options)

    @property
    def interval_s(self) -> float:
        """A gauge or bath is asked this often; a bridge no more often than this."""
        return self.poll_s or (0.05 if self.info.kind == "bridge" else 10.0)


class ResistorTable(Item):
    """A standard resistor's certificate, and the conditions that it is kept in."""

    r_ohm: Annotated[Measured, between(0.01, 1e5)]
    channel: Channel | None = None
    serial_number: Text | None = None
    temperature_c: Annotated[Measured, between(0, 50)] | None = None
    calibrated_c: Annotated[Number, Field(ge=0, le=50)] | None = None
    alpha_per_k: Annotated[Measured, between(-1e-4, 1e-4)] | None = None
    beta_per_k2: Annotated[Number, Field(ge=-1e-5, le=1e-5)] = 0.0
    drift_per_year: Annotated[Measured, between(-1e-4, 1e-4)] | None = None
    calibrated_on: Day | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        thermal = (self.temperature_c, self.calibrated_c, self.alpha_per_k)
        if (self.beta_per_k2 or any(each is not None for each in thermal)) and None in thermal:
            raise ValueError(
                "a temperature correction needs all of temperature_c, calibrated_c and alpha_per_k"
            )
        if self.drift_per_year and not (self.calibrated_on and 1950 < self.calibrated_on.year < 2120):
            raise ValueError("drift_per_year needs calibrated_on, a date such as 2025-03-01")
        return self


def _as_printed(given: Any) -> Any:
    return read_coefficients(given) if isinstance(given, str | dict) else given


def _possible_coefficients(coefficients: dict[str, float]) -> dict[str, float]:
    return Sprt(25.0, coefficients).coefficients


Coefficients = Annotated[
    dict[str, Number], BeforeValidator(_as_printed), AfterValidator(_possible_coefficients)
]


class ThermometerTable(CertifiedItem):
    """What the rest of t90d may ask of any thermometer. Each kind adds its own keys."""

    read_through: ClassVar[Literal["bridge", "gauge"]]

    kind: str
    serial_number: Text | None = None
    # The hottest cell or furnace that a job may ask to put it in.
    max_c: Celsius | None = None

    @property
    def is_calibrated(self) -> bool:
        return True

    @property
    def certificate_text(self) -> str:
        """What a report shows of its calibration."""
        return ""
