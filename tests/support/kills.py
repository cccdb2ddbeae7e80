"""A freeze in real time, against simulators that outlive it, killed again and again."""

import random
import time

from t90d._store.archive import open_archive
from tests.support.labs import make_lab
from tests.support.nights import wrong_beyond_k
from tests.support.processes import (
    T90D,
    Subscriber,
    brisk,
    free_port,
    mosquitto,
    running,
    wait_for,
)
from tests.support.served import served
from tests.support.stores import query

MOLTEN_C = 421.527


def _is_nucleating(subscriber):
    """Here that takes no longer than a start does, so a kill would hide it. Nights on virtual time are cut in it."""
    return subscriber.payloads("/state")[-1]["step_number"] in (3, 4)


def killed_freeze(folder, mosquitto_path, kills, plateau_s):
    """Returns what went wrong, and how many readings were published."""
    port, chance = free_port(), random.Random(kills)
    steps = [
        {"do": "set_bath", "to_c": MOLTEN_C},
        {"do": "wait_molten", "for_s": 1},
        {"do": "set_bath", "offset_k": -1},
        {"do": "wait_plateau"},
        {"do": "measure"},
    ]
    # The bath is slow enough for a busy computer to read the undercool several times.
    truth = {"cell": {"start": "liquid", "lag_s": plateau_s / 225, "undercool_k": 0.5}}
    # A longer freeze recalesces more slowly, and the detector judges that against its window.
    window_s = max(3, plateau_s / 25)
    tables = brisk(
        recipe="own",
        mqtt={"port": port},
        dashboard={"enabled": False},
        recipes={"own": {"steps": steps}},
        instruments={"bath": {"min_c": 400, "max_c": 430}},
        cells={"cell": {"plateau": {"window_s": window_s, "slope_mk_per_h": 500}}},
        simulation={"cells": truth, "bath_lag_s": 1.0, "bath_rate_k_per_s": 10},
    )
    lab = make_lab(folder, tables)
    with (
        mosquitto(mosquitto_path, folder, port),
        Subscriber(port) as subscriber,
        served(lab) as simulators,
    ):
        for _ in range(kills):
            seen = len(subscriber.payloads("/t90"))
            with running([*T90D, "run", lab.path], folder / "run.log") as daemon:
                wait_for(
                    lambda seen=seen, daemon=daemon: (
                        len(subscriber.payloads("/t90")) > seen or daemon.poll() is not None
                    )
                )
                time.sleep(chance.uniform(0, 2))
                wait_for(lambda: not _is_nucleating(subscriber))
            if daemon.returncode == 0:
                return ["the freeze was over before the last kill"], 0
        with running([*T90D, "run", lab.path], folder / "run.log") as daemon:
            status = daemon.wait(plateau_s + 120)
    readings = subscriber.payloads("/t90")
    seqs = [reading["seq"] for reading in readings]
    with open_archive(folder / "data") as archive:
        stored = {seq for (seq,) in query(folder / "data", "SELECT seq FROM readings")}
        setpoints = [
            float(event.text.split()[2])
            for event in archive.events(archive.run(None).id)
            if event.kind == "setpoint"
        ]
        results, runs = archive.results(), archive.runs()
    steps_seen = [state["step_number"] for state in subscriber.payloads("/state")]
    good = [reading for reading in readings if not reading["flags"]]
    wrong = [
        reading["seq"]
        for reading in good
        if abs(reading["corrected_t90_k"] - simulators.reply_behind(reading).corrected_k)
        > wrong_beyond_k(reading)
    ]
    lowest_k, highest_k = simulators.world.truth.baths["bath"].setpoint_range_k
    faults = {
        "the last start failed": status != 0,
        "a published reading is not in the store": not stored.issuperset(seqs),
        "a seq was used twice": len(set(seqs)) < len(seqs),
        "the recipe started over": len(runs) != 1
        or steps_seen != sorted(steps_seen)
        or setpoints != sorted(setpoints, reverse=True),
        "a set point was out of limits": not 400 <= lowest_k - 273.15 <= highest_k - 273.15 <= 430,
        "no reading was good": not good,
        f"{len(wrong)} readings are off without a flag, such as seq {wrong[:3]}": bool(wrong),
        "there is not exactly one right result": [
            abs(each["liquidus_k"] - 692.677) < 60e-6 for each in results
        ]
        != [True],
    }
    return [text for text, happened in faults.items() if happened], len(seqs)
