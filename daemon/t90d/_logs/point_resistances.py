"""Each point's W and the thermometer's R(TPW), from whichever of R, W and R(TPW) a certificate prints."""

import numpy as np

from t90d._errors import BadInput
from t90d._logs.lookalikes import check_no_lookalike
from t90d._logs.point_currents import at_current, current_of
from t90d._logs.point_water import FLAG as R_TPW_FLAG
from t90d._logs.point_water import Resistances, Water
from t90d._logs.small_table import Figures, Heading, SmallTable, listed
from t90d._measure.history import r_tpw_change_mk
from t90d_its90 import Sprt
from t90d_its90._numbers import Array

FLAG = "--column"
# R and W of one row that are further apart than this are a misprint, and no drift of R(TPW).
_MOST_DRIFT_MK = 25.0
# The smallest thermometers have about 0.2 Ω, and one of 100 Ω has 0.1 kΩ.
_LEAST_R_TPW_OHM = 0.15


class ResistanceReader:
    """Reads one table, whose temperatures are known."""

    def __init__(self, table: SmallTable, t90_k: Array, r_tpw_ohm: float | None) -> None:
        self._table = table
        self._t90_k = t90_k
        self._given_ohm = r_tpw_ohm
        self._water = Water(table, t90_k, r_tpw_ohm)

    def read(self, column: str | None, r_tpw_column: str | None, wanted_ma: float | None) -> Resistances:
        table = self._table
        own = [table.named(r_tpw_column, R_TPW_FLAG)] if r_tpw_column else _usable(table.of("r_tpw"))
        readings = [self._named(column)] if column else self._candidates()
        current_ma = current_of(table, readings, wanted_ma)
        if len({each.meaning.current_ma for each in readings} - {None}) > 1 and wanted_ma is None:
            table.notes.append(f"of {listed(readings)}, zero power is taken; --current-ma chooses another")
        currents = {each.meaning.current_ma for each in _usable(table.of("resistance"))}
        readings = at_current(readings, current_ma, wanted_ma is not None)
        if own and not r_tpw_column:
            own = self._own_at(own, current_ma, len(currents) > 1)
        w_columns = [each for each in readings if self._holds_w(each)]
        r_columns = [each for each in readings if each not in w_columns]
        for each in [] if column else readings:
            what = "W" if each in w_columns else "the resistances"
            check_no_lookalike(table, each, table.figures(each), [each.meaning.unit], what, FLAG)
        if not r_columns:
            return self._from_w(w_columns, own, current_ma)
        heading, r = table.one_of(r_columns, table.ohms, "the resistances", FLAG)
        self._check_unit(heading, r)
        if w_columns and not r_tpw_column:
            return self._from_both(heading, r, w_columns, own, current_ma)
        if not own and not column:
            self._check_no_other_water(heading, r)
        return self._from_r(heading, r, own, current_ma)

    def _named(self, column: str) -> Heading:
        heading = self._table.named(column, FLAG)
        if heading.meaning.quantity not in ("resistance", "r_tpw", "w", "unknown"):
            raise self._no_readings(f"{FLAG}: {heading} holds neither resistances nor W")
        return heading

    def _candidates(self) -> list[Heading]:
        table = self._table
        at_a_current = [each for each in table.of("unknown") if each.meaning.current_ma is not None]
        if found := _usable(table.of("resistance", "w")) or at_a_current:
            return found
        unnamed = [each for each in table.of("unknown") if not each.name]
        if unnamed and len(table.of("unknown", "temperature")) <= 2:
            return unnamed[-1:]
        raise self._no_readings(f"none of {listed(table.headings)} holds resistances or W")

    def _no_readings(self, cause: str) -> BadInput:
        has_ratios = bool(self._table.of("ratio"))
        ratio = ". A ratio to R(TPW) is W; one to a resistor must be made ohms first" if has_ratios else ""
        gas = ". Pressures need --gas" if self._table.of("pressure") else ""
        return BadInput(
            f"{self._table.path}: {cause}; head the column r_ohm or W, or name it with {FLAG}{ratio}{gas}"
        )

    def _check_unit(self, heading: Heading, r: Figures) -> None:
        if heading.meaning.unit:
            return
        if np.any(r.values[self._t90_k > 273] < _LEAST_R_TPW_OHM):
            raise BadInput(
                f"{self._table.path}: {heading} names no unit that is known, and is too small for ohms; "
                "head it R (kΩ) if it is in kilohms, or R (Ω)"
            )
        self._table.notes.append(
            f"{heading} names no unit that is known, and is taken to be in ohms; a heading such as R (kΩ) changes that"
        )

    def _holds_w(self, heading: Heading) -> bool:
        if heading.meaning.quantity != "unknown":
            return heading.meaning.quantity == "w"
        values = self._table.figures(heading).values
        if self._water.rows.any():
            return bool(np.all(values[self._water.rows] == 1))
        ideal = Sprt(1.0)
        w_r = ideal.resistance(np.clip(self._t90_k, *ideal.range_k))
        return bool(abs((self._given_ohm or 0) - 1) > 0.05 and np.all(np.abs(values - w_r) < 0.02))

    def _check_no_other_water(self, heading: Heading, r: Figures) -> None:
        """Under a heading that says nothing, each point's own R(TPW) still shows by its values."""
        at_water = r.values[self._water.rows].tolist()
        r_tpw_ohm = at_water[0] if at_water else self._given_ohm
        for each in self._table.of("unknown") if r_tpw_ohm else ():
            values = self._table.figures(each).values
            if (
                each != heading
                and np.all(np.abs(values / (r_tpw_ohm or 1) - 1) < 1e-4)
                and np.ptp(values) > 0
            ):
                raise BadInput(
                    f"{self._table.path}: {each} looks like each point's own R(TPW); if it is, give "
                    f"{R_TPW_FLAG} {each.index + 1}, and if not, {FLAG} {heading.index + 1}"
                )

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
        own_ohm = self._water.from_column(own) if own else self._water.from_rows(r.values)
        if own_ohm is None:
            return Resistances(r.values, self._water.shared_ohm(r.values), current_ma)
        return self._water.scaled(r.values / own_ohm, r.values, own_ohm, current_ma)

    def _from_w(self, columns: list[Heading], own: list[Heading], current_ma: float | None) -> Resistances:
        heading, w = self._w(columns)
        self._table.use(heading, "W")
        own_ohm = self._water.from_column(own) if own and self._given_ohm is None else None
        return self._water.scaled(w.values, None, own_ohm, current_ma)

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
        if own or not np.isnan(r.values[self._water.rows]).all():
            own_ohm = (
                self._water.from_column(own, is_told=False)
                if own
                else self._water.from_rows(r.values, is_told=False)
            )
            if own_ohm is None:
                own_ohm = np.full(len(r.values), np.nanmean(implied_ohm[self._water.rows]))
            from_r = r.scaled(1 / own_ohm)
            is_finer = np.sum(from_r.steps[~self._water.rows]) < np.nansum(w.steps[~self._water.rows])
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
        return self._water.scaled(w.values, r.values, implied_ohm, current_ma)

    def _w(self, columns: list[Heading]) -> tuple[Heading, Figures]:
        heading, w = self._table.one_of(columns, self._table.figures, "W", FLAG)
        self._table.require(heading, w.values, may_be_empty=self._water.rows)
        values = np.where(np.isnan(w.values), self._water.w, w.values)
        for row, value in zip(self._table.rows, values, strict=True):
            if not 1e-4 < value < 5:
                raise BadInput(
                    f"{self._table.path}:{row[0]}: {value:g} in {heading} cannot be a W; correct it"
                )
        return heading, Figures(values, w.steps)


def _usable(headings: list[Heading]) -> list[Heading]:
    return [each for each in headings if each.meaning.standing in ("actual", "measured", "plain")]
