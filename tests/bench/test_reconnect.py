"""An instrument that was never disconnected would pass the reconnect check too."""

from tests.bench.simulated import bench, events
from tests.support.labs import one_cell


def test_the_link_is_really_opened_a_second_time(tmp_path):
    found = bench(tmp_path, one_cell(), "--only", "gauge", "--record", tmp_path / "bytes.jsonl")
    assert found["gauge", "reconnect"]["verdict"] == "pass"
    assert len(events(tmp_path / "bytes.jsonl", "open")) == 2
