"""A thermometer's calibration points, from a table or from JSON."""

import contextlib
import json
import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from t90d._errors import BadInput
from t90d._lab.coefficients import is_coefficient, subranges_in
from t90d._logs.point_currents import keep_rows_at_one_current
from t90d._logs.point_labels import read_label
from t90d._logs.point_resistances import ResistanceReader
from t90d._logs.point_temperatures import read_temperatures
from t90d._logs.point_uncertainties import read_uncertainties
from t90d._logs.small_table import SmallTable, listed
from t90d._logs.values import Decimal
from t90d._text import checked_size, open_text
from t90d_its90._numbers import Array

_MAX_POINTS_BYTES = 1_000_000
_MOST_POINTS = 1000
_MOST_COLUMNS = 200
_MOST_CURRENT_MA = 20
_THERMOMETER_WORDS = {"serial", "thermometer", "sprt", "prt", "probe", "sensor"}
_READING = re.compile(r"\d+[.,]\d{4,}")
_SUBRANGE_TITLE = re.compile(r"\W*sub[ -]?range\b", re.IGNORECASE)


@dataclass
class Points:
    """`values` are resistances in ohms, or a gas thermometer's pressures in pascals."""

    t90_k: list[float]
    values: list[float]
    u_k: list[float] | None = None
    # What is known beside the points: `r_tpw_ohm`, and perhaps `subrange`, `current_ma` and coefficients.
    stated: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class PointOptions:
    """What the user has said of the points."""

    column: str | None = None
    t90_column: str | None = None
    r_tpw_column: str | None = None
    u_column: str | None = None
    unit: str | None = None
    coverage_factor: float | None = None
    current_ma: float | None = None
    r_tpw_ohm: float | None = None


def open_points(path: Path, sheet: str | None, decimal: Decimal | None) -> tuple[SmallTable, dict[str, Any]]:
    """The table, and what a JSON certificate says beside it."""
    checked_size(path, _MAX_POINTS_BYTES)
    with open_text(path) as stream:
        text = stream.read()
    if text.lstrip().startswith("{") or re.search(r'"points" *: *\[', text):
        table, stated = _certificate(path, text)
    else:
        table = SmallTable.read(path, sheet, decimal)
        stated = {}
    if len(table.rows) > _MOST_POINTS:
        raise BadInput(
            f"{path}: has over {_MOST_POINTS} points; give one row for each plateau, not its readings"
        )
    stated |= _coefficients_below(table)
    _set_remarks_aside(table)
    return table, stated


def sprt_points(table: SmallTable, stated: dict[str, Any], options: PointOptions) -> Points:
    current_ma = keep_rows_at_one_current(table, options.current_ma)
    t90_k = read_temperatures(table, options.t90_column, options.unit)
    _check_one_thermometer(table, t90_k)
    r_tpw_ohm = stated.get("r_tpw_ohm") if options.r_tpw_ohm is None else options.r_tpw_ohm
    if r_tpw_ohm is not None and not (isinstance(r_tpw_ohm, int | float) and 0.01 <= r_tpw_ohm <= 1e4):
        raise BadInput(
            f"{table.path}: R(TPW) = {str(r_tpw_ohm)[:40]} cannot be meant; give ohms with --r-tpw-ohm"
        )
    found = ResistanceReader(table, t90_k, r_tpw_ohm).read(options.column, options.r_tpw_column, current_ma)
    if (found.current_ma or 0) > _MOST_CURRENT_MA:
        raise BadInput(f"{table.path}: {found.current_ma:g} mA cannot be a measuring current; correct it")
    if found.current_ma is None:
        table.notes.append(
            "no measuring current was found in the file, so the points are taken to hold at zero power; "
            "--current-ma changes that"
        )
    u_k = read_uncertainties(
        table, t90_k, found.r_tpw_ohm, found.current_ma, options.u_column, options.coverage_factor
    )
    known = _subranges_named(table) | stated | {"r_tpw_ohm": found.r_tpw_ohm, "current_ma": found.current_ma}
    return Points(t90_k.tolist(), found.r_ohm.tolist(), None if u_k is None else u_k.tolist(), known)


def gas_points(table: SmallTable, options: PointOptions) -> Points:
    t90_k = read_temperatures(table, options.t90_column, options.unit)
    found = [each for each in table.of("pressure") if each.meaning.standing not in ("aside", "nominal")]
    found = found or [each for each in table.of("unknown") if not each.name][-1:]
    if options.column:
        found = [table.named(options.column, "--column")]
    if not found or found[0].meaning.quantity not in ("pressure", "unknown"):
        raise BadInput(
            f"{table.path}: there are no pressures in {listed(found or table.headings)}; "
            "head their column p_pa, or name it with --column"
        )
    heading, figures = table.one_of(found, table.figures, "the pressures", "--column")
    table.require(heading, figures.values)
    table.use(heading, "pressure")
    if not heading.meaning.unit:
        table.notes.append(f"{heading} names no unit, and is taken to be in Pa")
    return Points(t90_k.tolist(), figures.values.tolist())


def _check_one_thermometer(table: SmallTable, t90_k: Array) -> None:
    """A cell's serial number stays with one point. A thermometer's goes with several."""
    for heading in table.headings:
        if heading.meaning.words & _THERMOMETER_WORDS and heading.meaning.quantity in ("unknown", "count"):
            points_of = defaultdict(set)
            for name, value_k in zip(table.cells(heading), t90_k, strict=True):
                points_of[name].add(round(value_k))
            if sum(len(points) > 1 for name, points in points_of.items() if name) > 1:
                raise BadInput(
                    f"{table.path}: {heading} names several thermometers; give each a table of its own"
                )


def _coefficients_below(table: SmallTable) -> dict[str, str]:
    found: list[str] = []
    while len(table.rows) > 1:
        cells = [cell.strip() for cell in table.rows[-1][1] if cell.strip()]
        if not cells or not is_coefficient(re.split("[=:]", cells[0])[0]):
            break
        found.insert(
            0, cells[0] + (" " if "=" in "".join(cells) or ":" in cells[0] else " = ") + " ".join(cells[1:])
        )
        table.rows.pop()
    return {"coefficients": "; ".join(found)} if found else {}


def _subranges_named(table: SmallTable) -> dict[str, list[int]]:
    for heading in table.headings:
        if heading.meaning.quantity == "subrange":
            try:
                numbers = subranges_in(" ".join(filter(None, table.cells(heading))))
            except ValueError:
                continue
            table.use(heading, "sub-range")
            return {"subrange": numbers}
    return {}


def _set_remarks_aside(table: SmallTable) -> None:
    """Sentences under the table, and the title of a sub-range within it."""

    def is_remark(cells: list[str], is_last: bool) -> bool:
        if any(read_label(cell) for cell in cells) or not math.isnan(table.figure(cells[0].strip())[0]):
            return False
        is_alone = not any(cell.strip() for cell in cells[1:])
        text = " ".join(cells).strip()
        # Not every language parts its words, or needs three.
        is_note = re.search(r"k ?= ?\d|\d ?mA|[.。]$" if is_alone else r"k ?= ?\d", text)
        has_numbers = any(not math.isnan(table.figure(cell.strip())[0]) for cell in cells)
        is_short_note = is_note and not has_numbers and not _READING.search(text)
        is_sentence = bool(is_short_note) or (
            len(re.findall(r"[^\W\d]{3,}", text)) >= 3
            and not any(_READING.fullmatch(cell.strip()) for cell in cells)
        )
        return bool(is_alone and _SUBRANGE_TITLE.match(cells[0])) or (is_last and is_sentence)

    for at in reversed(range(len(table.rows))):
        number, cells = table.rows[at]
        if len(table.rows) > 1 and is_remark(cells, at == len(table.rows) - 1):
            del table.rows[at]
            table.remarks.append(" ".join(cells))
            table.notes.append(f"line {number} is text, and no point")


def _certificate(path: Path, text: str) -> tuple[SmallTable, dict[str, Any]]:
    try:
        written = {key.lower(): value for key, value in json.loads(text).items()}
        names = list(dict.fromkeys(key for point in written["points"] for key in point))[:_MOST_COLUMNS]
        rows = [
            (number, ["" if point.get(name) is None else str(point[name]) for name in names])
            for number, point in enumerate(written["points"], start=1)
        ]
        if not names:
            raise ValueError("no points")
    except json.JSONDecodeError as error:
        raise BadInput(f"{path}:{error.lineno}: is not JSON ({error.msg}); correct that line") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise BadInput(
            f"{path}: is not a certificate that can be read; "
            f'write {{"points": [{{"t90_k": 505.078, "r_ohm": 47.9}}, …]}}'
        ) from None
    others = {"rtpw": "r_tpw_ohm", "r_tpw": "r_tpw_ohm", "subranges": "subrange"}
    stated = {others.get(key, key): value for key, value in written.items() if value is not None}
    # A current or a coverage factor is read as it would be above a table.
    remarks = [f"{key} = {value}" for key, value in stated.items() if isinstance(value, str | int | float)]
    if isinstance(stated.get("r_tpw_ohm"), str):
        with contextlib.suppress(ValueError):
            stated["r_tpw_ohm"] = float(stated["r_tpw_ohm"])
    kept = ("r_tpw_ohm", "subrange", "coefficients")
    table = SmallTable(path, names, rows, ".", remarks)
    return table, {key: value for key, value in stated.items() if key in kept or is_coefficient(key)}
