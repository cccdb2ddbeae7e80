"""Joining whole cycles into a sample."""

from collections.abc import Callable

from t90d._lab import steps
from t90d._measure.records import Cycle
from t90d._measure.thermometers.sprt.cycles import is_sound, joined
from t90d._messages.flags import Flag
from t90d._recipes.ports import Waiting
from t90d._recipes.scene import Scene
from t90d._store.progress import SampleRecord


def collect(scene: Scene, count: int, accept: Callable[[Cycle], bool] = is_sound) -> bool:
    """Gather whole cycles that began after the first call, keeping the last `count`."""
    port = scene.port
    scene.since_s = scene.now_s if scene.since_s is None else scene.since_s
    for cycle in port.take_cycles():
        if cycle.first_s > scene.since_s and accept(cycle) and (cycle.reference_k or not port.cell.reference):
            scene.collected = [*scene.collected, cycle][-count:]
    return len(scene.collected) == count


def record(scene: Scene, label: str, flags: list[str], heat_s: float = 0.0) -> Cycle:
    port = scene.port
    cycle = joined(scene.collected)
    cycle.flags += flags
    ended_s = [each.last_s for each in scene.collected]
    scene.progress.samples.append(
        SampleRecord(label, port.name, port.pipeline.meter.mount, scene.unix_s, cycle, ended_s, heat_s)
    )
    scene.collected = []
    scene.since_s = None
    scene.changed = True
    return cycle


def sample(step: steps.Sample, scene: Scene) -> Waiting | None:
    port = scene.port
    pipeline = scene.port.pipeline
    port.use_currents(step.currents_ma)
    if not collect(scene, step.cycles):
        return Waiting(f"steady cycle {len(scene.collected) + 1} of {step.cycles} in {port.name}")
    port.use_currents(None)
    followed = pipeline.meter is pipeline.home_meter and port.cell.assigned_k and port.cell.point != "H2O"
    record(scene, step.label, [Flag.OFF_PLATEAU] if followed and not pipeline.detector.on_level else [])
    return None
