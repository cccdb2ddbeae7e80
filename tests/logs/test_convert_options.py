"""Each option and unit of `convert` changes the answer as the standards say."""

import csv
import math

import pytest
from pytest import approx

from tests.support.processes import t90d

# At gallium, where Wr is 1.118 138 89, sub-range 8 finds no deviation and sub-range 11 finds some.
OVERLAPPING = ["--r-tpw-ohm", "25", "--coefficients", "a8=0,b8=0,a11=-1e-4"]
GALLIUM_OHM = 25 * 1.11813889


def converted(*arguments):
    reply = t90d("convert", *arguments, "--json")
    assert reply.status == 0, reply.err
    return reply.json()["values"]


def correction(point, name, *keys):
    (row,) = (each for each in converted("cell", point, *keys) if each["correction"] == name)
    return row["mk"], row["u_mk"]


@pytest.mark.parametrize(("header", "value"), [("T (K)", 692.677), ("t (°C)", 419.527), ("t (°F)", 787.1486)])
def test_a_column_of_temperatures_is_read_in_its_headers_unit(tmp_path, header, value):
    (tmp_path / "t.csv").write_text(f"{header}\n{value}\n{value}\n", "utf-8")
    assert converted("reference", tmp_path / "t.csv", "--inverse")[0]["w_r"] == approx(2.56891730, abs=5e-9)


@pytest.mark.parametrize(("unit", "value"), [("Pa", 101325), ("hPa", 1013.25), ("kPa", 101.325)])
def test_a_column_of_pressures_is_read_in_its_headers_unit(tmp_path, unit, value):
    (tmp_path / "p.csv").write_text(f"p ({unit})\n{value}\n{value}\n")
    assert converted("vapour", "4He", tmp_path / "p.csv")[0]["t90_k"] == approx(4.222099, abs=1e-6)


def test_a_column_of_temperatures_is_not_taken_for_ohms(tmp_path):
    (tmp_path / "t.csv").write_text("t90_c\n29.7646\n29.7646\n")
    reply = t90d("convert", "sprt", tmp_path / "t.csv", *OVERLAPPING)
    assert reply.status == 2
    assert "the column is in C" in reply.err


def test_one_subrange_can_be_chosen_and_held_against_another():
    (row,) = converted("sprt", GALLIUM_OHM, *OVERLAPPING, "--subrange", "8", "--against", "11")
    assert row["t90_k"] == approx(302.9146, abs=2e-6)
    # Sub-range 11 reads higher by −a·(W − 1) over dWr/dT.
    assert row["difference_mk"] == approx(-1000 * 1e-4 * 0.11813889 / 3.9524e-3, rel=1e-3)


def test_a_resistance_beyond_the_subranges_needs_extrapolate():
    aluminium_ohm = 25 * 3.37600860
    assert t90d("convert", "sprt", aluminium_ohm, *OVERLAPPING).status == 2
    (row,) = converted("sprt", aluminium_ohm, *OVERLAPPING, "--extrapolate")
    assert row["t90_k"] == approx(933.473, abs=2e-6)


def test_the_radiance_reference_and_the_revision_of_table_6_can_be_chosen():
    (gold,) = converted("planck", "1", "--wavelength-m", "650e-9", "--reference", "Au")
    assert gold["t90_k"] == approx(1337.33)
    assert converted("t68", "760C", "--revision", "1990")[0]["t90_minus_t68_k"] == approx(0.36)


def test_csv_keeps_the_microkelvins():
    (row,) = csv.DictReader(t90d("convert", "reference", "--inverse", "1234.930001").out.splitlines())
    assert float(row["t90_k"]) == approx(1234.930001, abs=1e-7)


def test_an_unknown_gas_pressure_is_uncertain_by_10_kpa():
    assert correction("Zn", "pressure") == approx((0, 0.43))


def test_a_cell_may_name_its_isotope_equation():
    water = ["isotopes.delta_d_permil=-100", "isotopes.delta_18o_permil=-14", "isotopes.delta_17o_permil=-7"]
    older_mk, _ = correction("water", "isotope", *water, "isotopes.coefficients=2005")
    assert older_mk == approx(0.1 * 0.628 + 0.014 * 0.641 + 0.007 * 0.057)
    neon = ["isotopes.x22=0.0948", "isotopes.x21=0.00266", 'isotopes.equation="B"']
    assert correction("Ne", "isotope", *neon)[0] == approx(-0.3436, abs=1e-4)


def test_a_bound_on_impurities_and_a_certified_offset_bring_their_uncertainties():
    bound = correction("Zn", "impurity", "impurities.ome_umol_per_mol=1")
    assert bound == approx((0, 0.564 / math.sqrt(3)), rel=1e-3)
    assert correction("Zn", "certified_offset", "offset_mk={value=0.3,u=0.2}") == approx((-0.3, 0.2))
