"""The step that moves a bath."""

from t90d._lab import steps
from t90d._recipes.ports import Waiting
from t90d._recipes.scene import Scene
from t90d._store.progress import Goal, Memo


def set_bath(step: steps.SetBath, scene: Scene) -> Waiting | None:
    port = scene.port
    goal = Goal(step.target_c(scene.point_k), step.rate_k_per_min, step.allow_freezing)
    assert port.bath
    if Memo.AIMED not in scene.memory:
        scene.remember(Memo.AIMED, 1)
        scene.progress.goals = {
            c: g for c, g in scene.progress.goals.items() if scene.ports[c].bath is not port.bath
        }
        scene.progress.goals[port.name] = goal
        port.bath.aim(goal)
    return (
        None
        if port.bath.reached or not step.wait
        else Waiting(f"{port.bath.name} to be set to {goal.target_c:g} °C")
    )
