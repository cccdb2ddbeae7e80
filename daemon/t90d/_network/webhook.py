"""Sending alarms to a web address, which is never logged because it may hold a secret."""

import asyncio
import contextlib
import logging
from typing import Any

import aiohttp

from t90d._store.journal import Message

log = logging.getLogger(__name__)

_RETRIES_S = (1, 5, 30, 120, 600, 1800)


class Webhook:
    def __init__(self, url: str, lab: str) -> None:
        self._url, self._lab = url, lab
        self._raised: dict[str, Any] = {}
        self._queue: asyncio.Queue[dict[str, Any]] = asyncio.Queue(1000)

    def take(self, message: Message) -> None:
        if not message.topic.startswith("alarms/") or (message.topic in self._raised) == bool(
            message.payload
        ):
            return
        alarm = (
            self._raised.setdefault(message.topic, message.payload)
            if message.payload
            else self._raised.pop(message.topic)
        )
        state = "raised" if message.payload else "cleared"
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
