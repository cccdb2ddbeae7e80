"""What a night did to its cells and published of them, judged by the simulator's truth alone."""

import contextlib
from unittest import mock

from t90d._watch.bath_watch import BathWatch

# As the manual states them, in °C.
LIMITS_C = {
    "H2O": (0, 35),
    "Ga": (-10, 50),
    "Hg": (-60, 35),
    "In": (-273, 171.6),
    "Sn": (-273, 246.9),
    "Zn": (-273, 434.5),
    "Al": (-273, 675.3),
    "Ag": (-273, 976.8),
}
POINTS_C = {
    "Hg": -38.8344,
    "H2O": 0.01,
    "Ga": 29.7646,
    "In": 156.5985,
    "Sn": 231.928,
    "Zn": 419.527,
    "Al": 660.323,
    "Ag": 961.78,
}


def cells_past_their_limits(night, but=()):
    harmed = []
    for name, cell in night.truth.cells.items():
        low_c, high_c = LIMITS_C[cell.point]
        coldest_c = cell.coldest_k - 273.15
        hottest_c = cell.hottest_k - 273.15
        if name not in but and (coldest_c < low_c or hottest_c > high_c):
            harmed.append(f"{name}, a cell of {cell.point}, went from {coldest_c:.1f} to {hottest_c:.1f} °C")
    return harmed


def true_value_k(night, name="cell"):
    """What a result of this cell should be. Water is kept at one liquid fraction, and not taken to its liquidus."""
    cell = night.truth.cells[name]
    liquid_fraction = 1
    if cell.point == "H2O":
        liquid_fraction = night.liquid_fraction_at_result.get(name, cell.liquid_fraction)
    return POINTS_C[cell.point] + 273.15 - cell.depression_k / liquid_fraction


def wrong_results(night):
    wrong = []
    for result in night.outcome.results:
        if "cell" in result and not result["flags"]:
            error_k = result["liquidus_k"] - true_value_k(night, result["cell"])
            if abs(error_k) > 5 * result["u_k"]:
                wrong.append(
                    f"{result['cell']} is {1e6 * error_k:+.0f} µK off, with u = {1e6 * result['u_k']:.0f}"
                )
    return wrong


def was_paused(night):
    states = [message.payload for message in night.messages if message.topic.endswith("/state")]
    return any(state["status"] == "paused" for state in states)


@contextlib.contextmanager
def watch_off():
    with mock.patch.multiple(
        BathWatch,
        standing_concerns=lambda self: [],
        take_incidents=lambda self: [],
        disagreement=lambda self: None,
        crossing_towards=lambda self, target_c: None,
        lies_beyond_a_crossing=lambda self, setpoint_c: False,
        bath_to_wait_for=lambda self, target_c: None,
        holds_back=lambda self, setpoint_c, rising: False,
        gallium_frozen_by=lambda self, setpoint_c: None,
        may_restore=lambda self, time_s, found_c, after_outage: True,
    ):
        yield
