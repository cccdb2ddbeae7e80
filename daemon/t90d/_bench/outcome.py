"""A check's outcome."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Finding:
    """One check of one instrument."""

    instrument: str
    check: str
    verdict: Literal["pass", "fail", "skipped"]
    detail: str
    figures: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.verdict.upper():<8}{self.instrument}: {self.check}: {self.detail}"
