"""Whole nights and procedures on cells that are less kind, against the simulator's truth."""

import pytest
from pytest import approx

from t90d._messages.summaries import result_summary
from t90d_its90 import FIXED_POINTS, Sprt
from tests.support.labs import COEFFICIENTS, merged, one_cell, socket_at, with_second_cell
from tests.support.nights import Night
from tests.support.processes import t90d
from tests.support.real_nights import curve_error_k, real_night

SEALED = {"gauge": None, "pressure_pa": {"value": 101325, "u": 100}, "readings": {"per_current": 4}}


def second_cell_in_its_own_bath(tables, point, name, **keys):
    bath = {"driver": "fluke-hart", "resource": socket_at(4009), "poll_s": 120}
    tables = with_second_cell(
        tables, point, name, **{"thermometer": "sprt", "channel": 1, "bath": "second", **keys}
    )
    return merged(tables, {"instruments": {"second": bath, "gauge": None}, "thermometers": {name: None}})


def replayed(night):
    (result,) = t90d("replay", night.lab.path, "--run", night.outcome.run, "--json").json()["results"]
    return result


@pytest.mark.parametrize("seed", [0, 1, 2, 7, 29])
@pytest.mark.sweep("0", "7")
def test_a_plateau_holds_its_truth_and_its_export_gives_the_same(tmp_path, seed):
    tables, kind = real_night(seed)
    night = Night(tmp_path, tables, keep=False)
    result = night.result
    assert (result["kind"], result["flags"]) == (kind, [])
    assert abs(result["difference_mk"]) < 1500 * result["expanded_u_k"]
    assert abs(curve_error_k(night)) < 1.5 * result["expanded_u_curve_k"] + 10e-6
    (tmp_path / "log.csv").write_text(t90d("export", night.lab.path).out, "utf-8")
    found = t90d("analyze", tmp_path / "log.csv", "--point", result["point"], "--json").json()["plateaus"][-1]
    assert (found["kind"], found["liquidus_k"]) == (
        kind,
        approx(result["liquidus_k"], abs=result["expanded_u_curve_k"]),
    )


def test_a_drifted_thermometer_is_missing_and_then_budgeted(tmp_path):
    drifted = {"thermometers": {"sprt": {"r_tpw_ohm": 25.5001}}}
    gallium = one_cell("Ga", cells={"cell": SEALED}, simulation=drifted)
    first = Night(tmp_path, gallium, hours=2).result
    assert "thermometer drift" in first["budget"]["missing"]
    assert "incomplete" in result_summary(first)
    Night(tmp_path, one_cell("H2O", simulation=drifted), hours=0.7)
    second = Night(tmp_path, gallium, hours=2).result
    # 0.1 mΩ is 0.98 mK at the water point, and 1.13 times that at gallium.
    assert second["difference_mk"] == approx(1.11, abs=0.05)
    assert first["expanded_u_k"] < 0.2e-3 and second["u_k"] == approx(1.11e-3, rel=0.05)


@pytest.mark.parametrize("change_mk", [15, -400])
def test_water_gives_r_tpw_and_its_change_however_far_that_is(tmp_path, change_mk):
    true_ohm = 25.5 * (1 + 3.9885e-6 * change_mk)
    tables = one_cell(
        "H2O",
        "maintain",
        cells={"cell": {"maintain": {"measure_s": 900, "timeout_s": 9000}}},
        thermometers={"sprt": {"coefficients": dict.fromkeys(COEFFICIENTS) | {"a8": -1e-4, "b8": 0}}},
        resistors={"rs": {"r_ohm": {"value": 25.000012, "u": 25e-6}}},
        simulation={"thermometers": {"sprt": {"r_tpw_ohm": true_ohm}}},
    )
    night = Night(tmp_path, tables)
    result = night.result
    assert (result["r_tpw_ohm"], result["change_mk"]) == (
        approx(true_ohm, abs=3e-6),
        approx(change_mk, abs=0.03),
    )
    assert result["expanded_u_r_tpw_ohm"] == approx(1.96 * 25.5e-6, rel=0.02)
    assert f"R(TPW) of sprt = {result['r_tpw_ohm']:.6f} Ω" in result_summary(result)
    assert "r_tpw_unconfirmed" in result["flags"] and any("jump" in alarm for alarm in night.alarms())


def test_the_corrected_resistance_is_that_of_the_corrected_temperature(tmp_path):
    night = Night(tmp_path, one_cell("Hg"), hours=2)
    result = night.result
    sprt = Sprt(25.5, COEFFICIENTS)
    # The head of mercury is 7.1 mK/m.
    assert sprt.t90(result["corrected_r_ohm"]) == approx(234.3156, abs=30e-6)
    assert sprt.t90(result["r_ohm"]) == approx(234.3156 + 0.18 * 7.1e-3, abs=30e-6)
    assert result["corrected_w"] == approx(result["corrected_r_ohm"] / 25.5, abs=1e-12)
    report = t90d("report", night.lab.path, "-o", tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8")
    assert report.status == 0 and "Resistance, corrected" in text and "Resistance, uncorrected" in text
    assert "It leaves out" in text


def test_a_coarse_bridge_has_its_last_digit_in_the_budget(tmp_path):
    result = Night(
        tmp_path, one_cell("H2O", simulation={"noise_uk": 3, "resolution_uk": 100}), hours=1.2
    ).result
    assert result["expanded_u_curve_k"] > 1.9 * 100e-6 / 12**0.5
    assert result["r_tpw_ohm"] == approx(25.5, abs=result["expanded_u_r_tpw_ohm"])


@pytest.mark.parametrize("thermometer", ["sprt", "guest"])
@pytest.mark.sweep("guest")
def test_a_sample_early_in_a_melt_is_brought_to_the_liquidus(tmp_path, thermometer):
    """The cell lies 0.2 mK or more below its liquidus when it is sampled."""
    melt = {"melt": {"plateau_above_k": 0.9, "refreeze": "never", "frozen_s": 600}}
    water = {"thermometer": "sprt", "channel": 1, "readings": {"per_current": 4}}
    tables = with_second_cell(one_cell("Ga", "melt", cells={"cell": SEALED | melt}), name="water", **water)
    keys = {
        "kind": "sprt-calibration",
        "thermometer": thermometer,
        "subranges": [11],
        "cells": ["cell", "water"],
    }
    tables = merged(
        tables,
        {
            "instruments": {"gauge": None},
            "thermometers": {
                "water": None,
                "guest": {"r_tpw_ohm": 25.5, "coefficients": COEFFICIENTS, "channel": 3},
            },
            "procedures": {"test": keys | {"cycles": 2, "settle_s": 300}},
            "simulation": {
                "noise_uk": 10,
                "cells": {"cell": {"straight_melt_mk": 0.5, "run_off_fraction": 0.1}},
            },
        },
    )
    night = Night(tmp_path, tables, keep=False)
    result = night.result
    sprt = Sprt(25.5, COEFFICIENTS)
    error_k = sprt.t90(25.5 * result["values"]["w"]["Ga"]) - FIXED_POINTS["Ga"].t90_k
    assert abs(error_k) < result["values"]["expanded_u_points_k"]["Ga"] < 0.1e-3
    (sample,) = [each for each in result["samples"] if each["label"] == "point"]
    assert sample["to_liquidus"]["value_k"] > 0.2e-3
    assert result["verdict"] == "pass"
    assert replayed(night)["values"]["w"] == approx(result["values"]["w"], abs=1e-10)


def twins(thermometer="sprt", plateau_below_k=0.5, **true):
    own = SEALED | {
        "offset_mk": {"value": 0, "u": 0.05},
        "freeze": {"molten_s": 600, "plateau_below_k": plateau_below_k},
    }
    tables = second_cell_in_its_own_bath(
        one_cell("Zn", "freeze", cells={"cell": own}), "Zn", "twin", recipe="freeze", **own
    )
    impure = {"impurity_umol_per_mol": 0.4, "offset_mk": 0.2256} | true
    keys = {
        "kind": "cell-comparison",
        "thermometer": thermometer,
        "cells": ["cell", "twin"],
        "pairs": 2,
        "cycles": 2,
    }
    return merged(
        tables,
        {
            "thermometers": {"guest": {"r_tpw_ohm": 25.5, "coefficients": COEFFICIENTS, "channel": 3}},
            "procedures": {"test": keys},
            "simulation": {"noise_uk": 10, "cells": {"cell": impure, "twin": impure}},
        },
    )


def test_twin_cells_freeze_together_and_agree(tmp_path):
    fractions = []

    async def script(night):
        await night.until_step("sample", "test")
        fractions.extend(cell.liquid_fraction for cell in night.truth.cells.values())
        await night.until(lambda: not night.job("test").active)

    result = Night(tmp_path, twins(), script=script).result
    assert min(fractions) > 0.75
    assert (result["verdict"], result["values"]["difference_mk"]) == ("pass", approx(0, abs=0.04))


def test_a_guest_that_compares_two_cells_after_their_plateaus_does_not_pass(tmp_path):
    result = Night(tmp_path, twins("guest", plateau_below_k=1.9), keep=False).result
    assert result["verdict"] == "fail" and "off_plateau" in result["flags"]
    assert "mK" not in result_summary(result)


def test_one_thermometer_finds_two_pure_melts_alike(tmp_path):
    own = SEALED | {"offset_mk": {"value": 0, "u": 0.04}, "melt": {"frozen_s": 600, "refreeze": "never"}}
    tables = one_cell("Ga", "melt", cells={"cell": own})
    tables = second_cell_in_its_own_bath(tables, "Ga", "twin", recipe="melt", **own)
    keys = {
        "kind": "cell-comparison",
        "thermometer": "sprt",
        "cells": ["cell", "twin"],
        "pairs": 2,
        "cycles": 2,
    }
    result = Night(
        tmp_path, merged(tables, {"procedures": {"test": keys}, "simulation": {"noise_uk": 10}}), keep=False
    ).result
    assert (result["verdict"], result["values"]["difference_mk"]) == ("pass", approx(0, abs=0.05))
