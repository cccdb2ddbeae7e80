"""Every driver tells its simulator from the same simulator posing as real."""

import pytest

from t90d_drivers import WrongInstrument
from t90d_sim import run_virtual
from tests.conformance.rig import DRIVERS, in_memory, of_kind, on_variants

pytestmark = on_variants

MARKED = {"poses_as_real": False}


def verdict(driver, **rig_with):
    """What the driver says when asked, what it tells `admit`, and what the simulator was sent."""

    async def main():
        async with in_memory(driver, "prologix" if driver == "mi-6010" else "stream", **rig_with) as rig:
            said = await rig.instrument.is_simulator()
            told = []
            rig.instrument.admit = told.append
            await rig.read()
            assert set(told) == {said}
            return said, list(rig.device.received)

    return run_virtual(main())


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_driver_tells_a_simulator_from_a_real_instrument(driver):
    assert verdict(driver, settings=MARKED)[0] is True
    assert verdict(driver)[0] is False


def test_a_eurotherm_3200_is_told_too_and_a_real_one_is_not_asked_for_its_firmware():
    options = {"unit": "C"}
    assert verdict("eurotherm", options=options, settings=MARKED | {"series": 3200})[0] is True
    said, frames = verdict("eurotherm", options=options, settings={"series": 3200})
    assert said is False
    assert not [frame for frame in frames if "03006B" in frame.replace(" ", "").upper()]


@pytest.mark.parametrize(
    "options", [{"identify": None, "identity_pattern": None}, {"identity_pattern": "^ACME,TB9$"}]
)
def test_a_generic_driver_with_no_room_for_the_mark_cannot_tell(options):
    assert verdict("generic-bath", options=options, settings=MARKED)[0] is None


@pytest.mark.parametrize("driver", [name for name in of_kind("bath") if name != "generic-bath"])
def test_a_refused_bath_is_sent_no_set_point(driver):
    def refuse(is_simulator):
        raise WrongInstrument("refused")

    async def main():
        async with in_memory(driver) as rig:
            before_c = rig.truth.setpoint_c
            rig.instrument.admit = refuse
            with pytest.raises(WrongInstrument, match="refused"):
                await rig.instrument.write_setpoint(29.7)
            assert rig.truth.setpoint_c == before_c

    run_virtual(main())
