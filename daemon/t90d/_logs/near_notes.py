"""What `analyze --near` says of the evidence for each plateau, and of the level stretches that have none."""

import numpy as np

from t90d._times import duration
from t90d_its90 import Plateau
from t90d_its90._near.evidence import Lack
from t90d_its90._near.search import Findings
from t90d_its90._numbers import Array

_REASONS = {
    Lack.NO_START: "no recalescence leads to it, and the log does not show the curve stopping there; "
    "begin the log well above a freeze, or well below a melt",
    Lack.NO_END: "no recalescence leads to it, and the curve does not go on from there, so it may be a thermostat "
    "or a supercooled liquid; log until the curve has left it",
    Lack.TURNS_BACK: "the curve goes back the way it came, as when a cooler or heater is switched off",
    Lack.OVERSHOOTS: "the curve passes it and comes back no more sharply than a thermostat that overshoots; "
    "log until the curve has gone on from it",
    Lack.SETTLES: "the curve settles there gradually and leaves at once, as between two set points",
    Lack.TOO_BRIEF: "the curve only slows there, too little to show latent heat",
    Lack.CYCLES: "the curve pauses like this again and again, as in a cooler that cycles",
    Lack.JUMPS: "the curve jumps to it or from it, as when a probe is moved",
    Lack.DRIFTS: "the curve only drifts through it, with neither a recalescence nor an arrest",
    Lack.SUPERCOOLED: "the liquid is supercooled there, and freezes later",
}


def near_notes(findings: Findings, near_k: float, reach_k: float) -> list[str]:
    notes = [_evidence(each) for each in findings.plateaus]
    for level in findings.levels:
        notes.append(
            f"level at {_celsius(level.t90_k)} from {duration(level.start_s)} to {duration(level.end_s)}, "
            f"but no freeze or melt: {_REASONS[level.lack]}"
        )
    return notes or [
        f"no sign of latent heat: the curve is never level for long within {reach_k:.2g} K of {_celsius(near_k)}"
    ]


def _evidence(plateau: Plateau) -> str:
    sign = "a recalescence"
    if plateau.minimum_k is None:
        sign = "an arrest, which a programmed ramp with a hold would give too"
    return f"the {plateau.kind} at {_celsius(plateau.liquidus_k)} shows its latent heat by {sign}"


def _celsius(t90_k: float) -> str:
    return f"{round(t90_k - 273.15, 2) + 0.0:.2f} °C"


def level_below_the_top(plateau: Plateau, time_s: Array, t90_k: Array) -> str | None:
    """Whoever reads a freeze off a chart takes its level, which the uncertainty of its top need not cover."""
    during_k = t90_k[(time_s >= plateau.start_s) & (time_s <= plateau.end_s)]
    if plateau.kind != "freeze" or not len(during_k):
        return None
    level_k = float(np.median(during_k))
    if plateau.liquidus_k - level_k <= max(plateau.expanded_u_curve_k, 0.01):
        return None
    return (
        f"{plateau.liquidus_k - 273.15:.2f} °C is the top of the freeze, and the uncertainty is that of the top; "
        f"half of the freeze lies below {level_k - 273.15:.2f} °C, as in a mixture"
    )
