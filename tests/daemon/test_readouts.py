"""The 1590, the 1529 and the 286 give the water point, through the whole daemon."""

from statistics import fmean

import pytest
from pytest import approx

from tests.support.labs import one_cell
from tests.support.nights import Night

HART = {"driver": "hart-1590", "filter_is_off": True}


@pytest.mark.sweep("286")
@pytest.mark.parametrize(
    ("bridge", "thermometer", "within_k"),
    [
        pytest.param(HART | {"current_command": "pcu({channel})={current_ma}"}, {}, 15e-6, id="1590"),
        pytest.param(HART | {"prompt_for_current": True}, {}, 15e-6, id="1590 by hand"),
        # Half of its last digit.
        pytest.param({"driver": "fluke-1529"}, {"self_heating_mk": 1.2}, 0.5e-3, id="1529"),
        pytest.param({"driver": "additel-286"}, {}, 15e-6, id="286"),
        pytest.param({"driver": "additel-286", "true_currents_ma": [1, 1.4142]}, {}, 15e-6, id="286 at √2"),
    ],
)
def test_the_water_point(tmp_path, bridge, thermometer, within_k):
    tables = one_cell(
        "H2O",
        instruments={"bridge": bridge | {"timeout_s": None}},
        thermometers={"sprt": thermometer},
        simulation={"reading_s": None, "noise_uk": 2},
    )
    night = Night(tmp_path, tables, hours=0.15)
    assert night.daemon.alarms.raised == {}
    latest_k = [each["corrected_t90_k"] for each in night.published("cells/cell/t90")[-6:]]
    assert fmean(latest_k) == approx(273.16, abs=within_k)
