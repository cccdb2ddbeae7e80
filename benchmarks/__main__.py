import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    command_line,
    conversion,
    coverage,
    long_run,
    many_nights,
    many_runs,
    plateaus,
    real_time,
    watch,
    week,
)

BENCHMARKS = {
    "conversion": conversion.against_ptcal,
    "startup": command_line.startup,
    "night": command_line.night,
    "log": command_line.long_log,
    "latency": real_time.latency,
    "bridge-time": real_time.bridge_time,
    "many-cells": real_time.many_cells,
    "kills": real_time.kills,
    "week": week.week,
    "month": long_run.month,
    "many-runs": many_runs.ten_years,
    "settling": many_nights.settling,
    "detector": plateaus.detector,
    "near": plateaus.other_substances,
    "faults": many_nights.faults,
    "slips": watch.with_slips,
    "sound-nights": watch.sound,
    "coverage": coverage.nights,
    "calibrations": coverage.calibrations,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
        sys.exit(f"unknown: {', '.join(unknown)}. Choose from {', '.join(BENCHMARKS)}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    missed = False
    for name in sys.argv[1:] or BENCHMARKS:
        with tempfile.TemporaryDirectory() as folder:
            for figure in BENCHMARKS[name](Path(folder)):
                print(
                    f"{'met   ' if figure.met else 'MISSED'} {figure.what}: {figure.found} (target: {figure.target})",
                    flush=True,
                )
                missed |= not figure.met
    sys.exit(missed)
