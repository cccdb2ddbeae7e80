"""Asking at the terminal until the answer will do."""

import re
import sys
import textwrap
from collections.abc import Callable
from typing import TypeVar

from t90d._errors import Failure
from t90d._terminal import tell
from t90d._text import MINUS_SIGNS

T = TypeVar("T")


def has_a_person() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))


def ask(question: str, default: str, take: Callable[[str], T]) -> T | None:
    """None for Enter alone. `take` refuses an answer by raising ValueError with the reason."""
    while True:
        try:
            print(f"{question} [{default}]: ", end="", file=sys.stderr, flush=True)
            if not (line := sys.stdin.readline()):
                raise EOFError
            answer = " ".join(line.split())
            if not answer.isprintable():
                raise ValueError("it holds a control character, perhaps from an arrow key; type it again")
            return take(answer) if answer else None
        except ValueError as reason:
            tell(textwrap.indent(f"That will not do: {reason}", "  "))
        except (EOFError, KeyboardInterrupt):
            raise Failure("\nStopped, and nothing was written.") from None


def number_in(answer: str, unit: str) -> float:
    """As a certificate prints it: digits in groups, a decimal comma, and the unit that was asked for."""
    signs = "ohms?|Ω" if unit == "ohms" else unit
    digits = re.sub(rf" ?(?i:{signs})$", "", answer.translate(MINUS_SIGNS))
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise ValueError("that comma may mark thousands or decimals; leave it out, or write a point")
    if not re.fullmatch(r"[+-]?(\d+\.?|\d*[.,](\d{3} )*\d+)([eE][+-]?\d{1,2})?", digits, re.ASCII):
        raise ValueError(f"{answer[:40]!r} is not a number in {unit}; give the number alone")
    return float(digits.replace(" ", "").replace(",", "."))
