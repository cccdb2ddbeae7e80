"""A result against the value that the scale assigns to its point."""

from t90d._messages.payloads import Budget

_STANDARD_UNCERTAINTIES = 4.0
# How far good laboratories' cells lie apart, in mK, after the CCT's Guide to the Realization of the ITS-90.
_USUAL_SPREAD_MK = {
    "e-H2": 0.03, "Ne": 0.09, "O2": 0.06, "Ar": 0.06, "Hg": 0.2, "H2O": 0.05,
    "Ga": 0.2, "In": 0.8, "Sn": 0.6, "Zn": 0.8, "Al": 2.0, "Ag": 4.0,
}  # fmt: skip


def is_far_from_assigned(point: str, difference_k: float, budget: Budget) -> bool:
    """A budget that says nothing of the cell's purity is allowed what good cells differ by."""
    limit_k = _STANDARD_UNCERTAINTIES * budget["u_k"]
    if "impurities" in budget["missing"]:
        limit_k += _USUAL_SPREAD_MK.get(point, 0.0) / 1000
    return abs(difference_k) > limit_k
