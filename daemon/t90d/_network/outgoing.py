"""The messages that wait for the broker. Memory stays bounded, results and alarms wait, and readings do not."""

import time
from collections import deque
from typing import NamedTuple

from t90d._messages.message import Message
from t90d._messages.topics import parse_topic
from t90d._network.receipts import Receipts

MOST_DURABLE = 10000
# An older reading is in the store, and would only be mistaken for a live one.
_LIVE_FOR_S = 10.0
_MOST_LIVE = 2000
_MANY_LIVE = 100
# A reading or a reply is never sent again, so its refusal lapses once no more of them come.
_REFUSAL_LAPSES_S = 3600.0


class _Refusal(NamedTuple):
    """The broker's reason, and when it last gave it."""

    reason: str
    when_s: float


class Outgoing:
    """Owns the queues. A topic that the broker refuses is set aside until `try_again`, and the others go on."""

    def __init__(self) -> None:
        # The outbox rows that need no longer be kept.
        self.settled = Receipts()
        self._durable: deque[Message] = deque()
        self._held: deque[Message] = deque()
        self._live: deque[Message] = deque(maxlen=_MOST_LIVE)
        # The latest of each retained topic, for a broker that has restarted; and those of them not yet sent.
        self._retained: dict[str, Message] = {}
        self._unsent: dict[str, Message] = {}
        self._refusals: dict[str, _Refusal] = {}
        self._set_aside: set[str] = set()

    @property
    def refusals(self) -> dict[str, str]:
        """Each refused topic's reason. From any thread."""
        return {topic: refusal.reason for topic, refusal in self._refusals.copy().items()}

    def add(self, message: Message) -> None:
        address = parse_topic(message.topic)
        if address and address.topic.is_reading:
            self._live.append(message)
            return
        self._retained[message.topic] = message
        if not message.text:
            del self._retained[message.topic]
        if not message.outbox_id:
            self._unsent[message.topic] = message
            return
        self._unsent.pop(message.topic, None)
        if len(self._durable) + len(self._held) >= MOST_DURABLE:
            self._settle((self._held or self._durable).popleft())
        self._durable.append(message)

    def start_over(self) -> None:
        """For a new connection, whose broker may have lost all that it retained."""
        self.try_again()
        self._send_again(set(self._retained))

    def try_again(self) -> None:
        self._durable.extendleft(reversed(self._held))
        self._held.clear()
        self._send_again(self._set_aside)
        self._set_aside.clear()
        since_s = time.monotonic() - _REFUSAL_LAPSES_S
        self._refusals = {topic: each for topic, each in self._refusals.items() if each.when_s > since_s}

    def thin_readings(self) -> None:
        """When time is short, only the latest of each topic."""
        if len(self._live) > _MANY_LIVE:
            self._live = deque({message.topic: message for message in self._live}.values(), maxlen=_MOST_LIVE)

    def next_to_send(self) -> Message | None:
        """One from the outbox stays in its queue until the broker has answered, in case the connection is lost."""
        while self._durable:
            if self._durable[0].topic not in self._set_aside:
                return self._durable[0]
            self._held.append(self._durable.popleft())
        while self._live or self._unsent:
            message = self._next_passing()
            if message and message.topic not in self._set_aside:
                return message
        return None

    def note_answer(self, message: Message, refusal: str | None) -> None:
        if refusal:
            self._refusals[message.topic] = _Refusal(refusal, time.monotonic())
            self._set_aside.add(message.topic)
            return
        self._refusals.pop(message.topic, None)
        if self._durable and self._durable[0] is message:
            self._settle(self._durable.popleft())

    def _next_passing(self) -> Message | None:
        """The oldest first, so that neither readings nor states can starve the other."""
        state = next(iter(self._unsent.values()), None)
        if state and not (
            self._live and self._live[0].born_s < state.born_s and len(self._live) < _MANY_LIVE
        ):
            return self._unsent.pop(state.topic)
        reading = self._live.popleft()
        return reading if time.monotonic() - reading.born_s < _LIVE_FOR_S else None

    def _send_again(self, topics: set[str]) -> None:
        waiting = {message.topic for message in self._durable} if topics else set()
        for topic, message in self._retained.items():
            if topic in topics and topic not in waiting:
                self._unsent.setdefault(topic, message)

    def _settle(self, message: Message) -> None:
        if message.outbox_id:
            self.settled.add(message.outbox_id)
