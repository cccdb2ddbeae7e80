"""`convert`: the scale's equations and corrections, on values or a column of a table."""

import csv
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from t90d._cli import thermometer as flags
from t90d._cli.given import Given
from t90d._cli.options import Json
from t90d._cli.output import print_json
from t90d._errors import BadInput
from t90d._terminal import tell

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Convert by the scale's equations, and work out corrections.",
)
# A negative value is no flag.
command = app.command(context_settings={"ignore_unknown_options": True})

Values = Annotated[
    list[str] | None, typer.Argument(help="Numbers; a temperature may end in K or C. Or one file's name.")
]
Inverse = Annotated[
    bool, typer.Option("--inverse", help="The values are temperatures; convert the other way.")
]
ColumnName = Annotated[str | None, typer.Option("--column", help="The file's column.")]
UnitName = Annotated[
    str | None, typer.Option("--unit", help="The values' unit, such as C, kPa or W. Default: the column's.")
]
Published = Annotated[bool, typer.Option("--published", help="Use the published inverse, as readouts do.")]
Optional = float | None


def _print(columns: Mapping[str, Any], as_json: bool, given: Given | None = None) -> None:
    import numpy as np

    if "t90_k" in columns:
        columns = {**columns, "t90_c": np.round(np.subtract(columns["t90_k"], 273.15), 9)}
    rows = list(zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True))
    if as_json:
        values = [dict(zip(columns, row, strict=True)) for row in rows]
        return print_json({"values": values, **(given.account if given else {})})
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    return writer.writerows(
        [f"{each:.11g}" if isinstance(each, float) else each for each in row] for row in rows
    )


def _both_ways(given: Given, inverse: bool, quantity: str, to_t90: Any, from_t90: Any) -> dict[str, Any]:
    values = given.values("t90_k" if inverse else quantity)
    with flags.as_bad_input():
        if inverse:
            return {quantity: from_t90(values), "t90_k": values}
        return {quantity: values, "t90_k": to_t90(values)}


@command
def sprt(
    values: Values = None,
    r_tpw_ohm: flags.RTpwOhm = None,
    coefficients: flags.CoefficientsText = None,
    lab: flags.FromLab = None,
    thermometer: flags.ThermometerName = None,
    inverse: Inverse = False,
    subrange: Annotated[
        str | None, typer.Option(help="Use only this one, or these as 4,8. It also numbers a plain a and b.")
    ] = None,
    against: Annotated[str | None, typer.Option(help="Add the difference from this other sub-range.")] = None,
    published: Published = False,
    extrapolate: Annotated[bool, typer.Option("--extrapolate", help="Go beyond the sub-ranges.")] = False,
    table: Annotated[Optional, typer.Option(metavar="STEP_K", help="Print an R–T table instead.")] = None,
    column: ColumnName = None,
    unit: UnitName = None,
    sheet: flags.Sheet = None,
    decimal: flags.DecimalMark = None,
    as_json: Json = False,
) -> None:
    """A platinum thermometer's resistance in ohms, or its W, to T90."""
    from t90d._logs.conversions import difference_mk, sprt_columns, with_only
    from t90d._logs.fit_remarks import acceptance_failures, acceptance_in_words

    numbers = flags.subrange_numbers(subrange)
    if not (chosen := flags.sprt_table(lab, thermometer, r_tpw_ohm, coefficients, numbers)):
        raise BadInput("name the thermometer: --r-tpw-ohm and --coefficients, or --lab")
    if not chosen.coefficients:
        tell("warning: no coefficients, so this is the reference function alone")
    with flags.as_bad_input():
        used = with_only(chosen.sprt, numbers) if numbers else chosen.sprt
        if acceptance_failures(chosen.sprt):
            tell(acceptance_in_words(chosen.sprt))
        current_ma = chosen.calibration_current_ma if lab else None
        given = Given(values, column, unit, sheet, decimal, used.r_tpw_ohm, current_ma)
        if table is not None:
            given = Given([repr(each) for each in used.table(table)[:, 0].tolist()])
            inverse = True
        columns = _both_ways(
            given, inverse, "r_ohm",
            lambda r: used.t90(r, extrapolate=extrapolate, exact=not published),
            lambda t: used.resistance(t, extrapolate=extrapolate),
        )  # fmt: skip
        columns |= sprt_columns(used, columns["r_ohm"], columns["t90_k"])
        if against:
            other = chosen.sprt.only(against)
            columns["difference_mk"] = difference_mk(other, columns["r_ohm"], columns["t90_k"], not published)
    _print(columns, as_json, given)


@command
def reference(
    values: Values = None,
    inverse: Inverse = False,
    published: Published = False,
    column: ColumnName = None,
    unit: UnitName = None,
    sheet: flags.Sheet = None,
    decimal: flags.DecimalMark = None,
    as_json: Json = False,
) -> None:
    """The reference function's Wr to T90."""
    from t90d_its90 import reference_t90, reference_w

    given = Given(values, column, unit, sheet, decimal)
    _print(
        _both_ways(given, inverse, "w_r", lambda w: reference_t90(w, exact=not published), reference_w),
        as_json,
        given,
    )


@command
def vapour(
    gas: Annotated[str, typer.Argument(help="3He, 4He or e-H2.")],
    values: Values = None,
    inverse: Inverse = False,
    column: ColumnName = None,
    unit: UnitName = None,
    sheet: flags.Sheet = None,
    decimal: flags.DecimalMark = None,
    as_json: Json = False,
) -> None:
    """A vapour pressure in pascals to T90."""
    from t90d._measure.thermometers.vapour_pressure import VapourTable

    table = VapourTable(
        kind="vapour_pressure", gas=cast(Any, flags.one_of(gas, ["3He", "4He", "e-H2"], "GAS"))
    )
    given = Given(values, column, unit, sheet, decimal)
    _print(_both_ways(given, inverse, "p_pa", *table.law), as_json, given)


@command
def gas(
    lab: Annotated[Path, typer.Option(help="A file with the gas thermometer's table.")],
    values: Values = None,
    thermometer: flags.ThermometerName = None,
    inverse: Inverse = False,
    column: ColumnName = None,
    unit: UnitName = None,
    sheet: flags.Sheet = None,
    decimal: flags.DecimalMark = None,
    as_json: Json = False,
) -> None:
    """A gas thermometer's pressure in pascals to T90."""
    from t90d._loading.load import load_thermometers
    from t90d._measure.thermometers.gas import GasTable

    tables = [
        table
        for name, table in load_thermometers(lab).items()
        if isinstance(table, GasTable) and thermometer in (None, name)
    ]
    if len(tables) != 1:
        raise BadInput(f"{lab}: {len(tables) or 'no'} gas thermometers match; choose one with --thermometer")
    given = Given(values, column, unit, sheet, decimal)
    _print(_both_ways(given, inverse, "p_pa", *tables[0].law), as_json, given)


@command
def planck(
    wavelength_m: Annotated[float, typer.Option(help="In vacuum, such as 650e-9.")],
    values: Values = None,
    reference: Annotated[str, typer.Option(help="Ag, Au or Cu.")] = "Ag",
    inverse: Inverse = False,
    column: ColumnName = None,
    unit: UnitName = None,
    sheet: flags.Sheet = None,
    decimal: flags.DecimalMark = None,
    as_json: Json = False,
) -> None:
    """A radiance ratio to T90."""
    from t90d_its90 import planck_ratio, planck_t90

    laws = (
        lambda x: planck_t90(x, wavelength_m, reference),
        lambda t: planck_ratio(t, wavelength_m, reference),
    )
    given = Given(values, column, unit, sheet, decimal)
    _print(_both_ways(given, inverse, "radiance_ratio", *laws), as_json, given)


@command
def t68(
    values: Values = None,
    revision: Annotated[int, typer.Option(help="1994, or 1990 for the first table.")] = 1994,
    column: ColumnName = None,
    unit: UnitName = None,
    sheet: flags.Sheet = None,
    decimal: flags.DecimalMark = None,
    as_json: Json = False,
) -> None:
    """T90 − T68 at each T90."""
    from t90d_its90 import t90_minus_t68_k

    given = Given(values, column, unit, sheet, decimal)
    _print(
        _both_ways(given, True, "t90_minus_t68_k", None, lambda t: t90_minus_t68_k(t, revision)),
        as_json,
        given,
    )


@command
def t76(
    values: Values = None,
    column: ColumnName = None,
    unit: UnitName = None,
    sheet: flags.Sheet = None,
    decimal: flags.DecimalMark = None,
    as_json: Json = False,
) -> None:
    """T90 − T76 at each T90."""
    from t90d_its90 import t90_minus_t76_k

    given = Given(values, column, unit, sheet, decimal)
    _print(_both_ways(given, True, "t90_minus_t76_k", None, t90_minus_t76_k), as_json, given)


@command
def slap(
    isotope: Annotated[str, typer.Argument(help="D or 18O.")],
    slap_permil: Annotated[float, typer.Option(help="What the laboratory measured for SLAP.")],
    values: Values = None,
    reference: Annotated[str, typer.Option(help="SLAP or SLAP2.")] = "SLAP",
    column: ColumnName = None,
    sheet: flags.Sheet = None,
    decimal: flags.DecimalMark = None,
    as_json: Json = False,
) -> None:
    """δ values in ‰, put on the VSMOW–SLAP scale."""
    from t90d_its90 import normalize_to_slap

    given = Given(values, column, None, sheet, decimal, isotope=isotope)
    measured = given.values("delta_permil")
    with flags.as_bad_input():
        _print(
            {
                "delta_permil": measured,
                "normalized_permil": normalize_to_slap(measured, slap_permil, isotope, reference),
            },
            as_json,
            given,
        )


@command
def cell(
    point: str,
    keys: Annotated[
        list[str] | None,
        typer.Argument(help="As in a [cells] table, such as depth_m=0.265 isotopes.delta_d_permil=-100."),
    ] = None,
    as_json: Json = False,
) -> None:
    """A cell's corrections in mK, signed as added, with their uncertainties."""
    from t90d._lab.cells import CellTable
    from t90d._loading.check_cells import check_point
    from t90d._loading.source import parse
    from t90d._logs.conversions import correction_columns
    from t90d._measure.budget import still_missing
    from t90d._measure.corrections import CellModel

    with flags.as_bad_input():
        table = CellTable.model_validate(
            {"depth_m": 0, **parse("\n".join(keys or []), Path("KEYS")), "point": point, "thermometer": "x"}
        )
    if problems := [f"{key}: {message}" for key, message in check_point(table, has_bulb=False)]:
        raise BadInput("\n".join(problems))
    _print(correction_columns(table), as_json)
    effects = CellModel(table).effects()
    if missing := still_missing(effects.missing, effects.components):
        tell(f"the total's uncertainty leaves out {', '.join(missing)}")


@command
def points(as_json: Json = False) -> None:
    """The seventeen fixed points, with their pressure and head coefficients."""
    from t90d_its90 import FIXED_POINTS

    keys = ("symbol", "state", "t90_k", "dt_dp_k_per_pa", "dt_dh_k_per_m")
    _print({key: [getattr(point, key) for point in FIXED_POINTS.values()] for key in keys}, as_json)
