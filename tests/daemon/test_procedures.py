import asyncio

import numpy as np
import pytest
from pytest import approx

from t90d._loading.load import load_thermometers
from t90d_its90 import Sprt
from tests.daemon.test_faults import resumed_with
from tests.support.labs import COEFFICIENTS, QUICK, example, merged, one_cell, socket_at
from tests.support.nights import HOUR, Night

HIDDEN = Sprt(25.473216, {"a8": -2.1e-4, "b8": -1.6e-5})
METALS = ("zinc", "tin", "indium")


def quick(name, **changes):
    tables = merged(example(name), QUICK)
    tables["instruments"] = {
        key: table | {"poll_s": 120} if key != "bridge" else table | {"timeout_s": 30}
        for key, table in tables["instruments"].items()
    }
    tables["cells"] = {
        key: merged(cell, {"readings": {"per_current": 6}}) for key, cell in tables["cells"].items()
    }
    return merged(tables, changes)


def failed(result):
    return [check["name"] for check in result["checks"] if not check["passed"]]


def fitted_errors_k(result):
    t90_k = np.array(result["values"]["table_t90_k"])
    fitted = Sprt(HIDDEN.r_tpw_ohm, result["values"]["coefficients"])
    return fitted.t90(HIDDEN.resistance(t90_k)) - t90_k


@pytest.mark.sweep()
def test_calibration_recovers_the_hidden_thermometer(tmp_path):
    night = Night(tmp_path, quick("sprt-calibration"))
    result, values = night.result, night.result["values"]
    assert (result["verdict"], list(values["w"]), list(values["residuals_mk"])) == (
        "pass",
        ["Zn", "Sn", "In"],
        ["In"],
    )
    assert np.all(np.abs(fitted_errors_k(result)) <= 2 * np.array(values["table_u_points_k"]) + 1e-8)
    assert [sample["label"] for sample in result["samples"][:5]] == [
        "water",
        "check before",
        "point",
        "check after",
        "water",
    ]
    at_1_ma = Sprt(values["r_tpw_1_ma_ohm"], values["coefficients_1_ma"])
    assert at_1_ma.t90(HIDDEN.resistance(600.0012)) == approx(600, abs=1e-4)
    (tmp_path / "pasted.toml").write_text(values["toml"], "utf-8")
    assert load_thermometers(tmp_path / "pasted.toml")["customer"].sprt.t90(
        HIDDEN.resistance(600.0)
    ) == approx(600, abs=1e-4)


def test_calibration_without_noise_or_slope_is_within_5_uk(tmp_path):
    pure = {name: {"impurity_umol_per_mol": 0} for name in (*METALS, "water")}
    result = Night(tmp_path, quick("sprt-calibration", simulation={"noise_uk": 0, "cells": pure})).result
    t90_k = np.linspace(273.15, 692.677, 200)
    fitted = Sprt(result["values"]["r_tpw_ohm"], result["values"]["coefficients"])
    assert np.abs(fitted.t90(HIDDEN.resistance(t90_k)) - t90_k).max() < 5e-6


def indium_only(**changes):
    absent = dict.fromkeys(("zinc", "tin"))
    procedure = {"calibration": {"subranges": [10], "cells": ["indium", "water"]}}
    return merged(quick("sprt-calibration", cells=absent, procedures=procedure), changes)


def test_a_thermometer_that_fails_eq_8a_fails(tmp_path):
    strained = {"customer": {"coefficients": {"a8": -8e-4, "b8": 0}}}
    night = Night(tmp_path, indium_only(simulation={"thermometers": strained}))
    assert (night.result["verdict"], failed(night.result)) == ("fail", ["acceptance, Eq. 8a"])
    assert night.outcome.failures and night.result["measured_r_tpw"] is None


def test_a_plateau_that_ends_too_soon_fails_the_check_thermometer(tmp_path):
    night = Night(tmp_path, indium_only(simulation={"cells": {"indium": {"impurity_umol_per_mol": 12}}}))
    assert failed(night.result) == ["check thermometer in indium"]


@pytest.mark.finely_read
def test_samples_from_before_a_change_of_inputs_flag_the_result(tmp_path):
    async def script(night):
        await night.until(lambda: night.job(name).progress.samples)
        await asyncio.sleep(100)
        night.cut_power()

    tables = quick("immersion-profile")
    (name,), (cell,) = tables["procedures"], tables["cells"]
    first = Night(tmp_path, tables, script=script)
    second = resumed_with(first, merged(tables, {"cells": {cell: {"offset_mk": 0.01}}}))
    assert "inputs_changed" in second.result["flags"]


def test_a_vapour_pressure_thermometer_gives_an_sprt_its_17_and_20_k_points(tmp_path):
    true = {"a1": -1.4e-4, "b1": -1.2e-5, "c1": -2e-7, "c2": -1e-7, "c3": -2e-8, "c4": -1e-9, "c5": 1e-11}
    names = {
        point: point.replace(".", "_") for point in ("H2O", "Hg", "Ar", "O2", "Ne", "20.3K", "17K", "e-H2")
    }
    base = one_cell("Ar")["cells"]["cell"] | {"bath": None, "depth_m": 0.02, "plateau": {"window_s": 600}}
    tables = one_cell(
        "Ar",
        instruments={
            "bath": None,
            **{f"g{n}": {"driver": "druck-pace", "resource": socket_at(n), "poll_s": 30} for n in (17, 20)},
        },
        thermometers={
            "sprt": {"coefficients": dict.fromkeys(COEFFICIENTS) | true},
            "vp": {"kind": "vapour_pressure", "gas": "e-H2"},
        },
        cells={"cell": None, **{name: base | {"point": point} for point, name in names.items()}},
        procedures={
            "cal": {
                "kind": "sprt-calibration",
                "thermometer": "sprt",
                "subranges": [1],
                "cells": [*names.values()],
                "cycles": 1,
                "settle_s": 200,
            }
        },
        simulation={
            "noise_uk": 0.1,
            "ripple_mk": 0,
            "cells": {name: {"bath_offset_k": 0.001, "impurity_umol_per_mol": 0} for name in names.values()},
        },
    )
    for number, point in ((17, "17K"), (20, "20.3K")):
        tables["cells"][names[point]] = merged(
            tables["cells"][names[point]], {"reference": f"bulb{number}", "depth_m": None}
        )
        tables["cells"][f"bulb{number}"] = {"point": point, "thermometer": "vp", "gauge": f"g{number}"}
        tables["simulation"]["cells"][f"bulb{number}"] = {"bath_offset_k": 0.006}
    night = Night(tmp_path, tables, script=lambda night: night.until(lambda: not night.job("cal").active))
    values = next(result for result in night.outcome.results if "procedure" in result)["values"]
    t90_k = np.linspace(13.81, 273, 100)
    assert (
        np.abs(
            Sprt(values["r_tpw_ohm"], values["coefficients"]).t90(Sprt(25.5, true).resistance(t90_k)) - t90_k
        ).max()
        < 5e-5
    )


@pytest.mark.parametrize("offset_mk", [0, -0.5])
@pytest.mark.finely_read
def test_comparison(tmp_path, offset_mk):
    result = Night(
        tmp_path, quick("cell-comparison", simulation={"cells": {"new": {"offset_mk": offset_mk}}})
    ).result
    assert result["values"]["difference_mk"] == approx(offset_mk, abs=0.025)
    assert result["verdict"] == ("fail" if offset_mk else "pass")


def test_the_bridge_enters_wherever_two_ratios_differ(tmp_path):
    other = {"resistors": {"rs100": {"r_ohm": 100, "channel": 3}}, "cells": {"new": {"resistor": "rs100"}}}
    rough = {"instruments": {"bridge": {"u_ratio": 1e-6}}}
    # 1e-6 of 25 Ω and of 100 Ω, at 0.1017 Ω/K.
    assert Night(tmp_path / "a", quick("cell-comparison", **other, **rough)).result["u_k"] == approx(
        1.013e-3, rel=0.01
    )
    # 1e-6 of 25 Ω at indium, and 1.61 times that from the water reading, at 0.0968 Ω/K.
    values = Night(tmp_path / "b", indium_only(**rough)).result["values"]
    assert values["expanded_u_points_k"]["In"] == approx(1.96 * 0.49e-3, rel=0.03)


@pytest.mark.parametrize("stem_error_mk", [0, 0.1])
@pytest.mark.sweep("0.1")
def test_immersion_profile(tmp_path, stem_error_mk):
    result = Night(
        tmp_path,
        quick(
            "immersion-profile",
            simulation={"noise_uk": 2, "cells": {"water": {"stem_error_mk": stem_error_mk}}},
        ),
    ).result
    assert result["verdict"] == ("fail" if stem_error_mk else "pass")
    assert (result["values"]["slope_mk_per_m"] == approx(-0.73, abs=0.15)) == (not stem_error_mk)


@pytest.mark.parametrize(
    ("truth", "failures"),
    [
        ({}, []),
        ({"outer_water_offset_mk": -0.08}, ["change on inverting the cell"]),
        ({"holds_air": True}, ["air test"]),
    ],
)
@pytest.mark.finely_read
def test_water_impurity_test_and_what_follows_from_it(tmp_path, truth, failures):
    tables = quick("water-impurity-test", simulation={"cells": {"water": truth}})
    assert failed(Night(tmp_path, tables).result) == failures
    later = Night(tmp_path, merged(tables, {"procedures": None}), hours=2)
    assert (
        later.result["flags"]
        == later.published("cells/water/t90")[-1]["flags"]
        == ["unqualified_cell"] * bool(failures)
    )


def test_self_heating(tmp_path):
    result = Night(tmp_path, quick("self-heating")).result
    # The simulated sheath's outside takes a tenth of the whole.
    assert [result["values"][key] for key in ("total_mk", "internal_mk", "external_mk")] == approx(
        [1.2, 1.08, 0.12], abs=0.01
    )
    assert result["values"]["r_1_ma_no_external_ohm"] == approx(
        25.512345 * (1 + 1.08e-3 * 0.003988), abs=2e-6
    )
    assert result["verdict"] == "pass"


def test_self_heating_that_does_not_go_as_i_squared_fails(tmp_path):
    async def script(night):
        await night.until(lambda: night.job("self-heating").progress.samples)
        night.truth.probe("water").self_heating_k_per_ma2 *= 1.15
        await asyncio.sleep(9 * HOUR)

    assert failed(Night(tmp_path, quick("self-heating"), script=script).result) == [
        "departure from linearity in i²"
    ]


@pytest.mark.parametrize(("range_mk", "verdict"), [(0.2, "pass"), (1.5, "fail")])
def test_pulse_melt_extrapolates_to_the_liquidus(tmp_path, range_mk, verdict):
    night = Night(
        tmp_path, quick("neon-pulse-melt", simulation={"cells": {"neon": {"melting_range_mk": range_mk}}})
    )
    values = night.result["values"]
    assert (values["liquidus_k"], night.result["verdict"]) == (approx(24.5561, abs=25e-6), verdict)
    assert values["corrections_mk"]["isotope"] == approx(-0.3376, abs=1e-4)
    # Each pulse is 0.6 J, after 0.1 J to reach the plateau, of a melt that takes 8 J.
    assert values["fractions"][5] == approx((5 * 0.6 - 0.1) / 8, abs=0.01)
    assert night.truth.baths["cryostat"].sample_heater_w == 0


@pytest.mark.parametrize("event", ["stop", "abort", "pause", "silence", "power cut"])
def test_the_heater_is_off_after_any_fault_or_stop(tmp_path, event):
    async def script(night):
        cryostat = night.truth.baths["cryostat"]
        await night.until(lambda: cryostat.sample_heater_w)
        assert cryostat.sample_limit_k == approx(26.5561, abs=0.01)
        if event == "power cut":
            await asyncio.sleep(70)
            return night.cut_power()
        if event == "silence":
            night.world.devices["cryostat"].inject("silence", 200)
        elif event != "stop":
            night.command("neon-melt", event)
        return await asyncio.sleep({"stop": 0, "silence": 300}.get(event, 5))

    night = Night(tmp_path, quick("neon-pulse-melt"), script=script)
    if event == "power cut":
        night = Night(tmp_path, quick("neon-pulse-melt"))
        assert "heat put in is unknown" in night.outcome.failures[0]
    assert night.truth.baths["cryostat"].sample_heater_w == 0
    assert night.outcome.results == []


@pytest.mark.parametrize("do", ["insert", "hold", "sample", "ask"])
def test_abort_in_each_state_of_a_procedure(tmp_path, do):
    async def script(night):
        await night.until_step(do, "impurity-test")
        night.command("water", "abort")
        await asyncio.sleep(HOUR)

    night = Night(tmp_path, quick("water-impurity-test"), script=script)
    assert (night.outcome.failures, night.outcome.results) == (["impurity-test: aborted by the operator"], [])
