"""`demo`, `run` and `sim`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from t90d._cli.options import JobOption, Json, LabFile
from t90d._cli.output import print_json
from t90d._errors import BadInput, Failure

_DEMO_SPEED = "900"
# A day, which a prompt waits, is then a minute and a half.
_FASTEST_BY_HAND = 1000
_SPEED = typer.Option(metavar="N|max", help="Times real time, with simulated instruments.")


def _port_option(whose: str) -> Any:
    return typer.Option(
        min=1, max=65535, metavar="N", help=f"The {whose} port. Default: the usual, or a free one."
    )


def _speed(text: str) -> float:
    try:
        speed = math.inf if text.lower() == "max" else float(text)
    except ValueError:
        speed = math.nan
    if not speed >= 0.01:
        raise BadInput(f"--speed {text} is no speed; give a number such as 100, or max")
    return speed


def demo(
    exit_when_done: Annotated[bool, typer.Option("--exit-when-done", help="End with the results.")] = False,
    speed: Annotated[str, _SPEED] = _DEMO_SPEED,
    data_dir: Annotated[Path | None, typer.Option(help="Keep the store and the report here.")] = None,
    port: Annotated[int | None, _port_option("dashboard's")] = None,
    mqtt_port: Annotated[int | None, _port_option("MQTT broker's")] = None,
    as_json: Json = False,
) -> None:
    """Watch a simulated zinc freeze, gallium melt and water cell."""
    from t90d._cli.demo import run_demo

    run_demo(_speed(speed), exit_when_done, data_dir, as_json, port, mqtt_port)


def run(
    lab_file: LabFile,
    job: JobOption = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Simulate every instrument, and the operator.")
    ] = False,
    speed: Annotated[str | None, _SPEED] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Start over, rather than resume an interrupted run.")
    ] = False,
    keep_serving: Annotated[
        bool, typer.Option("--keep-serving", help="Go on reading after the recipes end.")
    ] = False,
    by_hand: Annotated[
        bool, typer.Option("--by-hand", help="With --simulate: answer the prompts yourself, as in training.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Run a lab file until its recipes end, or only a job file's procedures."""
    from t90d._app.launch import Launch, launch
    from t90d._cli.rehearsal import rehearse
    from t90d._loading.job_files import load_lab_with
    from t90d._messages.summaries import result_summary

    lab = load_lab_with(lab_file, job)
    if by_hand and not simulate:
        raise BadInput("--by-hand needs --simulate: in a real run the prompts are yours anyway")
    if by_hand and speed and _speed(speed) > _FASTEST_BY_HAND:
        raise BadInput(
            f"--speed {speed} would time a prompt out before you could answer; use {_FASTEST_BY_HAND} or less"
        )
    if speed and not simulate and not all(table.simulate for table in lab.instruments.values()):
        raise BadInput("--speed needs --simulate: real instruments run in real time")
    options = Launch(simulate, _speed(speed) if speed else None, fresh, keep_serving, by_hand=by_hand)
    outcome = rehearse(lab, options) if (options.speed or 1) > 1 else launch(lab, options)
    if as_json:
        print_json({"run": outcome.run, "results": outcome.results, "failures": outcome.failures})
    else:
        for result in outcome.results:
            print(result_summary(result))
            if "values" in result:
                print(result["values"].get("toml", ""), end="")
    if outcome.failures:
        raise Failure("\n".join(outcome.failures))


def sim(lab_file: LabFile) -> None:
    """Serve a lab file's instruments, simulated, at their loopback resources."""
    from t90d._app.simulators import serve_simulators
    from t90d._loading.load import load_lab

    serve_simulators(load_lab(lab_file))
