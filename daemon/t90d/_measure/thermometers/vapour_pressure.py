"""The vapour-pressure thermometer: helium, or hydrogen near 17 K and 20.3 K."""

import functools
from typing import Literal

import t90d_its90 as its90
from t90d._measure.thermometers.pressure import PressureKind, PressureLaw, PressureTable


class VapourTable(PressureTable):
    """It needs no calibration: the scale gives its law."""

    kind: Literal["vapour_pressure"]
    gas: Literal["3He", "4He", "e-H2"]

    @property
    def law(self) -> PressureLaw:
        if self.gas == "e-H2":
            return PressureLaw(its90.hydrogen_t90, its90.hydrogen_pressure_pa)
        isotope = int(self.gas[0])
        return PressureLaw(
            functools.partial(its90.helium_t90, isotope=isotope),
            functools.partial(its90.helium_pressure_pa, isotope=isotope),
        )

    @property
    def points_reached(self) -> list[str]:
        return ["17K", "20.3K"] if self.gas == "e-H2" else ["He"]


class VapourPressure(PressureKind):
    """Read like any thermometer on a gauge."""

    table = VapourTable
