"""Drivers by name. Each is imported when it is first asked for."""

import functools
from importlib import import_module, metadata

from t90d_drivers._instrument import Instrument
from t90d_drivers._models import unknown_driver_hint

_ENTRY_POINT_GROUP = "t90d.drivers"
_BUILT_IN = {
    "isotech-microk": "bridges._microk:MicroK",
    "isotech-millik": "bridges._millik:MilliK",
    "asl-f18": "bridges._f18:F18",
    "mi-6010": "bridges._mi6010:Mi6010",
    "fluke-1595a": "bridges._fluke1595a:Fluke1595A",
    "hart-1590": "bridges._hart1590:Hart1590",
    "fluke-1529": "bridges._fluke1529:Fluke1529",
    "additel-286": "bridges._additel286:Additel286",
    "paroscientific-digiquartz": "gauges._digiquartz:Digiquartz",
    "druck-pace": "gauges._pace:Pace",
    "vaisala-ptb330": "gauges._ptb330:Ptb330",
    "mks-pr4000b": "gauges._pr4000b:Pr4000B",
    "eurotherm": "baths._eurotherm:Eurotherm",
    "eurotherm-nanodac": "baths._nanodac:Nanodac",
    "fluke-hart": "baths._hart:Hart",
    "fluke-917x": "baths._fluke917x:Fluke917x",
    "lakeshore-336": "baths._lakeshore:LakeShore336",
    "julabo": "baths._julabo:Julabo",
    "lauda": "baths._lauda:Lauda",
    "fluke-dewk": "loggers._dewk:DewK",
    "generic-bridge": "bridges._generic:GenericBridge",
    "generic-scanner": "bridges._generic_scanner:GenericScanner",
    "generic-gauge": "gauges._generic:GenericGauge",
    "generic-bath": "baths._generic:GenericBath",
}


def driver_names() -> list[str]:
    """The built-in drivers, then those that other packages provide."""
    others = metadata.entry_points(group=_ENTRY_POINT_GROUP).names - _BUILT_IN.keys()
    return [*_BUILT_IN, *sorted(others)]


def driver_class(name: str) -> type[Instrument]:
    found = _load_built_in(name) if name in _BUILT_IN else _load_entry_point(name)
    if not (isinstance(found, type) and issubclass(found, Instrument)):
        raise ValueError(f"the entry point for driver {name!r} is not a subclass of t90d_drivers.Instrument")
    return found


@functools.cache
def _load_built_in(name: str) -> object:
    module, _, attribute = _BUILT_IN[name].partition(":")
    return getattr(import_module(f"t90d_drivers.{module}"), attribute)


def _load_entry_point(name: str) -> object:
    for entry in metadata.entry_points(group=_ENTRY_POINT_GROUP, name=name):
        try:
            return entry.load()
        except Exception as error:
            raise ValueError(f"driver {name!r} ({entry.value}) could not be loaded: {error!r}") from error
    raise ValueError(f"unknown driver {name[:70]!r}; {unknown_driver_hint(name, driver_names())}")
