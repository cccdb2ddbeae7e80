"""The line that long commands show, and the demo's ports."""

import io
import itertools
import socket
import sys
import threading

from t90d._cli import progress
from t90d._cli.rehearsal import how_far
from tests.support.processes import t90d, wait_for


def terminal(monkeypatch):
    stream = io.StringIO(newline="")
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    return stream


def screen(stream):
    rows = []
    for line in stream.getvalue().split("\n"):
        row = ""
        for part in line.split("\r"):
            row = part + row[len(part) :]
        rows.append(row.rstrip())
    return rows


def test_other_lines_stay_whole_and_the_progress_is_wiped(monkeypatch):
    stream = terminal(monkeypatch)
    for name in ("_QUIET_AT_FIRST_S", "_REDRAW_S"):
        monkeypatch.setattr(progress, name, 0)
    threads = threading.active_count()
    with progress.progress_of("some long piece of work"):
        wait_for(lambda: "so far" in stream.getvalue())
        print("short", file=sys.stderr)
    assert screen(stream) == ["short", ""] and threading.active_count() <= threads


def test_nothing_is_drawn_in_mid_line_or_for_a_stopped_terminal(monkeypatch):
    stream = terminal(monkeypatch)
    line = progress.ProgressLine(itertools.count().__next__)
    line.write("half")
    line.show("working")
    line.write(" a line\n")
    monkeypatch.setattr(progress, "terminal_is_behind", lambda: True)
    line.show("working")
    assert stream.getvalue() == "half a line\n"


def test_a_rehearsal_names_a_procedure_once_and_no_idle_cell():
    state = {"status": "running", "step": "wait", "step_number": 3, "steps": 9, "waiting_for": "the plateau"}
    busy = {"state": state | {"recipe": "sprt-calibration", "ends_in_s": 36000}}
    idle = {"state": state | {"recipe": "monitor", "step": "monitor"}}
    told = how_far(9000, {"cells": {"zinc": busy, "water": idle}, "procedures": {"monday": busy}})
    assert told == "2.5 h simulated, about 10.0 h to go; monday: step 3 of 9, waiting for the plateau"


def test_the_demo_refuses_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for flag in ("--port", "--mqtt-port"):
            reply = t90d("demo", flag, port)
            assert reply.status == 2 and reply.err.startswith(f"{flag} {port}: that port cannot be used")
        assert "give each its own" in t90d("demo", "--port", port, "--mqtt-port", port).err
