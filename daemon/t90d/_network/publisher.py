"""The daemon's connection to its broker: messages out, commands in."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable
from typing import NamedTuple

import aiomqtt

from t90d._messages.message import Message
from t90d._messages.payloads import Status, encode
from t90d._messages.topics import Topic, lab_root, parse_topic
from t90d._network.commands import CommandDesk
from t90d._network.mqtt import Broker, BrokerTrouble, Client, stay_connected
from t90d._network.namesakes import Namesakes
from t90d._network.outgoing import Outgoing

log = logging.getLogger(__name__)

HEARTBEAT_S = 5.0
_BROKER_PATIENCE_S = 5.0
_OFFLINE = encode(Status(state="offline"))
_MOST_WAITING_COMMANDS = 1000


class _Received(NamedTuple):
    """A command that waits its turn."""

    name: str
    payload: bytes
    came_s: float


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
        self.namesakes = Namesakes(HEARTBEAT_S)
        self._beat_s = 0.0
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

    @property
    def takes_commands(self) -> bool:
        return self._desk is not None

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
        commands: asyncio.Queue[_Received] = asyncio.Queue(_MOST_WAITING_COMMANDS)
        try:
            async with asyncio.TaskGroup() as tasks:
                beside = [tasks.create_task(self._listen(client, commands))]
                await client.listen_to(self.root + Topic.STATUS.value)
                self.namesakes.connect(time.monotonic())
                if self._desk:
                    await client.listen_to(self.root + Topic.COMMAND.of("+"), keep_retain_flag=True)
                    beside.append(tasks.create_task(self._obey(client, self._desk, commands)))
                await self._send(client)
                for task in beside:
                    task.cancel()
        finally:
            self.namesakes.disconnect(time.monotonic())

    async def _send(self, client: Client) -> None:
        self._beat_s = 0.0
        while True:
            self._wake.clear()
            if self._closing:
                self._outgoing.thin_readings()
            if time.monotonic() >= self._beat_s:
                self._beat_s = time.monotonic() + HEARTBEAT_S
                self._outgoing.try_again()
                status = self._status() | {"instance": self.namesakes.instance}
                await self._publish(client, Message(Topic.STATUS.value, status, encode(status)))
            elif message := self._outgoing.next_to_send():
                await self._publish(client, message)
            elif self._closing:
                return await self._publish(client, Message(Topic.STATUS.value, None, _OFFLINE))
            else:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(self._beat_s - time.monotonic()):
                        await self._wake.wait()

    async def _publish(self, client: Client, message: Message, retain: bool = True) -> None:
        refusal = await client.send(self.root + message.topic, message.text, retain)
        # The alarm names only the first topics, and a run may end before there is one.
        if refusal and message.topic not in self.refusals:
            log.warning("the broker refuses %s (%s); check its access list", message.topic[:200], refusal)
        self._outgoing.note_answer(message, refusal)

    async def _listen(self, client: Client, commands: asyncio.Queue[_Received]) -> None:
        """This is also where a lost connection shows."""
        async for message in client.messages:
            address = parse_topic(message.topic.value.removeprefix(self.root))
            if not address or message.retain or not message.payload:
                continue
            if address.topic is Topic.COMMAND and not commands.full():
                commands.put_nowait(_Received(address.name, message.payload, time.monotonic()))
            elif address.topic is Topic.STATUS and self.namesakes.hear(message.payload, time.monotonic()):
                self._beat_s = 0.0
                self._wake.set()

    async def _obey(self, client: Client, desk: CommandDesk, commands: asyncio.Queue[_Received]) -> None:
        while True:
            command = await commands.get()
            # A namesake may have obeyed it already, and shows itself only with its next heartbeat.
            while self.namesakes.is_listening(time.monotonic()):
                await asyncio.sleep(0.05)
            objection = self.namesakes.objection(command.came_s, time.monotonic())
            reply = await desk.handle(command.name, command.payload, objection)
            await self._publish(
                client, Message(Topic.REPLY.of(command.name), reply, encode(reply)), retain=False
            )
