"""The standard resistor behind a log's ratios, as it was when they were read."""

import time
from collections.abc import Callable

import numpy as np

from t90d._lab.equipment import ResistorTable
from t90d._measure.thermometers.sprt.budget import resistor_value_ohm
from t90d._times import stamp
from t90d_its90._numbers import Array


def chosen_resistor(of_cell: ResistorTable | None, given_ohm: float | None) -> ResistorTable | None:
    """A value that the user gives is taken as it stands."""
    return of_cell if given_ohm is None else ResistorTable.model_validate({"r_ohm": given_ohm})


def resistor_factors(resistor: ResistorTable, unix_s: Array, tell: Callable[[str], None]) -> Array:
    """For each row, the resistor's value over its certified one. `unix_s` is NaN where a row has no date."""
    known = np.isfinite(unix_s)
    middle_s = float(np.median(unix_s[known])) if known.any() else time.time()
    middle_ohm = resistor_value_ohm(resistor, middle_s)
    if corrections := _corrections(resistor, stamp(middle_s)[:10], dated=bool(known.any())):
        tell(f"resistor: {middle_ohm:.9g} Ω, corrected for {' and for '.join(corrections)}")
    # Drift is a straight line, so one more day gives its slope.
    ohm_per_s = (resistor_value_ohm(resistor, middle_s + 86400) - middle_ohm) / 86400
    factors: Array = (middle_ohm + ohm_per_s * np.where(known, unix_s - middle_s, 0.0)) / resistor.r_ohm.value
    return factors


def _corrections(resistor: ResistorTable, day: str, dated: bool) -> list[str]:
    corrections = []
    if resistor.temperature_c:
        corrections.append(f"its temperature of {resistor.temperature_c.value:g} °C")
    if resistor.drift_per_year and dated:
        corrections.append(f"its drift up to the log's date, {day}")
    elif resistor.drift_per_year:
        corrections.append(
            f"its drift up to today, {day}, by assumption: the log shows no date (--resistor-ohm)"
        )
    return corrections
