"""What the publisher has seen of the broker, as alarms."""

import time

from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._network.mqtt import Broker
from t90d._network.publisher import Publisher

_SUBJECT = "broker"
_MOST_TOPICS_NAMED = 3


def sound_broker_alarms(publisher: Publisher, broker: Broker, alarms: Alarms) -> None:
    """On the daemon's thread."""
    _watch_link(publisher, alarms)
    _watch_access(publisher, broker, alarms)
    _watch_name(publisher, broker, alarms)


def _watch_link(publisher: Publisher, alarms: Alarms) -> None:
    if trouble := publisher.lasting_trouble:
        remedy = "Readings are still stored; results and alarms are sent later"
        alarms.sound(_SUBJECT, AlarmKind.LINK, trouble.text, remedy)
    elif not publisher.trouble:
        alarms.clear(_SUBJECT, AlarmKind.LINK)


def _watch_access(publisher: Publisher, broker: Broker, alarms: Alarms) -> None:
    if refusals := publisher.refusals:
        named = [f"{topic} ({reason})" for topic, reason in refusals.items()]
        more = " and more" if len(named) > _MOST_TOPICS_NAMED else ""
        what = f"the broker at {broker} refuses {', '.join(named[:_MOST_TOPICS_NAMED])}{more}"
        remedy = f"{_access_advice(publisher, broker)}. Results and alarms wait in the store until then"
        alarms.sound(_SUBJECT, AlarmKind.ACCESS, what, remedy)
    else:
        alarms.clear(_SUBJECT, AlarmKind.ACCESS)


def _watch_name(publisher: Publisher, broker: Broker, alarms: Alarms) -> None:
    now_s = time.monotonic()
    if others := publisher.namesakes.others(now_s):
        what = f"another daemon ({others[0]}) publishes under {publisher.root} on the broker at {broker}"
        remedy = (
            "Give one of them another name in [lab]. Until then their messages are mixed, "
            "and this one takes no command over MQTT; `t90d send` works"
        )
        alarms.sound(_SUBJECT, AlarmKind.NAME, what, remedy)
    else:
        alarms.clear(_SUBJECT, AlarmKind.NAME)

    if publisher.takes_commands and publisher.namesakes.is_deaf(now_s):
        what = "t90d cannot read its own status topic, so it would miss a namesake, and takes no command over MQTT"
        alarms.sound(_SUBJECT, AlarmKind.COMMANDS, what, _access_advice(publisher, broker))
    elif not publisher.namesakes.is_listening(now_s):
        alarms.clear(_SUBJECT, AlarmKind.COMMANDS)


def _access_advice(publisher: Publisher, broker: Broker) -> str:
    user = f"user {broker.username}" if broker.username else "anonymous users"
    return f"Give {user} `topic readwrite {publisher.root}#` in the broker's access list"
