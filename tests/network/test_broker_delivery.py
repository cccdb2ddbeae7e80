"""What a subscriber gets, and what waits while the broker is away."""

import asyncio
import json
from datetime import UTC, datetime, timedelta

import pytest

from t90d._messages.message import Message
from t90d._messages.orders import Response
from t90d._network.commands import CommandDesk
from t90d._network.mqtt import Broker
from t90d._network.publisher import Publisher
from tests.support.labs import one_cell
from tests.support.nights import Night
from tests.support.processes import Subscriber, free_port, mosquitto, wait_for


@pytest.fixture(scope="module")
def port(mosquitto_path, tmp_path_factory):
    port = free_port()
    with mosquitto(mosquitto_path, tmp_path_factory.mktemp("broker"), port):
        yield port


def publisher_for(port, lab, desk=None):
    return Publisher(Broker("127.0.0.1", port), lab, lambda: {"state": "online"}, desk)


def message(topic, number, age_s=0.0, outbox_id=None):
    made = Message(topic, {"number": number}, json.dumps({"number": number}), outbox_id)
    made.born_s -= age_s
    return made


def send_all(port, lab, messages):
    """Hands them over before the publisher has a connection."""

    async def main():
        publisher = publisher_for(port, lab)
        for each in messages:
            publisher.take(each)
        publisher.close()
        await publisher.run()

    asyncio.run(main())


def test_results_wait_for_the_broker_and_old_readings_do_not(port):
    waiting = [
        message("cells/cell/result", 1, age_s=9000, outbox_id=1),
        message("cells/cell/result", 2, age_s=9000, outbox_id=2),
        message("cells/cell/t90", 3, age_s=11),
        # Dated ahead, so that it is still young however slow the test is.
        message("cells/cell/t90", 4, age_s=-600),
    ]
    with Subscriber(port, "t90d/away/#") as subscriber:
        send_all(port, "away", waiting)
        wait_for(lambda: {"state": "offline"} in subscriber.payloads("status"))
    assert subscriber.payloads("result") == [{"number": 1}, {"number": 2}]
    assert subscriber.payloads("t90") == [{"number": 4}]


def test_a_late_subscriber_gets_each_latest_value_and_no_cleared_alarm(port):
    messages = [
        message("cells/cell/t90", 1, age_s=-600),
        message("cells/cell/state", 2),
        message("alarms/raised", 3, outbox_id=1),
        message("alarms/cleared", 4, outbox_id=2),
        Message("alarms/cleared", None, "", 3),
    ]
    send_all(port, "late", messages)
    with Subscriber(port, "t90d/late/#") as subscriber:
        # Retained messages come before any that is published after subscribing.
        subscriber.client.publish("t90d/late/end", "1", qos=1)
        wait_for(lambda: subscriber.payloads("end"))
    topics = {each.topic.removeprefix("t90d/late/") for each in subscriber.messages}
    assert topics == {"status", "cells/cell/t90", "cells/cell/state", "alarms/raised", "end"}
    assert {each.qos for each in subscriber.messages} == {1}
    assert subscriber.payloads("status") == [{"state": "offline"}]


def test_a_retained_command_is_never_carried_out(port, monkeypatch):
    monkeypatch.setattr("t90d._network.publisher.HEARTBEAT_S", 0.5)
    obeyed = []
    expires = (datetime.now(UTC) + timedelta(minutes=10)).isoformat()

    async def execute(order):
        obeyed.append(order.verb)
        return Response(True, "done")

    def send(operator, verb, retain):
        text = json.dumps({"id": verb, "verb": verb, "expires": expires})
        operator.client.publish("t90d/commanded/cells/cell/command", text, 1, retain).wait_for_publish()

    async def main(operator):
        send(operator, "start", retain=True)
        publisher = publisher_for(port, "commanded", CommandDesk(execute))
        running = asyncio.create_task(publisher.run())
        # Nothing shows when the publisher has subscribed, so the command is repeated until it is answered.
        async with asyncio.timeout(60):
            while not operator.payloads("reply"):
                send(operator, "abort", retain=True)
                send(operator, "pause", retain=False)
                await asyncio.sleep(0.02)
            send(operator, "abort", retain=True)
            send(operator, "resume", retain=False)
            while "resume" not in obeyed:
                await asyncio.sleep(0.02)
        publisher.close()
        await running

    with Subscriber(port, "t90d/commanded/cells/cell/reply") as operator:
        asyncio.run(main(operator))
    assert obeyed == ["pause", "resume"]


def test_results_and_alarms_wait_in_the_store_and_readings_do_not(tmp_path):
    fault = {"target": "bath", "fault": "unplug", "at_s": 100, "duration_s": 600}
    night = Night(tmp_path, one_cell("H2O", simulation={"faults": [fault]}), hours=1.3)
    (alarm,) = night.alarms()
    topics = [topic for (topic,) in night.query("SELECT topic FROM outbox ORDER BY id")]
    assert topics == [f"alarms/{alarm}", f"alarms/{alarm}", "cells/cell/result"]
