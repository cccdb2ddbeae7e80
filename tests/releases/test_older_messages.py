"""A dashboard on its own shows daemons of earlier releases too."""

import json
import logging
from pathlib import Path

from t90d._dashboard.subscriber import Subscriber
from t90d._dashboard.view import View
from t90d._messages import older
from t90d._messages.payloads import T90
from t90d._messages.topics import PAYLOADS, Topic, parse_topic
from t90d._network.mqtt import Broker

# The last message on each topic, as release 1.0.0 published it.
RELEASED = json.loads(Path(__file__).with_name("messages-1.0.0.json").read_text("utf-8"))


def shown():
    view = View()
    subscriber = Subscriber(Broker("127.0.0.1", 1), view)
    for topic, payload in RELEASED.items():
        subscriber.take(f"t90d/lab/{topic}", json.dumps(payload).encode(), False)
    return view.overview()["lab"]


def test_every_message_of_the_first_release_is_shown(caplog):
    assert {parse_topic(topic).topic for topic in RELEASED} >= {
        Topic.T90,
        Topic.ALARM,
        Topic.PROCEDURE_RESULT,
    }
    with caplog.at_level(logging.WARNING):
        lab = shown()
    assert caplog.messages == [], "a new required field needs a line in t90d/_messages/older.py"
    assert lab["cells"]["cell"]["t90"]["seq"] == RELEASED["cells/cell/t90"]["seq"]
    assert lab["cells"]["cell"]["result"]["id"] == RELEASED["cells/cell/result"]["id"]
    assert lab["procedures"]["self-heating"]["result"]["verdict"] == "pass"
    assert [alarm["id"] for alarm in lab["alarms"]] == ["bath-fault"]


class LaterT90(T90):
    room_c: float | None


def test_a_new_field_takes_its_stated_value_in_an_older_payload(monkeypatch):
    monkeypatch.setitem(PAYLOADS, Topic.T90, LaterT90)
    monkeypatch.setitem(older.ADDED_FIELDS, Topic.T90, {"room_c": None})
    assert shown()["cells"]["cell"]["t90"]["room_c"] is None


def test_a_message_that_cannot_be_shown_is_told_of(monkeypatch, caplog):
    monkeypatch.setitem(PAYLOADS, Topic.T90, LaterT90)
    with caplog.at_level(logging.WARNING):
        assert shown()["cells"]["cell"]["t90"] is None
    assert "t90d/lab/cells/cell/t90" in caplog.text
