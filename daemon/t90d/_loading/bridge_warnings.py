"""What a bridge will probably not do as the lab file expects. Too little is known to refuse it."""

from collections.abc import Iterator
from dataclasses import replace

from t90d._lab.lab import Lab
from t90d._measure.thermometers.sprt.table import bridge_setups, sprt_table
from t90d_its90 import Sprt


def bridge_warnings(lab: Lab) -> list[str]:
    cells = [name for name in lab.cells if lab.read_through(name) == "bridge"]
    warnings = (
        each for name in cells for each in (*_beyond_span(lab, name), *_unmeasured_currents(lab, name))
    )
    return list(dict.fromkeys(warnings))


def _beyond_span(lab: Lab, cell: str) -> Iterator[str]:
    _, driver = lab.bridge_of(cell)
    currents_ma = lab.currents_ma(cell)
    for thermometer in lab.thermometers_in(cell):
        ideal = Sprt(sprt_table(lab, thermometer).r_tpw_ohm.value)
        r_ohm = ideal.resistance(lab.cells[cell].fixed_point.t90_k, extrapolate=True)
        setup = bridge_setups(lab, cell, thermometer, currents_ma)[currents_ma[-1]]
        if doubt := driver.beyond_span(replace(setup, expected_ohm=r_ohm)):
            yield f"cells.{cell}: with thermometer {thermometer}, {doubt}"


def _unmeasured_currents(lab: Lab, cell: str) -> Iterator[str]:
    table, driver = lab.bridge_of(cell)
    options = table.checked_options
    for nominal_ma in lab.currents_ma(cell) if options.true_currents_ma else ():
        if (true_ma := driver.true_current_ma(nominal_ma, options)) not in options.true_currents_ma:
            yield (
                f"instruments.{lab.cells[cell].bridge}.true_currents_ma has no value within 5 % of "
                f"{nominal_ma:g} mA, so that current is taken as {true_ma:g} mA"
            )
