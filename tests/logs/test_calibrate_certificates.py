"""Certificates as they are printed, of a thermometer with R(TPW) = 25.5 Ω whose W follows from Table 1."""

import json
import tomllib

import pytest
from pytest import approx

from t90d._errors import BadInput
from t90d._logs.point_labels import read_label
from t90d._logs.points import PointOptions, open_points, sprt_points
from tests.support.processes import t90d

A = -1.2e-4
W_R = {
    "Ar": 0.21585975,
    "Hg": 0.84414211,
    "Ga": 1.11813889,
    "In": 1.60980185,
    "Sn": 1.89279768,
    "Zn": 2.56891730,
}
W = {"TPW": 1.0} | {symbol: (w_r - A) / (1 - A) for symbol, w_r in W_R.items()}
SN, ZN = (f"{25.5 * W[symbol]:.7f}" for symbol in ("Sn", "Zn"))
T90_K = [273.16, 505.078, 692.677]


def table(*symbols):
    return "point,r_ohm\n" + "".join(f"{each},{25.5 * W[each]:.8f}\n" for each in symbols)


def columns(header, *cells):
    """The header and each row's first cells, before those of the resistances."""
    return f"{header},R (Ω)\n" + "".join(
        f"{own},{r}\n" for own, r in zip(cells, ("25.5", SN, ZN), strict=True)
    )


@pytest.fixture
def read(tmp_path):
    def points(text, **options):
        (tmp_path / "p.csv").write_text(text, "utf-8")
        opened, stated = open_points(tmp_path / "p.csv", None, None)
        found = sprt_points(opened, stated, PointOptions(**options))
        found.told = "\n".join(opened.account_in_words())
        found.w = [each / found.stated["r_tpw_ohm"] for each in found.values]
        return found

    return points


@pytest.fixture
def calibrate(tmp_path):
    def reply(text, *flags):
        (tmp_path / "p.csv").write_text(text, "utf-8")
        return t90d("calibrate", tmp_path / "p.csv", *flags)

    return reply


@pytest.mark.parametrize(
    ("text", "symbol"),
    [
        ("Sn FP", "Sn"), ("FP-Zn", "Zn"), ("TPHg", "Hg"), ("Ga (MP)", "Ga"), ("Triple point of water", "H2O"),
        ("WTP (start)", "H2O"), ("TPW after Zn", "H2O"), ("e-H₂ TP", "e-H2"), ("Sn melt", "Sn"),
        ("Zn (419.527 °C)", "Zn"), ("Tin point", "Sn"),
    ],
)  # fmt: skip
def test_labels(text, symbol):
    assert read_label(text)[:2] == (read_label(symbol).point, True)


@pytest.mark.parametrize(
    "text", ["Ga TP", "H2O FP", "Hg MP", "Ar BP", "Sn (231.95 °C)", "Sn-Zn", "near Zn", "In bath"]
)
def test_what_is_not_the_scales_own_point_gets_no_assigned_temperature(read, text):
    with pytest.raises(BadInput, match=r"p\.csv:3: .* t90_k column"):
        read(f"point,r_ohm\nTPW,25.5\n{text},28.5\n")


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (
            columns("Nominal (°C),Actual (°C)", "0,0.01", "232,231.928", "420,419.527"),
            "'Nominal (°C)' (nominal)",
        ),
        (columns("Point,t (°C)", "TPW,0", "Sn,232", "Zn,420"), "--t90-column 2"),
        (columns("Point,Actual", "Water,0.01", "Tin,231.928", "Zinc,419.527"), "'Actual' as temperature"),
        (columns("t", "0.01 °C", "505.078 K", "787.1486 °F"), "'t' as temperature"),
        (columns("Temperature (°C)", "WTP", "231.928", "Zn FP"), "'R (Ω)' as resistance"),
    ],
)
def test_the_true_temperatures_are_taken_and_the_columns_named(read, text, told):
    found = read(text)
    assert found.t90_k == approx(T90_K, abs=1e-9) and told in found.told


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (columns("t (°C)", 0, 232, 420), "looks nominal.*--t90-column 1"),
        (columns("Nominal (°C)", 0, 230, 420), "looks nominal"),
        ("Actual (K),Measured (K),R\n505.078,505.081,48\n692.677,692.671,65\n", "'Actual.* or 'Meas.*--t90-column"),
        (columns("Point,t (°C)", "TPW,0.01", "Zn,231.928", "Sn,419.527"), "p.csv:3: .*the Zn point is at"),
        (columns("Point,W", "TPW,1", "Sn,1.8962", f"Zn,{W['Zn']}"), "disagree.*misprint"),
        (columns("Point,u (mK),U95 (mK)", "TPW,0.1,0.4", "Sn,0.2,0.8", "Zn,0.3,1.2"), "differ.*--u-column"),
        ("Point,R 1 mA (Ω),R √2 mA (Ω)\nTPW,25.5001,25.5002\nGa,28.5121,28.5122\n", "1 and 1.414 mA.*--current-ma"),
        ("Point,R (Ω),R 1 mA (Ω)\nTPW,25.50000,25.50015\nGa,28.51200,28.51215\n", "'R .Ω.'.*--column"),
        ("Point,R 0 mA,Rtpw 1 mA\nSn,48.26,25.50015\nZn,65.50,25.50015\n", "may not be at 0 mA"),
        ("Point,R,Ref\nTPW,25.5,25.5\nGa,28.5122,25.5001\n", "'Ref' looks like.*--r-tpw-column 3"),
        ("Serial,Point,R\n7,TPW,25.5\n7,Ga,28.5122\n8,TPW,25.5\n8,Ga,28.5123\n", "several thermometers"),
        ("Point,State,R\nH2O,TP,25.5\nGa,TP,28.5122\n", "no assigned temperature"),
        (f"t90_k,R\n273.16,25.5\n505.078,{SN}\n6926.77,{ZN}\n", "p.csv:4: 6926.77 K cannot be"),
        ("Point,R,R second run\nTPW,25.5000,25.5002\nGa,28.5122,28.5125\n", "second run.*--column"),
        ('\n{"points": [\n{"t90_k": 505.078, "r": 48},]}', "p.csv:3: is not JSON"),
        ("Point,R\nTPW,25.5\nGalium,28.5\n", 'did you mean "gallium"'),
        ("Point,Reading (mV)\nTPW,25.5\nGa,28.5\n", "holds resistances or W"),
        ("Point,Ratio\nTPW,1.02\nGa,1.14\n", "must be made ohms"),
        ("Point,W\nSn,1.8927\nZn,2.5687\n", "water point is missing.*--r-tpw-ohm"),
        (f"Point,r_ohm\nTPW,25.5\nSn,{SN}\nZn,\n", "p.csv:4: ''"),
    ],
)  # fmt: skip
def test_what_could_be_meant_two_ways_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(BadInput, match=cause):
        read(text)


def test_each_column_can_be_chosen(read):
    text = "a (K),b (K),R1,R2,Rtpw before,Rtpw after,u (mK),Uncertainty (mK)\n"
    text += "505,505.1,48,49,24,25,1,6\n693,692.6,66,68,22,25,2,9\n"
    found = read(text, t90_column="b", column="R1", r_tpw_column="5", u_column="unc", coverage_factor=3)
    assert (found.t90_k, found.w, found.u_k) == ([505.1, 692.6], approx([2, 3]), approx([2e-3, 3e-3]))


def test_a_lone_current_is_the_certificates_and_never_zero_power(read, calibrate):
    text = table("TPW", "Ga").replace("r_ohm", "R at 1 mA (Ω)")
    assert tomllib.loads(calibrate(text).out)["thermometers"]["sprt1"]["calibration_current_ma"] == 1
    with pytest.raises(BadInput, match="not at 0 mA"):
        read(text, current_ma=0.0)
    assert read(table("TPW", "Ga") + "All were measured with 1.0 mA\n").stated["current_ma"] == 1


@pytest.mark.parametrize(
    "text",
    [
        f"Serial,1234\nR(TPW),25.5\nCurrent,1 mA\n\nPoint,W\nSn,{W['Sn']}\nZn,{W['Zn']}\n",
        f"Serial,1234\nCurrent (mA),1\nPoint,R\nTPW,25.5\nSn,{SN}\nZn,{ZN}\n",
        f"Point,R,R\n,1 mA,2 mA\nTPW,25.5,25.6\nSn,{SN},48.3\nZn,{ZN},65.6\n",
        f"Point,1 mA,2 mA\nTPW,25.5,25.6\nSn,{SN},48.3\nZn,{ZN},65.6\n",
    ],
)
def test_a_current_above_the_table_or_under_its_headings(read, text):
    found = read(text, current_ma=1.0 if "2 mA" in text else None)
    assert (found.w[-2:], found.stated["current_ma"]) == (approx([W["Sn"], W["Zn"]]), 1)


def test_coefficients_under_the_table_are_checked(calibrate):
    assert calibrate(table("TPW", "Sn", "Zn") + f"\na8,{A}\nb8 = 0\n").status == 0
    assert calibrate(table("TPW", "Sn", "Zn") + "\na8,-1.3e-4\nb8,0\n").status == 1


def test_water_at_the_start_and_the_end_beside_a_column_of_w(read):
    found = read(
        "Temperature (°C)\tResistance\tW\tUncertainty (±°C)\nWTP (end)\t25.500070Ω\t\t\nWTP (start)\t25.500000Ω\t\t\n"
        f"231.928°C\t{25.50002 * W['Sn']:.6f}Ω\t{W['Sn']:.7f}\t0.002\n"
        f"419.527°C\t{25.50006 * W['Zn']:.6f}Ω\t{W['Zn']:.7f}\t0.002\n"
    )
    assert found.w == approx([1, 1, W["Sn"], W["Zn"]], abs=5e-8)
    assert found.stated["r_tpw_ohm"] == 25.50007 and found.u_k == [0, 0, 0.002, 0.002]


def test_water_at_the_start_and_the_end_alone_gives_their_mean(read):
    found = read(f"Point,R\nWTP (start),25.49995\nSn FP,{SN}\nZn FP,{ZN}\nWTP (end),25.50005\n")
    assert found.stated["r_tpw_ohm"] == approx(25.5, abs=1e-9) and "(0.98 mK); --r-tpw-ohm" in found.told


def test_a_water_reading_may_name_the_point_that_it_followed(read):
    found = read("Point,R\nSn,48\nZn,66\nTPW after Zn,22\nTPW after Sn,24\n")
    assert found.w == approx([2, 3, 1, 1])


def test_a_coarse_w_gives_way_to_the_resistance_that_agrees_with_it(read):
    assert read(columns("Point,W", "TPW,1", "Sn,1.8927", "Zn,2.5687")).w[2] == approx(W["Zn"], abs=5e-9)


@pytest.mark.parametrize(
    ("heading", "cell", "told"),
    [
        ("U 95% (mK)", 2, "divided by 2"),
        ("U 95% (M K)", 2, "divided by 2"),
        ("Expanded uncertainty / °C", 0.002, "names no k"),
        ("U (k = 3) [µK]", 3000, "divided by 3"),
        ("Uncertainty (±°C)", 0.001, "--coverage-factor 2"),
        # dWr/dT is 3.495e-3 /K at zinc.
        ("u(R) / mΩ", 25.5 * 3.495e-3, "standard"),
        ("u(W)", 3.495e-6, "standard"),
        ("u (ppm)", 3.495 / 2.5689, "standard"),
    ],
)
def test_each_of_these_is_a_standard_millikelvin_at_zinc(read, heading, cell, told):
    found = read(columns(f"Point,{heading}", f"TPW,{cell}", f"Sn,{cell}", f"Zn,{cell}"))
    assert found.u_k[2] == approx(1e-3, rel=1e-3) and told in found.told


@pytest.mark.parametrize(
    ("symbols", "flags", "subranges", "left_k"),
    [
        ("Ar Hg TPW Sn Zn", [], [4, 8], []),
        ("Hg TPW Ga Sn Zn", [], [5, 8], []),
        ("Hg TPW Ga", [], [5], []),
        ("Ar Hg TPW In Sn Zn", ["--subrange", "9,3.3.2.2"], [8, 9], [83.8058, 234.3156]),
    ],
)
def test_one_table_may_hold_several_subranges(calibrate, symbols, flags, subranges, left_k):
    found = calibrate(table(*symbols.split()), "--json", *flags).json()
    assert (found["subranges"], found["left_out_t90_k"], found["defining_fits"]) == (subranges, left_k, [])
    assert [found["coefficients"][f"a{number}"] for number in subranges] == approx(
        [A] * len(subranges), abs=5e-8
    )
    assert [each["as"] for each in found["columns"]["used"]] == ["point", "resistance"]


def test_stated_coefficients_are_checked_on_each_side_of_water(calibrate):
    text = table("Ar", "Hg", "TPW", "Sn", "Zn")
    assert calibrate(text, "--coefficients", f"a+={A} b+=0 a-={A} b-=0").status == 0
    reply = calibrate(text, "--coefficients", f"a+={A} b+=0 a-=-1.3e-4 b-=0")
    assert reply.status == 1 and "at 83.8058 K" in reply.err and "at 692.677 K" not in reply.err


def test_json_is_read_by_the_same_headings(read):
    points = [{"point": "Sn", "W": W["Sn"], "U95_mK": 2}, {"point": "Zn", "W": W["Zn"], "U95_mK": 4}]
    found = read(json.dumps({"rtpw": "25.5", "current_ma": 1, "points": points}))
    assert (found.w, found.u_k, found.stated["current_ma"]) == (approx([W["Sn"], W["Zn"]]), [1e-3, 2e-3], 1)


def test_a_fit_through_redundant_points_says_how_far_it_is_from_the_defining_one(calibrate):
    # Sub-range 10 has one term, so both fits are known: gallium reads 8 mK high, and indium is true.
    text = table("TPW", "In") + f"Ga,{25.5 * (W['Ga'] + 0.008 * 3.9524e-3)}\n"
    reply = calibrate(text, "--subrange", "10", "--json")
    (defining,) = reply.json()["defining_fits"]
    gallium_k, indium_k = 0.11813889 / 3.9524e-3, 0.60980185 / 3.801e-3
    assert defining["largest_difference_mk"] == approx(
        -8 * gallium_k * indium_k / (gallium_k**2 + indium_k**2), rel=2e-3
    )
    assert defining["coefficients"] == approx({"a10": A}, abs=1e-8)
    assert "not the scale's defining fit" in reply.err
    assert "defining fit" not in calibrate(text, "--subrange", "10", "--exact").err


@pytest.mark.parametrize(("w_gallium", "is_accepted"), [(1.11806, False), (1.11808, True)])
def test_a_thermometer_that_is_no_sprt_is_plainly_told(calibrate, w_gallium, is_accepted):
    reply = calibrate(f"Point,W\nGa,{w_gallium}\n", "--r-tpw-ohm", 25.5, "--json")
    told = "W(Ga) = 1.1180600, and Eq. 8a asks for at least 1.11807"
    assert (reply.json()["accepted"], told not in reply.err, told not in reply.json()["toml"]) == (
        is_accepted,
    ) * 3
