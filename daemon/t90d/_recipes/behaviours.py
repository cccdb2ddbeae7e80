"""What each step does. A behaviour is asked again and again, and returns None when its step is over."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from typing import Any

from t90d._lab import steps
from t90d._measure.records import Cycle, Mount
from t90d._measure.thermometers.sprt.cycles import is_sound, joined
from t90d._recipes.ports import CellPort, Pulse, Question, StepFailed, Waiting
from t90d._store.progress import Goal, Progress, SampleRecord
from t90d._times import duration, stamp

# This far from the plateau a pulsed sample is plainly solid or liquid.
_ONE_PHASE_K = 0.02
_LAST_PULSE_SHARE = 0.2


@dataclass
class Scene:
    """One step's view. `memory` survives a restart; the fields from `answer` on do not."""

    site: CellPort
    sites: dict[str, CellPort]
    progress: Progress
    now_s: float = 0.0
    unix_s: float = 0.0
    changed: bool = False
    answer: bool | None = None
    since_s: float | None = None
    level_k: float = 0.0
    pulse: Pulse | None = None
    collected: list[Cycle] = field(default_factory=list)

    @property
    def memory(self) -> dict[str, float]:
        return self.progress.memory

    @property
    def point_k(self) -> float:
        return self.site.cell.fixed_point.t90_k

    def remember(self, key: str, value: float) -> None:
        self.memory[key], self.changed = value, True

    def lasted(self, condition: bool, for_s: float) -> bool:
        self.since_s = (self.now_s if self.since_s is None else self.since_s) if condition else None
        return self.since_s is not None and self.now_s - self.since_s >= for_s

    def unmount(self, cell: str) -> None:
        if self.progress.mounts.pop(cell, None):
            self.sites[cell].mount(None)
            self.changed = True


def _set_bath(step: steps.SetBath, scene: Scene) -> Waiting | None:
    site, goal = scene.site, Goal(step.target_c(scene.point_k), step.rate_k_per_min, step.allow_freezing)
    assert site.bath
    if "aimed" not in scene.memory:
        scene.remember("aimed", 1)
        scene.progress.goals = {
            c: g for c, g in scene.progress.goals.items() if scene.sites[c].bath is not site.bath
        }
        scene.progress.goals[site.name] = goal
        site.bath.aim(goal)
    return (
        None
        if site.bath.reached or not step.wait
        else Waiting(f"{site.bath.name} to be set to {goal.target_c:g} °C")
    )


def _wait_stable(step: steps.WaitStable, scene: Scene) -> Waiting | None:
    t90_k = scene.site.fresh_k
    steady = t90_k is not None and abs(t90_k - scene.level_k) <= step.within_k
    if t90_k is not None and not steady:
        scene.level_k = t90_k
    text = f"the cell to stay within {step.within_k:g} K for {duration(step.for_s)}"
    return None if scene.lasted(steady, step.for_s) else Waiting(text)


def _wait_one_phase(step: steps.WaitMolten | steps.WaitFrozen, scene: Scene) -> Waiting | None:
    molten = isinstance(step, steps.WaitMolten)
    beyond_k = step.above_k if isinstance(step, steps.WaitMolten) else step.below_k
    t90_k = scene.site.fresh_k
    if scene.lasted(
        t90_k is not None and (t90_k - scene.point_k) * (1 if molten else -1) >= beyond_k, step.for_s
    ):
        # The plateau on the way here is not the one to be measured.
        scene.site.drop_plateau()
        return None
    state, side = ("molten", "above") if molten else ("frozen", "below")
    return Waiting(f"the cell to be {state}: {beyond_k:g} K {side} its point for {duration(step.for_s)}")


def _wait_recalescence(step: steps.WaitRecalescence, scene: Scene) -> Waiting | None:
    site, detector = scene.site, scene.site.pipeline.detector
    # Zinc's undercool can come and go while the bridge settles. A curve that then stays at the point has nucleated.
    at_point = (
        site.fresh_k is not None and abs(site.fresh_k - scene.point_k) <= 2 * detector.criteria.offset_k
    )
    scene.since_s = (scene.since_s or site.read_s) if at_point else None
    arrested = scene.since_s is not None and site.read_s - scene.since_s >= detector.criteria.window_s / 6
    return (
        None if arrested or detector.phase == "recalescence" or detector.on_level else Waiting("recalescence")
    )


def _wait_plateau(step: steps.WaitPlateau, scene: Scene) -> Waiting | None:
    return None if scene.site.pipeline.detector.on_level else Waiting("the plateau")


def _hold(step: steps.Hold, scene: Scene) -> Waiting | None:
    return None if scene.progress.step_s >= step.for_s else Waiting(f"{duration(step.for_s)} to pass")


def _start_at(step: steps.StartAt, scene: Scene) -> Waiting | None:
    if "due" not in scene.memory:
        due = step.time
        if isinstance(due, time):
            # Adding the day before converting keeps the wall time across a daylight-saving change.
            today = datetime.combine(datetime.fromtimestamp(scene.unix_s).date(), due)
            due = today if today.timestamp() >= scene.unix_s else today + timedelta(days=1)
        scene.remember("due", due.timestamp())
    return (
        None if scene.unix_s >= scene.memory["due"] else Waiting(f"the start at {stamp(scene.memory['due'])}")
    )


def _ask(step: steps.Ask, scene: Scene) -> Waiting | None:
    if scene.answer is None:
        return Waiting("the operator", Question(step.prompt, scene.site.name, step.action))
    scene.progress.answers[step.action] = scene.answer
    return None


def _measure(step: steps.Measure, scene: Scene) -> Waiting | None:
    if step.for_s is None:
        return None if "ended" in scene.memory else Waiting("the plateau to end")
    if "since" not in scene.memory:
        scene.remember("since", scene.now_s)
    since_s = scene.memory["since"]
    if scene.now_s - since_s >= step.for_s and scene.site.report_steady(
        max(since_s, scene.now_s - 2 * step.for_s)
    ):
        return None
    return Waiting(f"{duration(step.for_s)} of readings on the plateau")


def _watch(step: steps.Watch, scene: Scene) -> Waiting:
    return Waiting("nothing: it reads and detects")


def _withdraw(step: steps.Withdraw, scene: Scene) -> None:
    scene.unmount(scene.site.name)


def _insert(step: steps.Insert, scene: Scene) -> Waiting | None:
    site, mount = scene.site, Mount(step.thermometer, step.raised_m, step.in_ice)
    if scene.answer is not None:
        scene.progress.mounts[site.name] = mount
        site.mount(mount)
        return None
    # While hands are at work, no reading can be said to come from either cell.
    for cell, held in list(scene.progress.mounts.items()):
        if cell == site.name or held.thermometer == step.thermometer:
            scene.unmount(cell)
    if step.in_ice:
        text = f"Put {step.thermometer} in a close-fitting well in a bath of shaved ice."
    elif step.raised_m:
        text = f"Hold {step.thermometer} in {site.name}, {100 * step.raised_m:g} cm above the bottom of the well."
    else:
        text = f"Bring {step.thermometer} near the temperature of {site.name}, and insert it to the bottom of the well."
    return Waiting("the operator", Question(text, site.name, "insert", mount))


def _collect(scene: Scene, count: int, accept: Callable[[Cycle], bool] = is_sound) -> bool:
    """Gather whole cycles that began after the first call, keeping the last `count`."""
    site = scene.site
    scene.since_s = scene.now_s if scene.since_s is None else scene.since_s
    for cycle in site.cycles:
        if cycle.first_s > scene.since_s and accept(cycle) and (cycle.reference_k or not site.cell.reference):
            scene.collected = [*scene.collected, cycle][-count:]
    site.cycles.clear()
    return len(scene.collected) == count


def _record(scene: Scene, label: str, flags: list[str], heat_s: float = 0.0) -> Cycle:
    site, cycle = scene.site, joined(scene.collected)
    cycle.flags += flags
    ended_s = [each.last_s for each in scene.collected]
    scene.progress.samples.append(
        SampleRecord(label, site.name, site.pipeline.meter.mount, scene.unix_s, cycle, ended_s, heat_s)
    )
    scene.collected, scene.since_s, scene.changed = [], None, True
    return cycle


def _sample(step: steps.Sample, scene: Scene) -> Waiting | None:
    site, pipeline = scene.site, scene.site.pipeline
    site.use_currents(step.currents_ma)
    if not _collect(scene, step.cycles):
        return Waiting(f"steady cycle {len(scene.collected) + 1} of {step.cycles} in {site.name}")
    site.use_currents(None)
    followed = pipeline.meter is pipeline.home_meter and site.cell.assigned_k and site.cell.point != "H2O"
    _record(scene, step.label, ["off_plateau"] if followed and not pipeline.detector.on_level else [])
    return None


def _pulse_melt(step: steps.PulseMelt, scene: Scene) -> Waiting | None:
    memory, samples = scene.memory, scene.progress.samples
    if memory.get("heating"):
        if not scene.pulse:
            raise StepFailed(
                "t90d stopped during a pulse, so the heat put in is unknown; freeze the sample and start again"
            )
        if scene.pulse.error:
            raise StepFailed(f"a heat pulse failed: {scene.pulse.error}")
        if scene.pulse.heated_s is None:
            return Waiting(f"pulse {len(samples)} to end")
        scene.remember("heat_s", memory.get("heat_s", 0.0) + scene.pulse.heated_s)
        scene.remember("recovered", scene.now_s + step.recover_s)
        scene.remember("heating", 0)
    count = max(step.cycles, 2)
    if scene.now_s < memory.get("recovered", 0.0) or not _collect(
        scene, count, lambda c: "current_not_switching" not in c.flags
    ):
        return Waiting(f"equilibrium after pulse {len(samples)}")
    first, last = scene.collected[0], scene.collected[-1]
    away_k = last.corrected_t90_k - scene.point_k
    allowed_k = (
        step.drift_mk_per_h / 3.6e6 * (last.last_s - first.last_s) + 3 * last.u_r0_ohm / last.ohm_per_k
    )
    settled = abs(last.corrected_t90_k - first.corrected_t90_k) <= allowed_k and all(
        map(is_sound, scene.collected)
    )
    if abs(away_k) < _ONE_PHASE_K and not settled:
        return Waiting(f"the drift after pulse {len(samples)} to fall below {step.drift_mk_per_h:g} mK/h")
    _record(scene, "pulse", [], memory.get("heat_s", 0.0))
    if memory.get("liquid"):
        return None
    if len(samples) > step.most_pulses:
        raise StepFailed(
            f"the sample is not molten after {step.most_pulses} pulses; check the heater, or lengthen pulse_s"
        )
    # One short pulse on the liquid gives the heat capacity.
    scene.remember("liquid", away_k > _ONE_PHASE_K)
    scene.remember("heating", 1)
    scene.pulse = Pulse(
        step.pulse_s * (_LAST_PULSE_SHARE if memory["liquid"] else 1), scene.point_k + step.limit_above_k
    )
    assert scene.site.bath
    scene.site.bath.fire(scene.pulse)
    return Waiting(f"pulse {len(samples)} to end")


BEHAVIOURS: dict[type[steps.Step], Callable[[Any, Scene], Waiting | None]] = {
    steps.SetBath: _set_bath,
    steps.WaitStable: _wait_stable,
    steps.WaitMolten: _wait_one_phase,
    steps.WaitFrozen: _wait_one_phase,
    steps.WaitRecalescence: _wait_recalescence,
    steps.WaitPlateau: _wait_plateau,
    steps.Hold: _hold,
    steps.StartAt: _start_at,
    steps.Ask: _ask,
    steps.Measure: _measure,
    steps.Watch: _watch,
    steps.Withdraw: _withdraw,
    steps.Insert: _insert,
    steps.Sample: _sample,
    steps.PulseMelt: _pulse_melt,
}
