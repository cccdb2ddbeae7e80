"""`t90d init`: the examples, and the questions."""

import io
import sys
import tomllib
from pathlib import Path

import pytest

from t90d._cli import setup
from t90d._cli.examples import examples
from t90d._cli.new_files import write_new
from t90d._errors import BadInput
from t90d._loading.load import load_lab
from t90d_drivers import driver_class, driver_names
from tests.support.labs import CONFIG
from tests.support.processes import t90d

BRIDGES = [name for name in driver_names() if driver_class(name).info.kind == "bridge"]
ENTERS = [""] * 20


@pytest.fixture
def init(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(setup, "has_a_person", lambda: True)

    def answering(answers, *arguments):
        monkeypatch.setattr(sys, "stdin", io.StringIO("".join(f"{each}\n" for each in answers)))
        return t90d("init", *arguments)

    return answering


def made_up(path="lab.toml"):
    return [line.split()[0] for line in Path(path).read_text("utf-8").splitlines() if "# MADE UP" in line]


def test_without_questions_it_writes_the_starter_as_it_is(init):
    assert init([], "--yes").out == "lab.toml\n"
    assert Path("lab.toml").read_text("utf-8") == Path(setup.__file__).with_name("starter.toml").read_text(
        "utf-8"
    )


def test_every_example_is_offered_with_its_figures_and_a_warning():
    assert examples().keys() == {"starter", "small-lab", *(path.stem for path in CONFIG.glob("*.toml"))}
    for example in list(examples().values())[1:]:
        texts = example.texts(Path("mine.toml")).values()
        for source, text in zip((example.lab_file, *example.job_files), texts, strict=True):
            assert tomllib.loads(text) == tomllib.loads(source.read_text("utf-8"))
            assert "made up" in text and "config/" not in text


def test_the_small_lab_comes_with_its_jobs_or_not_at_all(init):
    assert init(["mine"], "new", "--example", "small-lab").status == 0
    assert {path.name for path in Path("new").iterdir()} == {
        path.name for path in CONFIG.glob("small-lab/*.toml")
    }
    assert load_lab(Path("new/lab.toml")).name == "mine"
    Path("monday.toml").write_text("kept")
    assert "monday.toml: exists already" in init([], "--example", "small-lab").err
    with pytest.raises(BadInput):
        write_new({Path("lab.toml"): "", Path("monday.toml"): ""})
    assert Path("monday.toml").read_text() == "kept" and not Path("lab.toml").exists()


def test_wrong_answers_are_asked_again_and_right_ones_are_written(init):
    refused_then_taken = [
        ["99", "zinc", "1"],
        ['a"\\ b', "\x1b[A", "Süd"],
        ["9114", "no such thing", "Fluke 1595A"],
        ["the left one", "GPIB0::99::INSTR", r"\\.\COM12"],
        ["1,000", "nan", "100,000 12 Ω"],
        ["-1", "2e-5"],
        ["0", "25.4321"],
        [""],
        ["a8 = -1.2e-4", "a11 = -1e-4", "subrange 8: a = −1.2134E-04, b = −9.919E-06"],
        ["1 mA"],
        ["17", "17 cm", "0.17"],
        ["5", "0.005"],
    ]
    reply = init([answer for answers in refused_then_taken for answer in answers])
    assert reply.err.count("That will not do") == sum(len(answers) - 1 for answers in refused_then_taken)
    lab = load_lab(Path("lab.toml"))
    bridge, sprt = lab.instruments["bridge"], lab.thermometers["sprt1"]
    assert (lab.name, bridge.driver, bridge.resource) == ("Süd", "fluke-1595a", "ASRL12::INSTR")
    assert dict(lab.resistors["rs100"].r_ohm) == {"value": 100.00012, "u": 2e-5}
    assert dict(sprt.r_tpw_ohm) == {"value": 25.4321, "u": None}
    assert (sprt.coefficients, sprt.calibration_current_ma) == ({"a8": -1.2134e-4, "b8": -9.919e-6}, 1)
    assert dict(lab.cells["zinc"].depth_m) == {"value": 0.17, "u": 0.005}
    assert "u_calibration_mk" in made_up() and not {"r_ohm", "r_tpw_ohm", "coefficients"} & set(made_up())


def test_enter_alone_marks_every_figure_as_made_up(init):
    assert "MADE UP" in init(ENTERS).err
    lines = Path("lab.toml").read_text("utf-8").splitlines()
    settings = [line.partition("#")[0].partition(" = ") for line in lines]
    figures = {key for key, _, value in settings if value[:1].isdigit() or value[:1] == "{"}
    assert figures | {"driver", "resource"} == set(made_up())


@pytest.mark.parametrize("driver", BRIDGES)
def test_each_bridge_gives_a_sound_file(init, driver):
    init(["", "", driver, *["yes"] * (driver == "hart-1590"), *ENTERS])
    assert load_lab(Path("lab.toml")).instruments["bridge"].driver == driver


def test_a_filter_is_never_said_to_be_off_unasked(init):
    assert "smear" in init(["", "", "1590", *ENTERS]).err
    assert "filter_is_off" not in Path("lab.toml").read_text("utf-8")


def test_the_end_of_input_leaves_nothing(init):
    reply = init(["", "mine"], "new/lab.toml")
    assert reply.status == 1 and "nothing was written" in reply.err and not list(Path().iterdir())
