"""The daemon in a process of its own, on loopback."""

import contextlib
import json
import multiprocessing
import shutil
import socket
import sqlite3
import time
import urllib.request

import numpy as np
import paho.mqtt.client as mqtt
import psutil

from benchmarks import Figure
from tests.support.kills import killed_freeze
from tests.support.labs import make_lab, merged, socket_at
from tests.support.processes import (
    T90D,
    Subscriber,
    brisk,
    cell_status,
    free_port,
    mosquitto,
    running,
    wait_for,
)
from tests.support.served import served

MOSQUITTO = shutil.which("mosquitto") or "/usr/sbin/mosquitto"


def every_reading_published(port, reading_s):
    slow = {"bridge": {"timeout_s": 10}, "bath": {"poll_s": 10}}
    cell = {"readings": {"settle_s": 0, "per_current": 10}}
    return brisk(
        "H2O",
        mqtt={"port": port},
        instruments=slow,
        cells={"cell": cell},
        simulation={"reading_s": reading_s},
    )


def bare_commit_and_publish(folder, port):
    db = sqlite3.connect(folder / "floor.sqlite", isolation_level=None)
    db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE readings (payload)")
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop_start()
    for _ in range(600):
        time.sleep(0.05)
        payload = f"{time.monotonic():500}"
        db.execute("INSERT INTO readings VALUES (?)", (payload,))
        client.publish("t90d/floor", payload, qos=1, retain=True).wait_for_publish()


def latency(folder):
    port = free_port()
    lab = make_lab(folder, every_reading_published(port, 0.05))
    with mosquitto(MOSQUITTO, folder, port), Subscriber(port) as subscriber:
        floor = multiprocessing.get_context("spawn").Process(
            target=bare_commit_and_publish, args=(folder, port)
        )
        floor.start()
        floor.join()
        with served(lab) as simulators, running([*T90D, "run", lab.path], folder / "run.log"):
            wait_for(lambda: simulators.replies)
            time.sleep(35)
    floor_ms = 1000 * np.median(
        [each.timestamp - float(each.payload) for each in subscriber.messages if each.topic.endswith("floor")]
    )
    readings = [each for each in subscriber.messages if each.topic.endswith("/t90")][40:]
    delays_s = [
        each.timestamp - simulators.reply_behind(json.loads(each.payload)).monotonic_s for each in readings
    ]
    median_ms, p99_ms = 1000 * np.quantile(delays_s, [0.5, 0.99])
    found = f"{median_ms:.2f} ms, {median_ms / floor_ms:.1f} × a bare commit and publish ({floor_ms:.2f} ms)"
    yield Figure("reply to subscriber, median", found, "2 ×", median_ms <= 2 * floor_ms)
    yield Figure("reply to subscriber, p99", f"{p99_ms:.1f} ms", "20 ms", p99_ms < 20)


def browse(port, done):
    """What an open cell page asks for."""
    while not done.wait(1):
        for path in ("labs", "labs/lab/cells/cell"):
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                f"http://127.0.0.1:{port}/api/{path}"
            ) as reply:
                reply.read()


def bridge_time(folder):
    """The time between replies, beyond the 2 s that a reading takes. The simulator's own lateness counts too."""
    for what, pages in (("with a broker", 0), ("with the broker down and ten dashboards", 10)):
        port, web, done = free_port(), free_port(), multiprocessing.Event()
        lab = make_lab(
            folder / str(pages), merged(every_reading_published(port, 2.0), {"dashboard": {"port": web}})
        )
        browsers = [multiprocessing.Process(target=browse, args=(web, done)) for _ in range(pages)]
        with contextlib.ExitStack() as stack:
            stack.enter_context(contextlib.nullcontext() if pages else mosquitto(MOSQUITTO, folder, port))
            replies = stack.enter_context(served(lab)).replies
            stack.enter_context(running([*T90D, "run", lab.path], folder / "run.log"))
            wait_for(lambda lab=lab: cell_status(lab.path)["t90"])
            for browser in browsers:
                browser.start()
            time.sleep(66)
            done.set()
            for browser in browsers:
                browser.join()
        lost = np.mean(np.diff([each.monotonic_s for each in replies])) / 2 - 1
        yield Figure(f"bridge time lost, {what}", f"{100 * lost:.2f} %", "0.5 %", lost < 0.005)


def many_cells(folder):
    shares = {}
    for cells, bridges in ((6, 2), (32, 8), (64, 16)):
        port = free_port()
        tables = every_reading_published(port, 1.0)
        bridge, cell = (
            tables["instruments"]["bridge"],
            merged(tables["cells"]["cell"], {"bath": None, "readings": {"per_current": 3}}),
        )
        tables["instruments"] = {
            f"b{n}": bridge | {"resource": socket_at(free_port())} for n in range(bridges)
        }
        tables["cells"] = {
            f"c{n}": cell | {"bridge": f"b{n % bridges}", "channel": 10 + n // bridges} for n in range(cells)
        }
        lab = make_lab(folder / str(cells), tables)
        with (
            mosquitto(MOSQUITTO, folder, port),
            served(lab) as simulators,
            running([*T90D, "run", lab.path], folder / "run.log") as daemon,
        ):
            wait_for(lambda replies=simulators.replies, bridges=bridges: len(replies) > 3 * bridges)
            process = psutil.Process(daemon.pid)
            process.cpu_percent()
            time.sleep(60)
            shares[cells] = process.cpu_percent()
    yield Figure("64 cells on 16 bridges", f"{shares[64]:.1f} % of one core", "10 %", shares[64] < 10)
    found = ", ".join(f"{share:.1f} % for {cells}" for cells, share in shares.items())
    yield Figure(
        "cost against cells",
        found,
        "no worse than linear",
        shares[64] / 64 <= 1.1 * min(shares[6] / 6, shares[32] / 32),
    )


def kills(folder):
    faults, published = killed_freeze(folder, MOSQUITTO, kills=20, plateau_s=150)
    yield Figure(
        "20 × kill -9 in one freeze",
        "; ".join(faults) or f"no promise broken in {published} readings",
        "none",
        not faults,
    )
