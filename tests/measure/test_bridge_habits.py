"""What a bridge really drives, how it starts, and how far it reads."""

import json
import math
from statistics import fmean

import pytest
from pytest import approx

from t90d._errors import BadInput
from t90d._loading.describe import describe
from t90d._measure.budget import BudgetTerms
from t90d._measure.thermometers.sprt.currents import TrueCurrents
from t90d_drivers import Bridge, DriverOptions
from tests.support.labs import make_lab, merged, one_cell, write_lab
from tests.support.nights import Night
from tests.support.processes import t90d

RATIO_TERM = "bridge: ratio of the currents"
HEATING_MK = 3.0


def with_bridge(point="H2O", **keys):
    return one_cell(point, instruments={"bridge": keys})


def test_true_currents_mend_a_stored_run_and_a_live_one_alike(tmp_path):
    hidden = {
        "panels": {"bridge": {"true_currents_ma": [1.01, 1.38]}},
        "thermometers": {"sprt": {"self_heating_mk": HEATING_MK}},
    }
    unaware = merged(with_bridge(), {"simulation": hidden})
    aware = merged(with_bridge(true_currents_ma=[1.01, 1.38], u_current_ratio=0.001), {"simulation": hidden})
    night = Night(tmp_path / "unaware", unaware, hours=1.3)
    assert night.result["liquidus_k"] - 273.16 > 300e-6
    amended = write_lab(tmp_path / "unaware", aware)
    (replayed,) = t90d("replay", amended, "--json").json()["results"]
    assert replayed["liquidus_k"] == approx(273.16, abs=30e-6)
    # What a high current that is 0.1 % off does to R(0) = R(low) − ΔR·low² / (high² − low²).
    change = 1 - (1.38**2 - 1.01**2) / ((1.001 * 1.38) ** 2 - 1.01**2)
    for budget in (replayed["budget"], replayed["r_tpw_budget"]):
        (line,) = [each for each in budget["components"] if each["name"] == RATIO_TERM]
        assert abs(line["contribution_k"]) == approx(HEATING_MK / 1000 * 1.01**2 * change, rel=0.05)
    live = Night(tmp_path / "aware", aware, hours=0.4).published("cells/cell/t90")
    assert fmean(each["corrected_t90_k"] for each in live[-18:]) == approx(273.16, abs=60e-6)


def ratio_terms(folder, at_ma=0.0, **keys):
    currents, terms = TrueCurrents(make_lab(folder, with_bridge(**keys)), "cell"), BudgetTerms()
    currents.add_ratio(terms, [1.0, currents.true_ma(math.sqrt(2))], 1e-3, at_ma)
    return terms


def test_a_milliks_budget_allows_for_a_true_root_two_even_in_an_older_store(tmp_path):
    (term,) = ratio_terms(tmp_path, driver="isotech-millik").components
    error_k = 1e-3 * (1 / (1.4**2 - 1) - 1)
    assert term.value == 1.4
    assert error_k < 2 * term.u * term.sensitivity < 1.5 * error_k


def test_the_ratio_of_the_currents_is_missing_without_its_uncertainty_and_idle_at_the_low_current(tmp_path):
    assert ratio_terms(tmp_path, true_currents_ma=[1.0, 1.41]).missing == [RATIO_TERM]
    assert ratio_terms(tmp_path, at_ma=1.0, u_current_ratio=0.01).components[0].sensitivity == 0


def test_a_bridge_from_another_package_takes_true_currents_too():
    class Theirs(Bridge):
        class Options(DriverOptions):
            gain: int = 1

    assert Theirs.true_current_ma(2.0, Theirs.Options(gain=3, true_currents_ma=[1.99])) == 1.99


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (with_bridge(true_currents_ma=[1.0, 1.01]), "one measured value for each"),
        (with_bridge(u_current_ratio=1.0), "u_current_ratio"),
        (one_cell(instruments={"bath": {"true_currents_ma": [1.0]}}), "true_currents_ma"),
        (one_cell(instruments={"bath": {"driver": "eurotherm", "reply_end": "\r"}}), "lines of text"),
    ],
)
def test_keys_that_are_refused(tmp_path, tables, words):
    with pytest.raises(BadInput, match=words):
        make_lab(tmp_path, tables)


F18 = {"driver": "asl-f18", "resource": "GPIB0::4::INSTR"}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (with_bridge("Zn", **F18), "the ratio will be 2.62"),
        (with_bridge("Ga", **F18), None),
        (merged(with_bridge("Zn", **F18), {"resistors": {"rs": {"r_ohm": 100.0}}}), None),
        (merged(with_bridge("Zn"), {"resistors": {"rs": {"r_ohm": 400.0}}}), "makes 0.566 V"),
        (with_bridge("Zn"), None),
        (with_bridge(true_currents_ma=[0.001, 1.4]), "no value within 5 % of 1 mA"),
    ],
)
def test_check_warns_of_what_the_bridge_will_probably_not_do(tmp_path, tables, words):
    warnings = describe(make_lab(tmp_path, tables))["warnings"]
    assert [words in each for each in warnings] == ([True] if words else [])


def test_no_ratio_of_a_6010_counts_until_it_has_given_readings_for_the_settling_time(tmp_path):
    """Its runs are made to end within a leg, and to scatter for longer than any log shows."""
    tables = merged(
        with_bridge(driver="mi-6010", resource="GPIB0::15::INSTR", timeout_s=None, readings_per_run=9),
        {"simulation": {"reading_s": None, "panels": {"bridge": {"unsteady_ratios": 8}}}},
    )
    night = Night(tmp_path, tables, hours=0.6)
    ohms = [json.loads(each.text)["r_ohm"] for each in night.messages if each.topic == "cells/cell/t90"]
    assert len(ohms) > 18
    assert max(ohms) / min(ohms) - 1 < 10e-6  # self-heating makes 5 ppm
    assert night.alarms() == []
