"""Coefficients as certificates print them, wherever they are typed."""

import pytest
from pytest import approx

from t90d._dashboard.entries import table_from
from t90d._dashboard.fields import fields_of
from t90d._lab.coefficients import read_coefficients
from t90d._measure.thermometers.sprt.table import SprtTable
from tests.support.processes import t90d

EIGHT = {"a8": -1.2e-4, "b8": -1e-5}
FOUR = {"a4": -1e-4, "b4": 1e-5}


def in_a_lab_file(given):
    return SprtTable.model_validate({"r_tpw_ohm": 25.5, "coefficients": given}).coefficients


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("a8: -1.2e-4 b8: -1e-5", EIGHT),
        ("A8=-1.2D-04,B8=-1.0d-005", EIGHT),
        ("a8 = −1.2 E-04\nb8 = - 1.0 E -05", EIGHT),
        ("a8=-1,2E-04; b8=-1,0E-05", EIGHT),
        ("a8=-1,2E-04,b8=-0,000 010 0", EIGHT),
        ("a₈ = −1.2 × 10⁻⁴, b(8) = -1x10^-5", EIGHT),
        ("a8\t-1.2e-4\tb8\t-1e-5\tc8\t0\td\t0", EIGHT),
        ("a=-1.2e-4 b=-1e-5 c=0 d=0 subrange=8", EIGHT),
        ("Sub-range 3.3.2.2: A = -1.2e-4, B = -1e-5, A4 = -1e-4, b4 = 1e-5", EIGHT | FOUR),
        ("subrange 4: a=-1e-4 b=1e-5; subrange 8: a=-1.2e-4 b=-1e-5", EIGHT | FOUR),
        ("subranges 4, 8: a+ = -1.2e-4, b+ = -1e-5, c+ = 0, a- = -1e-4, b- = 1e-5", EIGHT | FOUR),
        ("subrange 8: a+ -1.2e-4 b+ -1e-5 a-=0 b-=0", EIGHT),
        ("a+=1e-4 b+=2e-5 c+=3e-6", {"a7": 1e-4, "b7": 2e-5, "c7": 3e-6}),
        ("a6 1e-4 b6 2e-5 c6 0 d -4e-6", {"a6": 1e-4, "b6": 2e-5, "c6": 0, "d": -4e-6}),
        ("subrange 3: a=1e-4 b=2e-5 c=3e-6", {"a3": 1e-4, "b3": 2e-5, "c1": 3e-6}),
        ({"a8": "-1.2D-04", "B8": "-1,0 E-05", "c8": 0, "d": 0.0}, EIGHT),
        ({"subrange": [4, 8], "a+": -1.2e-4, "b+": -1e-5, "a-": -1e-4, "b-": 1e-5}, EIGHT | FOUR),
    ],
)
def test_spellings(given, expected):
    assert in_a_lab_file(given) == expected


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("a=-1.2e-4 b=-1e-5", "sub-range 4 or 5 or 8 or 9; write .* subrange = "),
        ("a-=-1e-4 b-=1e-5", "sub-range 4 or 5"),
        ("subrange 4, 8: a=-1.2e-4 b=-1e-5", "sub-range 4 or 8"),
        ("subrange 8: a-1.2e-4 b-1e-5", "the sign may belong to the name or to the number"),
        ("subrange 4: a- 1.2e-4 b- 1e-5", "the sign may belong"),
        ("a8 - 1.2e-4 b8 - 1e-5", "not a name and a finite number"),
        ("a8 -1.2e-4 -1.3e-4 b8 -1e-5 -2e-5", "not a name and a finite number"),
        ("a8=-1.2e-4 b8=-1.000,5e-8", "not a name and a finite number"),
        ("a=1e-4 b=1e-5 subrange 4 a=2e-4 b=2e-5 subrange 8", "before its coefficients"),
        ("subrange 8: a=-1.2e-4 b=-1e-5 c=1e-6", "sub-range 8 has only a8, b8"),
        ("a7=1e-4 b7=0 c7=0 d=1e-5", "d has no matching a"),
        ("subrange 9: a8=-1.2e-4 b8=-1e-5", "sub-range 9 is named"),
        ("subrange 8: a=1e-4 b=0 a=2e-4 b=0", "twice"),
        ("a8=-1.2e-4 b9=0", "also needs b8"),
        ("c8=0", "not a coefficient"),
        ({"a8": True, "b8": 0}, "must be a number"),
        ({"a8": "nan", "b8": 0}, "finite"),
    ],
)
def test_what_could_mean_two_things_is_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        in_a_lab_file(given)


def test_a_subrange_from_elsewhere_numbers_only_what_names_none():
    assert read_coefficients("a=-1.2e-4 b=-1e-5 a4=-1e-4 b4=1e-5", [4, 8]) == EIGHT | FOUR
    assert read_coefficients("subrange 8: a=-1.2e-4 b=-1e-5", [9]) == EIGHT


def test_the_form_and_the_command_line_take_them_too():
    typed = {"r_tpw_ohm.value": "25.5", "coefficients": "subrange = 8\na: -1,2D-04\nb: -1.0 E-05\nc: 0"}
    assert table_from(fields_of(SprtTable, {}), typed)["coefficients"] == EIGHT
    # IPQ certificate 501.20/1241312, at zinc.
    flags = ["--r-tpw-ohm", "25.319871", "--coefficients", "a=-1,2134E-04; b=-9,919E-06", "--subrange", "8"]
    (row,) = t90d("convert", "sprt", "65.039218", *flags, "--json").json()["values"]
    assert row["t90_k"] == approx(692.677, abs=2e-5)
