"""The steps that wait for the cell or the clock."""

from datetime import datetime, time, timedelta

from t90d._lab import steps
from t90d._recipes.behaviours.nucleation import check_nucleation
from t90d._recipes.behaviours.triple_point import wait_for_triple_point
from t90d._recipes.ports import Waiting
from t90d._recipes.scene import Scene
from t90d._store.progress import Memo
from t90d._times import duration, stamp


def wait_stable(step: steps.WaitStable, scene: Scene) -> Waiting | None:
    t90_k = scene.port.fresh_k
    steady = t90_k is not None and abs(t90_k - scene.level_k) <= step.within_k
    if t90_k is not None and not steady:
        scene.level_k = t90_k
    text = f"the cell to stay within {step.within_k:g} K for {duration(step.for_s)}"
    return None if scene.lasted(steady, step.for_s) else Waiting(text)


def wait_one_phase(step: steps.WaitMolten | steps.WaitFrozen, scene: Scene) -> Waiting | None:
    molten = isinstance(step, steps.WaitMolten)
    beyond_k = step.above_k if isinstance(step, steps.WaitMolten) else step.below_k
    t90_k = scene.port.fresh_k
    if scene.lasted(
        t90_k is not None and (t90_k - scene.point_k) * (1 if molten else -1) >= beyond_k, step.for_s
    ):
        # The plateau on the way here is not the one to be measured.
        scene.port.drop_plateau()
        return None
    state, side = ("molten", "above") if molten else ("frozen", "below")
    return Waiting(f"the cell to be {state}: {beyond_k:g} K {side} its point for {duration(step.for_s)}")


def wait_plateau(step: steps.WaitPlateau, scene: Scene) -> Waiting | None:
    check_nucleation(scene)
    if scene.port.cell.point == "H2O":
        return wait_for_triple_point(scene)
    return None if scene.port.pipeline.detector.on_level else Waiting("the plateau")


def hold(step: steps.Hold, scene: Scene) -> Waiting | None:
    return None if scene.progress.step_s >= step.for_s else Waiting(f"{duration(step.for_s)} to pass")


def start_at(step: steps.StartAt, scene: Scene) -> Waiting | None:
    if Memo.DUE not in scene.memory:
        due = step.time
        if isinstance(due, time):
            # Adding the day before converting keeps the wall time across a daylight-saving change.
            today = datetime.combine(datetime.fromtimestamp(scene.unix_s).date(), due)
            due = today if today.timestamp() >= scene.unix_s else today + timedelta(days=1)
        scene.remember(Memo.DUE, due.timestamp())
    return (
        None
        if scene.unix_s >= scene.memory[Memo.DUE]
        else Waiting(f"the start at {stamp(scene.memory[Memo.DUE])}")
    )


def measure(step: steps.Measure, scene: Scene) -> Waiting | None:
    if step.for_s is None:
        if Memo.ENDED in scene.memory:
            return None
        check_nucleation(scene)
        return Waiting("the plateau to end")
    if Memo.SINCE not in scene.memory:
        scene.remember(Memo.SINCE, scene.now_s)
    if _count_time_read(scene) >= step.for_s and scene.port.report_steady(scene.memory[Memo.SINCE]):
        return None
    return Waiting(f"{duration(step.for_s)} of readings on the plateau")


def _count_time_read(scene: Scene) -> float:
    """The time between readings on the plateau counts, unless it was longer than the bridge's round."""
    port = scene.port
    memory = scene.memory
    last_s = memory.get(Memo.LAST_READ_S, memory[Memo.SINCE])
    if port.read_s > last_s:
        memory[Memo.LAST_READ_S] = port.read_s
        if port.read_s - last_s <= port.stale_after_s and port.pipeline.detector.on_level:
            memory[Memo.READ_S] = memory.get(Memo.READ_S, 0.0) + port.read_s - last_s
    return memory.get(Memo.READ_S, 0.0)


def watch(step: steps.Watch, scene: Scene) -> Waiting:
    return Waiting("nothing: it reads and detects")
