import json
import os
import subprocess
import sys
import time
from statistics import median

import numpy as np

from benchmarks import Figure
from tests.support import curves
from tests.support.labs import CONFIG, example, write_lab
from tests.support.processes import T90D

# An installed package has its bytecode.
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}


def timed(*command):
    """Seconds, peak memory in MB, and standard output."""
    began_s = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=ENVIRONMENT
    ) as process:
        out = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - began_s, usage.ru_maxrss / 1024, out


def startup(folder):
    cases = [
        ("t90d --help", ["--help"], "import typer", 0.3),
        (
            "t90d check",
            ["check", CONFIG / "zinc-freeze.toml"],
            "import typer, numpy; from pydantic import BaseModel",
            0.7,
        ),
    ]
    for what, arguments, imports, target_s in cases:
        own_s, floor_s = (
            median(timed(*each)[0] for _ in range(9))
            for each in ([*T90D, *arguments], [sys.executable, "-c", imports])
        )
        yield Figure(
            what,
            f"{own_s:.2f} s, {own_s / floor_s:.1f} × importing its libraries",
            f"{target_s} s",
            own_s < target_s,
        )


def night(folder):
    lab = write_lab(folder, example("zinc-freeze", cells={"zinc": {"freeze": {"plateau_below_k": 0.72}}}))
    taken_s, _, out = timed(*T90D, "run", lab, "--simulate", "--speed", "max", "--json")
    night_s = json.loads(out)["results"][0]["judged_s"]
    found = f"{taken_s:.1f} s for {night_s / 3600:.1f} h, {night_s / taken_s:.0f} × real time"
    yield Figure("a night at --speed max", found, "15 s for 12 h", taken_s < 15 and night_s >= 12 * 3600)


def long_log(folder):
    runs = []
    for rows in (100_000, 1_000_000):
        time_s = np.linspace(0, 13 * 3600, rows)
        t90_k = curves.freeze(time_s, 692.677) + np.random.default_rng(0).normal(0, 2e-5, rows)
        np.savetxt(
            folder / "log.csv",
            np.column_stack([time_s, t90_k]),
            "%.3f,%.6f",
            header="time_s,t90_k",
            comments="",
        )
        runs.append(timed(*T90D, "analyze", folder / "log.csv", "--point", "Zn", "--json"))
        assert abs(json.loads(runs[-1][2])["plateaus"][0]["liquidus_k"] - 692.6768) < 5e-5
    (short_s, _, _), (long_s, peak_mb, _) = runs
    found = f"{long_s:.1f} s, {long_s / short_s:.1f} × a tenth of it, in {peak_mb:.0f} MB"
    yield Figure(
        "a log of a million rows", found, "10 ×, under 300 MB", long_s <= 10 * short_s and peak_mb < 300
    )
