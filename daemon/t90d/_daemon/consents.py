"""The goals that a bath is not taken to until a person agrees."""

from dataclasses import replace

from t90d._recipes.ports import Consent
from t90d._store.progress import Goal
from t90d._watch.bath_watch import BathWatch
from t90d_drivers import BathReading

_LONGEST_JUMP_K = 30.0


def consent_to_freezing(watch: BathWatch, goal: Goal) -> Consent | None:
    name = None if goal.may_freeze_gallium else watch.gallium_frozen_by(goal.target_c)
    if not any(each.name == name and each.cell.melt.refreeze != "auto" for each in watch.cells):
        return None
    question = (
        f"The gallium in {name} may be liquid, and expands as it freezes. Confirm that the "
        f"cell will cool from the bottom up, to set {watch.name} to {goal.target_c:g} °C."
    )
    return Consent("gallium", question, replace(goal, may_freeze_gallium=True))


def consent_to_a_jump(bath: str, goal: Goal, reading: BathReading, lowest_c: float) -> Consent | None:
    """Below the lowest set point that may be sent there is no ramp, and no taking back."""
    if goal.may_jump or lowest_c - max(reading.temperature_c, reading.setpoint_c) <= _LONGEST_JUMP_K:
        return None
    question = (
        f"{bath} is at {reading.temperature_c:.0f} °C, and min_c allows no set point below {lowest_c:g} °C. "
        "t90d can neither ramp it there nor take it back. Confirm that its cable and its cell are the right ones, "
        "or abort and lower min_c."
    )
    return Consent("jump", question, replace(goal, may_jump=True))
