"""Talking to the person at the terminal."""

import sys


def tell(text: str) -> None:
    """Progress and hints go to standard error, and leave standard output to the result."""
    print(text, file=sys.stderr, flush=True)
