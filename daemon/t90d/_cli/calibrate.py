"""`calibrate`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from t90d._cli import thermometer as flags
from t90d._cli.options import Json
from t90d._cli.output import print_json
from t90d._errors import Failure
from t90d._terminal import tell


def calibrate(
    file: Annotated[
        Path,
        typer.Argument(
            help="Points: a table of t90_k (or point), r_ohm (or W) and maybe u_mk; JSON; or a certificate of t90d's."
        ),
    ],
    subrange: Annotated[
        str | None,
        typer.Option(help="By number or clause; several as 4,8. Default: the widest that the points allow."),
    ] = None,
    r_tpw_ohm: Annotated[float | None, typer.Option(help="Default: from the file's water point.")] = None,
    coefficients: Annotated[
        str | None, typer.Option(help="A certificate's coefficients, to check against the points.")
    ] = None,
    tolerance_mk: Annotated[float, typer.Option(min=0, help="How far coefficients may miss a point.")] = 1.0,
    exact: Annotated[bool, typer.Option("--exact", help="Leave redundant points out of the fit.")] = False,
    current_ma: Annotated[
        float | None,
        typer.Option(min=0, max=20, help="The current to fit for. Default: the file's, or zero power."),
    ] = None,
    name: Annotated[str, typer.Option(help="The thermometer's name in the lab file.")] = "sprt1",
    gas: Annotated[
        str | None, typer.Option(help="3He or 4He: calibrate a gas thermometer from t90_k and p_pa.")
    ] = None,
    density_mol_per_m3: Annotated[float | None, typer.Option(help="Its gas density, for Eq. 5.")] = None,
    unit: Annotated[str | None, typer.Option(help="The temperatures' unit: K, C or F.")] = None,
    column: Annotated[str | None, typer.Option(help="The column of resistances, W or pressures.")] = None,
    t90_column: Annotated[str | None, typer.Option(help="The column of temperatures or points.")] = None,
    r_tpw_column: Annotated[str | None, typer.Option(help="The column of each point's own R(TPW).")] = None,
    u_column: Annotated[str | None, typer.Option(help="The column of uncertainties.")] = None,
    coverage_factor: Annotated[
        float | None, typer.Option(min=1, max=20, help="Their k. Default: what the file says, or 1.")
    ] = None,
    sheet: flags.Sheet = None,
    decimal: flags.DecimalMark = None,
    as_json: Json = False,
) -> None:
    """Fit a thermometer to its calibration points, and print its table for the lab file."""
    from t90d._certificates.attachment import fit_certificate, read_certificate
    from t90d._lab.base import valid_name
    from t90d._logs.certificate_fit import fit_gas_thermometer, fit_sprt
    from t90d._logs.points import PointOptions, gas_points, open_points, sprt_points
    from t90d_its90 import subrange as subrange_of

    mark = cast(Any, flags.one_of(decimal, [".", ","], "--decimal"))
    unit = flags.one_of(unit, ["K", "C", "F"], "--unit")
    flags.subrange_numbers(subrange)
    with flags.as_bad_input("--name: "):
        valid_name(name)
    with flags.as_bad_input(f"{file}: "):
        if certificate := read_certificate(file):
            if gas or coefficients or r_tpw_ohm is not None:
                raise ValueError("states its own figures; leave out --gas, --coefficients and --r-tpw-ohm")
            chosen = subrange_of(subrange).number if subrange else None
            found = fit_certificate(certificate, name, chosen, current_ma or 0.0, tolerance_mk)
        else:
            options = PointOptions(
                column, t90_column, r_tpw_column, u_column, unit, coverage_factor, current_ma, r_tpw_ohm
            )
            table, stated = open_points(file, sheet, mark)
            points = gas_points(table, options) if gas else sprt_points(table, stated, options)
            tell("\n".join(table.account_in_words()))
            if gas:
                helium = flags.one_of(gas, ["3He", "4He"], "--gas") or ""
                found = fit_gas_thermometer(points, name, helium, density_mol_per_m3)
            else:
                points.stated |= {"coefficients": coefficients} if coefficients else {}
                found = fit_sprt(
                    points, name, subrange, exact, points.stated["current_ma"] or 0.0, tolerance_mk
                )
            found |= {"columns": table.account(), "notes": table.notes}
    if as_json:
        print_json(found)
    else:
        for point in found.get("points", ()):
            checked = (
                f", by the stated coefficients {point['stated_residual_mk']:+.3f} mK"
                if "stated_residual_mk" in point
                else ""
            )
            tell(f"{point['t90_k']:10.5f} K: residual {point['residual_mk']:+.3f} mK{checked}")
        print(found["toml"], end="")
    if found["problems"]:
        raise Failure("\n".join(f"{file}: {problem}" for problem in found["problems"]))
