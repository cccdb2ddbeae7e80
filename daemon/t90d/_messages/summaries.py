"""Results and flags as people read them."""

import math
from collections.abc import Mapping
from typing import Any

FLAG_MEANINGS = {
    "no_self_heating_yet": "The first cycle has not ended, so self-heating is not yet removed.",
    "self_heating_uncertain": "The temperature has moved too much for self-heating to be measured well.",
    "current_not_switching": "The resistance does not change with the current.",
    "single_current": "The bridge runs at one current; self-heating is as the lab file states it.",
    "outlier": "The reading is far off the trend of those before it, and is left out of every result.",
    "unsteady": "The temperature bends or steps too much for a wrong reading to show.",
    "extrapolated": "The temperature is beyond the thermometer's sub-ranges.",
    "uncalibrated": "The thermometer has no coefficients: R and W hold, and T90 is from the reference function alone.",
    "stale_pressure": "The gauge's last reading is overdue or stuck; the uncertainty is widened.",
    "pressure_unknown": "No gas pressure is known; none is corrected for, and the uncertainty allows for 10 kPa.",
    "isotopes_unknown": "No isotope assay is given; none is corrected for, and the uncertainty allows for it.",
    "young_mantle": "The ice mantle is under two days old, and may read up to 0.2 mK low.",
    "mantle_age_unknown": "The lab file does not say when the ice mantle was made.",
    "unqualified_cell": "The cell failed its latest impurity test.",
    "out_of_cell": "The thermometer is in an ice bath, not in the cell.",
    "off_plateau": "A sample was taken while the cell was not on its plateau.",
    "inputs_changed": "The lab file's inputs changed on the way; if that mended an error, `t90d replay` clears this.",
    "start_not_seen": "The record begins on the plateau, so the true liquidus may lie before it.",
    "end_not_seen": "The record ends on the plateau: a melt's value is its late mean, not its extrapolation to F = 1.",
    "no_recalescence": "Neither an undercool before this freeze nor its end was seen.",
    "currents_assumed": "The log shows two levels and names no currents; they are taken to be in the ratio √2.",
    "disturbed": "The curve left the plateau and came back; that part is left out.",
}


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
