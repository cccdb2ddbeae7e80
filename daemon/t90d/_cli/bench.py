"""`bench`."""

import contextlib
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from t90d._app.outlets import unblocked_terminal
from t90d._cli.endings import check_ending
from t90d._cli.options import Json, LabFile
from t90d._cli.output import print_json
from t90d._cli.progress import ProgressLine
from t90d._errors import Failure


def bench(
    lab_file: LabFile,
    simulate: Annotated[bool, typer.Option("--simulate", help="Simulate every instrument.")] = False,
    allow_writes: Annotated[
        bool, typer.Option("--allow-writes", help="Step each bath's set point and restore it.")
    ] = False,
    only: Annotated[list[str] | None, typer.Option(help="Bench this instrument alone.")] = None,
    readings: Annotated[int, typer.Option(min=8, max=10000, help="Readings for noise and latency.")] = 32,
    record: Annotated[Path | None, typer.Option(help="Save a timed transcript of every byte.")] = None,
    replay: Annotated[
        Path | None, typer.Option(help="Play a transcript back in place of the instruments.")
    ] = None,
    junit: Annotated[Path | None, typer.Option(help="Write JUnit XML here.")] = None,
    as_json: Json = False,
) -> None:
    """Prove the instruments before trusting them with a night."""
    from t90d._app.bench import run_bench
    from t90d._bench.junit import write_junit
    from t90d._loading.load import load_lab

    check_ending(junit, (".xml",), "end it in .xml")
    check_ending(record, (".jsonl", ".json", ".txt"), "end it in .jsonl")
    lab = load_lab(lab_file)
    transcripts: list[Path] = []
    # A stopped terminal must not keep a set point from being restored.
    with unblocked_terminal(), contextlib.closing(ProgressLine()) as line:
        try:
            findings = run_bench(
                lab,
                simulate=simulate,
                allow_writes=allow_writes,
                readings=readings,
                only=only or (),
                record=record,
                replay=replay,
                progress=lambda each: line.tell(each.in_full()),
                meanwhile=line.show,
                on_transcript=transcripts.append,
            )
        except Failure as interruption:
            raise Failure("\n".join([str(interruption), *_offer(transcripts, lab_file)])) from None
    counts = {
        verdict: sum(each.verdict == verdict for each in findings) for verdict in ("pass", "fail", "skipped")
    }
    if junit:
        write_junit(findings, lab.name, junit)
    if as_json:
        checks = [asdict(each) for each in findings]
        print_json(
            {"ok": not counts["fail"], "checks": checks, "transcript": next(map(str, transcripts), None)}
        )
    else:
        print(f"{counts['pass']} passed, {counts['fail']} failed, {counts['skipped']} skipped")
    if counts["fail"]:
        failures = [
            f"{each} (likely cause: {each.cause})" if each.cause else str(each)
            for each in findings
            if each.verdict == "fail"
        ]
        raise Failure("\n".join(failures + _offer(transcripts, lab_file)))


def _offer(transcripts: list[Path], lab_file: Path) -> list[str]:
    return [
        f"Every byte that was sent and received is in {path}\n"
        f"To report the fault, send that file, the command that you typed, and {lab_file} without its secrets."
        for path in transcripts
    ]
