"""Async drivers for thermometry bridges, scanners, pressure gauges, baths and room loggers. See docs/instruments.md."""

from t90d_drivers._buses import Buses, open_instrument
from t90d_drivers._dialect import MAX_REPLY_BYTES, Dialect
from t90d_drivers._errors import (
    BadReply,
    InstrumentError,
    InstrumentFault,
    LinkDown,
    NoReply,
    WrongInstrument,
)
from t90d_drivers._instrument import DriverInfo, DriverOptions, Instrument
from t90d_drivers._models import find_models
from t90d_drivers._numbers import NUMBER, to_number
from t90d_drivers._registry import driver_class, driver_names
from t90d_drivers.baths._base import Bath, BathReading, PulseHeater
from t90d_drivers.bridges._base import Bridge, BridgeReading, Scanner, Setup
from t90d_drivers.gauges._base import Gauge, GaugeReading
from t90d_drivers.links._resource import Resource, SerialSettings, parse_resource
from t90d_drivers.loggers._base import RoomLogger, RoomReading

__all__ = [
    "MAX_REPLY_BYTES",
    "NUMBER",
    "BadReply",
    "Bath",
    "BathReading",
    "Bridge",
    "BridgeReading",
    "Buses",
    "Dialect",
    "DriverInfo",
    "DriverOptions",
    "Gauge",
    "GaugeReading",
    "Instrument",
    "InstrumentError",
    "InstrumentFault",
    "LinkDown",
    "NoReply",
    "PulseHeater",
    "Resource",
    "RoomLogger",
    "RoomReading",
    "Scanner",
    "SerialSettings",
    "Setup",
    "WrongInstrument",
    "driver_class",
    "driver_names",
    "find_models",
    "open_instrument",
    "parse_resource",
    "to_number",
]
