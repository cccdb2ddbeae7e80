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
    # For a failure: the last commands, each with `sent` and `received`, and what they point to.
    exchanges: list[dict[str, str]] = field(default_factory=list)
    cause: str | None = None
    advice: str | None = None

    def __str__(self) -> str:
        return f"{self.verdict.upper():<8}{self.instrument}: {self.check}: {self.detail}"

    def evidence(self) -> list[str]:
        lines = []
        for exchange in self.exchanges:
            lines += [f"sent:          {exchange['sent']}", f"came back:     {exchange['received']}"]
        if self.cause:
            lines.append(f"likely cause:  {self.cause}. {self.advice}.")
        return lines

    def in_full(self) -> str:
        return "\n        ".join([str(self), *self.evidence()])
