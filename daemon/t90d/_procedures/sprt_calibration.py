"""An SPRT's coefficients from its samples, each point paired with the water reading that follows it."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, Field

from t90d._lab.base import KeyProblem, Name, Number, Whole
from t90d._lab.lab import Lab
from t90d._measure.budget import combined_u_k
from t90d._measure.thermometers.sprt.budget import measured_r_tpw
from t90d._measure.thermometers.sprt.table import sprt_table
from t90d._messages.flags import Flag
from t90d._messages.payloads import Check, Plot, ResultTable
from t90d._procedures.certificate import acceptance_checks, resistance_table, thermometer_toml
from t90d._procedures.findings import Findings, within
from t90d._procedures.kind import Limit, SeveralCellsProcedure
from t90d._procedures.planner import Planner
from t90d._procedures.samples import Corrected, Samples, unshared_resistors
from t90d_its90 import Calibration, Component, Sprt, subrange

_POINT = "point"
_WATER = "water"
_CHECK_BEFORE = "check before"
_CHECK_AFTER = "check after"


class SprtCalibration(SeveralCellsProcedure):
    """From the hottest point down, with a water reading before the first and after each."""

    expected_flags: ClassVar[frozenset[str]] = frozenset({Flag.UNCALIBRATED})

    kind: Literal["sprt-calibration"]
    subranges: Annotated[
        list[Annotated[Whole | str, AfterValidator(lambda each: subrange(each).number)]], Field(min_length=1)
    ]
    cells: Annotated[list[Name], Field(min_length=2)]
    residual_limit_mk: Limit = 1.0
    tpw_drift_limit_mk: Limit = 0.75
    check_limit_mk: Limit = 0.3
    table_step_k: Annotated[Number, Field(ge=0.1, le=100)] = 10.0

    def problems(self, lab: Lab) -> Iterator[KeyProblem]:
        cells = [lab.cells[name] for name in self.cells]
        points = [cell.point for cell in cells]
        chosen = [subrange(number) for number in self.subranges]
        needed = {"H2O"}.union(*(each.points for each in chosen))
        if missing := needed - set(points):
            yield KeyProblem("cells", f"the sub-ranges need a cell for {', '.join(sorted(missing))}; add it")
        if len(set(points)) < len(points):
            yield KeyProblem("cells", "holds two cells of one point; keep one")
        try:
            low_k, high_k = Sprt(
                25.0, {name: 0.0 for each in chosen for name in each.coefficient_names}
            ).range_k
        except ValueError as error:
            yield KeyProblem("subranges", str(error))
            return
        for cell in cells:
            if cell.point not in needed and not low_k <= cell.fixed_point.t90_k <= high_k:
                yield KeyProblem("cells", f"{cell.point} is outside the sub-ranges; remove its cell")

    def plan(self, planner: Planner) -> None:
        cells = planner.lab.cells
        water = next(name for name in self.cells if cells[name].point == "H2O")
        planner.prepare(water)
        planner.sample(water, _WATER, self.thermometer)
        for name in sorted(set(self.cells) - {water}, key=lambda name: -cells[name].fixed_point.t90_k):
            planner.prepare(name)
            # The cell's own thermometer, where it is another one, shows that the plateau lasted.
            checked = cells[name].thermometer != self.thermometer and cells[name].assigned_k is not None
            if checked:
                planner.sample(name, _CHECK_BEFORE)
            planner.sample(name, _POINT, self.thermometer)
            if checked:
                planner.sample(name, _CHECK_AFTER)
            planner.sample(water, _WATER, self.thermometer)

    def evaluate(self, lab: Lab, samples: Samples, answers: dict[str, bool]) -> list[Findings]:
        tested = samples.all_labelled(_POINT, _WATER)
        pairs = [_Pair(lab, a, b) for a, b in itertools.pairwise(tested) if a.sample.label == _POINT]
        waters = samples.all_labelled(_WATER)
        water = waters[-1]
        u_water_k = combined_u_k(water.cell_components() + water.chain_components())
        fits = {current_ma: _fit(self, pairs, water, u_water_k, current_ma) for current_ma in (0.0, 1.0)}
        sprt, sprt_1_ma = (
            Sprt(
                water.at_current_ohm(ma),
                {k: v for fit in each.values() for k, v in fit.sprt.coefficients.items()},
            )
            for ma, each in fits.items()
        )
        temperatures_k = sprt.table(self.table_step_k)[:, 0].tolist()
        uncertainties_k = [fits[0.0][sprt.subrange_at(t90_k) or 0].u_k(t90_k) for t90_k in temperatures_k]
        worst = max(pairs, key=lambda pair: combined_u_k(pair.components))
        components = (
            worst.components
            + water.cell_components(-worst.water_share)
            + water.chain_components(-worst.water_share)
        )
        u_tpw_ohm = water.ohm_per_k * math.hypot(water.u_noise_k, u_water_k)
        certified_ma = sprt_table(lab, self.thermometer).calibration_current_ma
        r_tpw = measured_r_tpw(
            lab, water.sample.cell, water.at_current_ohm(certified_ma), u_tpw_ohm, water.sample.unix_s, ""
        )
        u_calibration_k = max([*uncertainties_k, combined_u_k(components)])
        drift_mk = 1000 * (max(w.r0_ohm for w in waters) - min(w.r0_ohm for w in waters)) / water.ohm_per_k
        required = {symbol for number in self.subranges for symbol in subrange(number).points}
        residuals_mk = {
            pair.point.cell.point: 1000
            * (sprt.t90(pair.w(0.0) * sprt.r_tpw_ohm, extrapolate=True) - pair.point.t90_k)
            for pair in pairs
            if pair.point.cell.point not in required
        }
        checks = [
            *acceptance_checks(sprt),
            *(
                within(f"residual at {point}", value, self.residual_limit_mk)
                for point, value in residuals_mk.items()
            ),
            within("drift of R(TPW)", drift_mk, self.tpw_drift_limit_mk),
            *_check_thermometer(samples, self.check_limit_mk),
        ]
        findings = Findings(
            summary=f"{self.thermometer}: R(TPW) = {sprt.r_tpw_ohm:.7f} Ω, "
            f"{sprt.range_k[0]:g} to {sprt.range_k[1]:g} K",
            thermometer=self.thermometer,
            checks=checks,
            values={
                "r_tpw_ohm": sprt.r_tpw_ohm,
                "coefficients": sprt.coefficients,
                "r_tpw_1_ma_ohm": sprt_1_ma.r_tpw_ohm,
                "coefficients_1_ma": sprt_1_ma.coefficients,
                "w": {pair.point.cell.point: pair.w(0.0) for pair in pairs},
                "residuals_mk": residuals_mk,
                "r_tpw_drift_mk": drift_mk,
                "table_t90_k": temperatures_k,
                "table_u_k": uncertainties_k,
                "toml": thermometer_toml(
                    self.thermometer, sprt, 0.0, u_tpw_ohm, u_calibration_k, water.cell.resistor
                ),
            },
            components=components,
            missing=[name for pair in pairs for name in pair.missing]
            + water.cell_missing()
            + ["non-uniqueness"],
            tables=[
                _points_table(pairs),
                _coefficients_table(sprt, sprt_1_ma),
                resistance_table(sprt, self.table_step_k, uncertainties_k),
            ],
            plot=Plot(
                title="Standard uncertainty of the calibration",
                x_label="t90 / °C",
                y_label="u / mK",
                x=[pair.point.t90_k - 273.15 for pair in pairs],
                y=[
                    1000 * math.hypot(combined_u_k(pair.components), pair.water_share * u_water_k)
                    for pair in pairs
                ],
                u=[],
                line_label="propagated",
                line_x=[t90_k - 273.15 for t90_k in temperatures_k],
                line_y=[1000 * u_k for u_k in uncertainties_k],
            ),
            measured_r_tpw=r_tpw,
        )
        return [findings]


class _Pair:
    """W at one point. The resistor cancels where the water cell used the same one."""

    def __init__(self, lab: Lab, point: Corrected, water: Corrected) -> None:
        self.point = point
        self.water = water
        # How a kelvin at the water point shows at this one.
        self.water_share = self.w(0.0) * water.ohm_per_k / point.ohm_per_k
        terms = unshared_resistors(lab, point, water, taken_scale=point)
        self.components = [
            point.noise(f"{point.sample.cell}: readings (Type A)"),
            water.noise("water: readings (Type A)", -self.water_share),
            *point.cell_components(),
            *point.chain_components(),
            *terms.components,
        ]
        self.missing = point.cell_missing() + terms.missing

    def w(self, current_ma: float) -> float:
        return self.point.at_current_ohm(current_ma) / self.water.at_current_ohm(current_ma)


def _fit(
    procedure: SprtCalibration, pairs: list[_Pair], water: Corrected, u_water_k: float, current_ma: float
) -> dict[int, Calibration]:
    r_tpw_ohm = water.at_current_ohm(current_ma)
    fits = {}
    for chosen in map(subrange, procedure.subranges):
        own = [pair for pair in pairs if pair.point.cell.point in chosen.points]
        points = [(pair.point.t90_k, pair.w(current_ma) * r_tpw_ohm) for pair in own]
        u_k = [combined_u_k(pair.components) for pair in own]
        fits[chosen.number] = Calibration(chosen.number, r_tpw_ohm, points, u_k=u_k, u_tpw_k=u_water_k)
    return fits


def _check_thermometer(samples: Samples, limit_mk: float) -> list[Check]:
    return [
        within(
            f"check thermometer in {after.sample.cell}",
            1000 * (after.r0_ohm - before.r0_ohm) / after.ohm_per_k,
            limit_mk,
        )
        for before, after in zip(
            samples.all_labelled(_CHECK_BEFORE), samples.all_labelled(_CHECK_AFTER), strict=True
        )
    ]


def _points_table(pairs: list[_Pair]) -> ResultTable:
    def u_mk(components: list[Component]) -> str:
        return f"{1000 * combined_u_k(components):.3f}"

    return ResultTable(
        title="Points, at zero power",
        columns=["Cell", "T90 / K", "Corrections / mK", "R / Ω", "R(TPW) after / Ω", "W", "u / mK"],
        rows=[
            [
                f"{pair.point.sample.cell} ({pair.point.cell.point})",
                f"{pair.point.t90_k:.5f}",
                f"{1000 * pair.point.correction_k:+.3f}",
                f"{pair.point.r0_ohm:.7f}",
                f"{pair.water.r0_ohm:.7f}",
                f"{pair.w(0.0):.8f}",
                u_mk(pair.components),
            ]
            for pair in pairs
        ],
    )


def _coefficients_table(sprt: Sprt, sprt_1_ma: Sprt) -> ResultTable:
    rows = [
        [name, f"{value:.7e}", f"{sprt_1_ma.coefficients[name]:.7e}"]
        for name, value in sprt.coefficients.items()
    ]
    r_tpw = ["R(TPW) / Ω", f"{sprt.r_tpw_ohm:.7f}", f"{sprt_1_ma.r_tpw_ohm:.7f}"]
    return ResultTable(title="Coefficients", columns=["", "Zero power", "1 mA"], rows=[r_tpw, *rows])
