"""Publishing. While the broker is away memory stays bounded, results and alarms wait, and readings do not."""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Callable

import aiomqtt
from paho.mqtt.subscribeoptions import SubscribeOptions

from t90d._messages.message import Message
from t90d._messages.payloads import Status, encode
from t90d._messages.topics import Topic, lab_root, parse_topic
from t90d._network.commands import CommandDesk
from t90d._network.mqtt import Broker, BrokerTrouble, publish, stay_connected

HEARTBEAT_S = 5.0
# An older reading is in the store, and would only be mistaken for a live one.
_LIVE_FOR_S = 10.0
_MOST_LIVE = 2000
MOST_DURABLE = 10000
_BROKER_PATIENCE_S = 5.0
_OFFLINE = encode(Status(state="offline"))


class Publisher:
    """Owns the connection to the broker, and the messages that wait for it."""

    def __init__(
        self, broker: Broker, lab: str, status: Callable[[], Status], desk: CommandDesk | None
    ) -> None:
        self.trouble: BrokerTrouble | None = None
        self._trouble_since_s = 0.0
        self.delivered_id = 0
        self.connected = asyncio.Event()
        self._broker = broker
        self._root = lab_root(broker.prefix, lab)
        self._status = status
        self._desk = desk
        self._durable: deque[Message] = deque(maxlen=MOST_DURABLE)
        self._live: deque[Message] = deque(maxlen=_MOST_LIVE)
        # The latest of each retained topic, for a broker that has restarted; and those of them not yet sent.
        self._retained: dict[str, Message] = {}
        self._unsent: dict[str, Message] = {}
        self._wake = asyncio.Event()
        self._closing = False

    @property
    def lasting_trouble(self) -> BrokerTrouble | None:
        """The trouble, once it deserves an alarm."""
        trouble = self.trouble
        if trouble and trouble.may_pass and time.monotonic() - self._trouble_since_s <= _BROKER_PATIENCE_S:
            return None
        return trouble

    def take(self, message: Message) -> None:
        self._wake.set()
        address = parse_topic(message.topic)
        if address and address.topic.is_reading:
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
        will = aiomqtt.Will(self._root + Topic.STATUS.value, _OFFLINE, qos=1, retain=True)
        # Only MQTT 5 shows that a command was sent as a retained one while t90d was listening.
        await stay_connected(self._broker, self._session, self._note, will, version_5=self._desk is not None)

    def _note(self, trouble: BrokerTrouble | None) -> None:
        if not self.trouble:
            self._trouble_since_s = time.monotonic()
        self.trouble = trouble
        if trouble:
            self.connected.clear()
        else:
            self.connected.set()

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
                await publish(client, self._root + Topic.STATUS.value, encode(self._status()), retain=True)
            elif self._durable:
                message = self._durable[0]
                await publish(client, self._root + message.topic, message.text, retain=True)
                self.delivered_id = message.outbox_id or 0
                if self._durable[0] is message:
                    self._durable.popleft()
            elif self._live or self._unsent:
                await self._send_next(client)
            elif self._closing:
                return await publish(client, self._root + Topic.STATUS.value, _OFFLINE, retain=True)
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
            topic = self._root + Topic.COMMAND.of("+")
            try:
                await client.subscribe(topic, options=SubscribeOptions(qos=1, retainAsPublished=True))
            except ValueError:
                await client.subscribe(topic, qos=1)
        async for message in client.messages:
            address = parse_topic(message.topic.value.removeprefix(self._root))
            is_command = address and address.topic is Topic.COMMAND and message.payload and not message.retain
            if self._desk and address and is_command:
                reply = await self._desk.handle(address.name, message.payload)
                await publish(client, self._root + Topic.REPLY.of(address.name), encode(reply), retain=False)
