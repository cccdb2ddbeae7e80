"""A check's outcome, the statistics behind it, and JUnit output."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree

import numpy as np

from t90d._errors import BadInput


@dataclass(frozen=True)
class Finding:
    instrument: str
    check: str
    verdict: Literal["pass", "fail", "skipped"]
    detail: str
    figures: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.verdict.upper():<8}{self.instrument}: {self.check}: {self.detail}"


def scatter(values: list[float]) -> float:
    """Of one reading, from second differences, which a drift does not touch."""
    return float(np.std(np.diff(values, 2))) / math.sqrt(6)


def allan_deviations(times_s: list[float], values: list[float]) -> list[tuple[float, float]]:
    """Overlapping, at averaging times that double up to a quarter of the record."""
    step_s, sums = (
        (times_s[-1] - times_s[0]) / (len(values) - 1),
        np.cumsum([0.0, *np.subtract(values, values[0])]),
    )
    spans = [2**power for power in range(int(math.log2(len(values) / 4)) + 1)]
    return [
        (n * step_s, math.sqrt(np.mean((sums[2 * n :] - 2 * sums[n:-n] + sums[: -2 * n]) ** 2) / 2) / n)
        for n in spans
    ]


def write_junit(findings: list[Finding], lab: str, path: Path) -> None:
    verdicts = [finding.verdict for finding in findings]
    counts = {
        "tests": len(findings),
        "failures": verdicts.count("fail"),
        "skipped": verdicts.count("skipped"),
    }
    suite = ElementTree.Element(
        "testsuite", {key: str(count) for key, count in counts.items()}, name=f"t90d bench {lab}"
    )
    for finding in findings:
        case = ElementTree.SubElement(suite, "testcase", classname=finding.instrument, name=finding.check)
        detail = "".join(each if each.isprintable() else " " for each in finding.detail)
        if finding.verdict == "pass":
            ElementTree.SubElement(case, "system-out").text = detail
        else:
            ElementTree.SubElement(
                case, "failure" if finding.verdict == "fail" else "skipped", message=detail
            )
    try:
        ElementTree.ElementTree(suite).write(path, "utf-8", xml_declaration=True)
    except OSError as error:
        raise BadInput(f"{path}: cannot be written ({error.strerror}); choose another place") from None
