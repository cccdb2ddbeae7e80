"""Results and what can be done with a store: budgets, replay, export, history."""

import csv
import io
import json
import sqlite3
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

import t90d as package
from tests.daemon.test_faults import cut_in
from tests.daemon.test_procedures import quick
from tests.daemon.test_recipes import zinc_freeze
from tests.support.labs import merged, one_cell, with_second_cell, write_lab
from tests.support.nights import Night
from tests.support.processes import t90d

RESISTOR = {"rs": {"r_ohm": {"value": 25.000012, "u": 25e-6}}}


def numbers(result):
    return {
        key: value
        for key, value in result.items()
        if key not in ("id", "replay_of", "measured_r_tpw", "r_tpw")
    }


def shares_uk(result):
    return {line["name"]: 1e6 * line["contribution_k"] for line in result["budget"]["components"]}


def test_a_budget_has_what_was_supplied_and_lists_what_was_not(tmp_path):
    own = {
        "depth_m": {"value": 0.18, "u": 0.01},
        "uncertainties": [{"name": "Heat flux", "u_mk": 0.05, "dof": 4}],
    }
    result = Night(tmp_path, zinc_freeze(cells={"cell": own}, resistors=RESISTOR)).result
    # One part in a million of 65.5 Ω, at 0.0891 Ω/K.
    assert [shares_uk(result)[name] for name in ("hydrostatic head", "Heat flux", "resistor rs")] == approx(
        [27, 50, 735], rel=2e-3
    )
    assert set(result["budget"]["missing"]) == {
        "bridge ratio",
        "R(TPW)",
        "thermometer calibration",
        "thermometer drift",
        "gas pressure",
        "impurities",
    }
    assert result["expanded_u_k"] == approx(
        1.96 * np.hypot.reduce(list(shares_uk(result).values())) * 1e-6, rel=1e-3
    )


def test_r_tpw_from_the_water_cell_cancels_a_wrong_resistor(tmp_path):
    truth = {"resistors": {"rs": {"r_ohm": 25.0001}}, "thermometers": {"sprt": {"r_tpw_ohm": 25.5002}}}
    shared = {
        "resistors": RESISTOR,
        "thermometers": {"sprt": {"r_tpw_from": "water_cell"}},
        "simulation": truth,
    }
    # Impure water would put its own depression, threefold, into the zinc result.
    pure = {"simulation": {"cells": {"cell": {"impurity_umol_per_mol": 0}}}}
    water = Night(tmp_path, one_cell("H2O", "maintain", **merged(shared, pure))).result
    night = Night(tmp_path, zinc_freeze(**shared))
    assert (water["r_tpw"]["source"], night.result["r_tpw"]["source"]) == ("lab file", water["id"])
    assert night.result["liquidus_k"] == approx(night.true_liquidus_k(), abs=40e-6)
    assert shares_uk(night.result)["resistor rs"] == approx(0, abs=1e-6)
    assert numbers(t90d("replay", night.lab.path, "--json").json()["results"][0]) == numbers(night.result)
    # The resistor's value cancels in the result too, and not only in its budget.
    amended = write_lab(
        tmp_path, zinc_freeze(**merged(shared, {"resistors": {"rs": {"r_ohm": {"value": 25.0001}}}}))
    )
    assert t90d("replay", amended, "--json").json()["results"][0]["liquidus_k"] == approx(
        night.result["liquidus_k"], abs=1e-7
    )


def test_a_resistors_drift_since_r_tpw_was_measured_does_not_cancel(tmp_path):
    drift = {"drift_per_year": {"value": 0, "u": 1e-6}, "calibrated_on": date.today() - timedelta(1461)}
    tables = one_cell(
        "H2O",
        "maintain",
        resistors=merged(RESISTOR, {"rs": drift}),
        thermometers={"sprt": {"r_tpw_resistor": "rs"}},
    )
    shares = shares_uk(Night(tmp_path, tables).result)
    # Four years at 1e-6, and 250.7 K for each unit of W.
    assert (shares["resistor rs"], shares["resistor rs: drift"]) == approx((0, 1003), abs=3)


@pytest.mark.parametrize(
    "tables",
    [
        with_second_cell(zinc_freeze(simulation={"random_faults_per_h": 1}), bath="water", recipe="maintain"),
        one_cell(
            "Ga",
            cells={"cell": {"readings": {"settle_s": "auto"}}},
            simulation={"cells": {"cell": {"bath_offset_k": 1.5}}},
        ),
        quick("cell-comparison"),
        quick("neon-pulse-melt"),
    ],
    ids=["faults", "monitor", "comparison", "pulses"],
)
@pytest.mark.sweep("faults", "pulses")
def test_replay_with_the_same_file_gives_the_same_numbers(tmp_path, tables):
    if "other" in tables["cells"]:
        tables = merged(
            tables, {"instruments": {"water": tables["instruments"]["bath"] | {"resource": "COM9"}}}
        )
    night = Night(tmp_path, tables, hours=14)
    again = t90d("replay", night.lab.path, "--json").json()["results"]
    assert again and [numbers(each) for each in again] == [numbers(each) for each in night.outcome.results]


def test_replay_across_a_restart_and_with_an_amended_file(tmp_path):
    Night(tmp_path, zinc_freeze(), script=cut_in("measure", 1000))
    old = Night(tmp_path, zinc_freeze()).result
    assert t90d("replay", tmp_path / "lab.toml", "--json").json()["results"][0]["liquidus_k"] == approx(
        old["liquidus_k"], abs=1e-9
    )
    amended = write_lab(tmp_path, zinc_freeze(cells={"cell": {"depth_m": 0.08}}))
    (new,) = t90d("replay", amended, "--json").json()["results"]
    assert (new["liquidus_k"] - old["liquidus_k"], new["replay_of"]) == (approx(0.27e-3, abs=1e-8), old["id"])
    stored = t90d("export", amended, "--what", "results", "--format", "jsonl").out.splitlines()
    assert (json.loads(stored[0]), len(stored)) == (old, 3)
    assert t90d("report", amended, "-o", tmp_path / "r.html").status == 0
    assert "0.08 m deep" in (tmp_path / "r.html").read_text("utf-8")


def test_replay_of_a_result_that_was_made_before_the_first_reading_of_a_restart(tmp_path):
    async def abort(night):
        night.command("cell", "abort")

    Night(tmp_path, zinc_freeze(), script=cut_in("measure", 3000))
    old = Night(tmp_path, zinc_freeze(), script=abort).result
    (new,) = t90d("replay", tmp_path / "lab.toml", "--json").json()["results"]
    assert (new["liquidus_k"], new["u_k"]) == approx((old["liquidus_k"], old["u_k"]), abs=1e-9)


@pytest.mark.parametrize("command", ["export", "report"])
@pytest.mark.parametrize("victim", ["lab.toml", "data/t90d.sqlite"])
def test_output_never_overwrites_an_input(tmp_path, command, victim):
    Night(tmp_path, one_cell(), hours=0.1)
    before = (tmp_path / victim).read_bytes()
    assert t90d(command, tmp_path / "lab.toml", "-o", tmp_path / victim).status == 2
    assert (tmp_path / victim).read_bytes() == before


@pytest.mark.finely_read
def test_export_gives_each_message_as_a_row(tmp_path):
    night = Night(tmp_path, with_second_cell(one_cell()), hours=1)
    published = night.published("cells/other/t90")
    rows = list(
        csv.DictReader(io.StringIO(t90d("export", night.lab.path, "--format", "csv", "--cell", "other").out))
    )
    assert [(row["cell"], int(row["seq"]), float(row["t90_k"])) for row in rows] == [
        ("other", p["seq"], p["t90_k"]) for p in published
    ]
    assert float(rows[0]["corrections_mk.isotope"]) == 0.07612
    later = t90d(
        "export",
        night.lab.data_dir,
        "--format",
        "jsonl",
        "--cell",
        "other",
        "--run",
        "latest",
        "--since",
        published[20]["time"],
    )
    assert [json.loads(line) for line in later.out.splitlines()] == [
        each | {"cell": "other"} for each in published[20:]
    ]
    arrays = package.load_run(night.lab.path, "other")
    assert arrays["t90_k"].tolist() == [each["t90_k"] for each in published]
    assert (arrays["good"].sum(), str(arrays["time"][0])) == (len(published) - 18, published[0]["time"][:-1])
    assert [
        t90d("export", night.lab.path, *flags).status
        for flags in (["--cell", "x"], ["--since", "x"], ["--run", "x"])
    ] == [2] * 3


def test_the_store_names_what_made_it_and_text_stays_text(tmp_path):
    night = Night(tmp_path, one_cell(), hours=0.1)
    assert night.query("SELECT version, lab_file FROM starts") == [
        (package.__version__, night.lab.path.read_text("utf-8"))
    ]
    assert len(night.query("SELECT * FROM events WHERE kind = 'identity'")) == 3
    db = sqlite3.connect(night.lab.data_dir / "t90d.sqlite", isolation_level=None)
    db.execute("UPDATE raw SET reply = '=cmd|x', error = ' @SUM(1)'")
    row = next(csv.DictReader(io.StringIO(t90d("export", night.lab.path, "--what", "raw").out)))
    assert (row["reply"], row["error"]) == ("'=cmd|x", "' @SUM(1)")
    db.execute("PRAGMA user_version = 1000")
    db.close()
    assert "later t90d's" in t90d("runs", night.lab.path).err


def test_a_result_outside_its_control_limits_raises_an_alarm(tmp_path):
    for seed in range(7):
        truth = {"seed": seed, "cells": {"cell": {"offset_mk": -0.2 * (seed == 6)}}}
        night = Night(tmp_path, one_cell("H2O", "maintain", simulation=truth))
        assert sorted(night.alarms()) == ["cell-control", "sprt-control"] * (seed == 6)
    charts = t90d("history", night.lab.path, "--json").json()["charts"]
    assert [[point["in_control"] for point in chart["points"]] for chart in charts] == [
        [True] * 6 + [False]
    ] * 2
    assert charts[1]["points"][-1]["value_mk"] == approx(-0.2, abs=0.02)
    assert "OUTSIDE" in t90d("history", night.lab.path, "sprt").out
    assert len(t90d("runs", night.lab.path, "--json").json()["runs"]) == 7
