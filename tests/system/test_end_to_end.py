"""Real processes, real links and a real broker, in real time."""

import http.server
import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time

import jsonschema
import pytest
from pytest import approx

from t90d._times import stamp
from tests.support.kills import killed_freeze
from tests.support.labs import CONFIG, write_lab
from tests.support.processes import (
    T90D,
    Subscriber,
    brisk,
    cell_status,
    free_port,
    is_listening,
    mosquitto,
    running,
    serving_simulators,
    status_of,
    t90d,
    wait_for,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals or a pseudo-terminal")
PAYLOAD_FIELDS = {
    "schema",
    "time",
    "run",
    "seq",
    "t90_k",
    "t90_c",
    "corrected_t90_k",
    "u_k",
    "r_ohm",
    "current_ma",
    "corrections_mk",
    "flags",
}
ASKING = {"own": {"steps": [{"do": "ask", "prompt": "Ready?"}, {"do": "hold", "for_s": 3600}]}}


def simulated(tables):
    tables["instruments"] = {
        name: table | {"simulate": True} for name, table in tables["instruments"].items()
    }
    return tables


@posix_only
@pytest.mark.parametrize(("link", "stop"), [("tcp", "SIGINT"), ("terminal", "SIGTERM"), ("visa", "SIGKILL")])
def test_sim_and_run_stream_to_mosquitto(tmp_path, mosquitto_path, link, stop):
    port = free_port()
    links = {
        "tcp": {},
        "terminal": {
            name: {"resource": f"ASRL{tmp_path / name}::INSTR"} for name in ("bridge", "gauge", "bath")
        },
        "visa": {"bridge": {"visa_library": "@py"}},
    }
    lab = write_lab(tmp_path, brisk(mqtt={"port": port}, instruments=links[link]))
    with (
        mosquitto(mosquitto_path, tmp_path, port),
        Subscriber(port) as subscriber,
        serving_simulators(lab),
        running([*T90D, "run", lab], tmp_path / "run.log") as daemon,
    ):
        wait_for(lambda: [each for each in subscriber.payloads("/t90") if not each["flags"]])
        command = [
            "mosquitto_sub",
            "-p",
            str(port),
            "-h",
            "127.0.0.1",
            "-t",
            "t90d/lab/cells/cell/t90",
            "-C",
            "1",
            "-W",
            "20",
        ]
        reading = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        assert reading.keys() >= PAYLOAD_FIELDS
        assert reading["simulated"]
        assert reading["corrected_t90_k"] == approx(692.677, abs=2e-4)
        assert t90d("run", lab).status == 1
        assert len(t90d("export", lab, "--format", "csv").out.splitlines()) > 10
        daemon.send_signal(getattr(signal, stop))
        assert daemon.wait(30) == (-9 if stop == "SIGKILL" else 0)
        wait_for(lambda: subscriber.payloads("/status")[-1] == {"state": "offline"})
    assert subscriber.payloads("/status")[0]["state"] == "online"
    assert {message.qos for message in subscriber.messages} == {1}
    assert b"Traceback" not in (tmp_path / "run.log").read_bytes()


@posix_only
@pytest.mark.long
def test_kill_9_resumes_the_freeze(tmp_path, mosquitto_path):
    assert killed_freeze(tmp_path, mosquitto_path, kills=3, plateau_s=30)[0] == []


@pytest.mark.long
@pytest.mark.sweep()
def test_every_message_of_the_demo_fits_its_schema(tmp_path):
    schemas = {re.sub("/{.*}", "", topic): schema for topic, schema in t90d("schema").json().items()}
    validators = {key: jsonschema.Draft202012Validator(schema) for key, schema in schemas.items()}
    with running([*T90D, "demo", "--exit-when-done", "--speed", "2000"], tmp_path / "demo.log") as demo:
        line = wait_for(
            lambda: [
                each for each in (tmp_path / "demo.log").read_text().splitlines() if "mosquitto_sub" in each
            ]
        )[0]
        port = int(line.split("-p ")[1].split()[0])
        wait_for(lambda: is_listening(port))
        with Subscriber(port, "t90d/demo/#") as subscriber:
            assert demo.wait(200) == 0
    kinds = set()
    shapes = set()
    for message in subscriber.messages:
        section, *rest = message.topic.split("/")[2:]
        kinds.add(kind := "/".join([section, *rest[1:]]))
        # No schema bounds a number, so messages that differ only in their digits fit or fail alike.
        shape = kind, re.sub(rb"-?\d+", b"0", message.payload)
        if shape not in shapes:
            shapes.add(shape)
            validators[kind].validate(json.loads(message.payload))
    assert kinds == {
        "status",
        "instruments",
        "thermometers",
        "cells/t90",
        "cells/zero_power",
        "cells/state",
        "cells/result",
    }
    rows = {line.split()[0]: line.split() for line in (tmp_path / "demo.log").read_text().splitlines()[-3:]}
    assert [float(rows[name][2]) for name in ("zinc", "gallium", "water")] == approx(
        [692.677, 302.9146, 273.16], abs=1.5e-4
    )
    wait_for(lambda: not is_listening(port))


@pytest.mark.parametrize("broker", ["refusing", "silent"])
def test_without_a_broker_acquisition_and_control_go_on_and_results_follow(tmp_path, mosquitto_path, broker):
    port = free_port()
    steps = [
        {"do": "ask", "prompt": "Ready?"},
        {"do": "wait_plateau"},
        {"do": "measure", "for_s": 1},
        {"do": "hold", "for_s": 3600},
    ]
    cell = {"plateau": {"window_s": 1.5, "slope_mk_per_h": 500}}
    lab = write_lab(
        tmp_path,
        simulated(
            brisk("H2O", "own", mqtt={"port": port}, recipes={"own": {"steps": steps}}, cells={"cell": cell})
        ),
    )
    silent = socket.create_server(("127.0.0.1", port)) if broker == "silent" else None
    with running([*T90D, "run", lab], tmp_path / "run.log"):
        wait_for(lambda: cell_status(lab)["state"].get("prompt"))
        assert "PROMPT cell: Ready?" in t90d("status", lab).out
        assert (t90d("send", lab, "cell", "resume").status, t90d("send", lab, "cel", "pause").status) == (
            1,
            2,
        )
        assert t90d("send", lab, "cell", "confirm").status == 0
        wait_for(lambda: cell_status(lab)["t90"])
        too_old_s = time.monotonic() + 10.5
        wait_for(lambda: cell_status(lab).get("result") and status_of(lab)["alarms"])
        if silent:
            # By then the first reading is too old to be sent.
            wait_for(lambda: time.monotonic() > too_old_s)
            silent.close()
        # The second broker has lost all that was retained.
        for _ in range(2):
            with mosquitto(mosquitto_path, tmp_path, port), Subscriber(port) as subscriber:
                wait_for(lambda: all(subscriber.payloads(ending) for ending in ("/result", "/t90", "/state")))
                assert subscriber.payloads("/result")[0]["liquidus_k"] == approx(273.16, abs=5e-5)
                assert subscriber.payloads("/t90")[0]["seq"] > 1 or broker == "refusing"
                wait_for(lambda: not status_of(lab)["alarms"])


def test_a_result_waits_in_the_store_for_the_next_start(tmp_path, mosquitto_path):
    port = free_port()
    lab = write_lab(
        tmp_path,
        brisk(
            "H2O",
            "maintain",
            mqtt={"port": port},
            instruments={"bridge": {"timeout_s": 60}, "bath": {"poll_s": 60}},
            simulation={"reading_s": 20},
        ),
    )
    (result,) = t90d("run", lab, "--simulate", "--speed", "max", "--json").json()["results"]
    with (
        mosquitto(mosquitto_path, tmp_path, port),
        Subscriber(port) as subscriber,
        running([*T90D, "run", lab, "--simulate"], tmp_path / "run.log"),
    ):
        assert wait_for(lambda: subscriber.payloads("/result")) == [result]


@pytest.mark.parametrize("enabled", [True, False])
def test_commands_over_mqtt(tmp_path, mosquitto_path, enabled):
    port, topic = free_port(), "site/a/lab/cells/cell/command"
    lab = write_lab(
        tmp_path,
        simulated(
            brisk(recipe="own", mqtt={"port": port, "prefix": "site/a", "commands": enabled}, recipes=ASKING)
        ),
    )

    def command(command_id, verb, life_s=60):
        return json.dumps({"id": command_id, "verb": verb, "expires": stamp(time.time() + life_s)})

    with mosquitto(mosquitto_path, tmp_path, port), Subscriber(port, "site/#") as subscriber:
        subscriber.client.publish(topic, command("early", "abort"), qos=1, retain=True).wait_for_publish()
        with running([*T90D, "run", lab], tmp_path / "run.log"):
            wait_for(lambda: subscriber.payloads("/zero_power"))
            subscriber.client.publish(topic, command("kept", "abort"), qos=1, retain=True)
            for payload in (
                command("old", "abort", -5),
                b"\xff{",
                command("1", "pause"),
                command("2", "resume"),
                command("1", "pause"),
            ):
                subscriber.client.publish(topic, payload, qos=1)
            cycles = len(subscriber.payloads("/zero_power"))
            wait_for(
                lambda: (
                    len(subscriber.payloads("/reply")) == 5 * enabled
                    and len(subscriber.payloads("/zero_power")) > cycles + 1
                )
            )
            assert cell_status(lab)["state"]["status"] == "running"
    replies = [(reply["id"], reply["ok"]) for reply in subscriber.payloads("/reply")]
    assert replies == [("old", False), (None, False), ("1", True), ("2", True), ("1", True)] * enabled


@posix_only
def test_alarms_reach_the_webhook_and_systemd_hears_the_watchdog(tmp_path):
    posted = []

    class Hook(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            posted.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    faults = [{"target": "bath", "fault": "tripped_cutout", "at_s": 0.5, "duration_s": 1}]
    with (
        http.server.HTTPServer(("127.0.0.1", 0), Hook) as server,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        systemd.bind(str(tmp_path / "n"))
        url = f"http://127.0.0.1:{server.server_port}/s3cret"
        lab = write_lab(
            tmp_path, simulated(brisk(alarms={"webhook_url": url}, simulation={"faults": faults}))
        )
        with running(
            [*T90D, "run", lab], tmp_path / "run.log", {"NOTIFY_SOCKET": str(tmp_path / "n")}
        ) as daemon:
            wait_for(lambda: len(posted) == 2)
            assert {systemd.recv(100), systemd.recv(100)} == {b"READY=1", b"WATCHDOG=1"}
            daemon.terminate()
            daemon.wait(30)
        server.shutdown()
    assert [(each["id"], each["state"]) for each in posted] == [
        ("bath-fault", "raised"),
        ("bath-fault", "cleared"),
    ]
    assert not [
        path for path in (tmp_path / "data").rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()
    ]


def test_the_ten_line_subscriber(tmp_path, mosquitto_path):
    port = free_port()
    lab = write_lab(tmp_path, simulated(brisk(mqtt={"port": port})))
    with (
        mosquitto(mosquitto_path, tmp_path, port),
        running([*T90D, "run", lab], tmp_path / "run.log"),
        running([sys.executable, "-u", CONFIG / "subscriber.py", "127.0.0.1", port], tmp_path / "out.log"),
    ):
        assert wait_for(lambda: "t90d/lab/cells/cell/t90 692.67" in (tmp_path / "out.log").read_text())
