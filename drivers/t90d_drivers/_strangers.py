"""Identity replies that a driver does not know: which the lab file may vouch for, and what to tell the user.

`identity_pattern` never decides where late replies end. It lets one exact text be adopted, after that text
has answered the identity query twice running, which no late reply can do. So a loose pattern is as safe
as a tight one.
"""

import re

from t90d_drivers._dialect import NOISE, SIMULATOR_MARK, Dialect
from t90d_drivers._errors import WrongInstrument
from t90d_drivers._numbers import NUMBER

UNENDED = " [no line ending]"
"""Added to a reply that stopped short of its ending."""

_MOST_ADOPTED = 32
_LONGEST_PATTERN = 80
# Numbers, each with at most a unit's or a status letter.
_READING = re.compile(rf"[^A-Za-z]*|{NUMBER} *[A-Za-z]?")


class Strangers:
    def __init__(self, dialect: Dialect, pattern: str | None) -> None:
        self.adopted: set[str] = set()
        self._dialect = dialect
        self._pattern = pattern

    def is_vouched_for(self, line: str) -> bool:
        return (
            self._pattern is not None and self._could_be_a_name(line) and bool(re.search(self._pattern, line))
        )

    def adopt(self, repeated: list[str]) -> str:
        """The identity among the lines that came in both answers. Raises `WrongInstrument`."""
        for line in repeated:
            if SIMULATOR_MARK in line:  # of some other instrument: this driver knows its own simulator
                raise self._refusal(line)
        for line in repeated:
            if self.is_vouched_for(line) and len(self.adopted) < _MOST_ADOPTED:
                self.adopted.add(line)
                return line
        for line in repeated:
            if self._could_be_a_name(line):
                advice = "If it is the right instrument, put this line in its table in the lab file: "
                raise self._refusal(line, advice + toml_line(line))
        if self._is_echo(repeated[0]):
            raise self._refusal(
                repeated[0], "That is an echo: switch it off on the instrument or the adapter"
            )
        if repeated[0].endswith(UNENDED) and self._dialect.has_lines:
            raise self._refusal(repeated[0], "Check the serial settings, and `reply_end` in the lab file")
        raise self._refusal(repeated[0])

    def _could_be_a_name(self, line: str) -> bool:
        if not self._dialect.has_lines or self._is_echo(line) or line.endswith(UNENDED):
            return False
        return not (_READING.fullmatch(line) or NOISE.search(line))

    def _is_echo(self, line: str) -> bool:
        return line == self._dialect.identify

    def _refusal(self, line: str, advice: str | None = None) -> WrongInstrument:
        message = f"the reply to {self._dialect.identify} is not that of this driver's instrument"
        return WrongInstrument(message, line, advice=advice)


def toml_line(identity: str) -> str:
    """The lab-file line that accepts this reply. Its end is open, which leaves room for a simulator's mark."""
    return f"identity_pattern = '^{''.join(map(_literally, identity[:_LONGEST_PATTERN]))}'"


def _literally(character: str) -> str:
    if character == "'" or not character.isprintable():  # TOML's literal strings cannot hold these
        return f"\\x{ord(character):02x}"
    return f"\\{character}" if character in r"\.^$*+?{}[]|()" else character
