"""`t90d demo`: a simulated night with a live table."""

import asyncio
import contextlib
import errno
import lzma
import socket
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from t90d._app.launch import Launch, launch, set_speed, subscribe_line
from t90d._app.outlets import terminal_is_behind
from t90d._app.services import Services
from t90d._cli.output import CELL_COLUMNS, INCOMPLETE, cell_rows, print_json, print_table
from t90d._daemon.daemon import Daemon
from t90d._errors import BadInput, Failure
from t90d._lab.lab import Lab
from t90d._loading.load import load_lab
from t90d._messages.summaries import result_summary
from t90d._store.database import store_path
from t90d._store.lock import claimed
from t90d._terminal import tell
from t90d._windows.console import enable_escape_codes

_LAB_FILE = Path(__file__).with_name("demo.toml")
_PAST = _LAB_FILE.with_name("demo-past.sqlite.xz")
_LINES_EVERY_S = 7200.0
_AFTERWARDS_SPEED = 1.0


def run_demo(
    speed: float,
    exit_when_done: bool,
    data_dir: Path | None,
    as_json: bool,
    port: int | None,
    mqtt_port: int | None,
) -> None:
    lab = _on_ports(load_lab(_LAB_FILE), port, mqtt_port)
    console = _console()
    with contextlib.ExitStack() as stack:
        folder = data_dir or Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="t90d-demo-", ignore_cleanup_errors=True))
        )
        lab = replace(lab, lab=lab.lab.model_copy(update={"data_dir": str(folder.absolute())}))
        if not exit_when_done:
            _begin_with_a_past(lab.data_dir)
        live = stack.enter_context(Live(console=console, auto_refresh=False, transient=True))
        watchers: list[asyncio.Task[None]] = []

        def on_start(daemon: Daemon, services: Services) -> None:
            tell("A simulated night, sped up. Ctrl-C ends it.")
            if services.dashboard:
                tell(
                    f"Dashboard:  {services.dashboard.control_link if console.is_terminal else services.dashboard.url}"
                )
            if not exit_when_done:
                tell("            Under Records it has a past calibration, with its certificate.")
            tell(f"Subscribe:  {subscribe_line(services, lab.name)}")
            watchers.append(
                asyncio.create_task(_watch(daemon, services, live, min(speed, 5000.0), not exit_when_done))
            )

        outcome = launch(
            lab,
            Launch(True, speed, fresh=True, keep_serving=not exit_when_done, quiet=True, on_start=on_start),
        )
    if as_json:
        print_json({"results": outcome.results})
    elif exit_when_done:
        _print_results(outcome.results)
    if data_dir:
        tell(f"Report: {data_dir / 'reports' / outcome.run}.html")
    if outcome.failures:
        raise Failure("\n".join(outcome.failures))


def _on_ports(lab: Lab, port: int | None, mqtt_port: int | None) -> Lab:
    """A port that was asked for is not quietly swapped for a free one, as the usual ones are."""
    if port and port == mqtt_port:
        raise BadInput(f"--port and --mqtt-port are both {port}; give each its own")
    for flag, number in (("--port", port), ("--mqtt-port", mqtt_port)):
        if number:
            _check_free(flag, number)
    # One of them may have been given the other's usual port, and 0 is any that is free.
    dashboard_port = port or (0 if mqtt_port == lab.dashboard.port else lab.dashboard.port)
    broker_port = mqtt_port or (0 if port == lab.broker.port else lab.broker.port)
    return replace(
        lab,
        dashboard=lab.dashboard.model_copy(update={"port": dashboard_port}),
        broker=lab.broker.model_copy(update={"port": broker_port}),
    )


def _check_free(flag: str, port: int) -> None:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        why = (
            "another program has it" if error.errno == errno.EADDRINUSE else "this computer does not allow it"
        )
        raise BadInput(
            f"{flag} {port}: that port cannot be used, since {why}; choose another, or leave {flag} out"
        ) from None


def _console(width: int | None = None) -> Console:
    """Never by Windows' own console calls, which would wait for a stopped console and overtake waiting lines."""
    return Console(
        stderr=True,
        width=width,
        legacy_windows=False,
        force_terminal=None if enable_escape_codes() else False,
    )


def _begin_with_a_past(data_dir: Path) -> None:
    """A recorded simulation, since to run a calibration first would keep the visitor waiting."""
    with claimed(data_dir):
        store = store_path(data_dir)
        if not any(data_dir.glob(f"{store.name}*")):
            try:
                store.write_bytes(lzma.decompress(_PAST.read_bytes()))
            except OSError as error:
                store.unlink(missing_ok=True)
                raise BadInput(
                    f"{store}: cannot be written ({error.strerror}); choose another --data-dir"
                ) from None


def _print_results(results: list[Any]) -> None:
    for result in results:
        if "r_tpw_ohm" in result:
            print(result_summary(result))
    rows = [
        [
            r["cell"],
            r["kind"],
            f"{r['corrected_t90_k']:.6f}",
            f"{1000 * r['expanded_u_k']:.3f}",
            f"{r['difference_mk']:+.3f}",
            ", ".join(r["missing"]),
        ]
        for r in results
    ]
    print_table(
        ["cell", "plateau", "corrected T90 / K", "U (95 %) / mK", "from assigned / mK", "U leaves out"], rows
    )


async def _watch(daemon: Daemon, services: Services, live: Live, speed: float, keeps_serving: bool) -> None:
    """The view belongs to the services' thread, so the table is made from what that last handed over."""
    printed_s = 0.0
    told = False
    while True:
        await asyncio.sleep(speed / 4)
        hours = daemon.clock.elapsed_s() / 3600
        table = Table(*CELL_COLUMNS, title=f"{hours:.1f} simulated hours", title_justify="left", box=None)
        table.caption = f"* has flags; {INCOMPLETE} leaves components out"
        table.caption_justify = "left"
        for row in cell_rows(services.latest_overview):
            table.add_row(*map(Text, row))
        if live.console.is_terminal:
            # A stopped terminal has no use for the tables that it missed.
            live.update(table, refresh=not terminal_is_behind())
        elif not told and daemon.clock.elapsed_s() - printed_s >= _LINES_EVERY_S:
            printed_s = daemon.clock.elapsed_s()
            _console(width=140).print(table)
        if keeps_serving and daemon.jobs.finished and not told:
            told = True
            _print_results(daemon.results.made)
            tell("The night is over. The dashboard and the broker keep serving; Ctrl-C ends it.")
            set_speed(_AFTERWARDS_SPEED)
            speed = _AFTERWARDS_SPEED * 4
