"""What every simulated instrument shares: framing, one command at a time, and faults."""

import asyncio
import math
import random
import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import ClassVar

from t90d_sim.instruments._faults import FAULTS, garbled, pieces
from t90d_sim.instruments._line import Line, StreamLine
from t90d_sim.instruments._setup import Setup

MESSAGE_AVAILABLE = 16
SERVICE_REQUESTED = 64

_LONGEST_COMMAND = 512
_QUEUE_LENGTH = 256
_SHORTEST_PERIOD_S = 0.001
_PAUSE_S = (0.002, 0.015)
_CALENDAR_START = datetime(2026, 1, 1)
_MARKED_FIELD = re.compile(r"<([^<>]*)>")

MARK = "T90D_SIMULATOR"
"""What a simulator puts in its identity, so that nobody takes its readings for real."""


class Device(ABC):
    """A simulated instrument.

    It has one port, like a serial instrument: whatever it sends goes to the connection that opened
    or spoke last. `received` holds its latest commands, without their terminators.

    Each says in its identity that it is a simulator, unless the setting `poses_as_real` is true.
    `is_marked` tells whether it does.

    Settings of all that talk in lines of text: `reply_end` (as the lab file says, or else the model's own),
    `latency_s` (0; how long each reply takes to begin) and `unanswered` (a list of the commands that this unit
    lacks). Most take `identity` too, with the field that the mark replaces in angle brackets.
    """

    kind: ClassVar[str]
    needs_gpib: ClassVar[bool] = False
    loses_unread_reply: ClassVar[bool] = False
    """Whether, on GPIB, a command wipes out a reply that has not been read, as IEEE 488.2 has it."""
    serial_poll_s = 0.0

    _command_end = re.compile(rb"[\r\n]")
    _reply_end = "\r\n"
    _hears_empty_lines: ClassVar[bool] = False
    _binary: ClassVar[bool] = False

    def __init__(self, setup: Setup) -> None:
        self.received: deque[str] = deque(maxlen=1000)
        self.calibration_touched = False
        self.is_marked = not setup.settings.flag("poses_as_real", False)
        self._random = random.Random(setup.seed)
        # Line endings that the lab file states are true of its instrument.
        if end := setup.options.text("command_end", ""):
            self._command_end = re.compile(self._command_end.pattern + b"|" + re.escape(end.encode()))
        self._stated_reply_end = setup.options.text("reply_end", "")
        self._text_latency_s = 0.0
        self._unanswered: list[str] = []
        if not self._binary:
            self._stated_reply_end = setup.settings.text("reply_end", self._stated_reply_end)
            self._text_latency_s = setup.settings.number("latency_s", 0, 0)
            self._unanswered = setup.settings.texts("unanswered")
        self._unsent: list[bytes] = []
        self._loop: asyncio.AbstractEventLoop | None = None
        self._lines: list[Line] = []
        self._input = b""
        self._commands: deque[str] = deque()
        self._held: deque[bytes] = deque(maxlen=_QUEUE_LENGTH)
        self._trickle: deque[tuple[bytes, bool]] = deque(maxlen=4 * _QUEUE_LENGTH)
        self._timers: dict[str, asyncio.TimerHandle] = {}
        self._faults: dict[str, asyncio.TimerHandle | None] = {}

    def protocol(self) -> asyncio.Protocol:
        """One connection to the instrument's byte stream."""
        if "unplug" in self._faults:
            raise ConnectionRefusedError("the simulated instrument is unplugged")
        return StreamLine(self)

    def _mark_or(self, usual: str) -> str:
        """One field of the identity."""
        return MARK if self.is_marked else usual

    def _identity_or(self, setup: Setup, usual: str) -> Callable[[], str]:
        """An identity with no place for the mark is given only while the simulator poses as real."""
        stated = setup.settings.text("identity", usual)

        def identity() -> str:
            text = usual if self.is_marked and not _MARKED_FIELD.search(stated) else stated
            return _MARKED_FIELD.sub(lambda field: self._mark_or(field[1]), text)

        return identity

    def inject(self, fault: str, duration_s: float = math.inf) -> None:
        """Begin a fault now, or give one under way a new end. A finite duration needs a running loop."""
        if fault not in FAULTS[self.kind]:
            known = ", ".join(sorted(FAULTS[self.kind]))
            raise ValueError(f"a {self.kind} has no fault {fault!r}; it has: {known}")
        if not duration_s >= 0:
            raise ValueError(f"a fault lasts zero seconds or more, not {duration_s}")
        end = None
        if duration_s != math.inf:
            end = asyncio.get_running_loop().call_later(duration_s, self.recover, fault)
        begins = fault not in self._faults
        if old_end := self._faults.get(fault):
            old_end.cancel()
        self._faults[fault] = end
        if begins and fault == "unplug":
            for line in list(self._lines):
                line.disconnect()
        elif begins and fault == "power_cycle":
            self._cancel(*self._timers)
            self.device_clear()
            if self._loop is not None:
                self._power_down()

    def recover(self, fault: str) -> None:
        """End a fault now, if it is under way."""
        if fault not in self._faults:
            return
        if end := self._faults.pop(fault):
            end.cancel()
        if fault == "late":
            while self._held:
                self._transmit(self._held.popleft())
        elif fault == "power_cycle":
            self._reset()
            if self._loop is not None:
                self._power_up()

    # The side that lines and GPIB interfaces use.

    @property
    def reachable(self) -> bool:
        return "unplug" not in self._faults and "power_cycle" not in self._faults

    def attach(self, line: Line) -> None:
        if line in self._lines:
            self._lines.remove(line)
        self._lines.append(line)
        self._input = b""
        if self._loop is not (loop := asyncio.get_running_loop()):
            self._loop = loop
            self._cancel(*self._timers)
            if "power_cycle" not in self._faults:
                self._start()
        if "unplug" in self._faults:
            line.disconnect()

    def detach(self, line: Line) -> None:
        if line in self._lines:
            self._lines.remove(line)

    def hear(self, line: Line, data: bytes, eoi: bool = False) -> None:
        if self._faults and not self.reachable:
            return
        if not self._lines or self._lines[-1] is not line:
            self.attach(line)
        for command in self._frame(data, eoi):
            self.received.append(command)
            if command not in self._unanswered:
                self._accept(command)

    def device_clear(self) -> None:
        """Abandon the command in progress and empty the input and output buffers."""
        self._cancel("work", "latency", "trickle")
        self._input = b""
        for queue in (self._commands, self._unsent, self._held, self._trickle):
            queue.clear()
        for line in self._lines:
            line.forget()

    def serial_poll(self, message_waiting: bool) -> int | None:
        """The status byte, or None from an instrument that does not answer."""
        if not self.reachable or "silence" in self._faults:
            return None
        return self._status_byte(message_waiting)

    # What an instrument supplies. Only `_reset` may be called before a loop runs.

    @abstractmethod
    def _execute(self, command: str) -> None: ...

    def _reset(self) -> None:  # noqa: B027
        """Take the power-up settings, without touching the physical model."""

    def _start(self) -> None:  # noqa: B027
        """Begin whatever the instrument does unasked."""

    def _power_down(self) -> None:  # noqa: B027
        """Stop driving the physical model."""

    def _power_up(self) -> None:
        self._start()

    def _status_byte(self, message_waiting: bool) -> int:
        return MESSAGE_AVAILABLE if message_waiting else 0

    def _frame(self, data: bytes, eoi: bool) -> list[str]:
        *lines, rest = self._command_end.split(self._input + data)
        if eoi and rest:
            lines.append(rest)
            rest = b""
        self._input = rest[:_LONGEST_COMMAND]
        commands = [line[:_LONGEST_COMMAND].strip(b"\r\n").decode("latin-1") for line in lines]
        return [command for command in commands if command or self._hears_empty_lines]

    def _accept(self, command: str) -> None:
        if len(self._commands) < _QUEUE_LENGTH:
            self._commands.append(command)
        self._next_commands()

    # What an instrument is given.

    @property
    def _on_gpib(self) -> bool:
        return bool(self._lines) and self._lines[-1].gpib

    def _now_s(self) -> float:
        return asyncio.get_running_loop().time()

    def _calendar(self) -> datetime:
        return _CALENDAR_START + timedelta(seconds=self._now_s())

    def _after(self, timer: str, delay_s: float, action: Callable[[], None]) -> None:
        """Set, or set again, the timer of this name. A power cut stops them all."""
        self._cancel(timer)
        self._timers[timer] = asyncio.get_running_loop().call_later(delay_s, self._ring, timer, action)

    def _every(self, timer: str, period_s: float, action: Callable[[], None]) -> None:
        def repeat() -> None:
            self._every(timer, period_s, action)
            action()

        self._after(timer, max(period_s, _SHORTEST_PERIOD_S), repeat)

    def _cancel(self, *timers: str) -> None:
        for timer in timers:
            if handle := self._timers.pop(timer, None):
                handle.cancel()

    def _work(self, duration_s: float, finish: Callable[[], None]) -> None:
        """Be busy for a while. Later commands wait their turn."""
        self._after("work", duration_s, finish)

    def _reply(self, text: str | None) -> None:
        if text is not None:
            self._send((text + self._reply_end).encode("latin-1", "replace"))

    def _send(self, message: bytes) -> None:
        if not self._text_latency_s:
            self._transmit(message)
            return
        self._unsent.append(message)
        if "latency" not in self._timers:
            self._after("latency", self._text_latency_s, self._transmit_unsent)

    def _transmit_unsent(self) -> None:
        while self._unsent:
            self._transmit(self._unsent.pop(0))

    def _transmit(self, message: bytes) -> None:
        faults = self._faults
        if not message or "silence" in faults:
            return
        if "late" in faults:
            self._held.append(message)
            return
        if self._stated_reply_end not in ("", self._reply_end):
            message = self._stated_reply_end.encode().join(re.split(rb"\r\n|\r|\n", message))
        if "garble" in faults:
            message = garbled(message, self._random)
        if "split" not in faults and not self._trickle:
            self._deliver(message, True)
            return
        parts = [message]
        if "split" in faults:
            stray = b"" if self._binary else b"\0" * self._random.randint(1, 2)
            parts = pieces(stray + message, self._random)
        self._trickle.extend((part, index == len(parts)) for index, part in enumerate(parts, 1))
        if "trickle" not in self._timers:
            self._next_piece()

    def _next_piece(self) -> None:
        piece = self._trickle.popleft()
        if self._trickle:
            self._after("trickle", self._random.uniform(*_PAUSE_S), self._next_piece)
        self._deliver(*piece)

    def _deliver(self, data: bytes, last: bool) -> None:
        if self._lines:
            self._lines[-1].deliver(data, last)

    def _ring(self, timer: str, action: Callable[[], None]) -> None:
        del self._timers[timer]
        action()
        self._next_commands()

    def _next_commands(self) -> None:
        while self._commands and "work" not in self._timers and "latency" not in self._timers:
            self._execute(self._commands.popleft())
