"""Two daemons under one lab name on one broker."""

import asyncio
import contextlib
import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from t90d._messages.orders import Response
from t90d._network import publisher as publishing
from t90d._network.commands import CommandDesk
from t90d._network.mqtt import Broker
from t90d._network.namesakes import Namesakes
from t90d._times import stamp
from tests.support.labs import CONFIG, write_lab
from tests.support.processes import (
    Subscriber,
    brisk,
    cell_status,
    free_port,
    mosquitto,
    running,
    status_of,
    t90d,
    wait_for,
)

RELEASED = json.loads((Path(__file__).parents[1] / "releases" / "messages-1.0.0.json").read_text("utf-8"))
OLDER = json.dumps(RELEASED["status"] | {"state": "online"}).encode()
OFFLINE = b'{"state":"offline"}'
QUICK_HEARTBEAT = [
    sys.executable,
    "-c",
    "from t90d._network import publisher; publisher.HEARTBEAT_S = 1.5; from t90d._cli import main; main()",
]


def online(instance):
    return json.dumps({"state": "online", "run": f"run-of-{instance}", "instance": instance}).encode()


def command(command_id, verb):
    return json.dumps({"id": command_id, "verb": verb, "expires": stamp(time.time() + 600)})


def watch_after(*heard):
    """It connects at 0 s, and hears its own heartbeat up to the last time given."""
    watch = Namesakes(5.0)
    watch.connect(0.0)
    own = [(time_s, online(watch.instance)) for time_s in range(0, int(heard[-1][0]) + 1, 5)]
    for time_s, payload in sorted([*own, *heard]):
        watch.hear(payload, time_s)
    return watch


def test_nothing_is_decided_until_another_would_have_been_heard():
    watch = watch_after((0, b""))
    assert [watch.is_listening(time_s) for time_s in (0, 5.5, 7)] == [True, True, False]
    assert watch.objection(came_s=1, now_s=7) is None
    watch.connect(100)
    assert watch.is_listening(101)


@pytest.mark.parametrize("status", [online("other"), OLDER], ids=["present", "1.0.0"])
def test_another_is_there_until_it_misses_three_heartbeats(status):
    watch = watch_after((20, status), (34, b""))
    assert [bool(watch.objection(time_s, time_s)) for time_s in (34, 36)] == [True, False]


def test_an_offline_clears_only_one_that_is_not_heard_again():
    watch = watch_after((20, online("a")), (20, online("b")), (21, OFFLINE), (25, online("b")))
    assert [len(watch.others(time_s)) for time_s in (22, 28)] == [2, 1]


def test_a_command_that_another_may_have_obeyed_before_it_left_is_refused():
    watch = watch_after((3, OFFLINE), (7, b""))
    assert (bool(watch.objection(1, 7)), watch.objection(4, 7), watch.others(7)) == (True, None, [])


@pytest.mark.parametrize("junk", [b"\xff", b"[]", b"[" * 3000, b'{"state": "away"}'], ids=range(4))
def test_what_is_no_status_is_no_daemon(junk):
    assert watch_after((8, junk)).objection(7, 8) is None


def test_one_that_cannot_hear_its_own_status_could_not_hear_another():
    watch = Namesakes(5.0)
    watch.connect(0.0)
    assert (watch.is_deaf(3), watch.is_deaf(7), "status" in watch.objection(1, 7)) == (False, True, True)


@pytest.fixture(scope="module")
def port(mosquitto_path, tmp_path_factory):
    """Under the access list that t90d ships."""
    folder = tmp_path_factory.mktemp("broker")
    port = free_port()
    (folder / "passwords").touch(0o600)
    for user in ("primary", "secondary", "operator"):
        subprocess.run(["mosquitto_passwd", "-b", folder / "passwords", user, "word"], check=True)
    settings = f"listener {port} 127.0.0.1\nset_tcp_nodelay true\npassword_file {folder / 'passwords'}\n"
    with mosquitto(mosquitto_path, folder, port, f"{settings}acl_file {CONFIG / 'mosquitto' / 'access'}\n"):
        yield port


def logged_in(port, user, lab):
    return Subscriber(port, f"t90d/{lab}/#", lambda client: client.username_pw_set(user, "word"))


@pytest.mark.parametrize("is_alive", [False, True], ids=["its own earlier life", "1.0.0"])
def test_a_command_at_start_up_is_obeyed_only_if_no_heartbeat_follows(port, monkeypatch, is_alive):
    monkeypatch.setattr(publishing, "HEARTBEAT_S", 1.0)
    obeyed = []

    async def execute(order):
        obeyed.append(order.verb)
        return Response(True, "done")

    async def until(condition):
        while not condition():
            await asyncio.sleep(0.01)

    async def main(other):
        broker = Broker("127.0.0.1", port, username="secondary", password="word")
        publisher = publishing.Publisher(
            broker, "secondary", lambda: {"state": "online"}, CommandDesk(execute)
        )
        task = asyncio.create_task(publisher.run())
        await until(
            lambda: {"state": "online", "instance": publisher.namesakes.instance} in other.payloads("status")
        )
        other.client.publish("t90d/secondary/cells/cell/command", command("1", "start"), 1)
        if is_alive:
            await asyncio.sleep(0.1)
            other.client.publish("t90d/secondary/status", OLDER, 1, retain=True)
        await until(lambda: other.payloads("reply"))
        publisher.close()
        await task
        return publisher.namesakes.others(time.monotonic())

    with logged_in(port, "secondary", "secondary") as other:
        other.client.publish("t90d/secondary/status", online("killed"), 1, retain=True).wait_for_publish()
        others = asyncio.run(asyncio.wait_for(main(other), 30))
    assert (obeyed, len(others)) == (([], 1) if is_alive else (["start"], 0))


def test_two_daemons_both_raise_an_alarm_and_refuse_until_one_has_gone(tmp_path, port):
    tables = brisk(
        recipe="own",
        lab={"name": "primary"},
        recipes={"own": {"steps": [{"do": "hold", "for_s": 3600}]}},
        mqtt={"port": port, "username": "primary", "password_env": "PASSWORD", "commands": True},
    )
    labs = [write_lab(tmp_path / name, tables) for name in "ab"]

    def alarms(lab):
        return [alarm["id"] for alarm in (status_of(lab) or {}).get("alarms", [])]

    def replies(command_id, count):
        operator.client.publish("t90d/primary/cells/cell/command", command(command_id, "pause"), 1)
        wait_for(lambda: len(operator.payloads("reply")) == count)
        return [reply["ok"] for reply in operator.payloads("reply")]

    with contextlib.ExitStack() as stack:
        operator = stack.enter_context(logged_in(port, "operator", "primary"))
        daemons = [
            stack.enter_context(
                running(
                    [*QUICK_HEARTBEAT, "run", lab, "--simulate"], lab.with_name("log"), {"PASSWORD": "word"}
                )
            )
            for lab in labs
        ]
        wait_for(lambda: len({status.get("run") for status in operator.payloads("status")}) == 2)
        assert replies("1", 2) == [False, False]
        wait_for(lambda: [alarms(lab) for lab in labs] == [["broker-name"]] * 2)
        assert t90d("send", labs[1], "cell", "pause").status == 0
        daemons[1].kill()
        wait_for(lambda: not alarms(labs[0]))
        assert cell_status(labs[0])["state"]["status"] == "running"
        # A second delivery gets the first answer, also now.
        assert (replies("1", 3)[-1], replies("2", 4)[-1]) == (False, True)
