"""A heading's meaning and unit decide what `convert` reads."""

import pytest
from pytest import approx

from tests.support.processes import t90d

IDEAL = ["--r-tpw-ohm", "25", "--coefficients", "a4=0 b4=0 a8=0 b8=0"]


@pytest.fixture
def convert(tmp_path):
    def reply(text, command, *flags):
        (tmp_path / "v.csv").write_text(text, "utf-8")
        return t90d("convert", *command.split(), tmp_path / "v.csv", *flags)

    return reply


@pytest.mark.parametrize(
    ("text", "command", "flags", "key", "expected"),
    [
        ("W\n2.56891730\n2.56891730\n", "sprt", IDEAL, "t90_k", 692.677),
        ("Ratio\n2.56891730\n2.56891730\n", "sprt", [*IDEAL, "--unit", "W"], "t90_k", 692.677),
        ("Time (s),Probe\n0,64.2229325\n5,64.2229325\n", "sprt", IDEAL, "t90_k", 692.677),
        ("W,Wr\n2.5687,2.56891730\n2.5687,2.56891730\n", "reference", [], "t90_k", 692.677),
        ("Barometer (hPa),p (Torr)\n990,760\n990,760\n", "vapour 4He", [], "t90_k", 4.222099),
        ("Nominal (°C),Actual (°C)\n99,100\n99,100\n", "t68", [], "t90_k", 373.15),
        ("t\n100\n100\n", "t68", ["--unit", "C"], "t90_k", 373.15),
        ("δ18O (‰),δD (‰)\n-14,-210\n-14,-210\n", "slap D", ["--slap-permil", "-420"], "normalized_permil", -214),
    ],
)  # fmt: skip
def test_the_column_is_read_as_what_it_is(convert, text, command, flags, key, expected):
    assert convert(text, command, *flags, "--json").json()["values"][0][key] == approx(expected, abs=3e-6)


@pytest.mark.parametrize(
    ("text", "command", "flags", "told"),
    [
        ("Ch 1 (VDC)\n25.1\n25.2\n", "sprt", IDEAL, "is in volts"),
        ("25.1 mV\n25.2 mV\n", "sprt", IDEAL, "is in volts"),
        ("Ratio\n2.5\n2.6\n", "sprt", IDEAL, "--unit W"),
        ("R\n1.1\n1.2\n", "reference", [], "values of Wr are wanted"),
        ("W\n1.1\n1.2\n", "t76", [], "temperatures are wanted"),
        ("t68 (°C)\n100\n200\n", "t68", [], "temperatures are wanted"),
        ("p (psig)\n10\n11\n", "vapour 4He", [], "pressures are wanted"),
        ("Signal (mV)\n10\n11\n", "planck", ["--wavelength-m", "650e-9"], "radiance ratios are wanted"),
        ("δ18O (‰)\n-14\n-15\n", "slap D", ["--slap-permil", "-420"], "--column"),
    ],
)
def test_a_column_of_something_else_is_refused(convert, text, command, flags, told):
    reply = convert(text, command, *flags)
    assert reply.status == 2 and told in reply.err


def test_the_columns_are_told_beside_the_data(convert):
    text = "No.,R (Ω)\n1,25\n2,30\n"
    reply = convert(text, "sprt", *IDEAL)
    assert reply.out.startswith("r_ohm,") and "used 'R (Ω)' as resistance\nleft: 'No.'" in reply.err
    assert convert(text, "sprt", *IDEAL, "--json").json()["columns"] == {
        "used": [{"column": 2, "name": "R (Ω)", "as": "resistance"}],
        "left": [{"column": 1, "name": "No.", "why": "not needed"}],
    }


def test_a_lab_files_thermometer_takes_the_column_at_its_own_current(tmp_path, convert):
    lab = tmp_path / "lab.toml"
    lab.write_text("[thermometers.x]\nr_tpw_ohm = 25\ncalibration_current_ma = 1\ncoefficients = 'a11: 0'\n")
    both = "R at 0 mA,R at 1 mA\n26,26.0001\n27,27.0001\n"
    assert convert(both, "sprt", "--lab", lab, "--json").json()["values"][0]["r_ohm"] == 26.0001
    assert "self-heating is not corrected" in convert("R at 2 mA\n26\n27\n", "sprt", "--lab", lab).err
