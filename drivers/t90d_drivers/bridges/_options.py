"""The lab-file keys that every bridge has."""

import itertools
from typing import Annotated

from pydantic import AfterValidator, Field

from t90d_drivers._options import DriverOptions


def _far_apart(currents_ma: tuple[float, ...]) -> tuple[float, ...]:
    if any(high < 1.1 * low for low, high in itertools.pairwise(sorted(currents_ma))):
        raise ValueError("give one measured value for each current, as in [0.9996, 1.4003]")
    return currents_ma


class BridgeOptions(DriverOptions):
    true_currents_ma: Annotated[tuple[Annotated[float, Field(gt=0)], ...], AfterValidator(_far_apart)] = ()
    """As measured. Each takes the place of the nominal current that lies within 5 % of it."""
    u_current_ratio: Annotated[float, Field(ge=0, le=0.05)] | None = None
    """The relative standard uncertainty of the high current over the low one."""
