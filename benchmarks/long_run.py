"""Thirty days of a water cell with a result each day, through the real command with all its services."""

import time
import urllib.request

import psutil

from benchmarks import Figure
from tests.support.labs import example, write_lab
from tests.support.processes import T90D, cell_status, free_port, running, wait_for
from tests.support.stores import query


def days_stored(folder):
    rows = query(folder / "data", "SELECT elapsed_s FROM raw ORDER BY id DESC LIMIT 1")
    return rows[0][0] / 86400 if rows else 0.0


def month(folder):
    web = free_port()
    lab = write_lab(
        folder,
        example(
            "water-triple-point", cells={"water": {"maintain": {"results": 40}}}, dashboard={"port": web}
        ),
    )
    memory_mb, cpu_s = {}, {}
    with running([*T90D, "run", lab, "--simulate", "--speed", "max"], folder / "run.log") as daemon:
        wait_for(lambda: cell_status(lab, "water")["t90"])
        process = psutil.Process(daemon.pid)
        for day in range(1, 31):
            wait_for(lambda day=day: days_stored(folder) >= day, 600)
            memory_mb[day], cpu_s[day] = process.memory_info().rss / 1e6, sum(process.cpu_times()[:2])
    peak_mb, growth_mb = max(memory_mb.values()), memory_mb[30] - memory_mb[1]
    yield Figure("30 days, memory", f"{peak_mb:.0f} MB with the simulators", "150 MB", peak_mb < 150)
    yield Figure("30 days, growth after the first", f"{growth_mb:.1f} MB", "5 MB", growth_mb < 5)
    ratio = (cpu_s[30] - cpu_s[27]) / (cpu_s[4] - cpu_s[1])
    yield Figure(
        "30 days, last three against the first three after start-up",
        f"{ratio:.2f} × the CPU time",
        "1 ×, within 15 %",
        ratio < 1.15,
    )

    began_s = time.monotonic()
    with running([*T90D, "run", lab, "--simulate"], folder / "run.log"):
        wait_for(lambda: cell_status(lab, "water")["state"].get("phase") == "plateau")
        restart_s, began_s = time.monotonic() - began_s, time.monotonic()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://127.0.0.1:{web}/api/labs/water-triple-point/cells/water") as reply:
            size_kb = len(reply.read()) / 1000
        history_s = time.monotonic() - began_s
    yield Figure("restart after kill -9 on day 30", f"{restart_s:.2f} s", "2 s", restart_s < 2)
    yield Figure(
        "the month's curve for the dashboard", f"{history_s:.2f} s, {size_kb:.0f} kB", "2 s", history_s < 2
    )
