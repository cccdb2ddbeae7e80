"""What a procedure's samples add up to."""

from dataclasses import dataclass, field
from typing import Any

from t90d._messages.payloads import Check, Plot, ResultTable, RTpw
from t90d_its90 import Component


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


def within(name: str, value: float, limit: float, unit: str = "mK") -> Check:
    return Check(name=name, value=value, limit=limit, unit=unit, passed=abs(value) <= limit)


def holds(name: str, passed: bool) -> Check:
    return Check(name=name, value=None, limit=None, unit="", passed=passed)
