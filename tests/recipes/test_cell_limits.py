"""The limits that every set point must pass, as the recipes page states them."""

import math

import pytest
from pytest import approx

from t90d._recipes.guard import Guard
from tests.support.labs import make_lab, one_cell, with_second_cell, write_lab
from tests.support.processes import t90d
from tests.support.stand_ins import recipe_of


def guard_of(folder, tables):
    return Guard(make_lab(folder, tables), "bath")


def assert_allows_only(guard, low_c, high_c, allow_freezing=False):
    assert guard.refusal(low_c, allow_freezing) is None
    assert guard.refusal(high_c, allow_freezing) is None
    assert "below" in guard.refusal(low_c - 0.001, allow_freezing)
    assert "above" in guard.refusal(high_c + 0.001, allow_freezing)


@pytest.mark.parametrize(("point", "low_c", "high_c"), [("H2O", 0, 35), ("Ga", -10, 50), ("Hg", -60, 35)])
def test_water_gallium_and_mercury_have_limits_of_their_own(tmp_path, point, low_c, high_c):
    assert_allows_only(guard_of(tmp_path, one_cell(point)), low_c, high_c)


@pytest.mark.parametrize(
    ("point", "point_c"),
    [("In", 156.5985), ("Sn", 231.928), ("Zn", 419.527), ("Al", 660.323), ("Ag", 961.78)],
)
def test_a_metal_may_go_15_k_above_its_point_and_cool_to_the_room(tmp_path, point, point_c):
    guard = guard_of(tmp_path, one_cell(point))
    assert guard.refusal(20) is None
    assert guard.refusal(point_c + 14.999) is None
    assert "above" in guard.refusal(point_c + 15.001)


def test_a_cold_cell_may_warm_to_35_c(tmp_path):
    assert guard_of(tmp_path, one_cell("Ar")).limits_c()[1] == approx(35)


@pytest.mark.parametrize(("low_c", "high_c", "narrowest"), [(5, 80, (5, 50)), (-40, 40, (-10, 40))])
def test_the_narrower_of_the_baths_limit_and_the_cells_holds(tmp_path, low_c, high_c, narrowest):
    tables = one_cell("Ga", instruments={"bath": {"min_c": low_c, "max_c": high_c}})
    assert_allows_only(guard_of(tmp_path, tables), *narrowest)


@pytest.mark.parametrize(("bath", "narrowest"), [("bath", (0, 35)), (None, (-10, 50))])
def test_a_second_cell_limits_only_the_bath_that_it_stands_in(tmp_path, bath, narrowest):
    tables = with_second_cell(one_cell("Ga"), "H2O", bath=bath)
    assert_allows_only(guard_of(tmp_path, tables), *narrowest)


def test_a_cells_stated_limits_replace_those_of_its_point(tmp_path):
    tables = one_cell("Ga", cells={"cell": {"min_c": 10, "max_c": 32}})
    assert_allows_only(guard_of(tmp_path, tables), 10, 32)


def test_min_c_alone_never_lets_water_freeze(tmp_path):
    guard = guard_of(tmp_path, one_cell("H2O", cells={"cell": {"min_c": -5}}))
    assert_allows_only(guard, 0, 35)
    assert_allows_only(guard, -5, 35, allow_freezing=True)


def test_leave_to_freeze_changes_no_other_cells_limits(tmp_path):
    assert_allows_only(guard_of(tmp_path, one_cell("Hg")), -60, 35, allow_freezing=True)


@pytest.mark.parametrize("setpoint_c", [math.nan, math.inf, -math.inf])
def test_a_set_point_that_is_no_number_is_refused(tmp_path, setpoint_c):
    assert guard_of(tmp_path, one_cell()).refusal(setpoint_c)


@pytest.mark.parametrize(("to_c", "status"), [(50, 0), (51, 2)])
def test_check_tries_a_set_point_deep_inside_a_recipe(tmp_path, to_c, status):
    steps = [{"do": "set_bath", "to_c": 30}, {"do": "set_bath", "to_c": to_c}]
    tables = recipe_of({"do": "repeat", "times": 2, "steps": steps}, point="Ga")
    assert t90d("check", write_lab(tmp_path, tables)).status == status


@pytest.mark.parametrize(("park_c", "status"), [(5, 0), (-5, 2)])
def test_check_tries_the_parking_set_point(tmp_path, park_c, status):
    tables = one_cell("H2O", instruments={"bath": {"on_stop": "park", "park_c": park_c}})
    assert t90d("check", write_lab(tmp_path, tables)).status == status


@pytest.mark.parametrize(("bath_too", "status"), [(True, 0), (False, 2)])
def test_a_simulated_reading_may_not_drive_a_real_bath(tmp_path, bath_too, status):
    tables = one_cell(
        "Zn", "freeze", instruments={"bridge": {"simulate": True}, "bath": {"simulate": bath_too}}
    )
    assert t90d("check", write_lab(tmp_path, tables)).status == status
