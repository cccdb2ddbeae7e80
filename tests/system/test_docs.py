"""The examples in config/ and in the docs."""

import configparser
import contextlib
import json
import re
import shlex
import tomllib

import jsonschema
import pytest
import typer

from t90d._cli import app
from t90d._messages.flags import FLAG_MEANINGS
from tests.support.labs import CONFIG, example, merged, slowly_read, write_lab
from tests.support.processes import t90d

ROOT = CONFIG.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, page="*"):
    texts = (path.read_text("utf-8") for path in PAGES if path.match(page))
    return [block for text in texts for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]


def commands(page="*"):
    return [
        shlex.split(line, comments=True)[1:]
        for block in blocks("sh", page)
        for line in block.splitlines()
        if line.startswith("t90d ")
    ]


@pytest.mark.parametrize("name", sorted(path.stem for path in CONFIG.glob("*.toml")))
@pytest.mark.sweep("gallium-melt", "hydrogen-vapour-pressure", "water-triple-point", "neon-pulse-melt")
def test_each_example_runs_to_its_result(tmp_path, name):
    lab = write_lab(tmp_path, slowly_read(example(name)))
    reply = t90d("run", lab, "--simulate", "--speed", "max", "--json")
    (result,) = reply.json()["results"]
    assert (reply.status, result.get("verdict", "pass"), result["flags"]) == (0, "pass", [])
    assert abs(result.get("difference_mk") or 0) < 0.15
    topic = "procedures/{procedure}/result" if "procedure" in result else "cells/{cell}/result"
    jsonschema.validate(result, t90d("schema").json()[topic])
    assert len(list((tmp_path / "data" / "reports").iterdir())) == 1


@pytest.fixture
def starter(tmp_path):
    with contextlib.chdir(tmp_path):
        t90d("init")
        yield tomllib.loads((tmp_path / "lab.toml").read_text("utf-8"))


@pytest.mark.parametrize("block", blocks("toml"), ids=lambda block: block.split("\n")[0])
def test_each_lab_file_excerpt_is_sound(tmp_path, starter, block):
    excerpt = tomllib.loads(block)
    if "project" in excerpt:
        assert "t90d.drivers" in excerpt["project"]["entry-points"]
        return
    if "procedures" in excerpt:
        job = write_lab(tmp_path, excerpt, "job.toml")
        assert t90d("check", CONFIG / "small-lab" / "lab.toml", "--job", job).err == ""
        return
    tables = {"lab": starter["lab"], **excerpt} if "instruments" in excerpt else merged(starter, excerpt)
    assert t90d("check", write_lab(tmp_path, tables), "--json").err == ""
    assert "simulation" not in excerpt or t90d("bench", tmp_path / "lab.toml", "--simulate").status == 0


@pytest.mark.parametrize("arguments", commands(), ids=" ".join)
def test_each_command_exists_with_its_flags(arguments):
    command = typer.main.get_command(app)
    while arguments[:1] and arguments[0] in getattr(command, "commands", {}):
        command, arguments = command.commands[arguments[0]], arguments[1:]
    assert command.make_context("t90d", list(arguments)).params and command.callback


def test_the_first_night_as_written(tmp_path, starter, capsys):
    freeze = {"cells": {"zinc": {"recipe": "freeze", "freeze": {"plateau_below_k": 1.5}}}}
    write_lab(tmp_path, slowly_read(merged(starter, freeze)))
    for arguments in commands("first-night.md"):
        needs_instruments = arguments[0] in ("status", "send") or arguments == ["run", "lab.toml"]
        if arguments[0] != "init" and not needs_instruments:
            assert t90d(*arguments, *["--simulate"] * (arguments[0] == "bench")).status == 0, arguments
    for block in (*blocks("python", "first-night.md"), *blocks("python", "equations.md")):
        exec(block, {})
    assert "692.67" in capsys.readouterr().out
    assert [t90d(*each).status for each in commands("conversions.md") if each[0] == "convert"] == [0] * 8


def test_the_mqtt_page_matches_the_payloads():
    reading, command = map(json.loads, blocks("json", "mqtt.md"))
    schemas = t90d("schema").json()
    jsonschema.validate(reading, schemas["cells/{cell}/t90"])
    jsonschema.validate(command, schemas["cells/{cell}/command"])
    assert all(f"`{flag}`" in (ROOT / "docs" / "mqtt.md").read_text("utf-8") for flag in FLAG_MEANINGS)


def test_links_lead_somewhere():
    links = [
        (page.parent / target)
        for page in PAGES
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    ]
    assert len(links) > 20 and [link for link in links if not link.exists()] == []


def test_the_service_unit_and_the_telegraf_input():
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(CONFIG / "t90d.service")
    run = (
        typer.main.get_command(app)
        .commands["run"]
        .make_context("t90d", unit["Service"]["ExecStart"].split()[2:])
    )
    assert run.params["keep_serving"] and unit["Service"]["Type"] == "notify"
    (consumer,) = tomllib.loads((CONFIG / "telegraf.conf").read_text())["inputs"]["mqtt_consumer"]
    fields = t90d("schema").json()[consumer["topics"][0].removeprefix("t90d/+/").replace("+", "{cell}")][
        "properties"
    ]
    assert {consumer["json_time_key"], *consumer["tag_keys"]} <= fields.keys()
