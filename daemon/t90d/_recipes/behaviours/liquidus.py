"""The steps that tie a procedure's samples to the liquidus, through the cell's own thermometer."""

from t90d._lab import steps
from t90d._lab.campaign_steps import CHECK_AFTER, CHECK_BEFORE
from t90d._measure.referrals import refer_samples
from t90d._messages.flags import Flag
from t90d._recipes.ports import StepFailed, Waiting
from t90d._recipes.scene import Scene

_CHECKS = (CHECK_BEFORE, CHECK_AFTER)
_ASK_EVERY_S = 60.0
_FIT_EVERY_S = 600.0
# A step this uncertain matters to nobody. Nor does one of half the cell's own uncertainty.
_GOOD_ENOUGH_K = 15e-6
# The CCT's Guide follows a freeze for a tenth to a fifth of its length past the maximum. More adds
# little, unless a slow rise has left the liquidus this uncertain.
_FAIR_K = 100e-6
_FREEZE_FOLLOWED_S = 2.5 * 3600


def wait_usable(step: steps.WaitUsable, scene: Scene) -> Waiting | None:
    port = scene.port
    detector = port.pipeline.detector
    if detector.start_s is None:
        raise StepFailed(
            f"the plateau of {port.name} ended before it was usable. Keep its bath nearer the point, "
            f"or give its usual length as expected_s in [cells.{port.name}.plateau]"
        )
    if scene.is_due(_ASK_EVERY_S) and detector.is_usable(port.expected_plateau_s):
        return None
    return Waiting(f"the usable part of the plateau in {port.name}")


def refer(step: steps.Refer, scene: Scene) -> Waiting | None:
    """A melt has its liquidus at its end, so one that slopes is followed until then."""
    port = scene.port
    pipeline = port.pipeline
    start_s = pipeline.detector.start_s
    waiting = Waiting(f"the curve of {port.name} to show its liquidus")
    is_over = start_s is None or scene.progress.step_s >= step.follow_s
    if not (is_over or scene.is_due(_FIT_EVERY_S)):
        return waiting
    samples = [
        sample for sample in scene.progress.samples if sample.cell == port.name and not sample.is_judged
    ]
    referrals = refer_samples(pipeline, [sample.cycle for sample in samples], scene.now_s)
    if start_s is not None and not is_over:
        wanted_k = max(_GOOD_ENOUGH_K, pipeline.home_meter.cell_model.effects(101325.0).u_k / 2)
        # The check thermometer is judged as it read, so nobody waits for its step.
        needed_k = [
            each.u_liquidus_k
            for sample, each in zip(samples, referrals, strict=True)
            if each and sample.label not in _CHECKS
        ]
        is_followed = not step.is_melt and scene.now_s - start_s >= _FREEZE_FOLLOWED_S
        allowed_k = max(_FAIR_K, wanted_k) if is_followed else wanted_k
        if not (all(referrals) and all(u_k <= allowed_k for u_k in needed_k)):
            return waiting
    for sample, referral in zip(samples, referrals, strict=True):
        sample.to_liquidus = referral
        if not referral and Flag.OFF_PLATEAU not in sample.cycle.flags:
            sample.cycle.flags.append(Flag.OFF_PLATEAU)
    scene.changed = True
    return None
