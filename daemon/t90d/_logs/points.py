"""The small tables that `convert` and `calibrate` read. Here no row may be skipped."""

import contextlib
import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from t90d._errors import BadInput
from t90d._logs.headers import Column, words_of
from t90d._logs.sources import Row, Source
from t90d._logs.table import LogTable
from t90d._logs.units import TEMPERATURE_UNITS
from t90d._logs.values import Decimal, looks_numeric
from t90d._text import checked_size, open_text
from t90d_its90 import FIXED_POINTS, fixed_point

_MAX_POINTS_BYTES = 1_000_000
_PA_PER = {"Pa": 1.0, "hPa": 100.0, "kPa": 1000.0}


@dataclass
class Points:
    """`values` are resistances in ohms, or a gas thermometer's pressures in pascals."""

    t90_k: list[float]
    values: list[float]
    u_k: list[float] | None = None
    # What a JSON certificate says beside its points.
    stated: dict[str, Any] = field(default_factory=dict)


def read_column(
    path: Path, column: str | None, sheet: str | None, decimal: Decimal | None
) -> tuple[list[float], str | None]:
    """The numbers of one column, and the unit that its header names."""
    with contextlib.closing(LogTable(Source(path, sheet), decimal)) as table:
        numeric = [each for each in table.columns if each.kind == "number"]
        if not column and len(numeric) != 1:
            raise BadInput(f"{path}: it has {table.listed}; choose one with --column")
        chosen = table.named(column, "--column") if column else numeric[0]
        return [_number(table, row, chosen) for row in table.rows()], chosen.unit


def read_points(path: Path, unit: str | None, sheet: str | None, decimal: Decimal | None) -> Points:
    checked_size(path, _MAX_POINTS_BYTES)
    with open_text(path) as stream:
        text = stream.read().lstrip()
    if text.startswith("{"):
        return _certificate(path, text, unit)
    with contextlib.closing(LogTable(Source(path, sheet), decimal)) as table:
        rows = list(table.rows())
    numeric = [column for column in table.columns if column.kind == "number"]
    u = next((c for c in numeric if c.words[:1] in (["u"], ["uncertainty"])), None)
    free = [column for column in numeric if column is not u]
    value = next(
        (
            c
            for c in free
            if c.unit in ("ohm", *_PA_PER) or c.words[:1] in (["r"], ["resistance"], ["p"], ["pressure"])
        ),
        None,
    )
    temperature = next(
        (
            c
            for c in free
            if c.unit in TEMPERATURE_UNITS or c.words[:1] in (["t"], ["t90"], ["temperature"], ["temp"])
        ),
        None,
    )
    names = next((c for c in table.columns if c.kind == "text" and _is_point(_cell(rows[0], c))), None)
    if not any(column.name for column in free) and len(free) == 2 - bool(names):
        temperature = None if names else free[0]
        value = free[-1]
    if not value or not (temperature or names):
        raise BadInput(
            f"{path}: it needs a column of temperatures or points and one of resistances; head them t90_k and r_ohm"
        )
    for column in (each for each in numeric if each.unit == "mA"):
        if len({_number(table, row, column) for row in rows}) > 1:
            raise BadInput(
                f"{path}: {column} holds several currents; bring every resistance to one of them, or to zero power"
            )
    if u and u.unit not in ("K", "mK"):
        raise BadInput(f"{path}: {u} must be a temperature with its unit; head it u_mk")
    if temperature:
        t90_k = _kelvin(
            [_number(table, row, temperature) for row in rows],
            unit or temperature.unit,
            f"{path}: {temperature}",
        )
    else:
        t90_k = [_point_k(_cell(row, names), f"{path}:{row[0]}") for row in rows if names]
    values = [_number(table, row, value) * _PA_PER.get(value.unit or "", 1.0) for row in rows]
    return Points(
        t90_k,
        values,
        [_number(table, row, u) * _standard_k_per_unit(u) for row in rows] if u else None,
    )


def _standard_k_per_unit(column: Column) -> float:
    """A header such as `U (k=2) / mK` holds expanded uncertainties."""
    coverage = re.search(r"\bk\s*=\s*([1-9](?:\.\d+)?)", column.name, re.IGNORECASE)
    return TEMPERATURE_UNITS[column.unit or "K"][0] / (float(coverage[1]) if coverage else 1.0)


def _cell(row: Row, column: Column) -> str:
    return row[1][column.index].strip() if column.index < len(row[1]) else ""


def _number(table: LogTable, row: Row, column: Column) -> float:
    if math.isnan(value := table.number(_cell(row, column))):
        raise BadInput(
            f"{table.path}:{row[0]}: {_cell(row, column)[:40]!r} in {column} is not a number; correct or remove the row"
        )
    return value


def _is_point(text: str) -> bool:
    try:
        return bool(fixed_point(text))
    except ValueError:
        return False


def _point_k(name: str, place: str) -> float:
    try:
        point = fixed_point(name)
    except ValueError as error:
        raise BadInput(f"{place}: {error}") from None
    if point.state == "vapour":
        raise BadInput(
            f"{place}: {point.symbol} has no assigned temperature; give a t90_k column with the measured one"
        )
    return point.t90_k


def _kelvin(values: list[float], unit: str | None, place: str) -> list[float]:
    """Without a unit, the one in which the values are fixed points."""

    def converted(unit: str) -> list[float]:
        return [value * TEMPERATURE_UNITS[unit][0] + TEMPERATURE_UNITS[unit][1] for value in values]

    if unit in TEMPERATURE_UNITS:
        return converted(unit)
    hits = {
        u: sum(any(abs(t - p.t90_k) < 0.5 for p in FIXED_POINTS.values()) for t in converted(u))
        for u in "KCF"
    }
    best, second = sorted(hits, key=lambda unit: -hits[unit])[:2]
    if hits[best] == hits[second]:
        raise BadInput(f"{place} names no unit; give it with --unit")
    return converted(best)


def _certificate(path: Path, text: str, unit: str | None) -> Points:
    try:
        stated = {key.lower(): value for key, value in json.loads(text).items()}
        rows = [
            {
                tuple(words_of(key.lower())): float(value)
                for key, value in row.items()
                if looks_numeric(str(value))
            }
            for row in stated.pop("points")
        ]
        temperature = next(key for key in rows[0] if re.fullmatch("t|t90|temperature", key[0]))
        resistance = next(key for key in rows[0] if re.fullmatch("r|resistance", key[0]))
        unit = unit or (temperature[-1].upper() if len(temperature) > 1 else None)
        t90_k = [row[temperature] for row in rows]
        r_ohm = [row[resistance] for row in rows]
        stated |= {key.lower(): value for key, value in stated.pop("coefficients", {}).items()}
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration, RecursionError, OverflowError):
        raise BadInput(
            f"{path}: is not a certificate that can be read; "
            f'write {{"points": [{{"t90_k": 505.078, "r_ohm": 47.9}}, …]}}'
        ) from None
    return Points(_kelvin(t90_k, unit, f"{path}: the temperature"), r_ohm, stated=stated)
