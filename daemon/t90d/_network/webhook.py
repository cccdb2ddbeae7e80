"""Sending alarms to a web address, which is never logged because it may hold a secret."""

import asyncio
import contextlib
import logging
from typing import Any

import aiohttp

from t90d._messages.message import Message
from t90d._messages.topics import Topic, parse_topic

log = logging.getLogger(__name__)

_RETRIES_S = (1, 5, 30, 120, 600, 1800)


class Webhook:
    """Owns the queue of alarms that wait to be posted."""

    def __init__(self, url: str, lab: str) -> None:
        self._url = url
        self._lab = lab
        self._raised: dict[str, Any] = {}
        self._queue: asyncio.Queue[dict[str, Any]] = asyncio.Queue(1000)

    def take(self, message: Message) -> None:
        address = parse_topic(message.topic)
        if not address or address.topic is not Topic.ALARM:
            return
        if message.payload and message.topic not in self._raised:
            state = "raised"
            alarm = self._raised[message.topic] = message.payload
        elif not message.payload and message.topic in self._raised:
            state = "cleared"
            alarm = self._raised.pop(message.topic)
        else:
            return
        text = f"t90d {self._lab}, alarm {state}: {alarm['subject']}: {alarm['what']}"
        with contextlib.suppress(asyncio.QueueFull):
            self._queue.put_nowait({**alarm, "lab": self._lab, "state": state, "text": text})

    async def sent(self) -> None:
        await self._queue.join()

    async def run(self) -> None:
        async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=10)) as session:
            while True:
                body = await self._queue.get()
                for wait_s in _RETRIES_S:
                    if not (trouble := await self._post(session, body)):
                        break
                    log.warning("the alarm webhook failed (%s); check webhook_url", trouble)
                    await asyncio.sleep(wait_s)
                self._queue.task_done()

    async def _post(self, session: aiohttp.ClientSession, body: dict[str, Any]) -> str | None:
        try:
            async with session.post(self._url, json=body, allow_redirects=False) as response:
                return None if response.status < 300 else f"status {response.status}"
        except (aiohttp.ClientError, OSError, ValueError) as error:
            return type(error).__name__
