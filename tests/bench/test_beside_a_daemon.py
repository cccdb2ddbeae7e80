"""The bench would change currents and set points under a running daemon."""

from tests.support.labs import one_cell, write_lab
from tests.support.processes import T90D, running, status_of, t90d, wait_for


def test_the_bench_refuses_a_data_folder_that_a_daemon_is_using(tmp_path):
    absent = {name: {"resource": f"ASRL{tmp_path / name}::INSTR"} for name in ("bridge", "bath")}
    lab = write_lab(tmp_path, one_cell("Hg", instruments=absent))
    with running([*T90D, "run", lab], tmp_path / "daemon.log"):
        wait_for(lambda: status_of(lab))
        reply = t90d("bench", lab)
    assert reply.status == 1
    assert "another t90d is using this data folder" in reply.err
