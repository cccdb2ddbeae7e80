"""Each point's W and the thermometer's R(TPW), from whichever of R, W and R(TPW) a certificate prints."""

import re
from typing import NamedTuple

import numpy as np

from t90d._errors import BadInput
from t90d._logs.point_currents import at_current, current_of
from t90d._logs.point_labels import Label
from t90d._logs.point_temperatures import is_water, label_column, labels_of
from t90d._logs.printed_headings import WATER, plain
from t90d._logs.small_table import Figures, Heading, SmallTable, listed
from t90d._measure.history import r_tpw_change_mk
from t90d_its90 import reference_w
from t90d_its90._numbers import Array

FLAG = "--column"
R_TPW_FLAG = "--r-tpw-column"
# R and W of one row that are further apart than this are a misprint, and no drift of R(TPW).
_MOST_DRIFT_MK = 25.0
_STATED = re.compile(rf"\br ?\(?(?:{WATER})\)?(?: ?[(/] ?(?:ω|ohms?)\)?)?[ =:;,]+(\d+[.,]\d+)", re.IGNORECASE)
_AFTER = {"after", "end", "final", "post", "following"}
_BEFORE = {"before", "start", "initial", "pre", "preceding"}


class Resistances(NamedTuple):
    """`r_ohm` is each point's W times `r_tpw_ohm`."""

    r_ohm: Array
    r_tpw_ohm: float
    current_ma: float | None


class ResistanceReader:
    """Reads one table, whose temperatures are known."""

    def __init__(self, table: SmallTable, t90_k: Array, r_tpw_ohm: float | None) -> None:
        self._table = table
        self._given_ohm = r_tpw_ohm
        self._water = is_water(t90_k)
        self._labels: list[Label | None] = labels_of(table, label_column(table))
        self._t90_k = t90_k
        # W at each water row: 1, unless it is at the ice point.
        self._water_w = np.ones(len(t90_k))
        off = self._water & (np.abs(t90_k - 273.16) > 1e-9)
        self._water_w[off] = reference_w(t90_k[off])

    def read(self, column: str | None, r_tpw_column: str | None, wanted_ma: float | None) -> Resistances:
        table = self._table
        own = [table.named(r_tpw_column, R_TPW_FLAG)] if r_tpw_column else _usable(table.of("r_tpw"))
        readings = [self._named(column)] if column else self._candidates()
        current_ma = current_of(table, readings, wanted_ma)
        if len({each.meaning.current_ma for each in readings} - {None}) > 1 and wanted_ma is None:
            table.notes.append(f"of {listed(readings)}, zero power is taken; --current-ma chooses another")
        currents = {each.meaning.current_ma for each in readings}
        readings = at_current(readings, current_ma, wanted_ma is not None)
        if own and not r_tpw_column:
            own = self._own_at(own, current_ma, len(currents) > 1)
        w_columns = [each for each in readings if self._holds_w(each)]
        r_columns = [each for each in readings if each not in w_columns]
        if not r_columns:
            return self._from_w(w_columns, own, current_ma)
        heading, r = table.one_of(
            r_columns, lambda each: table.figures(each, _ohm(each)), "the resistances", FLAG
        )
        _check_positive(table, heading, r.values)
        if w_columns and not r_tpw_column:
            return self._from_both(heading, r, w_columns, own, current_ma)
        return self._from_r(heading, r, own, current_ma)

    def _named(self, column: str) -> Heading:
        heading = self._table.named(column, FLAG)
        if heading.meaning.quantity not in ("resistance", "r_tpw", "w", "unknown"):
            raise self._no_readings(f"{FLAG}: {heading} holds neither resistances nor W")
        return heading

    def _candidates(self) -> list[Heading]:
        table = self._table
        if found := _usable(table.of("resistance", "w")):
            return found
        unnamed = [each for each in table.of("unknown") if not each.name]
        if unnamed and len(table.of("unknown", "temperature")) <= 2:
            return unnamed[-1:]
        raise self._no_readings(f"none of {listed(table.headings)} holds resistances or W")

    def _no_readings(self, cause: str) -> BadInput:
        ratio = (
            ". A ratio to R(TPW) is W; one to a resistor must be made ohms first"
            if self._table.of("ratio")
            else ""
        )
        gas = ". Pressures need --gas" if self._table.of("pressure") else ""
        return BadInput(
            f"{self._table.path}: {cause}; head the column r_ohm or W, or name it with {FLAG}{ratio}{gas}"
        )

    def _holds_w(self, heading: Heading) -> bool:
        if heading.meaning.quantity != "unknown":
            return heading.meaning.quantity == "w"
        at_water = self._table.figures(heading).values[self._water]
        return bool(len(at_water) and np.all(at_water == 1))

    def _own_at(self, own: list[Heading], current_ma: float | None, has_several: bool) -> list[Heading]:
        """R(TPW) at another current than R would put the self-heating into every W."""
        found = at_current(own, current_ma)
        if not found or (has_several and found[0].meaning.current_ma is None):
            raise BadInput(
                f"{self._table.path}: {listed(own)} may not be at {current_ma or 0:g} mA, as the points are; "
                f"change --current-ma, or name the right column with {R_TPW_FLAG}"
            )
        return found

    def _from_r(
        self, heading: Heading, r: Figures, own: list[Heading], current_ma: float | None
    ) -> Resistances:
        self._table.use(heading, "resistance")
        self._table.require(heading, r.values)
        own_ohm = self._own_column(own) if own else self._own_rows(r.values)
        if own_ohm is None:
            return Resistances(r.values, self._shared_ohm(r.values), current_ma)
        return self._scaled(r.values / own_ohm, r.values, own_ohm, current_ma)

    def _from_w(self, columns: list[Heading], own: list[Heading], current_ma: float | None) -> Resistances:
        heading, w = self._w(columns)
        self._table.use(heading, "W")
        own_ohm = self._own_column(own) if own and self._given_ohm is None else None
        return self._scaled(w.values, None, own_ohm, current_ma)

    def _from_both(
        self,
        r_heading: Heading,
        r: Figures,
        columns: list[Heading],
        own: list[Heading],
        current_ma: float | None,
    ) -> Resistances:
        """The laboratory made each W with the right R(TPW). R serves where it only adds digits."""
        table = self._table
        heading, w = self._w(columns)
        implied_ohm = r.values / w.values
        if own or not np.isnan(r.values[self._water]).all():
            own_ohm = self._own_column(own, is_told=False) if own else self._own_rows(r.values, is_told=False)
            if own_ohm is None:
                own_ohm = np.full(len(r.values), np.nanmean(implied_ohm[self._water]))
            from_r = r.scaled(1 / own_ohm)
            is_finer = np.sum(from_r.steps[~self._water]) < np.nansum(w.steps[~self._water])
            if is_finer and w.agrees_with(from_r) and not np.isnan(r.values).any():
                return self._from_r(r_heading, r, own, current_ma)
        # By the finest of each, since a spreadsheet drops the zeros at a number's end.
        rounding = np.nanmin(r.steps) / np.nanmin(r.values) + np.nanmin(w.steps) / np.min(w.values)
        rounding_mk = r_tpw_change_mk(1.0, 1.0 + float(rounding))
        spread_mk = r_tpw_change_mk(float(np.nanmin(implied_ohm)), float(np.nanmax(implied_ohm)))
        if not spread_mk <= _MOST_DRIFT_MK + rounding_mk:
            raise BadInput(
                f"{table.path}: {r_heading} and {heading} disagree, as if R(TPW) had moved by {spread_mk:.0f} mK; "
                f"look for a misprint, or choose one with {FLAG}"
            )
        if spread_mk > rounding_mk:
            table.notes.append(
                f"{heading} is used, since each W has its own R(TPW), which moves by {spread_mk:.2f} mK; "
                f"{FLAG} {r_heading.index + 1} takes {r_heading} instead"
            )
        table.use(heading, "W")
        table.use(r_heading, "R(TPW)")
        return self._scaled(w.values, r.values, implied_ohm, current_ma)

    def _w(self, columns: list[Heading]) -> tuple[Heading, Figures]:
        heading, w = self._table.one_of(columns, self._table.figures, "W", FLAG)
        self._table.require(heading, w.values, may_be_empty=self._water)
        values = np.where(np.isnan(w.values), self._water_w, w.values)
        for row, value in zip(self._table.rows, values, strict=True):
            if not 1e-4 < value < 5:
                raise BadInput(
                    f"{self._table.path}:{row[0]}: {value:g} in {heading} cannot be a W; correct it"
                )
        return heading, Figures(values, w.steps)

    def _own_column(self, own: list[Heading], is_told: bool = True) -> Array:
        """The scale's guide pairs a point with the water reading that follows it."""
        table = self._table
        after = [each for each in own if each.meaning.words & _AFTER]
        before = [each for each in own if each.meaning.words & _BEFORE and after]
        heading, figures = table.one_of(
            [each for each in own if each not in before],
            lambda each: table.figures(each, _ohm(each)),
            "each point's R(TPW)",
            R_TPW_FLAG,
        )
        table.require(heading, figures.values, may_be_empty=self._water)
        _check_positive(table, heading, figures.values)
        if is_told:
            table.use(heading, "R(TPW)")
            for each in before:
                table.notes.append(
                    f"each W is made with {heading}; {R_TPW_FLAG} {each.index + 1} takes {each} instead"
                )
        return figures.values

    def _own_rows(self, r_ohm: Array, is_told: bool = True) -> Array | None:
        """Where water was read between the points, each point's own reading."""
        water = np.flatnonzero(self._water)
        others = np.flatnonzero(~self._water)
        if len(water) < 2 or not len(others):
            return None
        followed = {label.after.t90_k: at for at in water if (label := self._labels[at]) and label.after}
        by_name = [
            next((at for t, at in followed.items() if abs(t - self._t90_k[i]) < 0.5), -1) for i in others
        ]
        for partners, which in ((by_name, "after"), (others + 1, "after"), (others - 1, "before")):
            if set(partners) <= set(water) and len(set(partners)) == len(others):
                own_ohm = r_ohm / self._water_w
                own_ohm[others] = own_ohm[np.asarray(partners)]
                if is_told:
                    self._table.notes.append(f"each W is made with the water reading {which} its point")
                return own_ohm
        return None

    def _shared_ohm(self, r_ohm: Array) -> float:
        if self._given_ohm is not None:
            return self._given_ohm
        if not self._water.any():
            return self._stated_ohm()
        at_water = (r_ohm / self._water_w)[self._water]
        if np.ptp(at_water) > 0:
            self._table.notes.append(
                f"R(TPW) is the mean of {len(at_water)} readings, from {at_water.min():.9g} to {at_water.max():.9g} Ω "
                f"({r_tpw_change_mk(at_water.min(), at_water.max()):.2f} mK); --r-tpw-ohm chooses one"
            )
        return float(at_water.mean())

    def _scaled(
        self, w: Array, r_ohm: Array | None, own_ohm: Array | None, current_ma: float | None
    ) -> Resistances:
        """The thermometer's R(TPW) is then the last that was read."""
        known = [] if own_ohm is None else own_ohm[~np.isnan(own_ohm)].tolist()
        rows = [] if r_ohm is None else [at for at in np.flatnonzero(self._water) if not np.isnan(r_ohm[at])]
        rows.sort(key=lambda at: bool((label := self._labels[at]) and label.is_last))
        if self._given_ohm is not None:
            r_tpw_ohm = self._given_ohm
        elif r_ohm is not None and rows:
            r_tpw_ohm = float(r_ohm[rows[-1]] / self._water_w[rows[-1]])
        else:
            r_tpw_ohm = known[-1] if known else self._stated_ohm()
        if self._given_ohm is None and known and r_tpw_change_mk(min(known), max(known)) > 0.05:
            self._table.notes.append(
                f"R(TPW) runs from {min(known):.9g} to {max(known):.9g} Ω, and {r_tpw_ohm:.9g} Ω is printed; "
                "--r-tpw-ohm gives another, and changes no W"
            )
        if r_ohm is not None:
            w = np.where(self._water, self._water_w, w)
        return Resistances(w * r_tpw_ohm, r_tpw_ohm, current_ma)

    def _stated_ohm(self) -> float:
        stated = {found[1] for each in self._table.remarks for found in _STATED.finditer(plain(each))}
        if len(stated) != 1:
            raise BadInput(
                f"{self._table.path}: the water point is missing; add its resistance, or give --r-tpw-ohm"
            )
        self._table.notes.append(f"R(TPW) is {min(stated)} Ω, by the file's text")
        return float(min(stated).replace(",", "."))


def _check_positive(table: SmallTable, heading: Heading, r_ohm: Array) -> None:
    for row, value in zip(table.rows, r_ohm, strict=True):
        if value <= 0:
            raise BadInput(
                f"{table.path}:{row[0]}: {value:g} in {heading} cannot be a resistance; correct it"
            )


def _usable(headings: list[Heading]) -> list[Heading]:
    return [each for each in headings if each.meaning.standing in ("actual", "measured", "plain")]


def _ohm(heading: Heading) -> str:
    return heading.meaning.unit or "ohm"
