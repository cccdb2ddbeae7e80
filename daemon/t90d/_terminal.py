"""Talking to the person at the terminal."""

import shlex
import sys

from t90d._windows import api


def tell(text: str) -> None:
    """Progress and hints go to standard error, and leave standard output to the result."""
    print(text, file=sys.stderr, flush=True)


def quoted(argument: object) -> str:
    """For a command that is printed to be typed. cmd.exe knows only double quotes."""
    text = shlex.quote(str(argument))
    return f'"{argument}"' if api.IS_WINDOWS and text != str(argument) else text
