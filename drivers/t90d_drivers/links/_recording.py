"""Timed byte transcripts, and a link that plays one back.

A transcript has one JSON object a line: `t_s` since the first, `instrument`, `op`, and where they apply
`data` (bytes as Latin-1 text), `took_s`, `gpib`, `error` and `message`.
"""

import asyncio
import json
import math
from collections import deque
from collections.abc import Awaitable
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, Field, ValidationError

from t90d_drivers._errors import BadReply, InstrumentError, LinkDown, NoReply
from t90d_drivers.links._link import Link

T = TypeVar("T")

_ERRORS = {cls.__name__: cls for cls in (LinkDown, NoReply, BadReply)}


class _Event(BaseModel):
    instrument: str
    op: str
    data: str = Field("", pattern=r"^[\x00-\xff]*$")
    took_s: float = Field(0.0, ge=0, le=86400)
    gpib: bool = False
    error: str | None = None
    message: str = ""


class Transcript:
    """Each line is written as it happens, so the file outlives a crash. The first replaces the file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._start: float | None = None

    def add(self, **event: object) -> None:
        now = asyncio.get_running_loop().time()
        start = now if self._start is None else self._start
        try:
            with self._path.open("w" if self._start is None else "a", encoding="ascii") as file:
                file.write(json.dumps({"t_s": round(now - start, 6), **event}) + "\n")
        except OSError as error:
            raise LinkDown(f"cannot write the transcript: {error}") from error
        self._start = start


class RecordingLink(Link):
    def __init__(self, inner: Link, transcript: Transcript, part: str) -> None:
        self._inner = inner
        self._transcript = transcript
        self._part = part
        self._was_open = False

    @property
    def is_open(self) -> bool:
        if self._was_open and not self._inner.is_open:
            self._was_open = False
            self._note("lost")
        return self._inner.is_open

    @property
    def active_at(self) -> float:
        return self._inner.active_at

    async def open(self) -> None:
        await self._recorded("open", self._inner.open())
        self._was_open = True

    async def close(self, silent: bool = False) -> None:
        self._was_open = False
        await self._inner.close(silent)

    async def __aenter__(self) -> None:
        await self._inner.__aenter__()

    async def __aexit__(self, *error: object) -> None:
        await self._inner.__aexit__()

    async def send(self, data: bytes) -> None:
        await self._recorded("send", self._inner.send(data), data)

    async def receive(self, deadline: float) -> bytes:
        return await self._recorded("receive", self._inner.receive(deadline))

    async def poll(self) -> int:
        return await self._recorded("poll", self._inner.poll())

    async def clear(self) -> None:
        await self._recorded("clear", self._inner.clear())

    def take_waiting(self) -> bytes:
        if data := self._inner.take_waiting():
            self._note("unasked", data)
        return data

    async def _recorded(self, op: str, call: Awaitable[T], sent: bytes = b"") -> T:
        now = asyncio.get_running_loop().time
        start = now()
        try:
            result = await call
        except InstrumentError as error:
            self._note(op, sent, now() - start, error=type(error).__name__, message=str(error))
            raise
        self.gpib = self._inner.gpib
        data = result if isinstance(result, bytes) else b"%d" % result if isinstance(result, int) else sent
        self._note(op, data, now() - start, gpib=op == "open" and self.gpib)
        return result

    def _note(self, op: str, data: bytes = b"", took_s: float = 0.0, **more: object) -> None:
        fields = {"data": data.decode("latin-1"), "took_s": round(took_s, 6), **more}
        self._transcript.add(instrument=self._part, op=op, **{k: v for k, v in fields.items() if v})


class ReplayLink(Link):
    """Plays one instrument's part at its recorded pace. After one departure from it, every call fails."""

    def __init__(self, path: Path, part: str) -> None:
        self._path = path
        self._part = part
        self._events: deque[tuple[int, _Event]] = deque()
        self._loaded = False
        self._departure: str | None = None
        self._is_open = False
        self._active_at = -math.inf

    @property
    def is_open(self) -> bool:
        if self._next_is("lost"):
            self._events.popleft()
            self._is_open = False
        return self._is_open

    @property
    def active_at(self) -> float:
        return self._active_at

    async def open(self) -> None:
        if not self._loaded:
            self._load()
        self.gpib = (await self._play("open")).gpib
        self._is_open = True

    async def close(self, silent: bool = False) -> None:
        self._is_open = False

    async def __aenter__(self) -> None:
        return

    async def __aexit__(self, *error: object) -> None:
        return

    async def send(self, data: bytes) -> None:
        await self._play("send", data.decode("latin-1"))
        self._active_at = asyncio.get_running_loop().time()

    async def receive(self, deadline: float) -> bytes:
        if self._events and not self._next_is("receive"):  # the recorded wait was cancelled
            await asyncio.sleep(deadline - asyncio.get_running_loop().time())
            return b""
        if data := (await self._play("receive")).data:
            self._active_at = asyncio.get_running_loop().time()
        return data.encode("latin-1")

    async def poll(self) -> int:
        status = (await self._play("poll")).data
        return int(status[:3]) if status.isdecimal() else 0

    async def clear(self) -> None:
        await self._play("clear")

    def take_waiting(self) -> bytes:
        return self._events.popleft()[1].data.encode("latin-1") if self._next_is("unasked") else b""

    def _next_is(self, op: str) -> bool:
        return bool(self._events) and self._events[0][1].op == op

    async def _play(self, op: str, sent: str | None = None) -> _Event:
        doing = op if sent is None else f"{op} {sent!r}"
        if self._departure is None and not self._events:
            self._departure = f"{self._path} has ended, and the driver wants to {doing}"
        if self._departure is None:
            number, event = self._events.popleft()
            if event.op == op and sent in (None, event.data):
                await asyncio.sleep(event.took_s)
                if event.error is not None:
                    raise _ERRORS.get(event.error, LinkDown)(event.message)
                return event
            recorded = f"{event.op} {event.data!r}" if event.data else event.op
            self._departure = f"line {number} of {self._path} has {recorded}, but the driver wants to {doing}"
        self._events.clear()
        raise LinkDown(f"replay: {self._departure}")

    def _load(self) -> None:
        try:
            lines = self._path.read_bytes().splitlines()
        except OSError as error:
            raise LinkDown(f"cannot read the transcript: {error}") from error
        events = []
        for number, line in enumerate(lines, 1):
            try:
                events.append((number, _Event.model_validate_json(line)))
            except ValidationError:
                if number < len(lines):  # a crash may have cut the last one short
                    raise LinkDown(f"line {number} of {self._path} is not part of a transcript") from None
        self._events.extend(entry for entry in events if entry[1].instrument == self._part)
        if not self._events:
            parts = ", ".join(sorted({event.instrument for _, event in events})) or "nothing"
            raise LinkDown(f"{self._path} has no part for {self._part}; it holds {parts}")
        self._loaded = True
