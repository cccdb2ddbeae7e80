"""Writes text that a regular expression matches, for an instrument known only by its patterns."""

import importlib
import re
import string
from collections.abc import Iterator
from typing import Any

# The standard library has no public way to look inside a pattern.
_parser: Any = importlib.import_module("re._parser")

_HOLE = "\0"
_ALPHABET = "A0 a" + string.printable
_CATEGORIES = {"DIGIT": r"\d", "SPACE": r"\s", "WORD": r"\w"}
_TYPICAL_VALUES = (25.123456789, 0.251234568, 1013.25, 101325.0)


def _number_formats() -> Iterator[str]:
    """The finest first, so that a pattern loses no more digits than it must."""
    for decimals in range(10, -1, -1):
        for sign in ("", "+"):
            yield from (f"{sign}.{decimals}{style}" for style in "fEe")
            yield from (f"{sign}0{decimals + width}.{decimals}f" for width in range(2, 10))


def _in_class(character: str, members: list[tuple[Any, Any]]) -> bool:
    negated = found = False
    for operation, argument in members:
        match str(operation):
            case "NEGATE":
                negated = True
            case "LITERAL":
                found |= ord(character) == argument
            case "RANGE":
                found |= argument[0] <= ord(character) <= argument[1]
            case _:
                name = str(argument)
                found |= bool(re.match(_CATEGORIES[name.rpartition("_")[2]], character)) != ("_NOT_" in name)
    return found != negated


def _written(nodes: Any, hole: int | None) -> str:
    """The shortest text for parsed nodes, with a mark in place of the group numbered `hole`."""
    text = ""
    for operation, argument in nodes:
        match str(operation):
            case "LITERAL":
                text += chr(argument)
            case "NOT_LITERAL":
                text += next(character for character in _ALPHABET if ord(character) != argument)
            case "ANY":
                text += _ALPHABET[0]
            case "IN":
                text += next((character for character in _ALPHABET if _in_class(character, argument)), "")
            case "SUBPATTERN":
                text += _HOLE if hole is not None and argument[0] == hole else _written(argument[3], hole)
            case "ATOMIC_GROUP":
                text += _written(argument, hole)
            case "BRANCH":
                branches = [_written(branch, hole) for branch in argument[1]]
                text += next((branch for branch in branches if _HOLE in branch), branches[0])
            case "MAX_REPEAT" | "MIN_REPEAT" | "POSSESSIVE_REPEAT":
                once = _written(argument[2], hole)
                text += once if _HOLE in once else once * argument[0]
    return text


def example(pattern: re.Pattern[str]) -> str | None:
    """None where the pattern asks for more than literals, classes, repeats and groups can give."""
    text = _written(_parser.parse(pattern.pattern), None) or _ALPHABET[0]
    return text if pattern.search(text) else None


class PatternedReply:
    """Writes numbers so that a pattern's group named `value` finds them. If it cannot, a ValueError."""

    def __init__(self, pattern: re.Pattern[str]) -> None:
        self._pattern = pattern
        text = _written(_parser.parse(pattern.pattern), pattern.groupindex["value"])
        self._before, _, self._after = text.partition(_HOLE)
        formats = (self._format_for(value) for value in _TYPICAL_VALUES)
        if (first := next((spec for spec in formats if spec), None)) is None:
            raise ValueError("no reply could be built")
        self._spec = first

    def __call__(self, value: float) -> str:
        # A number that no format fits goes out anyway, as an overrange would.
        if not self._fits(value, self._spec):
            self._spec = self._format_for(value) or self._spec
        return f"{self._before}{value:{self._spec}}{self._after}"

    def _format_for(self, value: float) -> str | None:
        return next((spec for spec in _number_formats() if self._fits(value, spec)), None)

    def _fits(self, value: float, spec: str) -> bool:
        digits = format(value, spec)
        found = self._pattern.search(self._before + digits + self._after)
        return found is not None and found["value"] == digits
