"""An instrument's keys against its driver, and against the other instruments."""

import asyncio
from collections.abc import Iterator

from pydantic import ValidationError

from t90d._lab.base import explain
from t90d._lab.equipment import InstrumentTable
from t90d._lab.lab import Lab
from t90d._loading.source import Problem
from t90d_drivers import Bath, Buses

_KEYS_OF_ONE_KIND = {
    "bridge": ("scanner", "u_ratio", "check_resistor"),
    "gauge": ("u_pa", "expected_pa"),
    "bath": ("min_c", "max_c", "on_stop", "park_c", "min_write_interval_s", "holds_within_k"),
}


def check_instruments(lab: Lab) -> Iterator[Problem]:
    buses = Buses()
    seen: dict[tuple[str, object], str] = {}
    for name, table in lab.instruments.items():
        problems = list(_check_keys(table))
        yield from ((("instruments", name, *place), message) for place, message in problems)
        if problems or table.simulate:
            continue
        address = (table.resource, getattr(table.checked_options, "address", None))
        if seen.setdefault(address, name) != name:
            yield (
                ("instruments", name, "resource"),
                f"{seen[address]!r} is there too; give each its own address",
            )
        try:
            buses.instrument(
                table.driver,
                table.resource,
                serial=table.serial,
                visa_library=table.visa_library,
                options=table.options,
            )
        except ValueError as error:
            yield ("instruments", name, "resource"), str(error)


def _check_keys(table: InstrumentTable) -> Iterator[Problem]:
    driver = table.driver_class
    foreign = {
        key: kind for kind, keys in _KEYS_OF_ONE_KIND.items() if kind != table.info.kind for key in keys
    }
    try:
        driver.Options.model_validate(table.options)
    except ValidationError as invalid:
        keys = [
            key for key in (*InstrumentTable.model_fields, *driver.Options.model_fields) if key not in foreign
        ]
        yield from ((error["loc"][:1], explain(error, keys)) for error in invalid.errors())
    else:
        try:  # on a wire of its own, so that only the driver's keys can be at fault
            Buses().instrument(table.driver, table.resource, options=table.options, peer=asyncio.Protocol)
        except ValueError as error:
            yield (), str(error)
    for key in table.model_fields_set & foreign.keys():
        yield (key,), f"is for a {foreign[key]}, and {table.driver} is a {table.info.kind}; remove it"
    if not issubclass(driver, Bath):
        return
    if table.min_c is not None and table.max_c is not None and table.min_c >= table.max_c:
        yield ("min_c",), "must be below max_c; swap them"
    if table.on_stop == "off" and not driver.can_switch_off():
        yield ("on_stop",), f'{table.driver} has no command to switch off; use "park" with park_c, or "hold"'
    if (table.on_stop == "park") != (table.park_c is not None):
        yield ("on_stop",), 'on_stop = "park" and park_c go together; give both or neither'
