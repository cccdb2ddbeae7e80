"""What the publisher has seen of the broker, as alarms."""

from t90d._daemon.alarms import AlarmKind, Alarms
from t90d._network.mqtt import Broker
from t90d._network.publisher import Publisher

_SUBJECT = "broker"
_MOST_TOPICS_NAMED = 3


def sound_broker_alarms(publisher: Publisher, broker: Broker, alarms: Alarms) -> None:
    """On the daemon's thread."""
    if trouble := publisher.lasting_trouble:
        remedy = "Readings are still stored; results and alarms are sent later"
        alarms.sound(_SUBJECT, AlarmKind.LINK, trouble.text, remedy)
    elif not publisher.trouble:
        alarms.clear(_SUBJECT, AlarmKind.LINK)

    if refusals := publisher.refusals:
        named = [f"{topic} ({reason})" for topic, reason in refusals.items()]
        more = " and more" if len(named) > _MOST_TOPICS_NAMED else ""
        what = f"the broker at {broker} refuses {', '.join(named[:_MOST_TOPICS_NAMED])}{more}"
        remedy = f"{_access_advice(publisher, broker)}. Results and alarms wait in the store until then"
        alarms.sound(_SUBJECT, AlarmKind.ACCESS, what, remedy)
    else:
        alarms.clear(_SUBJECT, AlarmKind.ACCESS)


def _access_advice(publisher: Publisher, broker: Broker) -> str:
    user = f"user {broker.username}" if broker.username else "anonymous users"
    return f"Give {user} `topic readwrite {publisher.root}#` in the broker's access list"
