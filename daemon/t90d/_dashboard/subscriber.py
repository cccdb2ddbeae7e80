"""The dashboard on its own: an ordinary subscriber that shows every lab on a broker."""

import asyncio
import json
import logging
import re
import time
import uuid
from typing import Any

import aiomqtt
from pydantic import TypeAdapter

from t90d._dashboard.view import View
from t90d._lab.base import valid_name
from t90d._messages.payloads import TOPICS, Reply, encode
from t90d._network.mqtt import Broker, publish, stay_connected
from t90d._times import stamp

log = logging.getLogger(__name__)

_LARGEST_MESSAGE_BYTES = 2_000_000
_MOST_TOPICS = 20000
_REPLY_WITHIN_S = 5.0


class Subscriber:
    def __init__(self, broker: Broker, view: View) -> None:
        self._broker, self._view = broker, view
        self._shapes: list[tuple[re.Pattern[str], TypeAdapter[Any]]] = [
            (re.compile(re.sub(r"{\w+}", "[^/]+", topic)), TypeAdapter(kind))
            for topic, (kind, _) in TOPICS.items()
        ]
        self._client: aiomqtt.Client | None = None
        self._topics: set[str] = set()
        self._awaited: dict[str, asyncio.Future[Reply]] = {}

    async def run(self) -> None:
        await stay_connected(self._broker, self._session, self._note)

    def take(self, topic: str, payload: bytes, retained: bool) -> None:
        """Anyone may publish to a broker, so a message that is not what its topic promises is passed over."""
        lab, _, rest = topic.removeprefix(self._broker.prefix + "/").partition("/")
        shape = next((adapter for pattern, adapter in self._shapes if pattern.fullmatch(rest)), None)
        crowded = topic not in self._topics and len(self._topics) >= _MOST_TOPICS
        if not shape or rest.endswith("/command") or crowded or len(payload) > _LARGEST_MESSAGE_BYTES:
            return
        try:
            message = shape.validate_json(payload, strict=True) if payload else None
            encode(message)
            if message and rest.startswith("cells/") and rest.endswith("/reply"):
                if (awaited := self._awaited.get(message["id"])) and not awaited.done():
                    awaited.set_result(message)
                return
            self._view.take(valid_name(lab), rest, message, retained)
            self._topics.add(topic)
        except (ValueError, ArithmeticError, LookupError, TypeError):
            log.debug("passed over a malformed message on %r", topic[:200])

    async def execute(
        self, lab: str, name: str, verb: str, answer: str, prompt: str | None
    ) -> tuple[bool, str]:
        command_id = uuid.uuid4().hex
        command = {
            "id": command_id,
            "verb": verb,
            "answer": answer,
            "prompt": prompt,
            "expires": stamp(time.time() + 60),
        }
        reply = self._awaited[command_id] = asyncio.get_running_loop().create_future()
        try:
            topic = f"{self._broker.prefix}/{valid_name(lab)}/cells/{valid_name(name)}/command"
            if not self._client:
                return False, "the broker cannot be reached"
            async with asyncio.timeout(_REPLY_WITHIN_S):
                await publish(self._client, topic, json.dumps(command), retain=False)
                return (await reply)["ok"], reply.result()["message"]
        except (TimeoutError, aiomqtt.MqttError):
            return (
                False,
                "no answer: the lab needs `commands = true` in [mqtt], and this user the broker's leave to command",
            )
        except ValueError as error:
            return False, str(error)
        finally:
            del self._awaited[command_id]

    def _note(self, trouble: str | None) -> None:
        if trouble != self._view.trouble:
            log.warning("%s", trouble or "the broker is back")
        self._view.trouble, self._client = trouble, None

    async def _session(self, client: aiomqtt.Client) -> None:
        self._client = client
        await client.subscribe(f"{self._broker.prefix}/#", qos=1)
        async for message in client.messages:
            self.take(message.topic.value, message.payload, message.retain)
