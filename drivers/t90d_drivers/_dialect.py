"""What a driver declares about its instrument's language."""

import re
from collections.abc import Callable
from dataclasses import dataclass

MAX_REPLY_BYTES = 4096
"""A reply that has not ended within this many bytes is refused."""

SIMULATOR_MARK = "T90D_SIMULATOR"
"""In the identity of each of t90d's simulators, and of no real instrument."""

NOISE = re.compile(r"\\x(?!b0|b5|c2|ce|a9)[89a-f][0-9a-f]")
"""A byte beyond ASCII, as `Dialect.cut` spells it, that is no part of °, µ or Ω."""

_LINE_END = re.compile(rb"[\r\n]")


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """Patterns are regular expressions that must match a whole command or a whole reply line."""

    allowed: str
    """Every command that the driver may send. Nothing else can go out."""

    identify: str | None
    """A query whose reply looks like no other, so that it also shows where late replies end."""

    identity: str | Callable[[str], bool]
    """The reply to `identify`."""

    identity_is_fixed: bool = True
    """False where `identify` gives the state of an instrument that has no name to give."""

    command_end: str = "\n"
    gpib_command_end: str | None = None
    reply_end: str | None = None
    """None for CR, LF or both."""

    chatter: str | None = None
    """Lines to pass over: echoes, unasked messages, frames for other addresses."""

    pace_s: float = 0.0
    """The quiet that the instrument needs before each command."""

    clear_pause_s: float = 0.0
    """The quiet that it needs after a GPIB device clear."""

    @property
    def has_lines(self) -> bool:
        """False for a protocol with frames of its own, such as Modbus."""
        return type(self).encode is Dialect.encode

    def encode(self, command: str, gpib: bool) -> bytes:
        end = self.gpib_command_end if gpib and self.gpib_command_end else self.command_end
        return (command + end).encode("ascii")

    def cut(self, heard: bytearray) -> str | None:
        """Remove the first complete reply from `heard` and return it, or None while there is none."""
        if self.reply_end is None:
            found = _LINE_END.search(heard, 0, MAX_REPLY_BYTES + 1)
            end, width = found.start() if found else -1, 1
        else:
            width = len(self.reply_end)
            end = heard.find(self.reply_end.encode("ascii"), 0, MAX_REPLY_BYTES + width)
        if end < 0:
            return None
        line = heard[:end]
        del heard[: end + width]
        # XON and XOFF are inserted anywhere. A NUL inside a line may have replaced a digit, so it stays.
        return line.translate(None, b"\x11\x13").strip(b"\0\r\n").decode("ascii", "backslashreplace")
