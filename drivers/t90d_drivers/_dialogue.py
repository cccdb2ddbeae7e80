"""Questions and answers with one instrument, and the proof that they belong together.

An instrument answers in order, but may answer late or never. After an unanswered query nothing is
believed until an identity query has been answered, because whatever was late came before that answer.
Identity replies can be late too, so they are counted: see `Ledger`.
"""

import asyncio
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from t90d_drivers._dialect import MAX_REPLY_BYTES, NOISE, Dialect
from t90d_drivers._errors import BadReply, InstrumentFault, NoReply
from t90d_drivers._numbers import NUMBER, is_overload, to_number
from t90d_drivers._strangers import UNENDED, Strangers
from t90d_drivers.links._link import Link

_NOTHING = "(?!)"
_PADDING = " \t\0"
_BLANK_BYTES = b" \t\0\r\n\x11\x13"
_LONGEST_DRAIN_S = 3.0
_FIRST_PROBE_S = 1.0
_PATIENCE_WITH_STRANGERS_S = 1.5
_PATIENCE_WITH_THE_VOUCHED_S = 0.3
# More unanswered queries than an input buffer holds; it bounds the work after a long outage.
_MOST_OWED = 32
# A slow unit may first finish a timed line and echo a setting. Each such line starts the wait anew.
_MOST_TIME_OUTS = 3


@dataclass
class Ledger:
    """What one physical device may still owe us. Drivers that share the device share its ledger."""

    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    heard: bytearray = field(default_factory=bytearray)
    heard_at: float = -math.inf
    in_step: bool = True
    identities_owed: int = 0
    identities_ahead: int = 0
    """Those asked for before the last unanswered query: only the one after them proves it gone."""


class Dialogue:
    """A driver's only way to its instrument. Each method holds the bus for one whole exchange."""

    def __init__(
        self,
        link: Link,
        ledger: Ledger,
        dialect: Dialect,
        timeout_s: float,
        identity_pattern: str | None = None,
    ) -> None:
        self._link = link
        self._ledger = ledger
        self._dialect = dialect
        self._timeout_s = timeout_s
        self._allowed = re.compile(dialect.allowed).fullmatch
        self._is_chatter = re.compile(dialect.chatter or _NOTHING).fullmatch
        self._strangers = Strangers(dialect, identity_pattern)
        self._is_known: Callable[[str], object] = (
            re.compile(dialect.identity).fullmatch if isinstance(dialect.identity, str) else dialect.identity
        )

    @property
    def unheard_s(self) -> float:
        """How long ago the instrument last finished a line."""
        return asyncio.get_running_loop().time() - self._ledger.heard_at

    def is_identity(self, line: str) -> bool:
        """Whether `line` is a reply that the driver knows, or one that the lab file has vouched for."""
        return line in self._strangers.adopted or bool(self._is_known(line))

    async def send(self, *commands: str) -> None:
        """Send commands that have no reply: in one turn on the bus, unless they need pauses."""
        for turn in [[command] for command in commands] if self._dialect.pace_s else [list(commands)]:
            async with self._ledger.lock, self._link:
                for command in turn:
                    await self._write(command)

    async def ask(self, command: str, reply: str) -> re.Match[str]:
        """Send a query. Its answer must match the pattern `reply` as a whole."""
        return await self._ask(command, reply, None, [])

    async def ask_number(self, command: str) -> float:
        return to_number((await self.ask(command, NUMBER))[0])

    async def ask_lines(self, command: str, earlier: str, last: str) -> list[str]:
        """Send a query whose answer is any number of `earlier` lines and then a `last` one."""
        lines: list[str] = []
        end = await self._ask(command, last, earlier, lines)
        return [*lines, end.string]

    async def probe(self, command: str, reply: str) -> re.Match[str] | None:
        """Ask what only some models answer. An identity query follows, so that silence costs no time-out.

        On GPIB a command wipes out a reply that has not been read, so there it has to be waited for.
        """
        # Twice, since one lost reply must not pass for a missing feature.
        for wait_s in (min(_FIRST_PROBE_S, self._timeout_s), self._timeout_s):
            async with self._ledger.lock, self._link:
                await self._begin_query(command)
                lines = await self._first_line_within(wait_s) if self._link.gpib else []
                await self._get_in_step(lines, expected=reply)
            for line in lines:
                if match := re.fullmatch(reply, line):
                    return match
        return None

    async def identify(self) -> str:
        """Ask who is there, and pass over everything that comes before the answer."""
        async with self._ledger.lock, self._link:
            self._drop_old_lines()
            return await self._get_in_step([])

    async def confirm(self) -> str:
        """Like `identify`, to show that it is still there. No second try: that could bridge a power cut."""
        async with self._ledger.lock, self._link:
            self._drop_old_lines()
            return await self._get_in_step([], retry=False)

    async def listen(self) -> str | None:
        """Serial-poll once, and return the message that the instrument has waiting, if any."""
        async with self._ledger.lock, self._link:
            if not self._ledger.heard.strip(_BLANK_BYTES) and not await self._link.poll():
                return None
            return await self._reply("a serial poll", self._deadline())

    async def clear(self) -> None:
        """Forget the past: device clear on GPIB, and no input left over."""
        async with self._ledger.lock, self._link:
            await self._link.clear()
        if self._link.gpib:
            await asyncio.sleep(self._dialect.clear_pause_s)
        await self.drain()

    async def drain(self, quiet_s: float = 0.05) -> str:
        """Discard input until the line has been quiet for `quiet_s`. Returns the start of it."""
        now = asyncio.get_running_loop().time
        async with self._ledger.lock, self._link:
            heard = self._ledger.heard
            give_up = now() + _LONGEST_DRAIN_S
            # On GPIB nothing arrives unless it is read, and an idle instrument may talk for ever.
            while not self._link.gpib and now() < give_up:
                if not (chunk := await self._link.receive(now() + quiet_s)):
                    break
                heard += chunk
                del heard[MAX_REPLY_BYTES:]
            text = heard.decode("ascii", "backslashreplace")
            heard.clear()
            return text

    async def _ask(self, command: str, reply: str, earlier: str | None, lines: list[str]) -> re.Match[str]:
        ledger = self._ledger
        async with ledger.lock, self._link:
            unproven = self._dialect.identify is None and not ledger.in_step
            await self._begin_query(command)
            deadline = self._deadline()
            give_up = self._deadline(_MOST_TIME_OUTS)
            while True:
                line = await self._reply(command, deadline)
                if unproven:
                    line = await self._last_of_the_backlog(line)
                if self._was_owed(line):
                    continue
                if NOISE.search(line):  # a loose pattern would take the digits on one side of it
                    if not self._is_chatter(line):
                        raise BadReply(f"the answer to {command} is garbled", line)
                elif line in self._strangers.adopted and earlier is None:
                    raise BadReply(f"identity_pattern accepts a reply that {command} gets too", line)
                elif match := re.fullmatch(reply, line):
                    ledger.in_step = True
                    ledger.identities_owed = ledger.identities_ahead = 0
                    return match
                elif earlier and re.fullmatch(earlier, line):
                    lines.append(line)
                elif is_overload(line):
                    raise InstrumentFault(f"{command} gives an overload: check the sensor's leads", line)
                elif self._is_chatter(line):
                    deadline = min(self._deadline(), give_up)
                else:
                    raise BadReply(f"this is no answer to {command}", line)

    async def _first_line_within(self, wait_s: float) -> list[str]:
        deadline = asyncio.get_running_loop().time() + wait_s
        while (line := await self._next_line(deadline)) is not None:
            if not (self._was_owed(line) or self._is_chatter(line)):
                return [line]
        return []

    def _was_owed(self, line: str) -> bool:
        """Whether `line` is a late identity reply, which is then struck off."""
        ledger = self._ledger
        if not (ledger.identities_owed and self.is_identity(line)):
            return False
        ledger.identities_owed -= 1
        ledger.identities_ahead = min(ledger.identities_ahead, ledger.identities_owed)
        return True

    async def _begin_query(self, command: str) -> None:
        ledger = self._ledger
        if not ledger.in_step and self._dialect.identify is not None:
            await self._get_in_step([])
        await self._keep_pace()
        ledger.in_step = False
        ledger.identities_ahead = ledger.identities_owed
        self._drop_old_lines()
        if self._dialect.chatter is None and ledger.heard.strip(_BLANK_BYTES):
            # Joined to the real answer, a stray digit would make another valid number.
            raise BadReply(f"unasked bytes came before {command}", self._take_fragment())
        await self._write(command)

    def _drop_old_lines(self) -> None:
        heard = self._ledger.heard
        heard += self._link.take_waiting()
        while heard and self._dialect.cut(heard) is not None:
            pass

    async def _last_of_the_backlog(self, line: str) -> str:
        """With no identity query, only silence shows that `line` was not a late reply to something else."""
        for _ in range(_MOST_OWED):
            if (later := await self._next_line(self._deadline())) is None:
                if self._ledger.heard.strip(_BLANK_BYTES):
                    break
                return line
            line = later
        raise BadReply("the instrument sends more than it is asked for", line)

    async def _get_in_step(self, passed: list[str], retry: bool = True, expected: str = _NOTHING) -> str:
        """`expected` is a reply that may come first, and that says nothing against the instrument."""
        ledger = self._ledger
        ledger.in_step = False
        while True:
            identity = await self._one_identity(passed, retry, expected)
            if not ledger.identities_ahead:
                ledger.in_step = True
                return identity
            ledger.identities_ahead -= 1

    async def _one_identity(self, passed: list[str], retry: bool, expected: str) -> str:
        query = self._dialect.identify
        assert query is not None
        first: list[str] = []
        second: list[str] = []
        for strange in (first, second) if retry else (second,):
            self._ledger.identities_owed = min(self._ledger.identities_owed + 1, _MOST_OWED)
            await self._write(query)
            if (identity := await self._await_identity(strange, expected)) is not None:
                self._ledger.identities_owed -= 1
                passed += first + second
                return identity
            if not strange:
                raise NoReply(
                    f"no reply to {query} within {self._timeout_s:g} s: check the power, the cable, "
                    "the address and the serial settings",
                    first[-1] if first else None,
                )
        # Noise differs from one try to the next. Another instrument says the same thing twice.
        if second[-1] not in first:
            raise BadReply(f"this is no answer to {query}", second[-1])
        identity = self._strangers.adopt([line for line in second if line in first])
        self._ledger.identities_owed = max(self._ledger.identities_owed - 2, 0)
        passed += first + second
        return identity

    async def _await_identity(self, strange: list[str], expected: str) -> str | None:
        now = asyncio.get_running_loop().time
        deadline = self._deadline()
        give_up = self._deadline(_MOST_TIME_OUTS)
        while (line := await self._next_line(deadline)) is not None:
            if self.is_identity(line):
                return line
            if self._is_chatter(line):
                if not strange:
                    deadline = min(self._deadline(), give_up)
            elif not strange and re.fullmatch(expected, line):
                strange.append(line)
                deadline = min(self._deadline(), give_up)
            elif len(strange) < _MOST_OWED:
                strange.append(line)
                vouched = self._strangers.is_vouched_for(line)
                patience_s = _PATIENCE_WITH_THE_VOUCHED_S if vouched else _PATIENCE_WITH_STRANGERS_S
                deadline = min(deadline, now() + patience_s)
        if (fragment := self._take_fragment()) and not self._is_chatter(fragment):
            strange.append(fragment + UNENDED)
        return None

    async def _reply(self, command: str, deadline: float) -> str:
        if (line := await self._next_line(deadline)) is None:
            raise NoReply(f"no reply to {command} within {self._timeout_s:g} s", self._take_fragment())
        return line

    async def _next_line(self, deadline: float) -> str | None:
        heard = self._ledger.heard
        while True:
            while heard and (line := self._dialect.cut(heard)) is not None:
                if line := line.strip(_PADDING):
                    self._ledger.heard_at = asyncio.get_running_loop().time()
                    return line
            if len(heard) > MAX_REPLY_BYTES:
                raise BadReply(f"the reply is longer than {MAX_REPLY_BYTES} bytes", self._take_fragment())
            if not (chunk := await self._link.receive(deadline)):
                return None
            heard += chunk

    def _take_fragment(self) -> str | None:
        fragment = self._ledger.heard[:MAX_REPLY_BYTES].strip(_BLANK_BYTES)
        self._ledger.heard.clear()
        return fragment.decode("ascii", "backslashreplace") or None

    async def _keep_pace(self) -> None:
        if self._dialect.pace_s:
            wait_s = self._link.active_at + self._dialect.pace_s - asyncio.get_running_loop().time()
            if wait_s > 1e-6:
                await asyncio.sleep(wait_s)

    async def _write(self, command: str) -> None:
        if not self._allowed(command):
            raise InstrumentFault(f"{command!r} is not among the commands that this driver may send")
        await self._keep_pace()
        await self._link.send(self._dialect.encode(command, self._link.gpib))

    def _deadline(self, time_outs: int = 1) -> float:
        return asyncio.get_running_loop().time() + time_outs * self._timeout_s
