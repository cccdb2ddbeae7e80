"""The defaults in the manual's tables, for a lab file that states none of them."""

from operator import attrgetter

import pytest

from tests.support.labs import make_lab, one_cell, with_second_cell


def assert_defaults(table, expected):
    assert {key: attrgetter(key)(table) for key in expected} == expected


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    tables = one_cell(
        broker=None,
        dashboard=None,
        mqtt={"host": "127.0.0.1"},
        instruments={"bath": {"poll_s": None}},
        cells={"cell": {"recipe": None, "channel": None, "readings": None}},
    )
    return make_lab(tmp_path_factory.mktemp("lab"), tables)


def test_by_default_nothing_can_be_commanded_from_another_computer(lab):
    assert_defaults(
        lab, {"mqtt.commands": False, "dashboard.host": "127.0.0.1", "dashboard.allowed_hosts": []}
    )


def test_the_ports_and_the_lab(lab):
    assert_defaults(lab, {"broker.port": 1883, "dashboard.port": 8090, "lab.resume_within_s": 43200})
    assert lab.data_dir == lab.path.parent / "data"


def test_the_instruments(lab):
    assert_defaults(lab.instruments["bath"], {"on_stop": "hold", "min_write_interval_s": 5, "interval_s": 10})
    assert_defaults(lab.instruments["bridge"], {"interval_s": 0.05, "simulate": False})


def test_a_thermometer(lab):
    assert_defaults(lab.thermometers["sprt"], {"calibration_current_ma": 0, "r_tpw_from": "lab_file"})


def test_a_cell(lab):
    assert_defaults(
        lab.cells["cell"], {"recipe": "monitor", "autostart": True, "channel": 1, "gauge_height_m": 0}
    )


@pytest.mark.parametrize(
    ("point", "keys", "expected"),
    [
        (
            "Ga",
            {
                "kind": "sprt-calibration",
                "thermometer": "sprt",
                "subranges": [11],
                "cells": ["cell", "other"],
            },
            {"table_step_k": 10, "residual_limit_mk": 1, "settle_s": 900, "cycles": 4},
        ),
        ("H2O", {"kind": "cell-comparison", "thermometer": "sprt", "cells": ["cell", "other"]}, {"pairs": 3}),
        ("H2O", {"kind": "immersion-profile", "cell": "cell"}, {"judged_to_m": 0.03, "limit_mk": 0.03}),
        ("H2O", {"kind": "self-heating", "cell": "cell"}, {"linearity_limit_mk": 0.03}),
    ],
    ids=["calibration", "comparison", "immersion", "self-heating"],
)
def test_a_procedure(tmp_path, point, keys, expected):
    tables = with_second_cell(one_cell(point, procedures={"test": keys}))
    assert_defaults(make_lab(tmp_path, tables).procedures["test"], expected)


def test_a_pulse_melt(tmp_path):
    cryostat = {"driver": "lakeshore-336", "pulse_range": 1, "pulse_percent": 50}
    procedure = {"kind": "pulse-melt", "cell": "cell", "pulse_s": 100}
    lab = make_lab(tmp_path, one_cell("Ar", instruments={"bath": cryostat}, procedures={"test": procedure}))
    expected = {
        "recover_s": 900,
        "drift_mk_per_h": 0.3,
        "shield_offset_k": 0,
        "limit_above_k": 2,
        "most_pulses": 60,
        "range_limit_mk": 0.5,
    }
    assert_defaults(lab.procedures["test"], expected)
