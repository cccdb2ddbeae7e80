"""The daemon's own detector and corrections, on a log."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from t90d._errors import BadInput
from t90d._lab.cells import CellTable
from t90d._logs.near_notes import level_below_the_top, near_notes
from t90d._logs.off_point import without_other_levels
from t90d._logs.series import Series
from t90d._logs.two_currents import evident_levels, self_heating
from t90d._measure.budget import budget_payload
from t90d._measure.corrections import CellEffects, CellModel, millikelvin
from t90d._measure.pipeline import criteria_for
from t90d._measure.results import plateau_figures
from t90d._messages.flags import SEEN_IN_PART, Flag
from t90d_its90 import Component, Plateau, find_plateaus
from t90d_its90._near.search import search
from t90d_its90._plateau.resolution import resolution_k

_ASSUMED_CURRENTS_MA = (1.0, 2**0.5)
_SHORTEST_WINDOW_S = 600.0


@dataclass(frozen=True)
class Subject:
    """What the log is of. `cell` is None for a substance that is no fixed point."""

    near_k: float
    cell: CellTable | None = None
    calibration_current_ma: float = 0.0
    currents_ma: tuple[float, float] | None = None

    @property
    def reach_k(self) -> float:
        """How far from `near_k` its plateau is looked for."""
        return 0.4 if self.cell else max(2.0, 0.02 * self.near_k)


def analyse(series: Series, subject: Subject, tell: Callable[[str], None]) -> list[dict[str, Any]]:
    """Leaves `series` free of self-heating and corrected, as the results are."""
    # Taken first, since removing the self-heating blurs it.
    step_k = resolution_k(series.t90_k)
    heating, flags = _remove_self_heating(series, subject, tell)
    effects = _effects(subject.cell) if subject.cell and not series.corrected else None
    series.t90_k = series.t90_k + (effects.total_k if effects else 0.0)
    assigned_k = subject.cell.assigned_k if subject.cell else None
    results = []
    for plateau in _plateaus(series, subject, step_k, tell) if len(series.time_s) > 4 else []:
        corrections: dict[str, Any] = dict(effects.corrections_mk) if effects else {}
        corrections["self_heating"] = millikelvin(heating.value if heating else 0.0)
        missing = ["thermometer", "readout", *(effects.missing if effects else [])]
        if not heating and not series.heating_removed:
            missing.append("self-heating")
        if series.corrected:
            missing.append("the cell's corrections")
        total = budget_payload(
            [
                *plateau.components,
                *filter(None, [heating]),
                *(effects.components if effects else []),
            ],
            missing,
        )
        if plateau.kind != "steady" and SEEN_IN_PART.issubset(plateau.flags):
            tell(
                f"warning: {series.label} shows neither the start nor the end of its plateau, and may be a furnace; "
                "if it is not the thermometer in the cell, name that with --column"
            )
        far = [Flag.FAR_FROM_ASSIGNED] if _is_far_off(plateau, subject, total["expanded_u_k"]) else []
        results.append(
            {
                **plateau_figures(plateau),
                "liquidus_c": plateau.liquidus_k - 273.15,
                "channel": series.label,
                "point": subject.cell.point if subject.cell else None,
                "assigned_k": assigned_k,
                "difference_mk": assigned_k and millikelvin(plateau.liquidus_k - assigned_k),
                "corrections_mk": corrections,
                "u_k": total["u_k"],
                "expanded_u_k": total["expanded_u_k"],
                "missing": total["missing"],
                "budget": total,
                "flags": [*plateau.flags, *flags, *far, *(effects.flags if effects else [])],
            }
        )
    return results


def _is_far_off(plateau: Plateau, subject: Subject, expanded_u_k: float) -> bool:
    """A log's budget lacks the thermometer, which is therefore allowed as much as the detector allows it."""
    if not subject.cell or not subject.cell.assigned_k:
        return False
    allowed_k = criteria_for(subject.cell, calibrated=True).offset_k + expanded_u_k
    return abs(plateau.liquidus_k - subject.cell.assigned_k) > allowed_k


def _effects(cell: CellTable) -> CellEffects:
    effects = CellModel(cell).effects()
    return effects if cell.depth_m else replace(effects, missing=["hydrostatic head", *effects.missing])


def _remove_self_heating(
    series: Series, subject: Subject, tell: Callable[[str], None]
) -> tuple[Component | None, list[str]]:
    near = np.abs(series.t90_k - subject.near_k) < subject.reach_k
    near &= np.abs(series.t90_k - np.median(series.t90_k[near])) < 0.06
    current_ma = series.current_ma
    told = np.ones(len(near), dtype=bool)
    flags: list[str] = []
    if (
        current_ma is None
        and not series.heating_removed
        and (levels := evident_levels(series.t90_k, near, bool(subject.currents_ma)))
    ):
        low_ma, high_ma = subject.currents_ma or _ASSUMED_CURRENTS_MA
        # Near the plateau, a row whose level cannot be told would be a false bump in it.
        current_ma = np.where(levels[0] & levels[1], high_ma, low_ma)
        told = levels[1] | ~near
        how = "" if subject.currents_ma else " by assumption (--currents)"
        tell(f"currents: two evident levels, taken as {low_ma:g} and {high_ma:.4g} mA{how}")
        if not subject.currents_ma:
            flags.append(Flag.CURRENTS_ASSUMED)
    if current_ma is None:
        if subject.currents_ma:
            raise BadInput(
                f"--currents: {series.label} shows no two levels; leave it out, or use --current-column"
            )
        return None, flags
    time_s = series.time_s[told]
    t90_k = series.t90_k[told]
    current_ma = current_ma[told]
    if not (found := self_heating(time_s, t90_k, current_ma, near[told])):
        usual_ma = float(np.quantile(current_ma, 0.5, method="lower"))
        kept = np.abs(current_ma - usual_ma) <= 0.025 * usual_ma
        series.time_s = time_s[kept]
        series.t90_k = t90_k[kept]
        tell(
            f"self-heating: no change of current on the plateau shows it; only the rows at {usual_ma:g} mA are used"
        )
        return None, [*flags, Flag.SELF_HEATING_UNCERTAIN]
    excess_ma2 = current_ma**2 - subject.calibration_current_ma**2
    series.time_s = time_s[found.settled]
    series.t90_k = (t90_k - found.k_per_ma2 * excess_ma2)[found.settled]
    tell(
        f"self-heating: {1000 * found.k_per_ma2:.3f} mK/mA², removed; {(~found.settled).sum()} settling rows left out"
    )
    mean_ma2 = float(excess_ma2[found.settled].mean())
    return Component("self-heating", -found.k_per_ma2 * mean_ma2, found.u_k_per_ma2 * abs(mean_ma2)), flags


def _plateaus(series: Series, subject: Subject, step_k: float, tell: Callable[[str], None]) -> list[Plateau]:
    time_s = series.time_s
    t90_k = series.t90_k
    if time_s[-1] <= time_s[0]:
        return []
    if not subject.cell:
        findings = search(time_s, t90_k, subject.near_k, subject.reach_k)
        for note in near_notes(findings, subject.near_k, subject.reach_k):
            tell(f"{series.label}: {note}")
        for plateau in findings.plateaus:
            if level := level_below_the_top(plateau, time_s, t90_k):
                tell(f"{series.label}: {level}")
        return findings.plateaus
    criteria = replace(criteria_for(subject.cell, calibrated=True), resolution_k=step_k)
    found = find_plateaus(time_s, t90_k, criteria)
    # A short log cannot be flat for as long as the daemon would wait.
    window_s = max(_SHORTEST_WINDOW_S, float(time_s[-1] - time_s[0]) / 6)
    if not found and window_s < criteria.window_s:
        found = find_plateaus(time_s, t90_k, replace(criteria, window_s=window_s, block_s=window_s / 30))
    return without_other_levels(found, criteria, series.label, tell)
