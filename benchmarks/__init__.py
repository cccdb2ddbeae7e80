"""Speed, memory and statistical figures, each beside its peer or floor: `python -m benchmarks [NAME ...]`."""

from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    found: str
    target: str
    met: bool
