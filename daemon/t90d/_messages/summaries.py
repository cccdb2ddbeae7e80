"""A result in one line, as people read it."""

import math
from collections.abc import Mapping
from typing import Any


def decimals_for(uncertainty: float) -> int:
    """Two significant digits, and never finer than 0.1 µK."""
    return min(7, max(0, 1 - math.floor(math.log10(float(f"{uncertainty:.1e}"))))) if uncertainty > 0 else 7


def with_uncertainty(value_k: float, expanded_u_k: float) -> str:
    decimals = decimals_for(expanded_u_k)
    return f"{value_k:.{decimals}f} K ± {1000 * expanded_u_k:.{max(decimals - 3, 0)}f} mK"


def difference_text(result: Mapping[str, Any]) -> str:
    if result["difference_mk"] is None:
        return ""
    return f"{result['difference_mk']:+.{max(decimals_for(result['expanded_u_k']) - 3, 0)}f} mK"


def plateau_summary(result: Mapping[str, Any]) -> str:
    value = with_uncertainty(result["liquidus_k"], result["expanded_u_k"])
    text = f"{result['point'] or ''} {result['kind']}: {value} (95 %)".lstrip()
    text += f", {difference_text(result)} from the assigned value" if difference_text(result) else ""
    return text + (f" [{', '.join(result['flags'])}]" if result["flags"] else "")


def result_summary(result: Mapping[str, Any]) -> str:
    if "cell" in result:
        return f"{result['cell']}: {plateau_summary(result)}"
    failed = "; ".join(check["name"] for check in result["checks"] if not check["passed"])
    verdict = f"FAIL on {failed}" if failed else "pass"
    return (
        f"{result['procedure']}: {result['summary']}; U = {1000 * result['expanded_u_k']:.3f} mK: {verdict}"
    )
