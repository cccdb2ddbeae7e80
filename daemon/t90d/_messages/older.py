"""Payloads of earlier releases, from a store or from another computer, brought up to today's shape."""

from typing import Any

from t90d._messages.topics import Topic

# The required fields that each topic has gained since release 1.0.0, with what they are in an older payload.
ADDED_FIELDS: dict[Topic, dict[str, Any]] = {
    Topic.ALARM: {"needs_acknowledging": False},
}


def with_added_fields(topic: Topic, payload: dict[str, Any]) -> dict[str, Any]:
    missing = {name: value for name, value in ADDED_FIELDS.get(topic, {}).items() if name not in payload}
    return payload | missing
