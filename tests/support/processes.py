"""Real processes on loopback: t90d's commands, Mosquitto and a subscriber."""

import contextlib
import io
import json
import os
import socket
import subprocess
import sys
import time
from types import SimpleNamespace
from unittest import mock

import paho.mqtt.client as mqtt

from t90d._cli import main
from tests.support.labs import merged, one_cell, socket_at

T90D = [sys.executable, "-m", "t90d"]


def t90d(*arguments):
    """Runs a command in this process. A traceback fails the test."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch.object(sys, "argv", ["t90d", *map(str, arguments)]),
    ):
        try:
            main()
        except SystemExit as ended:
            status = ended.code or 0
    return SimpleNamespace(
        status=status, out=out.getvalue(), err=err.getvalue(), json=lambda: json.loads(out.getvalue())
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, within_s=60.0):
    """The limit is generous: it ends a test that hangs, and measures nothing."""
    deadline = time.monotonic() + within_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return found


def is_listening(port):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


@contextlib.contextmanager
def running(command, log, env=None):
    with log.open("ab") as file:
        process = subprocess.Popen(
            [*map(str, command)], stdout=file, stderr=file, env=os.environ | (env or {})
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextlib.contextmanager
def serving_simulators(lab):
    log = lab.with_name("sim.log")
    with running([*T90D, "sim", lab], log):
        wait_for(lambda: b"serving" in log.read_bytes())
        yield


@contextlib.contextmanager
def mosquitto(program, folder, port, settings=None):
    settings = settings or f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    (folder / "mosquitto.conf").write_text(settings + "user root\n" * as_root)
    with running([program, "-c", folder / "mosquitto.conf"], folder / "mosquitto.log") as process:
        wait_for(lambda: is_listening(port))
        yield process


class Subscriber:
    def __init__(self, port, topic="t90d/#", prepare=lambda client: None):
        self.messages = []
        subscribed = []
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda client, data, message: self.messages.append(message)
        self.client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        prepare(self.client)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        wait_for(lambda: subscribed)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def payloads(self, ending):
        return [
            json.loads(each.payload or "null") for each in list(self.messages) if each.topic.endswith(ending)
        ]


def brisk(point="Zn", recipe="monitor", **changes):
    """A lab whose time constants are so short that real time will do."""
    tables = one_cell(
        point,
        recipe,
        instruments={
            "bridge": {"resource": socket_at(free_port()), "timeout_s": 3, "poll_s": 0.02},
            "bath": {"resource": socket_at(free_port()), "poll_s": 0.2, "min_write_interval_s": 0.02},
        },
        cells={"cell": {"readings": {"settle_s": 0.1, "per_current": 4}}},
        simulation={"reading_s": 0.02, "thermometers": {"sprt": {"time_constant_s": 0.005}}},
    )
    if "gauge" in tables["instruments"]:
        tables["instruments"]["gauge"] |= {"resource": socket_at(free_port()), "poll_s": 1}
    return merged(tables, changes)


def status_of(lab):
    reply = t90d("status", lab, "--json")
    return reply.json() if reply.status == 0 else None


def cell_status(lab, name="cell"):
    return ((status_of(lab) or {}).get("cells") or {}).get(name) or {"state": {}, "t90": None}
