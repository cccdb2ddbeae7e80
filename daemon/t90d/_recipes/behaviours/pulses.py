"""Melting a sample by heat pulses."""

from t90d._lab import steps
from t90d._measure.thermometers.sprt.cycles import is_sound
from t90d._messages.flags import Flag
from t90d._recipes.behaviours.sampling import collect, record
from t90d._recipes.ports import Pulse, StepFailed, Waiting
from t90d._recipes.scene import Scene
from t90d._store.progress import Memo

# This far from the plateau a pulsed sample is plainly solid or liquid.
_ONE_PHASE_K = 0.02
_LAST_PULSE_SHARE = 0.2


def pulse_melt(step: steps.PulseMelt, scene: Scene) -> Waiting | None:
    memory = scene.memory
    samples = scene.progress.samples
    if memory.get(Memo.HEATING):
        if not scene.pulse:
            raise StepFailed(
                "t90d stopped during a pulse, so the heat put in is unknown; freeze the sample and start again"
            )
        if scene.pulse.error:
            raise StepFailed(f"a heat pulse failed: {scene.pulse.error}")
        if scene.pulse.heated_s is None:
            return Waiting(f"pulse {len(samples)} to end")
        scene.remember(Memo.HEAT_S, memory.get(Memo.HEAT_S, 0.0) + scene.pulse.heated_s)
        scene.remember(Memo.RECOVERED, scene.now_s + step.recover_s)
        scene.remember(Memo.HEATING, 0)
    count = max(step.cycles, 2)
    if scene.now_s < memory.get(Memo.RECOVERED, 0.0) or not collect(
        scene, count, lambda c: Flag.CURRENT_NOT_SWITCHING not in c.flags
    ):
        return Waiting(f"equilibrium after pulse {len(samples)}")
    first = scene.collected[0]
    last = scene.collected[-1]
    away_k = last.corrected_t90_k - scene.point_k
    allowed_k = (
        step.drift_mk_per_h / 3.6e6 * (last.last_s - first.last_s) + 3 * last.u_r0_ohm / last.ohm_per_k
    )
    settled = abs(last.corrected_t90_k - first.corrected_t90_k) <= allowed_k and all(
        map(is_sound, scene.collected)
    )
    if abs(away_k) < _ONE_PHASE_K and not settled:
        return Waiting(f"the drift after pulse {len(samples)} to fall below {step.drift_mk_per_h:g} mK/h")
    record(scene, "pulse", [], memory.get(Memo.HEAT_S, 0.0))
    if memory.get(Memo.LIQUID):
        return None
    if len(samples) > step.most_pulses:
        raise StepFailed(
            f"the sample is not molten after {step.most_pulses} pulses; check the heater, or lengthen pulse_s"
        )
    # One short pulse on the liquid gives the heat capacity.
    scene.remember(Memo.LIQUID, away_k > _ONE_PHASE_K)
    scene.remember(Memo.HEATING, 1)
    scene.pulse = Pulse(
        step.pulse_s * (_LAST_PULSE_SHARE if memory[Memo.LIQUID] else 1), scene.point_k + step.limit_above_k
    )
    assert scene.port.bath
    scene.port.bath.fire(scene.pulse)
    return Waiting(f"pulse {len(samples)} to end")
