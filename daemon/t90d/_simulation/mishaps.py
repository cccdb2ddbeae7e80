"""What goes wrong with a bath itself, and what people do to baths and thermometers. Each begins and ends."""

from collections.abc import Callable

from t90d_its90 import FIXED_POINTS
from t90d_sim.physics import Furnace, Probe

_TOO_HOT_BY_K = 80.0
_TOO_COLD_BY_K = 8.0
_TURNED_DOWN_BY_K = 30.0


def _harmful_change_k(furnace: Furnace) -> float:
    """Cold is what harms water, and heat any other cell."""
    return -_TOO_COLD_BY_K if any(cell.point == "H2O" for cell in furnace.cells) else _TOO_HOT_BY_K


def _runaway(furnace: Furnace, begins: bool) -> None:
    furnace.advance()
    point_k = max((FIXED_POINTS[cell.point].t90_k for cell in furnace.cells), default=furnace.block_k)
    furnace.runaway_to_k = point_k + _harmful_change_k(furnace) if begins else None


def _slipped_sensor(furnace: Furnace, begins: bool) -> None:
    """A runaway that the controller does not show."""
    furnace.advance()
    furnace.slipping_to_k = -_harmful_change_k(furnace) if begins else 0.0


def _turned_down(furnace: Furnace, begins: bool) -> None:
    if begins:
        furnace.advance()
        furnace.setpoint_k -= _TURNED_DOWN_BY_K


def _standby(furnace: Furnace, begins: bool) -> None:
    furnace.switch(not begins)


def _thermometer_out(probe: Probe, begins: bool) -> None:
    if probe.furnace:
        probe.furnace.advance()
    probe.in_room = begins


def _cold_rod(probe: Probe, begins: bool) -> None:
    _thermometer_out(probe, begins)
    if begins and probe.cell and probe.furnace:
        probe.cell.chill(probe.furnace.time_s)


BATH_MISHAPS: dict[str, Callable[[Furnace, bool], None]] = {
    "runaway": _runaway,
    "slipped_sensor": _slipped_sensor,
    "turned_down": _turned_down,
    "standby": _standby,
}
CELL_MISHAPS: dict[str, Callable[[Probe, bool], None]] = {
    "thermometer_out": _thermometer_out,
    "cold_rod": _cold_rod,
}
