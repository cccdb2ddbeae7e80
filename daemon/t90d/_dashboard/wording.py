"""What the forms call each key and kind. One that is not here is still offered, under its own name."""

from typing import NamedTuple


class Words(NamedTuple):
    """A label, and what helps to fill it in."""

    label: str
    hint: str = ""


KINDS = {
    "sprt-calibration": Words("Calibrate thermometers", "Any number of them, on one plateau for each point."),
    "water-check": Words(
        "Check R(TPW) in water", "The daily check. Half an hour at most for each thermometer."
    ),
    "cell-comparison": Words(
        "Compare two cells", "One thermometer goes back and forth between their plateaus."
    ),
    "furnace-survey": Words("Survey a furnace", "Its stability and its gradient. It takes about a day."),
    "immersion-profile": Words("Take an immersion profile", "You hold the thermometer at several heights."),
    "self-heating": Words("Test self-heating", "It must go as the square of the current."),
    "water-impurity-test": Words("Test a water cell's purity", "The cell is read, inverted and read again."),
    "pulse-melt": Words("Melt by pulses", "For a cryogenic cell whose controller has a pulse heater."),
}
RECIPES = {
    "monitor": "Only reads the cell, and never touches a set point.",
    "freeze": "Melts the cell through, nucleates it, and measures its freeze.",
    "melt": "Sees that the cell is solid, and measures its melt.",
    "maintain": "Keeps the ice mantle, and measures R(TPW).",
}
# They come first, in this order, with whatever else is required. The rest is folded away.
USUAL = (
    "serial_number", "customer", "maker", "model", "r_tpw_ohm.value", "channel", "max_c",
    "order", "received_on", "condition",
    "thermometers", "thermometer", "cell", "cells", "subranges", "anneal.furnace", "heights_m", "ready_at",
)  # fmt: skip
# A kind's own meaning of a key is under "kind.key".
_KEYS = {
    "serial_number": Words("Serial number", "As it is written on the thermometer. Prompts name it by this."),
    "customer": Words("Customer", "Name and address, as they are to stand on the certificate."),
    "r_tpw_ohm.value": Words("R(TPW)", "A rough value, such as 25.5, will do: a calibration measures it."),
    "r_tpw_ohm.u": Words("Standard uncertainty of R(TPW)", "Only for a value from a certificate."),
    "channel": Words(
        "Bridge channel", "Where its leads are. Without one, it takes the channel of each cell."
    ),
    "max_c": Words("Hottest that it may get", "A job that would take it higher is refused."),
    "order": Words("Customer's order", "Their own reference for the work."),
    "condition": Words("Condition as received", "For the certificate, such as: no visible damage."),
    "traceability": Words("Traceability", "Who last calibrated it, and under which certificate."),
    "due_on": Words("Calibration due on"),
    "r_tpw_from": Words("R(TPW) is taken from", "lab_file is the value above; water_cell its latest result."),
    "r_tpw_old_after_days": Words("A water result is old after"),
    "r_tpw_resistor": Words("Resistor that R(TPW) was measured against"),
    "calibration_current_ma": Words("Current of its certificate", "0 is zero power."),
    "coefficients": Words(
        "Coefficients of its certificate",
        "As printed, such as: a8 = -1.5e-4. For a plain a and b, begin with a line such as: subrange = 8",
    ),
    "u_calibration_mk": Words("Standard uncertainty of those coefficients"),
    "self_heating_mk.value": Words("Self-heating at 1 mA", "For a bridge that has one current."),
    "self_heating_mk.u": Words("Standard uncertainty of self-heating"),
    "sprt-calibration.cells": Words("Cells", "The points of the range, and a water cell."),
    "cell-comparison.cells": Words("Cells", "Two of the same point."),
    "subranges": Words("Range"),
    "ready_at": Words("Begin each plateau at", "By the laboratory computer's clock. Without it, at once."),
    "cycles": Words("Cycles in a sample"),
    "settle_s": Words("Settling after a move"),
    "water-check.settle_s": Words("Longest wait for a thermometer"),
    "timeout_s": Words("Longest wait for a step"),
    "autostart": Words("Start as soon as its cells are free"),
    "anneal.furnace": Words("Anneal first, in", "They are annealed until R(TPW) repeats."),
    "anneal.to_c": Words("Anneal at", "Without it, as suits the hottest point."),
    "anneal.for_s": Words("Anneal for"),
    "anneal.repeat_within_mk": Words("After annealing, R(TPW) repeats within"),
    "anneal.most_cycles": Words("Most anneals"),
    "residual_limit_mk": Words("Limit for a redundant point"),
    "tpw_drift_limit_mk": Words("Limit for the drift of R(TPW)"),
    "check_limit_mk": Words("Limit for the check thermometer"),
    "table_step_k": Words("Step of the R–T table"),
    "preheat_s": Words("Pre-heating", "Without it, 20 minutes if there are several thermometers."),
    "check_every": Words("Thermometers between two checks"),
    "water-check.limit_mk": Words("Largest change that passes", "Without it, the cell's own limit."),
    "drift_limit_mk": Words("Settled below, in ten minutes"),
    "pairs": Words("Pairs of samples"),
    "heights_m": Words("Heights above the bottom", "Such as: 0.02 0.04 0.06"),
    "judged_to_m": Words("Judged up to"),
    "currents_ma": Words("Currents"),
    "ice_bath": Words("Measure in an ice bath too"),
    "below_k": Words("Kept below the point by"),
    "stability_s": Words("Stability is read for"),
    "swing": Words("Swing the set point on a plateau"),
    "swing_k": Words("Size of the swing"),
    "swing_s": Words("Each swing is read after"),
    "pulse_s": Words("Length of a pulse"),
    "recover_s": Words("Recovery after a pulse"),
}
# Longest first.
_UNITS = {
    "_mk_per_h": "mK/h", "_percent": "%", "_days": "days", "_ohm": "Ω", "_mk": "mK", "_ma": "mA",
    "_k": "K", "_c": "°C", "_m": "m", "_s": "s",
}  # fmt: skip


def unit_of(key: str) -> str:
    """`value` and `u` are in the unit of the key that they belong to."""
    own = key.removesuffix(".value").removesuffix(".u")
    return next((unit for ending, unit in _UNITS.items() if own.endswith(ending)), "")


def words_for(kind: str, key: str) -> Words:
    bare = next((key.removesuffix(ending) for ending in _UNITS if key.endswith(ending)), key)
    plain = Words(bare.replace("_", " ").replace(".", ": ").capitalize())
    return _KEYS.get(f"{kind}.{key}") or _KEYS.get(key, plain)
