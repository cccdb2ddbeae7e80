"""Telling the triple point from water that has lost its mantle, and only follows its bath.

Both are flat, and a few millikelvin apart. So where the level is not the expected one the bath is warmed a little
for a while. That costs a mantle next to nothing, and moves liquid water by ten millikelvin or more.
"""

from t90d._recipes.ports import BathPort, StepFailed, Waiting
from t90d._recipes.scene import Scene
from t90d._store.progress import Goal, Memo

_AS_EXPECTED_K = 100e-6
_NEAR_K = 0.05
_NO_PLATEAU_S = 7200.0
_TRIAL_K = 0.1
# Less than this might not move liquid water by enough to tell.
_LEAST_TRIAL_K = 0.04
_TRIAL_S = 900.0
_FOLLOWS_K = 0.002


def wait_for_triple_point(scene: Scene) -> Waiting | None:
    port = scene.port
    bath = port.bath
    memory = scene.memory
    goal = scene.progress.goals.get(port.name)
    if bath and goal and goal.return_c is not None:
        return _follow_trial(scene, bath, goal.return_c, goal.target_c - goal.return_c)
    waiting = None if port.pipeline.detector.on_level else Waiting("the plateau")
    if not (bath and goal) or goal.allow_freezing or bath.highest_c - goal.target_c < _LEAST_TRIAL_K:
        return waiting
    if Memo.TRIED in memory:
        return waiting if bath.reached else Waiting(f"{bath.name} to be set back to {goal.target_c:g} °C")
    if port.fresh_k is None:
        return Waiting("the plateau")
    if waiting:
        # Liquid water may ripple with its bath too much to pass for a plateau at all.
        if not scene.lasted(abs(port.fresh_k - scene.point_k) < _NEAR_K, _NO_PLATEAU_S):
            return waiting
    elif abs(port.water_departure_k()) <= _AS_EXPECTED_K:
        return None
    if not bath.reading:
        return Waiting(f"{bath.name} to answer")
    scene.since_s = None
    scene.remember(Memo.LEVEL_K, port.fresh_k)
    scene.remember(Memo.BATH_C, bath.reading.temperature_c)
    trial_c = min(round(goal.target_c + _TRIAL_K, 6), bath.highest_c)
    scene.aim(Goal(trial_c, return_c=goal.target_c))
    return _follow_trial(scene, bath, goal.target_c, trial_c - goal.target_c)


def _follow_trial(scene: Scene, bath: BathPort, return_c: float, trial_k: float) -> Waiting:
    port = scene.port
    memory = scene.memory
    risen_k = None if port.fresh_k is None else port.fresh_k - memory[Memo.LEVEL_K]
    # For a minute, since one reading may be a spike; and by less than a thermometer that is taken out.
    follows = risen_k is not None and _FOLLOWS_K < risen_k < 2 * _TRIAL_K
    if follows and scene.since_s is not None and port.read_s - scene.since_s >= 60:
        raise StepFailed(
            f"the water in {port.name} follows its bath, so it is not at the triple point: "
            "the mantle has melted, or is not free. Make a new one"
        )
    scene.since_s = (scene.since_s or port.read_s) if follows else None
    is_warmer = bath.reading is not None and bath.reading.temperature_c - memory[Memo.BATH_C] >= trial_k / 2
    if not (is_warmer and bath.reached):
        memory.pop(Memo.WARMER_S, None)
    elif port.read_s - memory.setdefault(Memo.WARMER_S, scene.now_s) >= _TRIAL_S and not follows:
        port.note_triple_point_shown()
        scene.remember(Memo.TRIED, 1)
        scene.aim(Goal(return_c))
    return Waiting(f"the water to show that it stays at its level while its bath is {trial_k:.2g} K warmer")
