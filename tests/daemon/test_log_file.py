"""The log file, which a thread of its own writes."""

import logging

from t90d._app import process


def test_the_log_is_rotated_and_five_old_ones_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "_LOG_BYTES", 10)
    for number in range(8):
        with process.logging_to(tmp_path / "t90d.log", console=False):
            logging.getLogger("t90d").info("line %d", number)
    assert [path.read_text().split()[-1] for path in sorted(tmp_path.iterdir())] == list("765432")
