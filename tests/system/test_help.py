"""What `--help` shows."""

import shlex

import pytest
import typer

from t90d._cli import app
from tests.support.processes import t90d

ROOT = typer.main.get_command(app)
CONVERSIONS = ROOT.commands["convert"].commands
COMMANDS = ROOT.commands | {f"convert {name}": command for name, command in CONVERSIONS.items()}


def examples(name):
    lines = t90d(*name.split(), "--help").out.splitlines()
    return [shlex.split(line)[1:] for line in lines if line.strip().startswith(f"t90d {name}")]


@pytest.mark.parametrize(("arguments", "commands"), [([], ROOT.commands), (["convert"], CONVERSIONS)])
def test_each_command_is_listed_with_its_whole_summary(arguments, commands):
    shown = " ".join(t90d(*arguments, "--help").out.split())
    for name, command in commands.items():
        summary = " ".join(command.help.partition("\n\n")[0].split())
        assert f" {name} {summary}" in shown


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"convert"}))
def test_each_command_has_an_example_that_it_takes(name):
    found = examples(name)
    assert found
    for arguments in found:
        COMMANDS[name].make_context("t90d", arguments[len(name.split()) :])
        if name.startswith("convert") and "--lab" not in arguments:
            assert t90d(*arguments).status == 0
