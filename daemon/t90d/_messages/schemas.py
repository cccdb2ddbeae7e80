"""JSON Schemas and an AsyncAPI description, generated from the payloads."""

import re
from typing import Any

from pydantic import TypeAdapter

from t90d._messages.topics import PAYLOADS, Topic
from t90d._version import __version__

_DIALECT = "https://json-schema.org/draft/2020-12/schema"


def json_schemas() -> dict[str, Any]:
    """By topic, under `<prefix>/<lab>/`."""
    return {
        topic.value: {"$schema": _DIALECT, **TypeAdapter(payload).json_schema()}
        for topic, payload in PAYLOADS.items()
    }


def asyncapi_document() -> dict[str, Any]:
    shapes, definitions = TypeAdapter.json_schemas(
        [(topic, "validation", TypeAdapter(payload)) for topic, payload in PAYLOADS.items()],
        ref_template="#/components/schemas/{model}",
    )
    channels: dict[str, Any] = {}
    operations = {}
    for topic, payload in PAYLOADS.items():
        address = "{prefix}/{lab}/" + topic.value
        name = payload.__name__
        channels[name] = {
            "address": address,
            "parameters": {
                parameter: {"description": f"The {parameter}'s name."}
                for parameter in re.findall(r"{(\w+)}", address)
            },
            "messages": {name: {"payload": shapes[topic, "validation"]}},
        }
        channels[name]["parameters"]["prefix"] = {"default": "t90d"}
        operations[name] = {
            "action": "receive" if topic is Topic.COMMAND else "send",
            "channel": {"$ref": f"#/channels/{name}"},
            "bindings": {"mqtt": {"qos": 1, "retain": topic.is_retained}},
        }
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "t90d", "version": __version__},
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {"schemas": definitions["$defs"]},
    }
