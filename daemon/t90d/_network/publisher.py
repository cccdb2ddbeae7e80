"""The daemon's connection to its broker: messages out, commands in."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable

import aiomqtt
from paho.mqtt.subscribeoptions import SubscribeOptions

from t90d._messages.message import Message
from t90d._messages.payloads import Status, encode
from t90d._messages.topics import Topic, lab_root, parse_topic
from t90d._network.commands import CommandDesk
from t90d._network.mqtt import Broker, BrokerTrouble, Client, stay_connected
from t90d._network.outgoing import Outgoing

log = logging.getLogger(__name__)

HEARTBEAT_S = 5.0
_BROKER_PATIENCE_S = 5.0
_OFFLINE = encode(Status(state="offline"))


class Publisher:
    """Owns the connection to the broker."""

    def __init__(
        self,
        broker: Broker,
        lab: str,
        status: Callable[[], Status],
        desk: CommandDesk | None,
        version_5: bool = True,
    ) -> None:
        self.trouble: BrokerTrouble | None = None
        self._trouble_since_s = 0.0
        self.connected = asyncio.Event()
        self._broker = broker
        self.root = lab_root(broker.prefix, lab)
        self._status = status
        self._desk = desk
        self._version_5 = version_5
        self._outgoing = Outgoing()
        self.settled = self._outgoing.settled
        self._wake = asyncio.Event()
        self._closing = False

    @property
    def lasting_trouble(self) -> BrokerTrouble | None:
        """The trouble, once it deserves an alarm."""
        trouble = self.trouble
        if trouble and trouble.may_pass and time.monotonic() - self._trouble_since_s <= _BROKER_PATIENCE_S:
            return None
        return trouble

    @property
    def refusals(self) -> dict[str, str]:
        """The topics that the broker will not take, with its reasons."""
        return self._outgoing.refusals

    def take(self, message: Message) -> None:
        self._outgoing.add(message)
        self._wake.set()

    def close(self) -> None:
        """`run` ends once all is sent, and `offline` after it."""
        self._closing = True
        self._wake.set()

    async def run(self) -> None:
        will = aiomqtt.Will(self.root + Topic.STATUS.value, _OFFLINE, qos=1, retain=True)
        # Only MQTT 5 shows that a message was refused, or that a command was sent as a retained one.
        await stay_connected(self._broker, self._session, self._note, will, self._version_5)

    def _note(self, trouble: BrokerTrouble | None) -> None:
        if not self.trouble:
            self._trouble_since_s = time.monotonic()
        self.trouble = trouble
        if trouble:
            self.connected.clear()
        else:
            self.connected.set()

    async def _session(self, client: Client) -> None:
        self._outgoing.start_over()
        async with asyncio.TaskGroup() as tasks:
            listening = tasks.create_task(self._listen(client))
            await self._send(client)
            listening.cancel()

    async def _send(self, client: Client) -> None:
        beat_s = 0.0
        while True:
            self._wake.clear()
            if self._closing:
                self._outgoing.thin_readings()
            if time.monotonic() >= beat_s:
                beat_s = time.monotonic() + HEARTBEAT_S
                self._outgoing.try_again()
                await self._publish(client, Message(Topic.STATUS.value, None, encode(self._status())))
            elif message := self._outgoing.next_to_send():
                await self._publish(client, message)
            elif self._closing:
                return await self._publish(client, Message(Topic.STATUS.value, None, _OFFLINE))
            else:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(beat_s - time.monotonic()):
                        await self._wake.wait()

    async def _publish(self, client: Client, message: Message, retain: bool = True) -> None:
        refusal = await client.send(self.root + message.topic, message.text, retain)
        # The alarm names only the first topics, and a run may end before there is one.
        if refusal and message.topic not in self.refusals:
            log.warning("the broker refuses %s (%s); check its access list", message.topic[:200], refusal)
        self._outgoing.note_answer(message, refusal)

    async def _listen(self, client: Client) -> None:
        """Also without commands, since this is where a lost connection shows."""
        if self._desk:
            topic = self.root + Topic.COMMAND.of("+")
            try:
                await client.subscribe(topic, options=SubscribeOptions(qos=1, retainAsPublished=True))
            except ValueError:
                await client.subscribe(topic, qos=1)
        async for message in client.messages:
            address = parse_topic(message.topic.value.removeprefix(self.root))
            is_command = address and address.topic is Topic.COMMAND and message.payload and not message.retain
            if self._desk and address and is_command:
                reply = await self._desk.handle(address.name, message.payload)
                await self._publish(
                    client, Message(Topic.REPLY.of(address.name), reply, encode(reply)), retain=False
                )
