"""Progress within a check."""

import io
import re
import sys

from t90d._app.bench import run_bench
from t90d._cli.progress import ProgressLine
from tests.support.labs import make_lab, one_cell


def told(tmp_path, **simulation):
    lines = []
    lab = make_lab(tmp_path, one_cell(simulation=simulation))
    run_bench(lab, simulate=True, only=["bridge"], readings=8, meanwhile=lines.append)
    return "\n".join(lines)


def test_a_long_check_says_which_reading_it_has_come_to(tmp_path):
    pattern = r"bridge: current switches: leg (\d) of 3 at [\d.]+ mA, reading (\d+) of 12 \("
    places = [(int(leg), int(reading)) for leg, reading in re.findall(pattern, told(tmp_path))]
    assert places == sorted(places) and {leg for leg, _ in places} == {1, 2, 3}


def test_a_silent_instrument_shows_its_tries(tmp_path):
    assert "identity: no good reply; try 3 of 4" in told(
        tmp_path, faults=[{"target": "bridge", "fault": "silence"}]
    )


def shown(monkeypatch, is_terminal):
    stream = io.StringIO(newline="")
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("COLUMNS", "40")
    second = 0
    line = ProgressLine(lambda: second)
    for second in range(1, 41):
        line.show(f"second {second}" + 100 * "." * (second == 20))
    line.tell("PASS")
    return stream.getvalue()


def test_a_file_gets_a_whole_line_now_and_then(monkeypatch):
    assert shown(monkeypatch, False) == "...     second 15\n...     second 30\nPASS\n"


def test_a_terminal_has_one_line_written_over_and_wiped(monkeypatch):
    screen = ""
    seen = []
    for part in shown(monkeypatch, True).removesuffix("\n").split("\r"):
        screen = part + screen[len(part) :]
        seen.append(screen.rstrip())
    assert (seen[20], seen[-1], len(screen)) == ("...     second 21", "PASS", 39)
