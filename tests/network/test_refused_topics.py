"""What a broker's access list denies is not delivered."""

import asyncio
import signal
import subprocess
import sys

import pytest

from t90d._messages.message import Message
from t90d._network import publisher as publishing
from t90d._network.mqtt import Broker
from tests.support.labs import write_lab
from tests.support.processes import Subscriber, brisk, free_port, is_listening, mosquitto, t90d, wait_for
from tests.support.stores import query

OPEN = "topic readwrite t90d/#\n"


@pytest.fixture
def broker(tmp_path, mosquitto_path):
    """Its port, and a way to lift its ban on results."""
    port = free_port()
    access = tmp_path / "access"
    access.write_text("topic deny t90d/lab/cells/cell/result\n" + OPEN)
    settings = f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
    settings += f"acl_file {access}\nlog_type all\n"
    with mosquitto(mosquitto_path, tmp_path, port, settings) as process:

        def allow():
            access.write_text(OPEN)
            process.send_signal(signal.SIGHUP)
            wait_for(lambda: "Reloading" in (tmp_path / "mosquitto.log").read_text())

        yield port, allow


def test_a_denied_result_stays_in_the_outbox_with_an_alarm_and_is_sent_by_a_later_start(tmp_path, broker):
    port, allow = broker
    slow = {"bridge": {"timeout_s": 60}, "bath": {"poll_s": 60}}
    tables = brisk("H2O", "maintain", mqtt={"port": port}, instruments=slow, simulation={"reading_s": 20})
    lab = write_lab(tmp_path, tables)
    run = ("run", lab, "--simulate", "--speed", "max", "--json")
    first = t90d(*run)
    assert query(tmp_path / "data", "SELECT topic FROM outbox") == [("cells/cell/result",)]
    assert "refuses cells/cell/result (Not authorized)" in first.err
    second = t90d(*run)
    assert "broker: ALARM: " in second.err and "access list" in second.err
    allow()
    with Subscriber(port) as subscriber:
        results = [each.json()["results"][0] for each in (first, second, t90d(*run))]
        wait_for(lambda: len(subscriber.payloads("/result")) >= 3)
    assert subscriber.payloads("/result") == results
    assert query(tmp_path / "data", "SELECT topic FROM outbox") == []


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.01)


def publisher_at(port):
    return publishing.Publisher(Broker("127.0.0.1", port), "lab", lambda: {"state": "online"}, None)


def test_a_denied_topic_blocks_no_other_and_does_not_spin(tmp_path, broker, monkeypatch):
    port, allow = broker

    async def main():
        publisher = publisher_at(port)
        running = asyncio.create_task(publisher.run())
        for number in range(1, 41):
            publisher.take(
                Message("cells/cell/result" if number % 2 else "alarms/a", {}, str(number), number)
            )
        await until(lambda: len(subscriber.payloads("alarms/a")) == 20)
        assert (tmp_path / "mosquitto.log").read_text().count("Denied PUBLISH") <= 2
        assert publisher.refusals == {"cells/cell/result": "Not authorized"}
        assert all(each % 2 == 0 for each in publisher.settled.take())
        allow()
        await until(lambda: len(subscriber.payloads("result")) == 20)
        assert publisher.refusals == {}
        publisher.close()
        await running

    monkeypatch.setattr(publishing, "HEARTBEAT_S", 1.0)
    with Subscriber(port) as subscriber:
        asyncio.run(main())
    assert subscriber.payloads("result") == list(range(1, 41, 2))


def test_a_broker_that_speaks_only_3_1_1_is_still_served():
    async def main():
        publisher = publisher_at(port)
        publisher.take(Message("cells/cell/result", {}, "1", 7))
        publisher.close()
        await asyncio.wait_for(publisher.run(), 30)
        return publisher.settled.take()

    port = free_port()
    command = [sys.executable, "-m", "t90d._network.broker_process", str(port)]
    with subprocess.Popen(command, stdin=subprocess.PIPE):
        wait_for(lambda: is_listening(port))
        assert asyncio.run(main()) == [7]
