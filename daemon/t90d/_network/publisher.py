"""Publishing. While the broker is away memory stays bounded, results and alarms wait, and readings do not."""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Callable

import aiomqtt
from paho.mqtt.subscribeoptions import SubscribeOptions

from t90d._messages.payloads import Status, encode
from t90d._network.commands import CommandDesk
from t90d._network.mqtt import Broker, publish, stay_connected
from t90d._store.journal import Message

HEARTBEAT_S = 5.0
# An older reading is in the store, and would only be mistaken for a live one.
_LIVE_FOR_S = 10.0
_MOST_LIVE, MOST_DURABLE = 2000, 10000
_OFFLINE = encode(Status(state="offline"))


class Publisher:
    def __init__(
        self, broker: Broker, lab: str, status: Callable[[], Status], desk: CommandDesk | None
    ) -> None:
        self.trouble: str | None = None
        self.trouble_since_s = 0.0
        self.delivered_id = 0
        self.connected = asyncio.Event()
        self._broker, self._root, self._status, self._desk = broker, f"{broker.prefix}/{lab}/", status, desk
        self._durable: deque[Message] = deque(maxlen=MOST_DURABLE)
        self._live: deque[Message] = deque(maxlen=_MOST_LIVE)
        # The latest of each retained topic, for a broker that has restarted; and those of them not yet sent.
        self._retained: dict[str, Message] = {}
        self._unsent: dict[str, Message] = {}
        self._wake, self._closing = asyncio.Event(), False

    def take(self, message: Message) -> None:
        self._wake.set()
        if message.topic.endswith(("/t90", "/zero_power")) and message.topic.startswith("cells/"):
            self._live.append(message)
            return
        self._retained[message.topic] = message
        if not message.text:
            del self._retained[message.topic]
        if message.outbox_id:
            self._durable.append(message)
            self._unsent.pop(message.topic, None)
        else:
            self._unsent[message.topic] = message

    def close(self) -> None:
        """`run` ends once all is sent, and `offline` after it."""
        self._closing = True
        self._wake.set()

    async def run(self) -> None:
        will = aiomqtt.Will(self._root + "status", _OFFLINE, qos=1, retain=True)
        # Only MQTT 5 shows that a command was sent as a retained one while t90d was listening.
        await stay_connected(self._broker, self._session, self._note, will, version_5=self._desk is not None)

    def _note(self, trouble: str | None) -> None:
        self.trouble_since_s = self.trouble_since_s if self.trouble else time.monotonic()
        self.trouble = trouble
        (self.connected.clear if trouble else self.connected.set)()

    async def _session(self, client: aiomqtt.Client) -> None:
        waiting = {message.topic for message in self._durable}
        self._unsent |= {topic: message for topic, message in self._retained.items() if topic not in waiting}
        async with asyncio.TaskGroup() as tasks:
            listening = tasks.create_task(self._listen(client))
            await self._send(client)
            listening.cancel()

    async def _send(self, client: aiomqtt.Client) -> None:
        beat_s = 0.0
        while True:
            self._wake.clear()
            if time.monotonic() >= beat_s:
                beat_s = time.monotonic() + HEARTBEAT_S
                await publish(client, self._root + "status", encode(self._status()), retain=True)
            elif self._durable:
                message = self._durable[0]
                await publish(client, self._root + message.topic, message.text, retain=True)
                self.delivered_id = message.outbox_id or 0
                if self._durable[0] is message:
                    self._durable.popleft()
            elif self._live or self._unsent:
                await self._send_next(client)
            elif self._closing:
                return await publish(client, self._root + "status", _OFFLINE, retain=True)
            else:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(beat_s - time.monotonic()):
                        await self._wake.wait()

    async def _send_next(self, client: aiomqtt.Client) -> None:
        """The oldest first, so that neither readings nor states can starve the other."""
        if self._closing and len(self._live) > 100:
            self._live = deque({message.topic: message for message in self._live}.values(), maxlen=_MOST_LIVE)
        state = next(iter(self._unsent.values()), None)
        if state and not (self._live and self._live[0].born_s < state.born_s and len(self._live) < 100):
            await publish(client, self._root + self._unsent.pop(state.topic).topic, state.text, retain=True)
        elif time.monotonic() - (message := self._live.popleft()).born_s < _LIVE_FOR_S:
            await publish(client, self._root + message.topic, message.text, retain=True)

    async def _listen(self, client: aiomqtt.Client) -> None:
        """Also without commands, since this is where a lost connection shows."""
        if self._desk:
            topic = self._root + "cells/+/command"
            try:
                await client.subscribe(topic, options=SubscribeOptions(qos=1, retainAsPublished=True))
            except ValueError:
                await client.subscribe(topic, qos=1)
        async for message in client.messages:
            name, _, last = message.topic.value.removeprefix(self._root + "cells/").rpartition("/")
            if self._desk and last == "command" and message.payload and not message.retain:
                reply = await self._desk.handle(name, message.payload)
                await publish(client, f"{self._root}cells/{name}/reply", encode(reply), retain=False)
