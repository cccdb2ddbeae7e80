"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import contextlib
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from t90d._app.outlets import unblocked_terminal
from t90d._cli import (
    analyze,
    backup,
    bench,
    calibrate,
    certificate,
    control,
    convert,
    drivers,
    export,
    note,
    notify,
    records,
    run,
    setup,
)
from t90d._cli.help import GroupedCommands, WholeSummaries, examples_of
from t90d._errors import BadInput, Failure
from t90d._version import __version__

app = typer.Typer(
    cls=GroupedCommands, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

_COMMANDS: list[Callable[..., None]] = [
    *(run.demo, setup.init, setup.check, run.run, run.sim, bench.bench, drivers.drivers),
    *(control.status, control.send, control.submit, control.reload, control.dashboard, notify.notify),
    *(
        records.runs,
        records.report,
        export.export,
        records.history,
        records.replay,
        note.note,
        certificate.certificate,
        backup.backup,
    ),
    *(analyze.analyze, calibrate.calibrate, setup.schema),
]
# These never wait for a terminal, not even to say why they end.
_LONG_RUNNING = ("demo", "run", "sim", "dashboard")
for command in _COMMANDS:
    app.command(epilog=examples_of(command.__name__))(command)
for conversion in convert.app.registered_commands:
    assert conversion.callback
    conversion.epilog = examples_of(f"convert {conversion.name or conversion.callback.__name__}")
app.add_typer(convert.app, name="convert", cls=WholeSummaries, epilog=examples_of("convert"))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"t90d {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Run ITS-90 fixed-point cells: bridges in, corrected T90 on MQTT out.

    `t90d COMMAND --help` explains a command, with an example.

    Exit status: 0 done, 1 a run or a check failed, 2 bad input.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows pipe would otherwise fail on the first Ω.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    is_long_running = len(sys.argv) > 1 and sys.argv[1] in _LONG_RUNNING
    with unblocked_terminal() if is_long_running else contextlib.nullcontext():
        _run_command()


def _run_command() -> None:
    try:
        app(prog_name="t90d")
    except (BadInput, Failure) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, BadInput) else 1)
    finally:
        with contextlib.suppress(ValueError):
            try:
                sys.stdout.flush()
            except BrokenPipeError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
