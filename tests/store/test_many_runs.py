"""Ten years of runs. Work is counted, not timed."""

import sys

from benchmarks.many_runs import store_of_runs
from t90d._cli.records import runs
from t90d._measure.history import Chart
from t90d._store import database


def test_listing_twice_the_runs_takes_twice_the_work(tmp_path, monkeypatch, capsys):
    steps = []
    connect = database.sqlite3.connect

    def counting(*arguments, **options):
        db = connect(*arguments, **options)
        db.set_progress_handler(lambda: steps.append(1), 100)
        return db

    def work(count):
        folder = store_of_runs(tmp_path / str(count), count)
        steps.clear()
        runs(folder)
        assert capsys.readouterr().out.count("\n    ") == count
        return len(steps)

    monkeypatch.setattr(database.sqlite3, "connect", counting)
    assert work(400) < 2.2 * work(200)


def test_a_point_costs_a_long_chart_no_more_than_a_short_one():
    def work(count):
        chart = Chart("cell", "cell", "K")
        for number in range(count):
            # After a step, every later point is outside the limits.
            chart.add({"id": "", "time": ""}, 0.0, 0.0 if number < 40 else 5.0)
        lines = []

        def trace(*_):
            lines.append(1)
            return trace

        earlier = sys.gettrace()
        sys.settrace(trace)
        try:
            chart.add({"id": "", "time": ""}, 0.0, 0.0)
        finally:
            sys.settrace(earlier)
        return len(lines)

    assert work(500) == work(50)
