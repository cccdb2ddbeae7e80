"""`runs`, `report`, `history` and `replay`: reading the store."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from t90d._cli.endings import check_report_ending
from t90d._cli.options import (
    DEFAULT_LAB,
    JobOption,
    Json,
    LabFile,
    LabOrData,
    RunId,
    output_path,
)
from t90d._cli.output import print_json, print_table
from t90d._cli.progress import progress_of
from t90d._terminal import tell
from t90d._times import duration, stamp

if TYPE_CHECKING:
    from t90d._messages.payloads import AnyResult


def _data_dir(lab: Path) -> Path:
    from t90d._loading.load import data_dir_of

    return data_dir_of(lab)


def _listed(result: "AnyResult") -> str:
    from t90d._messages.summaries import result_summary

    return f"{result_summary(result)} (replay)" if result["replay_of"] else result_summary(result)


def runs(lab: LabOrData = DEFAULT_LAB, as_json: Json = False) -> None:
    """List the stored runs and their results."""
    from t90d._store.archive import open_archive

    with open_archive(_data_dir(lab)) as archive:
        results = archive.results_by_run()
        listed: list[dict[str, Any]] = [
            asdict(run)
            | {"started": stamp(run.started), "ended": run.ended and stamp(run.ended)}
            | {"results": [_listed(result) for result in results.get(run.id, [])]}
            for run in archive.runs()
        ]
    if as_json:
        return print_json({"runs": listed})
    for run in listed:
        ended = (
            f"to {run['ended'][:16]}Z, {run['outcome']}" if run["ended"] else "running, or waiting to resume"
        )
        if run["simulated"]:
            ended = f"simulated, {ended}"
        print(f"{run['id']}  {ended}", *run["results"], sep="\n    ")
    return None


def report(
    lab: LabOrData = DEFAULT_LAB,
    run: RunId = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: in the data folder.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a run's report as one HTML file, and print its path."""
    from t90d._report.run_report import write_run_report

    check_report_ending(output)
    with progress_of("writing the report"):
        path = write_run_report(_data_dir(lab), run, output_path(output, lab))
    print_json({"report": str(path)}) if as_json else print(path)


def history(
    lab: LabOrData = DEFAULT_LAB,
    name: Annotated[str | None, typer.Argument(help="One cell or thermometer.")] = None,
    as_json: Json = False,
) -> None:
    """Show cells' results and thermometers' R(TPW) over time, with control limits."""
    from t90d._measure.history import History
    from t90d._store.archive import open_archive

    with open_archive(_data_dir(lab)) as archive:
        charts: list[dict[str, Any]] = [
            asdict(chart) | {"simulated": simulated}
            for simulated in (False, True)
            for chart in History(archive.results(simulated=simulated)).charts.values()
            if name in (None, chart.name)
        ]
    if as_json:
        return print_json({"charts": charts})
    if not charts:
        tell(f"there are no results{f' for {name}' if name else ''} yet")
    for chart in charts:
        quantity, origin = (
            ("corrected T90", "assigned") if chart["subject"] == "cell" else ("R(TPW)", "the first")
        )
        title = f"{chart['subject']} {chart['name']}"
        print(f"{title} (simulated)" if chart["simulated"] else title)
        rows = [
            [
                point["time"][:16] + "Z",
                f"{point['value']:.7f}",
                f"{point['value_mk']:+.3f}",
                "after 5 results"
                if point["low_mk"] is None
                else f"{point['low_mk']:+.3f} to {point['high_mk']:+.3f}",
                "" if point["in_control"] else "OUTSIDE",
            ]
            for point in chart["points"]
        ]
        print_table(["time", f"{quantity} / {chart['unit']}", f"from {origin} / mK", "limits / mK", ""], rows)
        print()
    return None


def replay(lab_file: LabFile, run: RunId = None, job: JobOption = None, as_json: Json = False) -> None:
    """Recompute a stored run with this lab file, as new results beside the old."""
    from t90d._loading.job_files import load_lab_with
    from t90d._messages.summaries import result_summary
    from t90d._replay.results import replay as recompute
    from t90d._store.archive import Archive
    from t90d._store.database import existing_store

    lab = load_lab_with(lab_file, job)
    with progress_of("replaying") as work, existing_store(lab.data_dir) as store:
        stored = Archive(store).run(run)
        whole = f" of the run's {duration(stored.ended - stored.started)}" if stored.ended else ""

        def reached(elapsed_s: float) -> None:
            work.describe = lambda: f"replayed {duration(elapsed_s)}{whole}"

        replayed = recompute(store, stored, lab, reached)
    if as_json:
        return print_json({"run": stored.id, "results": [each.now for each in replayed if each.now]})
    for each in replayed:
        now = result_summary(each.now) if each.now else "no result: too little is left of its readings"
        print(f"was  {result_summary(each.was)}\nnow  {now}")
        for exclusion in each.now.get("exclusions", []) if each.now else []:
            print(f"     {exclusion}")
    return None
