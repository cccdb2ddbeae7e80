"""The step that moves a bath."""

from t90d._lab import steps
from t90d._recipes.ports import Waiting
from t90d._recipes.scene import Scene
from t90d._store.progress import Goal, Memo


def set_bath(step: steps.SetBath, scene: Scene) -> Waiting | None:
    bath = scene.port.bath
    assert bath
    target_c = step.target_c(scene.point_k)
    if Memo.AIMED not in scene.memory:
        if not bath.reading:
            return Waiting(f"{bath.name} to answer")
        scene.remember(Memo.AIMED, 1)
        goal = Goal(
            target_c,
            step.rate_k_per_min,
            step.allow_freezing,
            rising=target_c > bath.reading.temperature_c,
            may_freeze_gallium=scene.progress.may_freeze_gallium,
        )
        scene.progress.may_freeze_gallium = False
        scene.aim(goal)
    if bath.obstacle:
        return Waiting(bath.obstacle)
    if bath.reached or not (step.wait or bath.consent_needed):
        return None
    return Waiting(f"{bath.name} to be set to {target_c:g} °C")
