"""Reading a lab file, and reporting everything that is wrong with it at once."""

import functools
import operator
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from t90d._errors import BadInput
from t90d._lab.base import Table, explain, is_missing, valid_name
from t90d._lab.cells import CellTable
from t90d._lab.equipment import InstrumentTable, ResistorTable, ThermometerTable
from t90d._lab.lab import Lab
from t90d._lab.services import AlarmsTable, BrokerTable, DashboardTable, LabTable, MqttTable
from t90d._lab.simulation import SimulationTable
from t90d._lab.steps import RecipeTable
from t90d._loading.checks import check_lab
from t90d._loading.redaction import without_secrets
from t90d._loading.references import check_references
from t90d._loading.source import Place, Problem, line_of, parse, read_source
from t90d._measure.thermometers import kinds as thermometers
from t90d._procedures import kinds as procedures
from t90d._text import did_you_mean


def _one_of(tables: Iterable[type[Table]]) -> Any:
    return Annotated[functools.reduce(operator.or_, tables), Field(discriminator="kind")]


def _usual_thermometer(data: Any) -> Any:
    usual = thermometers.KINDS[0].table.model_fields["kind"].default
    return {"kind": usual} | data if isinstance(data, dict) else data


_SINGLE: dict[str, type[Table]] = {
    "lab": LabTable,
    "mqtt": MqttTable,
    "broker": BrokerTable,
    "dashboard": DashboardTable,
    "alarms": AlarmsTable,
    "simulation": SimulationTable,
}
_NAMED: dict[str, Any] = {
    "instruments": InstrumentTable,
    "resistors": ResistorTable,
    "thermometers": Annotated[
        _one_of(kind.table for kind in thermometers.KINDS), BeforeValidator(_usual_thermometer)
    ],
    "cells": CellTable,
    "recipes": RecipeTable,
    "procedures": _one_of(procedures.KINDS),
}
_MOST_SHOWN = 50
_LONGEST_MESSAGE = 1000
# Each unknown name is compared with every table, for the hint.
_MOST_TABLES = 500


def load_lab(path: Path) -> Lab:
    return _load(path, read_source(path), checked=True)


@functools.lru_cache(maxsize=8)
def load_stored(text: str) -> Lab:
    """A run's own lab file. It was checked when it ran, and a later release's stricter checks must not lock it out."""
    if not text:
        raise BadInput(
            "this run's lab file was lost when the store was damaged; `t90d export` still gives its records"
        )
    return _load(Path("the stored lab file"), text, checked=False)


def data_dir_of(path: Path) -> Path:
    """From a lab file, whatever else is wrong with it, or the data folder itself."""
    if path.is_dir():
        return path
    text = read_source(path)
    problems: list[Problem] = []
    table = _validated("lab", parse(text, path).get("lab", {}), ("lab",), problems)
    if problems:
        raise BadInput(_describe(path, text, problems))
    return path.absolute().parent / Path(table.data_dir).expanduser()


def _load(path: Path, text: str, checked: bool) -> Lab:
    data = parse(text, path)
    problems: list[Problem] = [
        ((key,), f"has over {_MOST_TABLES} tables; split the lab into several")
        for key in _NAMED
        if checked and isinstance(data.get(key), dict) and len(data[key]) > _MOST_TABLES
    ]
    if problems:
        raise BadInput(_describe(path, text, problems))
    for key in data.keys() - _SINGLE.keys() - _NAMED.keys():
        known = [*_SINGLE, *_NAMED]
        problems.append(
            ((key,), f"unknown table; {did_you_mean(key, known)}The tables are {', '.join(known)}")
        )
    tables: dict[str, Any] = {key: _validated(key, data.get(key, {}), (key,), problems) for key in _SINGLE}
    tables |= {key: _named_tables(key, data, problems) for key in _NAMED}
    tables["mqtt"] = tables["mqtt"] if "mqtt" in data else None
    if not data.get("cells") and not data.get("instruments"):
        problems.append((("cells",), "is missing; add a [cells.NAME] table, or start from `t90d init`"))
    problems += check_references(data, tables["instruments"])
    webhook_url = tables["alarms"].webhook_url if tables["alarms"] else None
    lab = Lab(path, without_secrets(text, webhook_url), **tables)
    if checked:
        problems += check_lab(lab, broken={place[:2] for place, _ in problems})
    if problems:
        raise BadInput(_describe(path, text, problems))
    return lab


def load_thermometers(path: Path) -> dict[str, ThermometerTable]:
    """Only the `[thermometers]` tables, so that a file holding nothing else will do."""
    text = read_source(path)
    problems: list[Problem] = []
    tables = _named_tables("thermometers", parse(text, path), problems)
    if problems:
        raise BadInput(_describe(path, text, problems))
    return tables


@functools.cache
def _adapter(section: str) -> TypeAdapter[Any]:
    return TypeAdapter((_SINGLE | _NAMED)[section])


def _named_tables(section: str, data: dict[str, Any], problems: list[Problem]) -> dict[str, Any]:
    """Those that are valid by themselves."""
    entries = data.get(section, {})
    if not isinstance(entries, dict):
        problems.append(((section,), f"must be tables, each written [{section}.NAME]"))
        return {}
    valid = {}
    for name, entry in entries.items():
        try:
            valid_name(name)
        except ValueError as error:
            problems.append(((section, name), str(error)))
        if (table := _validated(section, entry, (section, name), problems)) is not None:
            valid[name] = table
    return valid


def _validated(section: str, data: Any, place: Place, problems: list[Problem]) -> Any:
    try:
        return _adapter(section).validate_python(data)
    except ValidationError as invalid:
        problems += [
            ((*place, *_as_written(data, e["loc"], is_missing(e))), explain(e, ())) for e in invalid.errors()
        ]
        return None


def _as_written(data: Any, location: Place, missing: bool) -> Place:
    """Pydantic's path, less the names of the variants that it tried."""
    written: list[str | int] = []
    for index, part in enumerate(location):
        if (isinstance(data, dict) and part in data) or (isinstance(data, list) and part in range(len(data))):
            data = data[part]  # type: ignore[index]
            written.append(part)
        elif index == len(location) - 1 and missing:
            written.append(part)
    return tuple(written)


def _shortened(message: str) -> str:
    """It may quote a huge value. The remedy is at its end."""
    return message if len(message) <= _LONGEST_MESSAGE else f"{message[:100]}…{message[-300:]}"


def _describe(path: Path, text: str, problems: list[Problem]) -> str:
    unique = list(dict.fromkeys(problems))
    lines = []
    for line, place, message in sorted(
        ((line_of(text, place), place, message) for place, message in unique[:_MOST_SHOWN]),
        key=lambda each: each[0] or 0,
    ):
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part[:70]}" for part in place)[1:]
        lines.append(f"{path}{f':{line}' if line else ''}: {key}: {_shortened(message)}")
    if len(unique) > _MOST_SHOWN:
        lines.append(f"and {len(unique) - _MOST_SHOWN} more")
    return "\n".join(lines)
