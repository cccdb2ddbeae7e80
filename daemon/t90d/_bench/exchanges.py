"""What was last sent and what came back, read from the transcript as it is written."""

import json
from dataclasses import dataclass
from pathlib import Path

_TAIL_BYTES = 65536
_MOST_SHOWN = 3
_LONGEST_SHOWN = 100
_ESCAPES = {ord("\r"): r"\r", ord("\n"): r"\n", ord("\t"): r"\t", ord("\\"): r"\\", ord('"'): r"\""}


@dataclass(frozen=True)
class Exchange:
    """One command, and every byte that came before the next."""

    sent: bytes
    received: bytes

    @property
    def is_binary(self) -> bool:
        return b"\0" in self.sent

    def spelt(self) -> dict[str, str]:
        """In plain ASCII, so that no instrument can write on the terminal."""
        spell = _as_hex if self.is_binary else _as_text
        return {
            name: spell(data[:_LONGEST_SHOWN]) + ("..." if data[_LONGEST_SHOWN:] else "")
            if data
            else "nothing"
            for name, data in (("sent", self.sent), ("received", self.received))
        }


class Wiretap:
    """Owns the place in the transcript at which the present check began."""

    def __init__(self, transcript: Path | None = None) -> None:
        self._transcript = transcript
        self._start = 0
        # The first event replaces a file that is there.
        self._is_first = True

    @property
    def is_on(self) -> bool:
        return self._transcript is not None

    def begin(self) -> None:
        if self._transcript and not self._is_first and self._transcript.is_file():
            self._start = self._transcript.stat().st_size
        self._is_first = False

    def last_exchanges(self) -> list[Exchange]:
        """Those with the instrument that was spoken to last. One that was repeated is given once."""
        events = self._events()
        exchanges: list[Exchange] = []
        for event in (each for each in events if each["instrument"] == events[-1]["instrument"]):
            data = event.get("data", "").encode("latin-1")
            if event["op"] == "open":
                exchanges = []
            elif event["op"] == "send":
                exchanges.append(Exchange(data, b""))
            elif event["op"] in ("receive", "unasked") and data:
                last = exchanges.pop() if exchanges else Exchange(b"", b"")
                exchanges.append(Exchange(last.sent, last.received + data))
        return list(dict.fromkeys(reversed(exchanges)))[:_MOST_SHOWN][::-1]

    def _events(self) -> list[dict[str, str]]:
        if not self._transcript or not self._transcript.is_file():
            return []
        try:
            with self._transcript.open("rb") as file:
                start = file.seek(max(self._start, self._transcript.stat().st_size - _TAIL_BYTES))
                lines = file.read().splitlines()
            return [json.loads(line) for line in (lines[1:] if start > self._start else lines)]
        except (OSError, ValueError):
            return []


def _as_hex(data: bytes) -> str:
    return data.hex(" ").upper()


def _as_text(data: bytes) -> str:
    letters = (_ESCAPES.get(byte) or (chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}") for byte in data)
    return f'"{"".join(letters)}"'
