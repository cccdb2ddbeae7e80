"""What is uncertain about a calibration, at each temperature of its range."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from t90d._lab.lab import Lab
from t90d._measure.budget import combined_u_k
from t90d._measure.records import ToLiquidus
from t90d._procedures.nitrogen import moved_to_argon, stands_for
from t90d._procedures.samples import Corrected, unshared_resistors
from t90d_its90 import FIXED_POINTS, Calibration, Component, Sprt, budget, non_uniqueness, subrange

_TEMPERATURES_TRIED = 60


class Pair:
    """W at one point, from the water reading after it. The resistor cancels where both used the same one."""

    def __init__(self, lab: Lab, before: Corrected, point: Corrected, water: Corrected) -> None:
        self.point = point
        self.water = water
        # How a kelvin at the water point shows at this one.
        self.water_share = self.w(0.0) * water.ohm_per_k / point.ohm_per_k
        cell = point.sample.cell
        terms = unshared_resistors(lab, point, water, taken_scale=point)
        moved_k = (water.r0_ohm - before.r0_ohm) / water.ohm_per_k
        self.measuring = point.measurement(cell) + water.measurement(f"water after {cell}", -self.water_share)
        wander_k = 0.0
        if step := point.sample.to_liquidus:
            wander_k = step.wander_k
            self.measuring.append(Component(f"{cell}: correlated noise", 0.0, self._correlated_k(step)))
        # The readings' own noise is in the budget already, and must not come in again as drift.
        noise_k = math.hypot(water.u_noise_k, before.u_noise_k, wander_k, wander_k)
        drift_k = math.sqrt(max(moved_k**2 - noise_k**2, 0.0))
        self.components = [
            *self.measuring,
            # W takes the later reading. A thermometer that moves on cooling does so every time, and then all of
            # the change is error, so the interval must hold that case and not only the average of the two.
            Component(f"{cell}: drift of R(TPW)", moved_k, drift_k, "K", self.water_share),
            *point.cell_components(),
            *point.chain_components(),
            *terms.components,
        ]
        self.of_water_cell = water.cell_components(-self.water_share) + water.chain_components(
            -self.water_share
        )
        self.missing = point.cell_missing() + terms.missing

    def w(self, current_ma: float) -> float:
        return self.point.at_current_ohm(current_ma) / self.water.at_current_ohm(current_ma)

    def _correlated_k(self, step: ToLiquidus) -> float:
        """A short sample cannot show it, and the curve has. What both readings share cancels as far as W is 1."""
        w = self.w(0.0)
        # If the sample is the cell's own thermometer's, its wander is in the step already.
        of_point_k = step.wander_k if step.u_moment_k else 0.0
        return math.hypot(of_point_k, w * step.wander_k, (w - 1) * step.offset_k)

    @property
    def u_k(self) -> float:
        return combined_u_k(self.components + self.of_water_cell)


class Parts(NamedTuple):
    """Standard uncertainties at one temperature."""

    points_k: float
    type_1_k: float
    type_3_k: float

    @property
    def total_k(self) -> float:
        return math.hypot(*self)


class CalibrationFit:
    """The sub-ranges fitted to the pairs, at one current."""

    def __init__(self, subranges: list[int | str], pairs: list[Pair], current_ma: float) -> None:
        r_tpw_ohm = pairs[-1].water.at_current_ohm(current_ma)
        self._fits: dict[int, tuple[Calibration, list[Pair]]] = {}
        self._shares: dict[float, list[tuple[Pair, float]]] = {}
        coefficients: dict[str, float] = {}
        for chosen in map(subrange, subranges):
            own = [pair for pair in pairs if stands_for(pair.point.cell) in chosen.points]
            points = [(pair.point.t90_k, pair.w(current_ma) * r_tpw_ohm) for pair in own]
            if any(pair.point.cell.is_nitrogen for pair in own):
                points = moved_to_argon(points, r_tpw_ohm)
            fit = Calibration(chosen.number, r_tpw_ohm, points)
            self._fits[chosen.number] = fit, own
            coefficients |= fit.sprt.coefficients
        self.sprt = Sprt(r_tpw_ohm, coefficients)

    @property
    def missing(self) -> list[str]:
        is_below_neon = self.sprt.range_k[0] < FIXED_POINTS["Ne"].t90_k
        return ["non-uniqueness below the neon point"] if is_below_neon else []

    def shares_along(self, t90_k: list[float]) -> list[list[tuple[Pair, float]]]:
        """How far the thermometer reads off at each temperature, for a kelvin at each point that bears on it.

        Each call fits again for every point, so ask for many temperatures at once. They are remembered.
        """
        new_k = [each for each in t90_k if each not in self._shares]
        for number, (fit, pairs) in self._fits.items():
            if own_k := [each for each in new_k if self.sprt.subrange_at(each) == number]:
                rows = np.transpose(fit.sensitivities(np.array(own_k))).tolist()
                for at_k, row in zip(own_k, rows, strict=True):
                    self._shares[at_k] = list(zip(pairs, row, strict=False))
        return [self._shares[each] for each in t90_k]

    def components_at(self, t90_k: float) -> list[Component]:
        """For a user with their own R(TPW). The last two are the scale's non-uniqueness."""
        number = self.sprt.subrange_at(t90_k) or 0
        components = [
            replace(each, sensitivity=each.sensitivity * share)
            for pair, share in self.shares_along([t90_k])[0]
            for each in pair.components + pair.of_water_cell
        ]
        type_1_k, type_3_k = non_uniqueness(number, t90_k)
        return [
            *components,
            Component("non-uniqueness, type 1: between sub-ranges", 0.0, type_1_k),
            Component("non-uniqueness, type 3: between thermometers", 0.0, type_3_k),
        ]

    def parts_at(self, t90_k: float) -> Parts:
        *of_points, type_1, type_3 = self.components_at(t90_k)
        return Parts(combined_u_k(of_points), type_1.u, type_3.u)

    def most_uncertain_k(self, also_k: list[float]) -> float:
        """The temperature of the range at which the expanded uncertainty is largest."""
        low_k, high_k = self.sprt.range_k
        tried_k = [*np.geomspace(low_k, high_k, _TEMPERATURES_TRIED).clip(low_k, high_k).tolist(), *also_k]
        self.shares_along(tried_k)
        by_u = sorted(tried_k, key=lambda t90_k: -self.parts_at(t90_k).total_k)
        # The coverage factor differs along the range, and is largest where one point's few degrees of freedom lead.
        at_points_k = [pair.point.t90_k for _, pairs in self._fits.values() for pair in pairs]
        finalists_k = by_u[:15] + [t90_k for t90_k in at_points_k if low_k <= t90_k <= high_k]
        return max(finalists_k, key=lambda t90_k: budget(self.components_at(t90_k)).expanded_u_k)
