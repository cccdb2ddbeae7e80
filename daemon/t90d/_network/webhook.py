"""Sending alarms to a web address, which is never logged because it may hold a secret."""

import asyncio
import contextlib
import logging
from collections import deque
from http import HTTPStatus
from typing import NamedTuple

import aiohttp

from t90d._messages.message import MOST_NOTICES, Notice
from t90d._network.receipts import Receipts

log = logging.getLogger(__name__)

# The last wait is repeated for as long as it takes.
_RETRIES_S = (1, 5, 30, 120, 600)
_WORTH_ANOTHER_TRY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class _Trouble(NamedTuple):
    """Why a post failed."""

    text: str
    may_pass: bool


class Webhook:
    """Owns the alarms that wait to be posted. The store holds each of them too, until it is settled."""

    def __init__(self, url: str, lab: str) -> None:
        self.settled = Receipts()
        self._url = url
        self._lab = lab
        self._waiting: deque[Notice] = deque(maxlen=MOST_NOTICES)
        self._taken_ids: deque[int] = deque(maxlen=MOST_NOTICES)
        self._wake = asyncio.Event()
        self._idle = asyncio.Event()
        self._idle.set()

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def take(self, notice: Notice) -> None:
        # An alarm that went ahead of a failing store comes again when it has been stored.
        if notice.id in self._taken_ids:
            return
        self._taken_ids.append(notice.id)
        self._waiting.append(notice)
        self._idle.clear()
        self._wake.set()

    async def sent(self) -> None:
        """Tries again now, and returns when none waits."""
        self._wake.set()
        await self._idle.wait()

    async def run(self) -> None:
        failures = 0
        async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=10)) as session:
            while True:
                self._wake.clear()
                if not self._waiting:
                    self._idle.set()
                    await self._wake.wait()
                elif await self._settle(session, self._waiting[0]):
                    failures = 0
                else:
                    with contextlib.suppress(TimeoutError):
                        async with asyncio.timeout(_RETRIES_S[min(failures, len(_RETRIES_S) - 1)]):
                            await self._wake.wait()
                    failures += 1

    async def _settle(self, session: aiohttp.ClientSession, notice: Notice) -> bool:
        trouble = await self._post(session, notice)
        if trouble and trouble.may_pass:
            log.warning(
                "the alarm webhook failed (%s), and will be tried again; check webhook_url", trouble.text
            )
            return False
        if trouble:
            log.warning("the alarm webhook refused an alarm for good (%s); check webhook_url", trouble.text)
        self.settled.add(notice.id)
        # A full queue may have pushed it out meanwhile.
        if self._waiting[0] is notice:
            self._waiting.popleft()
        return True

    async def _post(self, session: aiohttp.ClientSession, notice: Notice) -> _Trouble | None:
        alarm = notice.body
        text = f"t90d {self._lab}, alarm {alarm['state']}: {alarm['subject']}: {alarm['what']}"
        body = {**alarm, "lab": self._lab, "text": text}
        try:
            async with session.post(self._url, json=body, allow_redirects=False) as response:
                status = response.status
        except (aiohttp.ClientError, OSError, ValueError) as error:
            return _Trouble(type(error).__name__, may_pass=True)
        if status < HTTPStatus.MULTIPLE_CHOICES:
            return None
        may_pass = status >= HTTPStatus.INTERNAL_SERVER_ERROR or status in _WORTH_ANOTHER_TRY
        return _Trouble(f"status {status}", may_pass)
