"""Which columns `analyze` takes for what, and what it says of them."""

import re
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from pytest import approx

from t90d._errors import BadInput
from t90d._logs import sources
from t90d._logs.clock_times import TimeOptions
from t90d._logs.moment_columns import read_moments
from t90d._logs.moments import read_moment
from t90d._logs.roles import LogOptions
from t90d._logs.series import LogReader
from t90d._logs.units import Converter
from tests.support.processes import t90d

TIME_S = np.arange(0, 2400, 60)
# Near the water point in °C, as a few millivolts are in volts.
CELSIUS = np.round(0.01 + 1e-5 * np.sin(TIME_S), 7)
OTHER = CELSIUS + 0.02


def text_of(header, *columns):
    return "".join(",".join(map(str, row)) + "\n" for row in [[header], *zip(*columns, strict=True)])


def read(folder, content, reach_k=0.4, **options):
    (folder / "log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    reader = LogReader(
        folder / "log.csv", LogOptions(**options), Converter(273.16, reach_k), lambda share: None
    )
    return reader.series(), reader


def assert_is_the_curve(found):
    (series,) = found[0]
    assert (series.time_s, series.t90_k) == (approx(TIME_S), approx(273.15 + CELSIUS, abs=1e-9))


def stamps(pattern, began=datetime(2026, 3, 14, 23, 40)):
    return [f"{began + timedelta(seconds=int(each)):{pattern}}" for each in TIME_S]


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("Supply (VDC)", "volts"),
        ("TC_mV", "volts"),
        ("P / bar", "a pressure"),
        ("RH %", "a humidity"),
        ("Drift (mK/h)", "a rate"),
        ("SetPoint (C)", "a set point"),
    ],
)
def test_what_is_no_thermometer_is_refused_even_alone(tmp_path, name, why):
    log = text_of(f"Time (s),{name}", TIME_S, CELSIUS)
    with pytest.raises(BadInput, match=re.escape(f"{name!r} ({why}); if one does, name it with --column")):
        read(tmp_path, log)
    assert_is_the_curve(read(tmp_path, log, column="2", unit="C"))


@pytest.mark.parametrize("name", ["Current temperature", "Temp H", "SPRT in bath (C)", "Type K", "Sample 1"])
def test_a_thermometer_is_not_put_off_by_a_word_in_its_name(tmp_path, name):
    assert_is_the_curve(read(tmp_path, text_of(f"Time (s),{name}", TIME_S, CELSIUS)))


def test_each_column_is_accounted_for_in_words_and_in_json(tmp_path):
    header = "Time (s),SPRT (C),Aux,Heater (mA),Valve"
    (tmp_path / "log.csv").write_text(text_of(header, TIME_S, CELSIUS, OTHER, TIME_S % 7, TIME_S * 0))
    reply = t90d("analyze", tmp_path / "log.csv", "--point", "H2O", "--json")
    assert reply.json()["columns"] == {
        "used": [
            {"column": 1, "name": "Time (s)", "as": "time"},
            {"column": 2, "name": "SPRT (C)", "as": "readings"},
        ],
        "left": [
            {"column": 3, "name": "Aux", "why": "names no unit, as others do; --column chooses"},
            {"column": 4, "name": "Heater (mA)", "why": "a current"},
            {"column": 5, "name": "Valve", "why": "a status"},
        ],
    }
    assert "'Heater (mA)' (a current); 'Valve' (a status)" in reply.err


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"Time\n(s)","SPRT\n(°C)","Ch2\n(mV)"', "{t},{c},{other}"),
        ("Number,Date&Time,CH1,CH2,AlarmOut\nNO.,Time,degC,V,A1234", "1,{t},+ {c},+ {other},LLLL"),
        ("Units,°C,mV\nTime,Ch1,Ch2", "{t},{c},{other}"),
        ("Time,Ch1,Ch2\n,SPRT,Furnace\ns,°C,°C", "{t},{c},{other}"),
        ("Time,Value,Unit,Value,Unit", "{t},{c},C,{other},mV"),
        ("Time,Channel,Value", "{t},SPRT,{c}\n{t},Furnace,{other}"),
        ("Time,Tcell,Tfurnace", "{t},{c},{other}"),
        ("Cell,4\nNo,Hour,Minute,Second,T", "1,21,{minute},00,{c}"),
        ("one two three four five\nTime\tT (C)\tNote\tState", "2026-03-04 21:{minute}:00\t{c}\tok\tok"),
        ("Time,T at 1 mA", "{t},{c}"),
        ("Time,A,B,F", "{t},20.5,21.5,{c}"),
    ],
    ids=lambda each: each[:24],
)
def test_units_and_meanings_are_found_wherever_they_stand(tmp_path, header, row):
    figures = zip(TIME_S, CELSIUS, OTHER, strict=True)
    rows = [row.format(t=t, minute=f"{t // 60:02}", c=c, other=other) for t, c, other in figures]
    assert_is_the_curve(read(tmp_path, text_of(header, rows)))


def test_a_room_beside_ice_is_not_ice_in_fahrenheit(tmp_path):
    found = read(tmp_path, text_of("time_s,Ch1,Ch2", TIME_S, CELSIUS, OTHER + 24), reach_k=5.5)
    assert_is_the_curve(found)
    assert "'Ch2' (near the point only in °F, unlike others; --unit F chooses)" in found[1].notes[-1]


@pytest.mark.parametrize(
    ("log", "told", "options"),
    [
        (
            text_of("Time 1 (s),Time 2 (s),SPRT", 2 * TIME_S, TIME_S, CELSIUS),
            r"'Time 1 \(s\)' or 'Time 2 \(s\)' could be the time of 'SPRT'.*--time-column",
            {"time": TimeOptions("Time 2")},
        ),
        (
            text_of("time_s,SPRT,I1 (mA),I2 (mA)", TIME_S, CELSIUS, TIME_S * 0 + 1, TIME_S * 0 + 2),
            r"'I1 \(mA\)' or 'I2 \(mA\)' could be the current.*--current-column",
            {"current_column": "I1"},
        ),
        (
            text_of("Time,SPRT", stamps("%I:%M:%S", datetime(2026, 3, 14, 12, 40)), CELSIUS),
            "'Time' is a 12-hour clock without AM or PM",
            {"time": TimeOptions(interval_s=60)},
        ),
        (
            text_of("Time,SPRT", stamps("%m/%d/%Y %I:%M:%S"), CELSIUS),
            "'Time' is a 12-hour clock without AM or PM",
            {"time": TimeOptions(interval_s=60)},
        ),
        (
            text_of("SPRT", CELSIUS[:20]) + text_of("SPRT", CELSIUS[20:]),
            "the header repeats, first on line 22.*there is no time column",
            {"time": TimeOptions(interval_s=60)},
        ),
    ],
    ids=["two times", "two currents", "past noon", "past midnight", "runs"],
)
def test_a_doubt_names_the_cause_and_the_flag_that_settles_it(tmp_path, log, told, options):
    with pytest.raises(BadInput, match=told):
        read(tmp_path, log)
    assert_is_the_curve(read(tmp_path, log, **options))


@pytest.mark.parametrize(
    ("times", "told"),
    [
        ([f"day 1 {each}" for each in TIME_S], "log.csv:2: 'day 1 0' in 'When' cannot be read as a time"),
        ([*TIME_S[:25], *["later"] * 15], "log.csv:27: 'later' in 'When' cannot be read as a time"),
        (stamps("%Y-%m-%d"), "log.csv:2: '2026-03-14' in 'When' is a date without a time of day"),
    ],
    ids=["words", "partly", "dates"],
)
def test_a_named_time_is_never_passed_over_for_another(tmp_path, times, told):
    with pytest.raises(BadInput, match=told):
        read(tmp_path, text_of("When,time_s,SPRT", times, TIME_S, CELSIUS), time=TimeOptions("When"))


def test_a_setting_above_the_header_is_not_the_first_row(tmp_path):
    log = text_of("Interval,10\nTime,Supply (V)", ["now"] * len(CELSIUS), CELSIUS)
    with pytest.raises(BadInput, match=r"'Supply \(V\)' \(volts\)"):
        read(tmp_path, log, time=TimeOptions(interval_s=60))


def test_a_name_that_two_columns_share_must_be_given_as_a_number(tmp_path):
    log = text_of("Time,T,Time,T", 2 * TIME_S, OTHER, TIME_S, CELSIUS)
    with pytest.raises(BadInput, match="give 2 for 'T' or 4 for 'T'"):
        read(tmp_path, log, column="T")
    assert_is_the_curve(read(tmp_path, log, column="4"))


@pytest.mark.parametrize("short", [12, 30])
def test_a_channel_goes_on_after_a_shorter_one_has_ended(tmp_path, short):
    rows = text_of("Time,A,Time,B", TIME_S, CELSIUS, 2 * TIME_S, OTHER).splitlines()
    first, second = read(
        tmp_path, "\n".join([*rows[: short + 1], *(row.rsplit(",", 2)[0] for row in rows[short + 1 :]), ""])
    )[0]
    assert (first.time_s, second.time_s) == (approx(TIME_S), approx(2 * TIME_S[:short]))


def test_a_second_header_with_other_columns_is_refused(tmp_path):
    log = text_of("time_s,SPRT,Bath", TIME_S, CELSIUS, OTHER)
    with pytest.raises(BadInput, match=r"log\.csv:42: another header"):
        read(tmp_path, log + text_of("time_s,Bath,SPRT", TIME_S + 2400, OTHER, CELSIUS))


def test_each_session_of_a_fluke_1529_is_a_curve_of_its_own(tmp_path):
    rows = [f",1,{c},C,{clock},,," for c, clock in zip(CELSIUS, stamps("%H,%M,%S"), strict=True)]
    first, second = read(
        tmp_path, text_of("DATA_01,,,,,,,2026,3,14", [*rows, "DATA_02,,,,,,,2026,3,20", *rows[:20]])
    )[0]
    assert (first.label, second.label) == ("channel 1", "channel 1 of session 2")
    assert (first.time_s, np.diff(second.time_s)) == (approx(TIME_S), approx(60))


def test_a_count_that_starts_again_is_not_the_end_of_summer_time(tmp_path):
    with pytest.raises(BadInput, match="the time goes backwards"):
        read(
            tmp_path,
            text_of("time_s,SPRT", [*range(0, 3600, 60), *TIME_S], [*OTHER[:20], *CELSIUS, *CELSIUS]),
        )


def test_a_bare_date_among_date_times_is_midnight(tmp_path):
    times = [each.removesuffix(" 00:00:00") for each in stamps("%d/%m/%Y %H:%M:%S")]
    assert "15/03/2026" in times
    assert_is_the_curve(read(tmp_path, text_of("Time,SPRT", times, CELSIUS)))


@pytest.mark.parametrize("encoding", ["cp932", "gbk", "cp949", "big5", "euc_jp", "cp850", "mac_roman"])
def test_the_degree_sign_is_kept_in_a_code_page(tmp_path, encoding):
    _, reader = read(tmp_path, text_of("time_s,T (°C)", TIME_S, CELSIUS).encode(encoding))
    assert "readings: 'T (°C)' in C" in reader.notes


@pytest.mark.parametrize("sheets", [1, 2])
def test_a_workbook_with_only_a_header_says_so(tmp_path, sheets):
    book = openpyxl.Workbook()
    book.active.append(["Time", "Temperature"])
    for _ in range(1, sheets):
        book.create_sheet()
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(BadInput, match=r"header.*check that the readings were saved"):
        read(tmp_path, (tmp_path / "log.xlsx").read_bytes())


@pytest.mark.parametrize("name", ["tin", "tin (C)"])
def test_a_thermocouple_that_is_off_is_told_how_far_and_sent_to_near(tmp_path, name):
    time_s = np.arange(300)
    cooling_c = 230.3 + np.maximum(70 - time_s, 0) - np.maximum(time_s - 220, 0)
    (tmp_path / "log.csv").write_text(text_of(f"time,{name}", time_s, cooling_c))
    reply = t90d("analyze", tmp_path / "log.csv", "--point", "Sn")
    assert reply.status == 0
    assert re.search(r"230\.30 °C, 1\.63 K below the point.*--near 230\.3C", reply.err)


DAY = (datetime(2026, 3, 14) - datetime(1970, 1, 1)).days
EVENING_S = 21 * 3600 + 40 * 60 + 5
SPELLINGS = {
    "3/14/2026 21:40:05:461": (DAY, EVENING_S + 0.461),
    "2026-03-14-21:40:05,5": (DAY, EVENING_S + 0.5),
    "14/Mar/2026:21:40:05 +0100": (DAY, EVENING_S - 3600),
    "14. März 2026 21.40.05": (DAY, EVENING_S),
    "2026:03:14 21:40:05": (DAY, EVENING_S),
    "2026 03 14 21 40 05": (DAY, EVENING_S),
    "2026_03_14_21_40_05": (DAY, EVENING_S),
    "20260314 21:40:05": (DAY, EVENING_S),
    "20260314T214005Z": (DAY, EVENING_S),
    "Sat 2026-03-14 21:40:05 CET": (DAY, EVENING_S),
    "2026年3月14日 21時40分05秒": (DAY, EVENING_S),
    "2026-03-14 오후 9:40:05": (DAY, EVENING_S),
    "1 days 21:40:05": (np.nan, 86400 + EVENING_S),
    "1.21:40:05": (np.nan, 86400 + EVENING_S),
    "001:21:40:05.250": (np.nan, 86400 + EVENING_S + 0.25),
    "21:40:05:46": (np.nan, np.nan),
    "419.527": (np.nan, np.nan),
    "": (np.nan, np.nan),
}


def test_time_stamps_with_other_separators():
    for text, expected in SPELLINGS.items():
        days, seconds = read_moment(text) or (None, np.nan)
        assert (days[1] if days and "/2026 " in text else (days or [np.nan])[0], seconds) == approx(
            expected, nan_ok=True
        ), text


def test_a_column_at_once_is_read_as_its_cells_are():
    cells = [*SPELLINGS, *stamps("%m/%d/%y %I:%M:%S.25 %p"), "03/15/26 12:2x:00.25 AM", *stamps("%H:%M:%S")]
    moments = [read_moment(cell) or (None, np.nan) for cell in cells]
    expected = [[*(days or [np.nan] * 3), seconds] for days, seconds in moments]
    assert read_moments(cells) == approx(np.array(expected), nan_ok=True, abs=1e-9)


@pytest.mark.parametrize("form", ["{},{}", '"{}",{}', "{} {}"])
def test_a_long_file_is_read_alike_in_regular_and_in_damaged_stretches(tmp_path, monkeypatch, form):
    monkeypatch.setattr(sources, "_PART_CHARS", 700)
    time_s = np.arange(900)
    rows = [form.format(each, f"{each * 1e-6:.6f}") for each in time_s]
    header = form.format("time_s", "t90_c")
    rows[800] = "800"
    rows[700] = form.format(700, "OVLD")
    rows[500:500] = [header]
    rows[600:600] = [form.format("", "")]
    (series,), reader = read(tmp_path, "\n".join([header, *rows])[:-3])
    kept_s = np.delete(time_s, [700, 800, 899])
    assert (series.time_s, series.t90_k) == (approx(kept_s), approx(273.15 + kept_s * 1e-6, abs=1e-9))
    assert [note for note in reader.notes if "skipped" in note] == [
        "skipped 2 rows that are cut short or misshapen, the first on line 804",
        "skipped 1 repeats of the header",
        "skipped 1 rows that hold an overload or no number, the first on line 704",
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Zeit (Minuten),Ofentemperatur in °C,Zelle in °C",
        "Temps (minutes),Bain (°C),Sonde (°C)",
        "Tiempo (minutos),Horno (°C),Temperatura (°C)",
        "Time (min),Tsoll (°C),Four-wire PRT (°C)",
        "Time (min),Dev (C),Dev1/ai0 (C)",
        "Time (min),Wind (meters/second),T (C)",
    ],
)
def test_the_thermometer_and_the_time_s_unit_are_known_in_other_words(tmp_path, header):
    found = read(tmp_path, text_of(header, TIME_S // 60, OTHER, CELSIUS))
    assert_is_the_curve(found)
    assert "another time" not in found[1].notes[-1]


@pytest.mark.parametrize(
    "log",
    [
        text_of("time_s,Furnace1 (C)", TIME_S, CELSIUS),
        text_of("time_s,Channel,Value", TIME_S, ["Bath"] * len(TIME_S), CELSIUS),
    ],
    ids=["column", "rows"],
)
def test_a_bath_or_furnace_alone_is_read_with_a_warning(tmp_path, log):
    found = read(tmp_path, log)
    assert_is_the_curve(found)
    assert any(note.startswith("warning:") and "surroundings" in note for note in found[1].notes)


def test_an_interval_replaces_even_a_named_time(tmp_path):
    found = read(tmp_path, text_of("t,T", TIME_S // 60, CELSIUS), time=TimeOptions("t", interval_s=60))
    assert_is_the_curve(found)
    assert "--time-column t is not used, since --interval-s gives the time" in found[1].notes


def test_a_channel_that_fits_two_units_takes_that_of_the_others(tmp_path):
    both = np.where(TIME_S < 1200, CELSIUS + 32, OTHER)
    (_, second), reader = read(tmp_path, text_of("time_s,T1,T2", TIME_S, CELSIUS, both))
    assert second.t90_k == approx(273.15 + both)
    assert "readings: 'T2' in C, as other channels are" in reader.notes
    with pytest.raises(BadInput, match=r"both in [CF] and in [CF]"):
        read(tmp_path, text_of("time_s,T2", TIME_S, both))


LOGGERS_OWN = {
    "LabVIEW": "LabVIEW Measurement\nWriter_Version\t2\nX_Columns\tNo\n***End_of_Header***\nChannels\t1\nX0\t0\n"
    "Delta_X\t60\n***End_of_Header***\nX_Value\tUntitled\tComment\n" + "".join(f"\t{c}\n" for c in CELSIUS),
    "NetDAQ": text_of(
        "run.csv\n03/14/2026 23:40:00\nwater\n2\n0101\n°C", stamps("%m/%d/%Y %H:%M:%S"), CELSIUS
    ),
}


@pytest.mark.parametrize("logger", LOGGERS_OWN)
@pytest.mark.parametrize("around", ["{}", "```csv\n{}```\n", "Cell 4\nsecond try\n{}"])
def test_a_logger_s_header_is_found_under_other_lines(tmp_path, logger, around):
    found = read(tmp_path, around.format(LOGGERS_OWN[logger]))
    assert_is_the_curve(found)
    assert logger in found[1].notes[0]


def test_a_fluke_log_whose_whole_numbers_have_gained_decimals(tmp_path):
    rows = (f"DATA_01,1.0,{c},C,21.0,{t // 60}.0,0.0,,,\n" for t, c in zip(TIME_S, CELSIUS, strict=True))
    assert_is_the_curve(read(tmp_path, "".join(rows), channel="1"))
