"""The log file, which a thread of its own writes."""

import logging
import os
from pathlib import Path

import pytest

from t90d._app import log_file, process


def test_the_log_is_rotated_and_five_old_ones_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(log_file, "_LOG_BYTES", 10)
    for number in range(8):
        with process.logging_to(tmp_path / "t90d.log", console=False):
            logging.getLogger("t90d").info("line %d", number)
    assert [path.read_text().split()[-1] for path in sorted(tmp_path.iterdir())] == list("765432")


@pytest.mark.parametrize("held", ["t90d.log", "t90d.log.2"])
def test_a_log_that_a_viewer_holds_open_costs_no_line(tmp_path, monkeypatch, held):
    def as_on_windows(rename):
        def refusing(source, target):
            if held in (Path(source).name, Path(target).name):
                raise PermissionError
            rename(source, target)

        return refusing

    def write(numbers):
        for number in numbers:
            log_file.append_to_log(tmp_path / "t90d.log", b"%d\n" % number)
        return [int(line) for path in sorted(tmp_path.iterdir())[::-1] for line in path.read_text().split()]

    monkeypatch.setattr(log_file, "_LOG_BYTES", 1)
    write(range(4))
    with monkeypatch.context() as viewer:
        viewer.setattr(os, "rename", as_on_windows(os.rename))
        viewer.setattr(os, "replace", as_on_windows(os.replace))
        assert write(range(4, 12)) == [*range(12)]
    assert write([12]) == [*range(13)]
    assert (tmp_path / "t90d.log").read_text() == "12\n"
