"""Certificates in German, French and Spanish, and ones that speak of a correction only to deny it."""

import pytest
from pytest import approx

from t90d._lab.coefficients import read_coefficients
from t90d._logs.headers import words_of
from t90d._logs.point_labels import read_label
from t90d._logs.points import PointOptions, open_points, sprt_points
from t90d._logs.printed_headings import meaning_of
from t90d._logs.printed_terms import currents_in, plain


@pytest.mark.parametrize(
    ("text", "symbol", "is_defined"),
    [
        ("Wassertripelpunkt", "H2O", True),
        ("Zinn-Erstarrungspunkt", "Sn", True),
        ("Schmelzpunkt von Gallium", "Ga", True),
        ("EP Zn", "Zn", True),
        ("Point triple de l'eau", "H2O", True),
        ("Point de congélation de l'étain", "Sn", True),
        ("PT Hg", "Hg", True),
        ("Punto de solidificación del estaño", "Sn", True),
        ("Punto triple del argón", "Ar", True),
        ("Galliumtripelpunkt", "Ga", False),
        ("PT Ga", "Ga", False),
        ("Point de fusion du mercure", "Hg", False),
    ],
)
def test_labels(text, symbol, is_defined):
    label = read_label(text)
    assert (label.point.symbol, label.is_defined) == (symbol, is_defined)


@pytest.mark.parametrize(
    ("heading", "quantity", "standing"),
    [
        ("Anzeige in °C", "temperature", "indicated"),
        ("Nenntemperatur in °C", "temperature", "nominal"),
        ("Umgebungstemperatur in °C", "temperature", "aside"),
        ("Température de référence (°C)", "temperature", "actual"),
        ("Corrección (°C)", "temperature", "aside"),
        ("Normalwiderstand in Ω", "resistance", "aside"),
        ("Resistencia patrón (Ω)", "resistance", "aside"),
        ("Four-wire resistance (Ω)", "resistance", "plain"),
        ("Widerstandsverhältnis", "w", "plain"),
    ],
)
def test_headings(heading, quantity, standing):
    meaning = meaning_of(heading)
    assert (meaning.quantity, meaning.standing) == (quantity, standing)


@pytest.mark.parametrize(
    ("heading", "word"),
    [
        ("Erweiterte Messunsicherheit in mK", "expanded"),
        ("Incertitude élargie (mK)", "expanded"),
        ("Incertidumbre expandida (mK)", "expanded"),
        ("Incertitude-type (mK)", "standard"),
    ],
)
def test_uncertainties(heading, word):
    assert meaning_of(heading).quantity == "uncertainty"
    assert word in words_of(heading)


@pytest.mark.parametrize(
    ("text", "currents_ma"),
    [
        ("Measured at 1.0 mA, without adjustment to zero current", {1.0}),
        ("1 mA, not corrected for self-heating", {1.0}),
        ("R uncorrected for self-heating", set()),
        ("No self-heating correction was made", set()),
        ("Not extrapolated to 0 mA", set()),
        ("Corrected for self-heating", {0.0}),
        ("Résistance à courant nul", {0.0}),
        ("Widerstand bei Nullstrom", {0.0}),
    ],
)
def test_currents(text, currents_ma):
    assert currents_in(plain(text)) == currents_ma


def test_temperatures_under_a_plain_heading_are_said_to_overrule_the_labels(tmp_path):
    (tmp_path / "p.csv").write_text(
        "point,Temperatur (°C),R (ohm)\nTPW,0.06,25.5\nSn,231.978,48.263406\nZn,419.577,65.501963\n", "utf-8"
    )
    table, stated = open_points(tmp_path / "p.csv", None, None)
    sprt_points(table, stated, PointOptions())
    assert "up to 50.0 mK from the assigned values" in "\n".join(table.account_in_words())
    table, stated = open_points(tmp_path / "p.csv", None, None)
    by_labels = sprt_points(table, stated, PointOptions(t90_column="point"))
    assert by_labels.t90_k == approx([273.16, 505.078, 692.677])


def test_the_scale_s_clause_names_the_sub_range():
    assert read_coefficients("ITS-90 3.3.2.2: A = -1.2e-004 B = -1e-005") == {"a8": -1.2e-4, "b8": -1e-5}
