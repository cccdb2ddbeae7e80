"""Columns whose headings are not understood, and whose numbers show that they could be the ones wanted."""

import numpy as np

from t90d._errors import BadInput
from t90d._logs.headers import unit_named
from t90d._logs.small_table import Figures, Heading, SmallTable

# The names that the manual asks for leave no doubt.
_OWN_NAMES = {"t90_k", "t90_c", "r_ohm", "p_pa"}
# An indicated, a corrected and a true value lie closer together than this share.
_ALIKE = 0.01
# As a share, about 50 mK.
_R_TPW_DRIFT = 2e-4
# fmt: off
_PLAIN_WORDS = {
    "t", "t90", "temp", "temperature", "its", "its90", "90", "in", "of", "the", "value", "assigned", "fixed", "point",
    "cell", "plateau", "calibration", "mean", "average", "bath", "millikelvin",
}
# fmt: on


def is_in_doubt(heading: Heading) -> bool:
    """Whether a temperature's heading has a word that is not known, which may mean `indicated` or `error`."""
    return heading.meaning.standing == "plain" and not all(
        word in _PLAIN_WORDS or unit_named(word) for word in heading.meaning.words
    )


def check_no_lookalike(
    table: SmallTable, chosen: Heading, figures: Figures, units: list[str | None], what: str, flag: str
) -> None:
    """Refuses if an unknown column, in one of `units`, is close to `figures` and yet differs from them."""
    if chosen.name.lower() in _OWN_NAMES or chosen.meaning.standing == "actual":
        return
    for each in table.of("unknown"):
        meaning = each.meaning
        if each == chosen or meaning.current_ma is not None:
            continue
        if meaning.standing in ("nominal", "indicated", "aside"):
            continue
        for unit in units:
            other = _figures_in(table, each, unit)
            if other and _are_close(figures, other) and not figures.agrees_with(other):
                raise BadInput(
                    f"{table.path}: {chosen} or {each} could hold {what}, and they differ; "
                    f"choose with {flag} {chosen.index + 1} or {flag} {each.index + 1}"
                )


def check_no_unnamed_r_tpw(table: SmallTable, chosen: Heading, r_tpw_ohm: float) -> None:
    """Each row's own R(TPW) shows by its values, under any heading."""
    for each in table.of("unknown"):
        if each == chosen or each.meaning.standing == "aside":
            continue
        shares = np.abs(table.figures(each).values / r_tpw_ohm - 1)
        if np.all(shares < _R_TPW_DRIFT) and shares.any():
            raise BadInput(
                f"{table.path}: {each} looks like each row's own R(TPW); if it is, head it R(TPW), "
                f"and if not, give --column {chosen.index + 1}"
            )


def _figures_in(table: SmallTable, heading: Heading, unit: str | None) -> Figures | None:
    try:
        return table.figures(heading, unit)
    except BadInput:
        # Its cells name a unit of something else.
        return None


def _are_close(one: Figures, other: Figures) -> bool:
    shares = np.abs(other.values - one.values) / np.maximum(np.abs(one.values), 1e-12)
    known = np.isfinite(shares)
    return bool(2 * known.sum() >= len(shares) and np.all(shares[known] < _ALIKE))
