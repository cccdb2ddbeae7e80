"""A file that is no lab file is refused at once, whatever it holds."""

import tomllib
from pathlib import Path

import pytest

from t90d._loading.source import parse
from tests.support.processes import t90d

HEAD = '[lab]\nname = "lab"\n'
# Each is near the limit of 1 MB, so that work which grows with the square would outlast the test's time-out.
REFUSED = {
    "unclosed string": ('notes = "' + '\\"' * 450_000, "quote"),
    "unclosed long string": ('notes = """' + '\\"""\n' * 190_000, "quote"),
    "dotted key": ("a." * 2000 + "a = 1", "parts"),
    "quoted dotted key": ('"a".' * 2000 + "a = 1", "parts"),
    "curly dotted key": ("“a”." * 2000 + "a = 1", "parts"),
    "dotted header": ("[" + "a . " * 2000 + "a]", "parts"),
    "dotted inline key": ("notes = {" + "a." * 2000 + "a = 1}", "parts"),
    "nested arrays": ("notes = " + "[" * 400_000, "nested"),
    "nested tables": ("notes = " + "{a=" * 200 + "1" + "}" * 200, "nested"),
    "endless number": ("notes = 0x" + "f" * 9000, "characters"),
    "endless array": ("notes = [" + "1," * 400_000 + "]", "keys and values"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused_with_its_line_and_a_remedy(tmp_path, name):
    text, word = REFUSED[name]
    (tmp_path / "lab.toml").write_text(HEAD + text, "utf-8")
    check = t90d("check", tmp_path / "lab.toml")
    assert (check.status, "lab.toml:3:" in check.err, word in check.err) == (2, True, True)
    assert len(check.err) < 600


def test_text_that_looks_like_keys_does_not_slow_the_search_for_a_line(tmp_path):
    notes = "[" + "a." * 200_000 + "a]\n" + "b=1\n" * 100_000
    (tmp_path / "lab.toml").write_text(f"{HEAD}notes = '''\n{notes}'''\nnmae = 1\n")
    assert "lab.toml:100006: lab.nmae" in t90d("check", tmp_path / "lab.toml").err


def test_thousands_of_tables_are_not_compared_with_each_other(tmp_path):
    tables = "".join(f'[cells.c{n}]\nbridge = "x{n}"\n[instruments.i{n}]\n' for n in range(600))
    (tmp_path / "lab.toml").write_text(HEAD + tables)
    assert "cells: has over 500 tables" in t90d("check", tmp_path / "lab.toml").err


def test_a_huge_value_is_not_repeated_whole(tmp_path):
    (tmp_path / "lab.toml").write_text(f'[lab]\nname = "{"a" * 90000}!"')
    assert len(t90d("check", tmp_path / "lab.toml").err) < 2000


def test_a_key_cannot_pass_for_a_line_number(tmp_path):
    (tmp_path / "lab.toml").write_text('["line 99"]\n["line 99"]\n')
    assert "lab.toml:2:" in t90d("check", tmp_path / "lab.toml").err


@pytest.mark.parametrize(
    "value", ['"' + "[." * 99 + '"', "'{{{ – '", '"""a "" \\""" – """"', "'''it's – ''''", "1 # " + "[." * 99]
)
def test_strings_and_comments_are_left_alone(value):
    text = f'a = {value}\nb = "–"\n'
    assert parse(text, Path("lab.toml")) == tomllib.loads(text)


def test_a_word_processors_quotes_are_still_forgiven():
    assert parse("a = \"one”\nb = “it's”\nc = −1\n", Path("lab.toml")) == {"a": "one", "b": "it's", "c": -1}
