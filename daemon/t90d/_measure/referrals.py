"""Samples, brought to the liquidus by the curve of their cell's own thermometer."""

from collections.abc import Sequence

from t90d._measure.pipeline import Pipeline
from t90d._measure.records import Cycle, ToLiquidus


def refer_samples(pipeline: Pipeline, cycles: Sequence[Cycle], now_s: float) -> list[ToLiquidus | None]:
    """None for a sample that the curve does not show to have been on a plateau."""
    found = pipeline.detector.referrals([(cycle.first_s, cycle.last_s) for cycle in cycles])
    return [ToLiquidus(**each._asdict(), judged_s=now_s) if each else None for each in found]
