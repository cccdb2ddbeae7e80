"""The currents that really flow, and what an error in their ratio does to the zero-power resistance."""

import functools

from t90d._lab.lab import Lab
from t90d._measure.budget import BudgetTerms


class TrueCurrents:
    """Raw readings keep the nominal current, so a replay follows whatever the lab file says by then."""

    def __init__(self, lab: Lab, cell: str) -> None:
        table, driver = lab.bridge_of(cell)
        options = table.checked_options
        self.true_ma = functools.cache(lambda nominal_ma: driver.true_current_ma(nominal_ma, options))
        self._name = f"{lab.cells[cell].bridge}: ratio of the currents"
        self._u_ratio = driver.u_current_ratio if options.u_current_ratio is None else options.u_current_ratio
        self.is_budgeted = self._u_ratio is not None or bool(options.true_currents_ma)

    def add_ratio(
        self, terms: BudgetTerms, currents_ma: list[float], heating_k_per_ma2: float, at_ma: float = 0.0
    ) -> None:
        """For a resistance that is brought to `at_ma`, from readings at these true currents."""
        low_ma = currents_ma[0]
        high_ma = currents_ma[-1]
        if self.is_budgeted and high_ma > low_ma:
            removed_k = heating_k_per_ma2 * (low_ma**2 - at_ma**2)
            k_per_relative = removed_k * 2 * high_ma**2 / (high_ma**2 - low_ma**2)
            ratio = high_ma / low_ma
            u = None if self._u_ratio is None else self._u_ratio * ratio
            terms.add(self._name, ratio, u, "1", k_per_relative / ratio)
