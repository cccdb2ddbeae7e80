"""What a procedure's samples add up to."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from t90d._messages.payloads import Check, Plot, ResultTable, RTpw
from t90d_its90 import Component


class Realized(NamedTuple):
    """A fixed point, as a procedure found it."""

    point: str
    difference_k: float


@dataclass
class Findings:
    """One result, before its budget is added up and its verdict given."""

    summary: str
    thermometer: str
    checks: list[Check]
    values: dict[str, Any]
    components: list[Component]
    missing: list[str] = field(default_factory=list)
    tables: list[ResultTable] = field(default_factory=list)
    plot: Plot | None = None
    measured_r_tpw: RTpw | None = None
    # The point that it realized, and how far from the assigned value.
    realized: Realized | None = None


def within(name: str, value: float, limit: float, unit: str = "mK") -> Check:
    return Check(name=name, value=value, limit=limit, unit=unit, passed=abs(value) <= limit)


def holds(name: str, passed: bool) -> Check:
    return Check(name=name, value=None, limit=None, unit="", passed=passed)
