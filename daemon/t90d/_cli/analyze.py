"""`analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from t90d._cli import thermometer as flags
from t90d._cli.endings import check_report_ending
from t90d._cli.options import Json, output_path
from t90d._cli.output import print_json
from t90d._errors import BadInput
from t90d._terminal import tell

if TYPE_CHECKING:
    from t90d._lab.cells import CellTable
    from t90d._lab.equipment import ResistorTable

Text = str | None


def analyze(
    file: Annotated[Path, typer.Argument(help="A log: CSV, tab- or space-separated text, or xlsx.")],
    point: Annotated[Text, typer.Option(help="The fixed point, such as Zn.")] = None,
    near: Annotated[Text, typer.Option(help="For any other substance, such as 7.0C.")] = None,
    column: Annotated[Text, typer.Option(help="The readings' column, by name or number.")] = None,
    unit: Annotated[Text, typer.Option(help="Their unit: K, C, F, ohm, kohm, ratio or W.")] = None,
    channel: Annotated[Text, typer.Option(help="One value of the log's channel column.")] = None,
    channel_column: Annotated[Text, typer.Option(help="That column.")] = None,
    time_column: Annotated[Text, typer.Option(help="The time's column.")] = None,
    time_unit: Annotated[Text, typer.Option(help="Its unit: ms, s, min, h or d.")] = None,
    interval_s: Annotated[
        float | None, typer.Option(min=1e-3, max=1e6, help="For a log with no time.")
    ] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="The order in 01/02/2026.")
    ] = None,
    current_column: Annotated[Text, typer.Option(help="The current's column.")] = None,
    currents: Annotated[Text, typer.Option(help="Two evident levels' currents in mA, such as 1,2.")] = None,
    sheet: flags.Sheet = None,
    decimal: flags.DecimalMark = None,
    lab: flags.FromLab = None,
    cell: Annotated[
        Text, typer.Option(help="With --lab: take this cell's point, thermometer and corrections.")
    ] = None,
    thermometer: flags.ThermometerName = None,
    r_tpw_ohm: flags.RTpwOhm = None,
    coefficients: flags.CoefficientsText = None,
    resistor_ohm: Annotated[
        float | None, typer.Option(min=0.01, max=1e5, help="The standard resistor, for ratios.")
    ] = None,
    depth_m: Annotated[float | None, typer.Option(help="Correct for this head.")] = None,
    pressure_pa: Annotated[float | None, typer.Option(help="Correct for this gas pressure.")] = None,
    report: Annotated[bool, typer.Option("--report", help="Write an HTML report beside the log.")] = False,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the report here.")] = None,
    as_json: Json = False,
) -> None:
    """Find and judge the plateaus in a log."""
    from t90d._logs.analysis import Subject, analyse
    from t90d._logs.clock_times import SECONDS_PER, TimeOptions
    from t90d._logs.resistor import chosen_resistor
    from t90d._logs.roles import LogOptions
    from t90d._logs.series import LogReader
    from t90d._logs.units import Converter, temperature_k
    from t90d._logs.values import Decimal

    check_report_ending(output)
    table = resistor = None
    if cell:
        table, resistor = _lab_cell(lab, cell)
        thermometer = thermometer or table.thermometer
    if sum(map(bool, (point or cell, near))) != 1:
        raise BadInput("say what the log is of: --point Zn, or --near 7.0C for another substance")
    table = _cell_table(table, point, depth_m, pressure_pa)
    near_k = table.fixed_point.t90_k if table else temperature_k(near or "", "--near")
    sprt = flags.sprt_table(lab, thermometer, r_tpw_ohm, coefficients)
    resistor = chosen_resistor(resistor, resistor_ohm)
    options = LogOptions(
        column,
        flags.one_of(unit, ["K", "C", "F", "ohm", "kohm", "ratio", "W"], "--unit"),
        current_column,
        channel_column,
        channel,
        sheet,
        cast("Decimal | None", flags.one_of(decimal, [".", ","], "--decimal")),
        TimeOptions(
            time_column, flags.one_of(time_unit, [*SECONDS_PER], "--time-unit"), interval_s, day_first
        ),
        corrects=bool(cell) or depth_m is not None or pressure_pa is not None,
    )
    subject = Subject(near_k, table, sprt.calibration_current_ma if sprt else 0.0, _currents(currents))
    with _progress_bar() as bar:
        task = bar.add_task(file.name, total=1.25)
        converter = Converter(near_k, subject.reach_k, sprt.sprt if sprt else None, resistor)
        reader = LogReader(file, options, converter, lambda share: bar.update(task, completed=share))
        found = [(series, analyse(series, subject, reader.notes.append)) for series in reader.series()]
    plateaus = [plateau for _, each in found for plateau in each]
    notes = list(dict.fromkeys(reader.notes if plateaus or not table else [*reader.notes, *reader.levels]))
    for note in notes:
        tell(note)
    if report or output:
        from t90d._report.log_report import write_log_report

        path = output_path(output, file) or file.with_name(f"{file.stem}-report.html")
        write_log_report(file, notes, found, subject, path)
        tell(f"report: {path}")
    if as_json:
        print_json({"plateaus": plateaus, "notes": notes, "columns": reader.columns.payload()})
    else:
        _print_plateaus(plateaus)


def _progress_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


def _lab_cell(path: Path | None, name: str) -> "tuple[CellTable, ResistorTable | None]":
    from t90d._loading.load import load_lab

    if not path:
        raise BadInput("--cell needs --lab; add it")
    lab = load_lab(path)
    if name not in lab.cells:
        raise BadInput(f"--cell {name}: {path} has {', '.join(lab.cells)}; use one of them")
    return lab.cells[name], lab.resistors.get(lab.cells[name].resistor or "")


def _cell_table(
    table: "CellTable | None", point: Text, depth_m: float | None, pressure_pa: float | None
) -> "CellTable | None":
    from t90d._lab.cells import CellTable

    given = {
        key: value
        for key, value in (("point", point), ("depth_m", depth_m), ("pressure_pa", pressure_pa))
        if value is not None
    }
    if not table and not point:
        if given:
            raise BadInput("--depth-m and --pressure-pa need a fixed point's coefficients; use --point")
        return None
    with flags.as_bad_input("--"):
        table = CellTable.model_validate((dict(table) if table else {"thermometer": "log"}) | given)
    if pressure_pa is not None and not table.takes_pressure:
        raise BadInput(f"--pressure-pa: {table.point} takes no pressure correction; leave it out")
    return table


def _currents(text: Text) -> tuple[float, float] | None:
    if not text:
        return None
    values = sorted(flags.number(each, "--currents") for each in text.split(","))
    if len(values) != 2 or not 0 < 1.1 * values[0] < values[1] < 100:
        raise BadInput(f"--currents {text}: give two different currents in mA, such as 1,2")
    return values[0], values[1]


def _print_plateaus(plateaus: list[dict[str, Any]]) -> None:
    from t90d._messages.summaries import plateau_summary
    from t90d._times import duration

    if not plateaus:
        print("No plateau found.")
    for each in plateaus:
        value = "mean" if each["kind"] == "steady" else "liquidus"
        print(f"{each['channel']}: {plateau_summary(each)}")
        print(
            f"    {value} {each['liquidus_c']:.6f} °C; from {duration(each['start_s'])} to {duration(each['end_s'])}"
        )
        curve_mk = float(f"{1000 * each['expanded_u_curve_k']:.2g}")
        print(f"    from the curve alone: ± {curve_mk:g} mK (95 %)")
        print(f"    usable part: drift {each['drift_mk_per_h']:+.3g} mK/h, range {each['range_mk']:.3g} mK")
        if each["minimum_k"]:
            print(
                f"    undercool {each['undercool_k']:.3g} K: "
                f"minimum {each['minimum_k'] - 273.15:.4f} °C at {each['minimum_s']:.1f} s"
            )
