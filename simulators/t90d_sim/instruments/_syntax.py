"""Numbers, switches and SCPI headers as instruments spell them. A bad parameter is a ValueError."""

import functools
import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

_NUMBER = re.compile(NUMBER)
_CALIBRATION = re.compile(r"\s*:?CAL(?!C)", re.IGNORECASE)
_KEYWORD = re.compile(r"([A-Z]+)([a-z]*)")
_NOTATION = str.maketrans({"[": "(?:", "]": ")?", "#": "([0-9]+)?", "?": r"\?", "*": r"\*"})


def number(text: str, low: float = -math.inf, high: float = math.inf) -> float:
    if not _NUMBER.fullmatch(text.strip()) or not math.isfinite(value := float(text)):
        raise ValueError(f"{text!r} is not a number")
    if not low <= value <= high:
        raise ValueError(f"{value} is out of range")
    return value


def whole(text: str, low: float = 0, high: float = math.inf) -> int:
    if not (value := number(text, low, high)).is_integer():
        raise ValueError(f"{text!r} is not a whole number")
    return int(value)


def trimmed(value: float, decimals: int) -> str:
    """A number without its trailing zeros, but for one after the point."""
    text = f"{value:.{decimals}f}".rstrip("0")
    return text + "0" if text.endswith(".") else text


def keyword(text: str, *spellings: str) -> str:
    """The short form of whichever of `spellings`, such as "RATio", the text is."""
    for spelling in spellings:
        short = spelling.rstrip("abcdefghijklmnopqrstuvwxyz")
        if text.upper() in (short, spelling.upper()):
            return short
    raise ValueError(f"{text!r} is not one of {spellings}")


def alters_calibration(command: str) -> bool:
    """Whether a SCPI command writes to the CALibration subsystem."""
    return bool(_CALIBRATION.match(command)) and "?" not in command


def boolean(text: str) -> bool:
    return keyword(text, "0", "1", "OFF", "ON") in ("1", "ON")


class Request(NamedTuple):
    suffixes: tuple[int | None, ...]
    parameters: tuple[str, ...]

    @property
    def parameter(self) -> str:
        (only,) = self.parameters
        return only


Handler = Callable[[Request], str | None]


class UnknownHeaderError(ValueError):
    pass


def ignore(request: Request) -> None:
    """Handles a command that is accepted and changes nothing that is simulated."""


class ScpiCommands:
    """Handlers by header, in the manuals' notation: `[SENSe:]CHANnel#?`, with # for a numeric suffix.

    With `any_ending`, whatever letters follow a keyword's short form are ignored.
    """

    def __init__(self, handlers: Mapping[str, Handler], *, any_ending: bool = False) -> None:
        def spelled(found: re.Match[str]) -> str:
            return found[1] + ("[A-Z]*" if any_ending else f"(?:{found[2].upper()})?")

        self._headers = [
            (re.compile(":?" + _KEYWORD.sub(spelled, header.translate(_NOTATION))), handler)
            for header, handler in handlers.items()
        ]
        # A night is the same few commands, tens of thousands of times.
        self._parsed = functools.lru_cache(maxsize=256)(self._parse)

    def run(self, command: str) -> str | None:
        handler, request = self._parsed(command)
        return handler(request)

    def _parse(self, command: str) -> tuple[Handler, Request]:
        header, _, rest = command.strip().partition(" ")
        parameters = tuple(part.strip() for part in rest.split(",")) if rest else ()
        for pattern, handler in self._headers:
            if found := pattern.fullmatch(header.upper()):
                suffixes = tuple(None if digits is None else int(digits) for digits in found.groups())
                return handler, Request(suffixes, parameters)
        raise UnknownHeaderError(header)
