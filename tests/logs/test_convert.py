"""`convert` and `calibrate`, on the standards' own figures and IPQ certificate 501.20/1241312."""

import json
import tomllib

import pytest
from pytest import approx

from tests.support.processes import t90d

IPQ = ["--r-tpw-ohm", "25.319871", "--coefficients", "a8=-1.2134e-4,b8=-9.919e-6"]
POINTS = "t90_c,r_ohm\n0.01,25.319871\n231.928,47.922451\n419.527,65.039218\n"


@pytest.mark.parametrize(
    ("arguments", "key", "expected"),
    [
        (["sprt", "65.039218", *IPQ], "t90_k", approx(692.677, abs=2e-5)),
        (["sprt", "--inverse", "231.928C", *IPQ], "r_ohm", approx(47.922451, abs=2e-6)),
        (["sprt", "47.922451", "--published", *IPQ], "t90_k", approx(505.078 + 73e-6, abs=1e-5)),
        (["sprt", "--table", "100", *IPQ], "t90_c", approx(400)),
        (["reference", "--inverse", "-38.8344C"], "w_r", approx(0.84414211, abs=5e-9)),
        (["vapour", "3he", "101325"], "t90_k", approx(3.196841, abs=1e-6)),
        (["vapour", "e-H2", "--inverse", "20.27"], "p_pa", approx(101292)),
        (["planck", "10", "--wavelength-m", "650e-9"], "t90_k", approx(1416.953, abs=1e-3)),
        (["t68", "100C"], "t90_minus_t68_k", approx(-0.026)),
        (["t76", "20"], "t90_minus_t76_k", approx(-0.0022)),
        (["slap", "D", "-210", "--slap-permil", "-420"], "normalized_permil", approx(-214)),
        (["cell", "water", "depth_m=0.265"], "mk", approx(0.193, abs=5e-4)),
        (["cell", "TPW", "isotopes.delta_d_permil=-100"], "mk", approx(0.072)),
        (["cell", "e-H2", "isotopes.d_umol_per_mol=29.02"], "mk", approx(0.3252)),
        (["cell", "Ga", "pressure_pa=0"], "mk", approx(-2.03, abs=5e-3)),
        (["points"], "t90_k", 1357.77),
    ],
)
def test_convert(arguments, key, expected):
    assert t90d("convert", *arguments, "--json").json()["values"][-1][key] == expected


def test_convert_reads_a_table_and_skips_no_row(tmp_path):
    (tmp_path / "r.csv").write_bytes("Certificate\r\n\r\nR (Ω)\r\n47,922451\r\n65,039218".encode("utf-16"))
    assert [
        row["t90_c"] for row in t90d("convert", "sprt", tmp_path / "r.csv", *IPQ, "--json").json()["values"]
    ] == approx([231.928, 419.527], abs=2e-5)
    for text, told in (
        ("r_ohm\n47.9\nabc\n65.0\n", "r.csv:3: 'abc'"),
        ("note,r_ohm\nfirst,n/a\nsecond,47.9\n", "r.csv:2: 'n/a'"),
    ):
        (tmp_path / "r.csv").write_text(text)
        assert told in t90d("convert", "sprt", tmp_path / "r.csv", *IPQ).err


def test_calibrate_halves_an_expanded_uncertainty_and_refuses_mixed_currents(tmp_path):
    (tmp_path / "p.csv").write_text(
        "point,r_ohm,U (mK) k=2\nTPW,25.319871,0\nSn,47.922451,0\nZn,65.039218,0.6\n"
    )
    assert t90d("calibrate", tmp_path / "p.csv", "--json").json()["uncertainty"][-1]["u_k"] == approx(
        3e-4, rel=0.1
    )
    (tmp_path / "p.csv").write_text(
        "point,r_ohm,current_ma\nTPW,25.319871,1\nSn,47.922451,1\nZn,65.039218,1.414\n"
    )
    assert "several currents" in t90d("calibrate", tmp_path / "p.csv").err


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["sprt", "-5", *IPQ], "r_ohm = -5 is outside its valid range"),
        (["sprt", "nan", *IPQ], "not a finite number"),
        (["sprt", "30"], "name the thermometer"),
        (["cell", "water", "isotopes.delta_d_permil=-0.1"], "plain fraction"),
        (["cell", "Hg", "pressure_pa=1e5"], "takes no pressure correction"),
    ],
)
def test_convert_refuses_bad_input(arguments, told):
    reply = t90d("convert", *arguments)
    assert reply.status == 2 and told in reply.err


@pytest.mark.parametrize(
    "text",
    [
        POINTS,
        POINTS.replace(",", ";").replace(".", ",").upper(),
        "T,R\n273.16,25.319871\n505.078,47.922451\n692.677,65.039218",
        "273.16\t25.319871\n505.078\t47.922451\n692.677\t65.039218",
        "Point,R (ohm),u (mK)\nTPW,25.319871,0.05\ntin,47.922451,0.2\nZn,65.039218,0.3\n",
        json.dumps(
            {
                "rtpw": 25.319871,
                "a": -1.2134e-4,
                "b": -9.919e-6,
                "points": [{"t90_C": 231.928, "R": 47.922451}, {"t90_C": 419.527, "R": 65.039218}],
            }
        ),
    ],
)
def test_calibrate_prints_a_table_for_the_lab_file(tmp_path, text):
    (tmp_path / "points.txt").write_text(text)
    reply = t90d("calibrate", tmp_path / "points.txt")
    assert reply.status == 0
    assert tomllib.loads(reply.out)["thermometers"]["sprt1"]["coefficients"] == approx(
        {"a8": -1.2134e-4, "b8": -9.919e-6}, abs=5e-8
    )


def test_coefficients_that_miss_their_own_points_are_reported(tmp_path):
    # The figures of an example in ELOWRO/ITS-90-SPRT-Calibration-Data-Format (MIT).
    (tmp_path / "points.csv").write_text("t90_k,r_ohm\n273.16,100.0135\n505.078,188.9427\n692.677,256.6981\n")
    reply = t90d("calibrate", tmp_path / "points.csv", "--coefficients", "a8=-2.0786366e-4 b8=-8.8309895e-5")
    assert reply.status == 1 and "miss the point at 505.078 K by -0.908 K" in reply.err


def test_a_missing_point_is_named(tmp_path):
    (tmp_path / "points.csv").write_text(POINTS)
    reply = t90d("calibrate", tmp_path / "points.csv", "--subrange", "3.3.2.1")
    assert reply.status == 2 and "needs the Al point" in reply.err


def test_a_gas_thermometer_is_calibrated_and_used(tmp_path):
    (tmp_path / "gas.csv").write_text("t90_k,p (kPa)\n4.5,4.5\n13.8033,13.8033\n24.5561,24.5561\n")
    (tmp_path / "gas.toml").write_text(t90d("calibrate", tmp_path / "gas.csv", "--gas", "4He").out)
    assert t90d("convert", "gas", "17000", "--lab", tmp_path / "gas.toml", "--json").json()["values"][0][
        "t90_k"
    ] == approx(17)
