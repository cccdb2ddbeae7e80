"""The pressure of a cell's gas: the weight of the gas in the line, and a gauge that cannot be trusted."""

import pytest
from pytest import approx

from t90d._measure.corrections import CellModel
from tests.support.labs import example, make_lab, one_cell
from tests.support.nights import Night


def zinc_model(folder, **keys):
    return CellModel(make_lab(folder, one_cell(cells={"cell": keys})).cells["cell"], gauge_u_pa=10)


def u_pressure_pa(effects):
    (component,) = [each for each in effects.components if each.name == "gas pressure"]
    return component.u


@pytest.mark.parametrize("height_m", [2, -2])
def test_a_cell_below_its_gauge_bears_the_weight_of_the_argon(tmp_path, height_m):
    effects = zinc_model(tmp_path, gauge_height_m=height_m).effects(101325.0)
    # Argon at 20 °C and one atmosphere weighs 1.661 kg/m³, which is 16.29 Pa for each metre.
    assert effects.pressure_pa - 101325 == approx(16.29 * height_m, rel=2e-3)
    # Zinc freezes 4.3e-8 K higher for each pascal (ITS-90, Table 2), and the correction takes that off.
    assert effects.corrections_mk["pressure"] == approx(-4.3e-5 * 16.29 * height_m, rel=0.01)


def test_a_bulb_below_its_gauge_bears_the_weight_of_its_own_gas(tmp_path):
    night = Night(
        tmp_path, example("hydrogen-vapour-pressure", cells={"bulb": {"gauge_height_m": 2}}), hours=0.01
    )
    gauge_pa = night.query("SELECT value FROM raw ORDER BY id")[0][0]
    bulb_pa = night.published("cells/bulb/t90")[0]["pressure_pa"]
    # Mgh/RT, for 2.016 g/mol at 20 °C.
    assert bulb_pa / gauge_pa - 1 == approx(16.22e-6, rel=2e-3)


def test_an_unknown_pressure_is_flagged_uncorrected_and_allowed_10_kpa(tmp_path):
    effects = zinc_model(tmp_path).effects(None)
    assert effects.flags == ["pressure_unknown"]
    assert effects.corrections_mk["pressure"] == 0
    assert u_pressure_pa(effects) == 10000


def test_an_overdue_pressure_is_flagged_and_grows_more_uncertain(tmp_path):
    model = zinc_model(tmp_path)
    fresh, old, older = (model.effects(99000.0, stale_s) for stale_s in (0, 600, 3600))
    assert (fresh.flags, old.flags) == ([], ["stale_pressure"])
    assert 10 == u_pressure_pa(fresh) < u_pressure_pa(old) < u_pressure_pa(older)


def test_a_sealed_cell_is_corrected_for_its_stated_pressure(tmp_path):
    effects = zinc_model(tmp_path, gauge=None, pressure_pa=91325).effects()
    assert effects.corrections_mk["pressure"] == approx(0.43, rel=0.01)
    assert effects.flags == []
