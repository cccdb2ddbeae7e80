"""What a person is told of a fit: the scale's acceptance, its uncertainty, and how far it is from the defining one."""

from typing import Any

from t90d._messages.summaries import left_out
from t90d_its90 import FIXED_POINTS, Sprt
from t90d_its90._sprt import ACCEPTANCE_LIMITS


def acceptance_failures(sprt: Sprt) -> list[str]:
    """The scale asks for Eq. 8a or 8b, and for 8c as well up to silver."""
    met = sprt.acceptance()
    excused = ("8a", "8b") if met.get("8a") or met.get("8b") else ()
    return [
        f"W({symbol}) = {sprt.resistance(FIXED_POINTS[symbol].t90_k) / sprt.r_tpw_ohm:.7f}, "
        f"and Eq. {equation} asks for at {'least' if sign > 0 else 'most'} {limit}"
        for equation, symbol, limit, sign in ACCEPTANCE_LIMITS
        if not met.get(equation, True) and equation not in excused
    ]


def acceptance_in_words(sprt: Sprt) -> str:
    if failures := acceptance_failures(sprt):
        return (
            f"This thermometer FAILS the scale's acceptance: {'; '.join(failures)}. "
            "It is not an SPRT of the ITS-90, and its temperatures only approximate the scale."
        )
    met = " and ".join(equation for equation, is_met in sprt.acceptance().items() if is_met)
    return f"acceptance, Eq. {met}: met"


def uncertainty_in_words(rows: list[dict[str, float]], missing: list[str]) -> str:
    worst = max(rows, key=lambda row: row["u_k"])
    u_mk, points_mk, type_1_mk, type_3_mk = (1000 * worst[name] for name in list(worst)[1:])
    return (
        f"largest standard uncertainty: {u_mk:.3f} mK at {worst['t90_k'] - 273.15:.0f} °C{left_out(missing)}\n"
        f"  from the points {points_mk:.3f} mK; "
        f"non-uniqueness of type 1 {type_1_mk:.3f} mK, of type 3 {type_3_mk:.3f} mK"
    )


def departure_in_words(defining: dict[str, Any]) -> str:
    return (
        f"Sub-range {defining['subrange']} is a least-squares fit through redundant points, and not the scale's "
        f"defining fit. They lie up to {abs(defining['largest_difference_mk']):.3f} mK apart, at "
        f"{defining['at_t90_k'] - 273.15:.0f} °C; --exact gives the defining one."
    )
