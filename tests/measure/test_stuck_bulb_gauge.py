"""What the manual says of `stale_pressure` on a thermometer that a gauge reads."""

from t90d._measure.pipeline import Pipeline
from t90d._measure.records import Raw
from tests.support.labs import example, make_lab


def test_a_stuck_gauges_temperature_is_flagged_and_left_out_of_results(tmp_path):
    pipeline = Pipeline(make_lab(tmp_path, example("hydrogen-vapour-pressure")), "bulb")
    seen = []
    for time_s, age_s in ((0.0, 0.0), (3600.0, 3600.0)):
        raw = Raw(time_s, 1.8e9 + time_s, "settled", 33321.3, "pa", "")
        raw.pressure_age_s = age_s
        outcome = pipeline.take(raw)
        seen.append(("stale_pressure" in outcome.reading.temperature["flags"], outcome.fed))
    assert seen == [(False, True), (True, False)]
