"""JSON Schemas and an AsyncAPI description, generated from the payloads."""

import re
from typing import Any

from pydantic import TypeAdapter

from t90d._messages.payloads import TOPICS
from t90d._version import __version__

_DIALECT = "https://json-schema.org/draft/2020-12/schema"


def json_schemas() -> dict[str, Any]:
    """By topic, under `<prefix>/<lab>/`."""
    return {
        topic: {"$schema": _DIALECT, **TypeAdapter(payload).json_schema()}
        for topic, (payload, _) in TOPICS.items()
    }


def asyncapi_document() -> dict[str, Any]:
    shapes, definitions = TypeAdapter.json_schemas(
        [(topic, "validation", TypeAdapter(payload)) for topic, (payload, _) in TOPICS.items()],
        ref_template="#/components/schemas/{model}",
    )
    channels: dict[str, Any] = {}
    operations = {}
    for topic, (payload, retained) in TOPICS.items():
        address, name = "{prefix}/{lab}/" + topic, payload.__name__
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
            "action": "receive" if topic.endswith("/command") else "send",
            "channel": {"$ref": f"#/channels/{name}"},
            "bindings": {"mqtt": {"qos": 1, "retain": retained}},
        }
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "t90d", "version": __version__},
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {"schemas": definitions["$defs"]},
    }
