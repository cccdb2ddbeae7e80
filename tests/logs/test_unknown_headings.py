"""A heading that is not understood leads to a question or to a stated assumption, in any language."""

import numpy as np
import pytest
from pytest import approx

from t90d._errors import BadInput
from t90d._lab.cells import CellTable
from t90d._logs.analysis import Subject, analyse
from t90d._logs.column_values import ColumnOptions, column_as
from t90d._logs.points import PointOptions, open_points, sprt_points
from t90d._logs.roles import LogOptions
from t90d._logs.series import LogReader, Series
from t90d._logs.small_table import SmallTable
from t90d._logs.units import Converter
from t90d_its90 import Sprt

LABELS = ["H2O", "Sn", "Zn"]
TRUE_C = [0.01, 231.928, 419.527]
SHOWN_C = [0.03, 231.948, 419.547]
OHMS = [25.500001, 48.263406, 65.501963]
OTHER_OHMS = [25.500101, 48.263506, 65.502063]
TIME_S = np.arange(0, 2400, 60)
ZINC_C = np.round(419.527 + 1e-5 * np.sin(TIME_S), 7)


def written(folder, header, *columns, below=""):
    rows = [",".join(map(str, row)) for row in [[header], *zip(*columns, strict=True)]]
    (folder / "t.csv").write_text("\n".join([*rows, below]), "utf-8")
    return folder / "t.csv"


def points(path, **options):
    table, stated = open_points(path, None, None)
    return sprt_points(table, stated, PointOptions(**options)), "\n".join(table.notes)


def log(path, sprt=None):
    reader = LogReader(path, LogOptions(), Converter(692.677, 0.4, sprt), lambda share: None)
    return reader.series(), "\n".join(reader.notes)


@pytest.mark.parametrize(
    ("header", "columns", "option", "right"),
    [
        ("Temperatura (°C),Valore vero,R (Ω)", [SHOWN_C, TRUE_C, OHMS], "t90_column", "2"),
        ("Punkt,Wskazanie (°C),R (Ω)", [LABELS, SHOWN_C, OHMS], "t90_column", "1"),
        ("Punkt,Wskazanie,R (Ω)", [LABELS, SHOWN_C, OHMS], "t90_column", "1"),
        ("Nominal (°C),示值 (°C),R (Ω)", [TRUE_C, SHOWN_C, OHMS], "t90_column", "1"),
        ("Bod,Odpor (Ω),Po korekci", [LABELS, OTHER_OHMS, OHMS], "column", "3"),
    ],
)
def test_two_readings_of_a_certificate_are_put_to_the_user(tmp_path, header, columns, option, right):
    path = written(tmp_path, header, *columns)
    with pytest.raises(BadInput, match=f"--{option.replace('_', '-')} {right}"):
        points(path)
    found, _ = points(path, **{option: right})
    assert found.t90_k == approx([273.16, 505.078, 692.677], abs=1e-9)
    assert found.values == approx(OHMS, abs=1e-9)


@pytest.mark.parametrize(("heading", "u"), [("Onzekerheid (mK)", 2), ("Niepewność (°C)", 0.002)])
def test_what_may_be_uncertainties_is_not_dropped_in_silence(tmp_path, heading, u):
    path = written(tmp_path, f"Punt,R (Ω),{heading}", LABELS, OHMS, [u] * 3, below="包含因子k=2。")
    assert "give --u-column 3" in points(path)[1]
    assert points(path, u_column="3")[0].u_k == approx([0.001] * 3)


def test_notation_is_read_in_any_language(tmp_path):
    path = written(tmp_path, "点,电阻(Ω),不确定度(mK)(k=2)", LABELS, OHMS, [2] * 3, below="电流为1mA时测量")
    found, _ = points(path)
    assert (found.u_k, found.stated["current_ma"]) == (approx([0.001] * 3), 1)


def test_each_assumption_about_a_certificate_is_said(tmp_path):
    _, notes = points(written(tmp_path, "FP,R,u (mK)", LABELS, OHMS, [2] * 3, below="Expanded, with k = 2."))
    assert "taken to be in ohms" in notes
    assert "zero power; --current-ma" in notes
    assert "give --coverage-factor 2" in notes


def test_kilohms_in_other_letters_are_not_fitted_as_ohms(tmp_path):
    with pytest.raises(BadInput, match="too small for ohms"):
        points(written(tmp_path, "Точка,R (кОм)", LABELS, [0.0255, 0.048263406, 0.065501963]))


@pytest.mark.parametrize(
    ("other", "told"), [(OTHER_OHMS, "--column 1 or --column 2"), ([25.501, 25.5011, 25.5012], "own R.TPW")]
)
def test_convert_asks_about_a_column_that_would_change_its_answer(tmp_path, other, told):
    table = SmallTable.read(written(tmp_path, "R (Ω),Övrigt", OHMS, other), None, None)
    with pytest.raises(BadInput, match=told):
        column_as("r_ohm", table, ColumnOptions(r_tpw_ohm=25.5))
    assert column_as("r_ohm", table, ColumnOptions("1", r_tpw_ohm=25.5)) == approx(OHMS)


def test_a_time_that_is_not_understood_is_named(tmp_path):
    with pytest.raises(BadInput, match=r"'Tempo \(minuti\)' rises like one.*--time-column 1.*--time-unit"):
        log(written(tmp_path, "Tempo (minuti),T (C)", TIME_S // 60, ZINC_C))
    _, notes = log(written(tmp_path, "Time (мин),T (C)", TIME_S // 60, ZINC_C))
    assert "the log lasts 39 s; if that is wrong, give --time-unit" in notes


def test_what_may_be_a_furnace_does_not_displace_the_thermometer(tmp_path):
    found, notes = log(written(tmp_path, "t (s),Piec (°C),Czujnik", TIME_S, ZINC_C - 0.1, ZINC_C))
    assert [each.label for each in found] == ["'Piec (°C)'", "'Czujnik'"]
    assert "warning: 'Piec (°C)' is taken for a thermometer" in notes


def test_a_log_in_kilohms(tmp_path):
    # The scale's Wr at the zinc point.
    (found,), _ = log(written(tmp_path, "t/s,R/kΩ", TIME_S, TIME_S * 0 + 0.256891730), Sprt(100.0))
    assert found.t90_k == approx(692.677, abs=1e-5)


@pytest.mark.parametrize("name", ["Tmax", "Delta", "Output", "Set 1", "U", "Tmax (C)"])
def test_the_only_reading_is_used_whatever_its_name_suggests(tmp_path, name):
    (found,), notes = log(written(tmp_path, f"time_s,{name}", TIME_S, ZINC_C))
    assert found.t90_k == approx(ZINC_C + 273.15, abs=1e-9)
    assert f"warning: by its name {name!r} could be" in notes


def test_a_lone_setting_is_still_no_thermometer(tmp_path):
    found, notes = log(written(tmp_path, "time_s,Set 1", TIME_S, TIME_S * 0 + 419.527))
    assert not found
    assert "never changes" in notes


def analysed(point, *levels_k):
    cell = CellTable.model_validate({"point": point, "thermometer": "log"})
    t90_k = np.repeat(levels_k, 60) + np.random.default_rng(1).normal(0, 2e-5, 60 * len(levels_k))
    series = Series("T", 200.0 * np.arange(len(t90_k)), t90_k, None, False, False)
    notes = []
    return analyse(series, Subject(cell.fixed_point.t90_k, cell), notes.append), "\n".join(notes)


def test_the_flat_tail_of_a_water_freeze_is_no_good_result():
    (plateau,), notes = analysed("H2O", 273.16, 272.16)
    assert plateau["liquidus_k"] == approx(273.16, abs=1e-4)
    assert "far_from_assigned" not in plateau["flags"]
    assert "level at -0.99 °C" in notes
    (alone,), _ = analysed("H2O", 272.86)
    assert "far_from_assigned" in alone["flags"]


def test_a_level_without_start_or_end_may_be_a_furnace():
    assert "may be a furnace" in analysed("Zn", 692.675)[1]
