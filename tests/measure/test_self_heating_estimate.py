"""The running estimate of self-heating, fed with cycles directly. One millikelvin is 0.1 mΩ here."""

import math

from pytest import approx

from t90d._measure.records import Cycle
from t90d._measure.thermometers.sprt.self_heating import SelfHeating

OHM_PER_MK = 1e-4


def after(*cycles_mk):
    """Each is a cycle's self-heating at 1 mA, with its uncertainty."""
    heating = SelfHeating()
    for index, (heating_mk, u_mk) in enumerate(cycles_mk):
        cycle = Cycle(
            first_s=300.0 * index,
            last_s=300.0 * index + 250,
            r0_ohm=65.0,
            u_r0_ohm=1e-6,
            slope_ohm_per_ma2=heating_mk * OHM_PER_MK,
            u_slope_ohm_per_ma2=u_mk * OHM_PER_MK,
            ohm_per_k=1000 * OHM_PER_MK,
            currents_ma=[1.0, math.sqrt(2)],
            corrected_t90_k=692.677,
            pressure_pa=None,
            pressure_age_s=0.0,
            readings=18,
            rejected_s=[],
        )
        heating.take(cycle)
    return heating


def test_a_wrong_estimate_from_a_ramp_gives_way_to_the_plateau():
    heating = after((22, 3), (1.2, 0.01), (1.2, 0.01))
    assert not heating.stuck
    assert heating.slope == approx(1.2 * OHM_PER_MK)


def test_a_current_that_stops_switching_is_still_noticed_under_noise():
    assert after((1.2, 0.05), (1.2, 0.05), (0.1, 0.05)).stuck
