"""What the built-in recipes ask of a bath and an operator, against the table on the recipes page."""

import pytest
from pytest import approx

from tests.support.labs import make_lab, one_cell
from tests.support.stand_ins import jobs_of


def steps_of(folder, point, recipe, **options):
    jobs, _ = jobs_of(make_lab(folder, one_cell(point, recipe, cells={"cell": {recipe: options}})))
    return [step for _, step in jobs["cell"].plan]


def only(steps, do):
    return [step for step in steps if step.do == do]


def offsets_k(steps):
    return [step.offset_k for step in only(steps, "set_bath")]


def after_measuring(steps):
    kinds = [step.do for step in steps]
    return steps[kinds.index("measure") + 1 :]


@pytest.mark.parametrize(
    ("point", "above_k", "below_k"),
    [("Hg", 2, 7), ("In", 5, 3), ("Sn", 5, 12), ("Zn", 5, 2), ("Al", 5, 3), ("Ag", 5, 3)],
)
def test_a_freeze_melts_undercools_and_comes_back(tmp_path, point, above_k, below_k):
    steps = steps_of(tmp_path, point, "freeze")
    assert offsets_k(steps) == [above_k, -below_k, -0.5]
    assert only(steps, "wait_molten")[0].for_s == 3600
    assert only(steps, "set_bath")[1].rate_k_per_min == 0.1
    assert only(steps, "ask") == []


def test_each_key_of_a_freeze_reaches_its_step(tmp_path):
    options = {"melt_above_k": 4, "nucleate_below_k": 6, "plateau_below_k": 1, "inner_freeze": True}
    steps = steps_of(tmp_path, "Zn", "freeze", plateau_timeout_s=5000, **options)
    assert offsets_k(steps) == [4, -6, -1]
    assert "inner freeze" in only(steps, "ask")[0].prompt
    assert only(steps, "measure")[0].timeout_s == 5000


@pytest.mark.parametrize(("point", "below_k"), [("Ga", 1), ("Hg", 8), ("Ar", 3)])
def test_a_melt_settles_below_the_point_and_warms_to_just_over_it(tmp_path, point, below_k):
    steps = steps_of(tmp_path, point, "melt")
    assert offsets_k(steps)[:2] == [-below_k, 0.3]
    assert only(steps, "wait_frozen")[0].for_s == 1800


def test_gallium_is_refrozen_only_after_a_confirmation(tmp_path):
    ask, cool, *_, frozen = after_measuring(steps_of(tmp_path, "Ga", "melt"))
    # An unanswered prompt must not go on to the cooling.
    assert (ask.do, ask.on_timeout) == ("ask", "finish")
    assert (cool.to_c, frozen.for_s) == (0, 10800)


@pytest.mark.parametrize(("refreeze", "first"), [("auto", ["set_bath"]), ("never", [])])
def test_refreezing_can_be_automatic_or_left_out(tmp_path, refreeze, first):
    steps = after_measuring(steps_of(tmp_path, "Ga", "melt", refreeze=refreeze))
    assert [step.do for step in steps[:1]] == first


def test_maintain_keeps_the_bath_3_mk_low_and_rests_between_results(tmp_path):
    steps = steps_of(tmp_path, "H2O", "maintain", results=2)
    assert offsets_k(steps) == approx([-0.003, -0.003])
    assert [step.for_s for step in only(steps, "measure")] == [3600, 3600]
    assert [step.for_s for step in only(steps, "hold")] == [82800]
    assert len(only(steps, "ask")) == 2
