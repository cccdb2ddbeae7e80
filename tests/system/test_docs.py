"""The examples in config/ and in the docs."""

import configparser
import contextlib
import functools
import json
import re
import shlex
import tomllib

import jsonschema
import pytest
import typer

from t90d._cli import app
from t90d._daemon.alarms import AlarmKind
from t90d._messages.flags import FLAG_MEANINGS
from tests.support.labs import CONFIG, QUICK, example, merged, slowly_read, write_lab
from tests.support.mailboxes import mail_server, ntfy_server
from tests.support.processes import T90D, cell_status, running, status_of, t90d, wait_for
from tests.support.week import small_lab

ROOT = CONFIG.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@functools.cache
def text_of(page):
    """`page` is the end of a path, and may have wildcards."""
    texts = [path.read_text("utf-8") for path in PAGES if path.match(str(page))]
    assert texts, f"there is no page {page}"
    return "\n".join(texts)


def blocks(language, page="*"):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def commands(page="*"):
    return [
        shlex.split(line, comments=True)[1:]
        for block in blocks("sh", page)
        for line in block.splitlines()
        if line.startswith("t90d ")
    ]


def commands_in_sentences(page):
    return [shlex.split(each) for each in re.findall(r"`t90d (\w+ lab\.toml[^`]*)`", text_of(page))]


@functools.cache
def command_line():
    return typer.main.get_command(app)


def succeeds(*arguments):
    reply = t90d(*arguments)
    assert reply.status == 0, (arguments, reply.err)
    return reply.out


@pytest.mark.parametrize("name", sorted(path.stem for path in CONFIG.glob("*.toml")))
@pytest.mark.sweep("hydrogen-vapour-pressure", "water-triple-point")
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
    if not block.startswith("["):
        # Lines with no heading are for a bridge's table.
        excerpt = merged(starter, {"instruments": {"bridge": excerpt}})
    tables = {"lab": starter["lab"], **excerpt} if "instruments" in excerpt else merged(starter, excerpt)
    assert t90d("check", write_lab(tmp_path, tables), "--json").err == ""
    assert "simulation" not in excerpt or t90d("bench", tmp_path / "lab.toml", "--simulate").status == 0


@pytest.mark.parametrize("arguments", commands() + commands_in_sentences("how-to/*"), ids=" ".join)
def test_each_command_exists_with_its_flags(arguments):
    if arguments == ["--version"]:
        assert succeeds(*arguments).startswith("t90d ")
        return
    command = command_line()
    while arguments[:1] and arguments[0] in getattr(command, "commands", {}):
        command, arguments = command.commands[arguments[0]], arguments[1:]
    assert command.make_context("t90d", list(arguments)).params and command.callback


def test_describing_a_laboratory_as_written(tmp_path):
    page = "describe-your-laboratory.md"
    with contextlib.chdir(tmp_path):
        printed = [succeeds(*each) for each in commands(page)]
    assert blocks("text", page)[0] in printed
    assert blocks("toml", page)[0] in (tmp_path / "lab.toml").read_text("utf-8")
    assert len(list((tmp_path / "practice").glob("*.toml"))) == 5


def test_the_first_night_as_written(tmp_path, starter, capsys):
    (edit,) = map(tomllib.loads, blocks("toml", "first-night.md"))
    short_plateau = {"cells": {"zinc": {"freeze": {"plateau_below_k": 1.5}}}}
    write_lab(tmp_path, slowly_read(merged(merged(starter, edit), short_plateau)))
    for arguments in commands("first-night.md"):
        if arguments[0] not in ("status", "send") and arguments != ["run", "lab.toml"]:
            succeeds(*arguments, *["--simulate"] * (arguments[0] == "bench"))
    for block in (*blocks("python", "records.md"), *blocks("python", "equations.md")):
        exec(block, {})
    assert "692.67" in capsys.readouterr().out
    assert [t90d(*each).status for each in commands("conversions.md") if each[0] == "convert"] == [0] * 8


@contextlib.contextmanager
def practice_laboratory(folder, page, *cells):
    """Cheaper to simulate than the reader's, and with the page's own job file, if it shows one."""
    write_lab(folder, small_lab(*cells))
    for job, name in zip(blocks("toml", page), re.findall(r"--job (\S+)", text_of(page)), strict=False):
        (folder / name).write_text(job, "utf-8")
    with contextlib.chdir(folder):
        yield


def rehearsed(arguments):
    return [*arguments, "--simulate", "--speed", "max"] if arguments[0] == "run" else arguments


def without_figures(text):
    return re.sub(r"[-+]?\d[\d.]*", "#", " ".join(text.split()))


def test_checking_r_tpw_as_written(tmp_path):
    page = "check-r-tpw.md"
    with practice_laboratory(tmp_path, page, "water"):
        run, history = (t90d(*rehearsed(each)) for each in commands(page))
    prompt, result = map(without_figures, blocks("text", page))
    assert prompt in without_figures(run.err) and result in without_figures(run.out)
    assert "25.5123" in history.out


@pytest.mark.parametrize("page", ["calibrate.md"])
@pytest.mark.sweep
def test_calibrating_as_written(tmp_path, page):
    with practice_laboratory(tmp_path, page, "zinc", "tin", "water"):
        check, run, draft, issue, listing = (t90d(*rehearsed(each)) for each in commands(page))
    assert [each.status for each in (check, run, draft, listing)] == [0] * 4
    assert (tmp_path / "draft.pdf").read_bytes().startswith(b"%PDF")
    assert issue.status and re.findall(r"(?m)^ +- ([^:\n]+)", issue.err) == ["it is simulated"]


def test_getting_told_as_written(tmp_path, starter):
    page = "get-told.md"
    (edit,) = map(tomllib.loads, blocks("toml", page))
    write_lab(tmp_path, merged(starter, edit))
    with mail_server() as mail, ntfy_server() as ntfy:
        (tmp_path / edit["notify"]["urls_file"]).write_text(f"{mail.url}\n{ntfy.url}\n")
        assert [succeeds(*each) for each in commands(page)] == blocks("text", page)[1:]
    assert len(mail.received) == len(ntfy.received) == 1


@contextlib.contextmanager
def left_running(folder, arguments):
    with running([*T90D, *arguments], folder / "terminal.log") as process:
        wait_for(lambda: status_of("lab.toml"))
        yield
        process.terminate()
        process.wait(30)


@pytest.mark.parametrize("page", ["first-night.md"])
@pytest.mark.sweep
def test_steering_a_night_as_written(tmp_path, starter, page):
    (edit,) = map(tomllib.loads, blocks("toml", page))
    write_lab(tmp_path, merged(merged(starter, edit), QUICK))
    status, pause, resume = (each for each in commands(page) if each[0] in ("status", "send"))
    with left_running(tmp_path, ["run", "lab.toml", "--simulate", "--speed", "100"]):
        wait_for(lambda: "zinc" in succeeds(*status))
        for arguments, state in ((pause, "paused"), (resume, "running")):
            succeeds(*arguments)
            wait_for(lambda state=state: cell_status("lab.toml", "zinc")["state"]["status"] == state)


@pytest.mark.parametrize("page", ["use-the-dashboard.md"])
@pytest.mark.sweep
def test_starting_the_dashboard_and_answering_a_prompt_as_written(tmp_path, page):
    run, link, records = commands(page)
    submit, confirm, _ = commands_in_sentences("check-r-tpw.md")
    with practice_laboratory(tmp_path, "check-r-tpw.md", "water"):
        with left_running(tmp_path, run):
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/#\S+\n", wait_for(lambda: t90d(*link).out))
            succeeds(*submit)
            wait_for(lambda: "PROMPT daily" in succeeds("status", "lab.toml"))
            succeeds(*confirm)
            wait_for(lambda: "water-check: done" in succeeds("status", "lab.toml"))
        with running([*T90D, *records], tmp_path / "records.log"):
            wait_for(lambda: b"http://127.0.0.1:" in (tmp_path / "records.log").read_bytes())


@pytest.mark.parametrize("page", ["alarms.md"])
@pytest.mark.sweep
def test_dealing_with_an_alarm_as_written(tmp_path, starter, page):
    """Someone turns the furnace down twice, so t90d pauses with an alarm that stays."""
    faults = [{"target": "furnace", "fault": "turned_down", "at_s": at_s} for at_s in (900, 2400)]
    night = {"cells": {"zinc": {"recipe": "freeze"}}, "simulation": {"faults": faults}}
    write_lab(tmp_path, slowly_read(merged(merged(starter, QUICK), night)))
    status, acknowledge, resume = commands(page)
    with left_running(tmp_path, ["run", "lab.toml", "--simulate", "--speed", "500"]):
        wait_for(lambda: "without t90d a second time" in succeeds(*status))
        succeeds(*acknowledge)
        wait_for(lambda: "without t90d" not in succeeds(*status))
        assert cell_status("lab.toml", "zinc")["state"]["status"] == "paused"
        succeeds(*resume)
        wait_for(lambda: cell_status("lab.toml", "zinc")["state"]["status"] == "running")


def test_every_kind_of_alarm_has_its_advice():
    assert set(re.findall(r"(?m)\| `(\w+)` \|$", text_of("alarms.md"))) == set(AlarmKind)


def test_the_alarms_are_quoted_in_the_words_that_t90d_uses():
    paths = [*(ROOT / "daemon").rglob("*.py"), *(ROOT / "drivers").rglob("*.py")]
    source = "\n".join(path.read_text("utf-8") for path in paths)
    first_column = "\n".join(re.findall(r"(?m)^\|[^|]+", text_of("alarms.md")))
    quotations = re.findall(r'"([^"]+)"', first_column)
    phrases = [phrase.strip() for each in quotations for phrase in each.split("…")]
    assert len(phrases) > len(AlarmKind) and [each for each in phrases if each not in source] == []


def test_the_mqtt_page_matches_the_payloads():
    reading, command = map(json.loads, blocks("json", "mqtt.md"))
    schemas = t90d("schema").json()
    jsonschema.validate(reading, schemas["cells/{cell}/t90"])
    jsonschema.validate(command, schemas["cells/{cell}/command"])
    assert all(f"`{flag}`" in (ROOT / "docs" / "mqtt.md").read_text("utf-8") for flag in FLAG_MEANINGS)


def anchors_of(page):
    prose = re.sub(r"(?s)```.*?```", "", text_of(page))
    headings = re.findall(r"(?m)^#+ (.+)", prose)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_links_lead_somewhere():
    links = [
        (page.name, (page.parent / (path or page.name)).resolve(), anchor)
        for page in PAGES
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page))
    ]
    broken = [
        (name, target.name, anchor)
        for name, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert len(links) > 20 and broken == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"(?m)^\| \[[^]]+\]\(([^)]+)\)", text_of(PAGES[0]))
    assert sorted(ROOT / each for each in listed) == PAGES[1:]


def test_the_service_unit_and_the_telegraf_input():
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(CONFIG / "t90d.service")
    run = command_line().commands["run"].make_context("t90d", unit["Service"]["ExecStart"].split()[2:])
    assert run.params["keep_serving"] and unit["Service"]["Type"] == "notify"
    (consumer,) = tomllib.loads((CONFIG / "telegraf.conf").read_text())["inputs"]["mqtt_consumer"]
    fields = t90d("schema").json()[consumer["topics"][0].removeprefix("t90d/+/").replace("+", "{cell}")][
        "properties"
    ]
    assert {consumer["json_time_key"], *consumer["tag_keys"]} <= fields.keys()
