"""With --allow-writes the bench moves a bath that holds a cell, so it moves it little and within the limits."""

import pytest
from pytest import approx

from tests.bench.simulated import bench, events
from tests.support.labs import one_cell

# The simulated furnace is set 0.7 K below the zinc point.
HELD_C = 418.827


def stepped(folder, **limits):
    """The verdict, and every set point that went down the line."""
    transcript = folder / "bytes.jsonl"
    tables = one_cell(instruments={"bath": limits})
    found = bench(folder, tables, "--only", "bath", "--allow-writes", "--record", transcript)
    sent = [each["data"] for each in events(transcript, "send")]
    return found["bath", "set point"]["verdict"], [float(text[2:]) for text in sent if text.startswith("s=")]


def test_the_step_is_a_tenth_of_a_kelvin_and_is_undone(tmp_path):
    assert stepped(tmp_path) == ("pass", approx([HELD_C + 0.1, HELD_C], abs=0.005))


def test_a_bath_at_its_upper_limit_is_stepped_down(tmp_path):
    assert stepped(tmp_path, max_c=418.85) == ("pass", approx([HELD_C - 0.1, HELD_C], abs=0.005))


@pytest.mark.parametrize(
    "limits", [{"min_c": 418.8, "max_c": 418.85}, {"max_c": 418.8}], ids=["no room", "already outside"]
)
def test_nothing_is_written_unless_both_set_points_are_allowed(tmp_path, limits):
    assert stepped(tmp_path, **limits) == ("skipped", [])
