"""From a model number to its driver, and to the lines of a lab file."""

import tomllib

import pytest

from t90d._lab.equipment import InstrumentTable
from t90d._loading.first_lines import first_lines
from t90d_drivers import driver_class, driver_names, find_models
from t90d_drivers._model_table import MAKERS, MODEL_GROUPS
from tests.support.labs import one_cell, write_lab
from tests.support.processes import t90d

SPELLINGS = {
    "fluke-hart": [
        "9114",
        "Fluke 9114",
        "fluke-9114",
        "FLUKE9114",
        "Hart Scientific 9114 furnace",
        "9116",
        "9141",
    ],
    "asl-f18": ["F18", "f-18", "ASL F 18", "WIKA F18"],
    "eurotherm": [
        "2408",
        "Eurotherm 2216e",
        "2408f",
        "Isotech 3216",
        "Isotech ITL-M-17701",
        "3504",
        "EPC3016",
    ],
    "eurotherm-nanodac": ["nanodac", "Eurotherm nanoDAC"],
    "fluke-917x": ["9173", "Fluke 9144", "7109"],
    "isotech-microk": ["microK 70", "micro K", "Isotech microK-250", "microsKanner"],
    "isotech-millik": ["milliK", "millisKanner"],
    "mi-6010": ["6010C", "6010", "MI 6010D", "Measurements International 6010B"],
    "fluke-1595a": ["1595", "1594a", "１５９５Ａ"],
    "fluke-1529": ["1529-R", "Chub E4"],
    "hart-1590": ["Fluke 1590"],
    "additel-286": ["ADT286-110", "286"],
    "fluke-dewk": ["1620A", "dewk"],
    "druck-pace": ["PACE6000", "Druck 5000"],
    "paroscientific-digiquartz": ["Digiquartz 6000-16B", "745"],
    "lakeshore-336": ["LakeShore 335", "Lake Shore Model 350"],
    "vaisala-ptb330": ["Vaisala", "PTU 300"],
    "julabo": ["Julabo FP50", "CF31"],
    "generic-bridge": ["F900", "1575", "6622A", "MI 6015T", "Lake Shore 372", "F700", "CTR6000"],
    "generic-scanner": ["SB148"],
    None: ["Huber Ministat 230", "2182A"],
}


@pytest.mark.parametrize("driver", SPELLINGS)
def test_a_model_is_found_however_it_is_typed(driver):
    found = {text: {match.group.driver for match in find_models(text)} for text in SPELLINGS[driver]}
    assert found == {text: {driver} for text in SPELLINGS[driver]}


def test_another_number_or_maker_is_never_taken_for_it():
    strangers = [
        "",
        "-",
        "9113",
        "91140",
        "114",
        "F180",
        "18",
        "Keithley 2400",
        "Fluke 2408",
        "Lake Shore 331",
    ]
    assert [text for text in [*strangers, "9 " * 5000] if find_models(text)] == []


def test_a_number_that_two_makers_use_finds_both():
    assert [match.name for match in find_models("6000")] == [
        "ASL/WIKA CTR6000",
        "Druck PACE 6000",
        "Paroscientific 6000",
    ]


def test_the_letter_of_a_model_decides_what_is_said_of_it():
    assert ["likeness" in find_models(text)[0].group.basis for text in ("6010B", "6010C")] == [False, True]


def test_the_table_is_whole():
    own = {group.driver for group in MODEL_GROUPS if group.has_own_driver}
    assert own == {name for name in driver_names() if not name.startswith("generic-")}
    assert {group.maker for group in MODEL_GROUPS} == set(MAKERS)
    for group in MODEL_GROUPS:
        for model in group.models or [""]:
            assert [match.group for match in find_models(f"{MAKERS[group.maker][0]} {model}")] == [group]


def test_each_drivers_first_lines_are_a_sound_table():
    for driver in driver_names():
        (table,) = tomllib.loads(first_lines(driver))["instruments"].values()
        checked = InstrumentTable.model_validate(table)
        assert (checked.driver, type(checked.checked_options)) == (driver, driver_class(driver).Options)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("fluke-9114", "did you mean 'fluke-hart'? It is for the Fluke/Hart 9114"),
        ("asl-f900", "the ASL/WIKA F900 has no driver of its own"),
        ("fluke-9113", "`t90d drivers MODEL` finds"),
        ("fluk-1595a", "did you mean 'fluke-1595a'?"),
        ("isotech-mikrok", "did you mean 'isotech-microk'?"),
    ],
)
def test_an_unknown_driver_gets_the_same_help(typed, words):
    with pytest.raises(ValueError, match="unknown driver") as refusal:
        driver_class(typed)
    assert words in str(refusal.value)


def test_the_command_and_the_lab_file(tmp_path):
    found = t90d("drivers", "Fluke", "9114")
    assert "By likeness" in found.out
    assert 'driver = "fluke-hart"' in found.out
    assert "t90d has no driver for it. No protocol is known" in t90d("drivers", "F700").out
    assert t90d("drivers", "F700", "--json").json()["matches"][0]["driver"]["name"] == "generic-bridge"
    assert t90d("drivers", "9113").status == 2
    checked = t90d("check", write_lab(tmp_path, one_cell(instruments={"bath": {"driver": "Fluke 9114"}})))
    assert "did you mean 'fluke-hart'?" in checked.err
