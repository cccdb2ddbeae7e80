"""Which reading at the water point goes with each of a certificate's points."""

import re
from typing import NamedTuple

import numpy as np

from t90d._errors import BadInput
from t90d._logs.point_labels import Label
from t90d._logs.point_temperatures import is_water, label_column, labels_of
from t90d._logs.printed_headings import WATER
from t90d._logs.printed_terms import plain
from t90d._logs.small_table import Heading, SmallTable
from t90d._measure.history import r_tpw_change_mk
from t90d_its90 import reference_w
from t90d_its90._numbers import Array

FLAG = "--r-tpw-column"
_STATED = re.compile(rf"\br ?\(?(?:{WATER})\)?(?: ?[(/] ?(?:ω|ohms?)\)?)?[ =:;,]+(\d+[.,]\d+)", re.IGNORECASE)
_AFTER = {"after", "end", "final", "post", "following"}
_BEFORE = {"before", "start", "initial", "pre", "preceding"}


class Resistances(NamedTuple):
    """`r_ohm` is each point's W times `r_tpw_ohm`."""

    r_ohm: Array
    r_tpw_ohm: float
    current_ma: float | None


class Water:
    """`rows` marks the table's readings at the water point. `r_tpw_ohm` is the user's, if there is one."""

    def __init__(self, table: SmallTable, t90_k: Array, r_tpw_ohm: float | None) -> None:
        self._table = table
        self._given_ohm = r_tpw_ohm
        self.rows = is_water(t90_k)
        self._labels: list[Label | None] = labels_of(table, label_column(table))
        self._t90_k = t90_k
        # W at each water row: 1, unless it is at the ice point.
        self.w = np.ones(len(t90_k))
        off = self.rows & (np.abs(t90_k - 273.16) > 1e-9)
        self.w[off] = reference_w(t90_k[off])

    def from_column(self, own: list[Heading], is_told: bool = True) -> Array:
        """The scale's guide pairs a point with the water reading that follows it."""
        table = self._table
        after = [each for each in own if each.meaning.words & _AFTER]
        before = [each for each in own if each.meaning.words & _BEFORE and after]
        heading, figures = table.one_of(
            [each for each in own if each not in before],
            table.ohms,
            "each point's R(TPW)",
            FLAG,
        )
        table.require(heading, figures.values, may_be_empty=self.rows)
        if is_told:
            table.use(heading, "R(TPW)")
            for each in before:
                table.notes.append(
                    f"each W is made with {heading}; {FLAG} {each.index + 1} takes {each} instead"
                )
        return figures.values

    def from_rows(self, r_ohm: Array, is_told: bool = True) -> Array | None:
        """Where water was read between the points, each point's own reading."""
        water = np.flatnonzero(self.rows)
        others = np.flatnonzero(~self.rows)
        if len(water) < 2 or not len(others):
            return None
        followed = {label.after.t90_k: at for at in water if (label := self._labels[at]) and label.after}
        by_name = [
            next((at for t, at in followed.items() if abs(t - self._t90_k[i]) < 0.5), -1) for i in others
        ]
        for partners, which in ((by_name, "after"), (others + 1, "after"), (others - 1, "before")):
            if set(partners) <= set(water) and len(set(partners)) == len(others):
                own_ohm = r_ohm / self.w
                own_ohm[others] = own_ohm[np.asarray(partners)]
                if is_told:
                    self._table.notes.append(f"each W is made with the water reading {which} its point")
                return own_ohm
        return None

    def shared_ohm(self, r_ohm: Array) -> float:
        if self._given_ohm is not None:
            return self._given_ohm
        if not self.rows.any():
            return self._stated_ohm()
        at_water = (r_ohm / self.w)[self.rows]
        if np.ptp(at_water) > 0:
            self._table.notes.append(
                f"R(TPW) is the mean of {len(at_water)} readings, from {at_water.min():.9g} to {at_water.max():.9g} Ω "
                f"({r_tpw_change_mk(at_water.min(), at_water.max()):.2f} mK); --r-tpw-ohm chooses one"
            )
        return float(at_water.mean())

    def scaled(
        self, w: Array, r_ohm: Array | None, own_ohm: Array | None, current_ma: float | None
    ) -> Resistances:
        """The thermometer's R(TPW) is then the last that was read."""
        known = [] if own_ohm is None else own_ohm[~np.isnan(own_ohm)].tolist()
        rows = [] if r_ohm is None else [at for at in np.flatnonzero(self.rows) if not np.isnan(r_ohm[at])]
        rows.sort(key=lambda at: bool((label := self._labels[at]) and label.is_last))
        if self._given_ohm is not None:
            r_tpw_ohm = self._given_ohm
        elif r_ohm is not None and rows:
            r_tpw_ohm = float(r_ohm[rows[-1]] / self.w[rows[-1]])
        else:
            r_tpw_ohm = known[-1] if known else self._stated_ohm()
        if self._given_ohm is None and known and r_tpw_change_mk(min(known), max(known)) > 0.05:
            self._table.notes.append(
                f"R(TPW) runs from {min(known):.9g} to {max(known):.9g} Ω, and {r_tpw_ohm:.9g} Ω is printed; "
                "--r-tpw-ohm gives another, and changes no W"
            )
        if r_ohm is not None:
            w = np.where(self.rows, self.w, w)
        return Resistances(w * r_tpw_ohm, r_tpw_ohm, current_ma)

    def _stated_ohm(self) -> float:
        stated = {found[1] for each in self._table.remarks for found in _STATED.finditer(plain(each))}
        if len(stated) != 1:
            raise BadInput(
                f"{self._table.path}: the water point is missing; add its resistance, or give --r-tpw-ohm"
            )
        self._table.notes.append(f"R(TPW) is {min(stated)} Ω, by the file's text")
        return float(min(stated).replace(",", "."))
