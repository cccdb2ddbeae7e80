"""Sleep, consoles, quotes, private files and the broker's process, as Windows has them."""

import ctypes
import json
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from t90d._app import launch, outlets
from t90d._app.bench import run_bench
from t90d._cli import demo
from t90d._daemon.daemon import Outcome
from t90d._network import control, embedded_broker
from t90d._terminal import quoted
from tests.support.labs import make_lab, one_cell

AWAKE, AS_BEFORE = [0x80000001], [0x80000000]


def test_the_computer_is_kept_awake_for_as_long_as_a_run_lasts(windows, tmp_path, monkeypatch):
    async def run(*_):
        assert windows.arguments_of("SetThreadExecutionState") == [AWAKE]
        return Outcome("", [], [], False)

    monkeypatch.setattr(launch, "_run", run)
    launch.launch(make_lab(tmp_path, one_cell()), launch.Launch())
    assert windows.arguments_of("SetThreadExecutionState") == [AWAKE, AS_BEFORE]


def test_and_for_a_bench(windows, tmp_path):
    run_bench(make_lab(tmp_path, one_cell()), simulate=True, only=["gauge"], readings=8)
    assert windows.arguments_of("SetThreadExecutionState") == [AWAKE, AS_BEFORE]


def test_a_printed_command_has_the_quotes_that_cmd_knows(windows):
    services = SimpleNamespace(broker=SimpleNamespace(host="127.0.0.1", port=1883, prefix="t90d"))
    assert launch.subscribe_line(services, "primary").endswith(' -t "t90d/primary/#"')
    assert [quoted(r"C:\My lab\lab.toml"), quoted("lab.toml")] == [r'"C:\My lab\lab.toml"', "lab.toml"]


@pytest.mark.parametrize(("consoles", "is_one"), [((1, 2), True), ((2,), False), ((), False)])
def test_a_result_for_a_pipe_does_not_go_to_standard_error(windows, monkeypatch, consoles, is_one):
    windows.functions["GetConsoleMode"] = lambda handle, mode: handle in consoles
    with monkeypatch.context() as patch:
        patch.setattr(os, "fstat", lambda _: SimpleNamespace(st_ino=0, st_dev=0))
        found = outlets._lead_to_one_place(1, 2)
    assert found == is_one


def test_the_demo_draws_no_table_on_a_console_without_escape_codes(windows, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert demo._console().is_terminal and windows.arguments_of("SetConsoleMode") == [[2, 4]]
    windows.functions["SetConsoleMode"] = lambda *_: 0
    assert not demo._console().is_terminal


def test_the_control_file_is_made_with_an_access_list_of_its_own(windows, tmp_path):
    user = ctypes.create_unicode_buffer("S-1-5-21-7")

    def spell(identifier, text):
        text.contents.value = ctypes.addressof(user)
        return 1

    windows.functions["ConvertSidToStringSidW"] = spell
    windows.functions["CreateFileW"] = lambda name, *_: os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL)
    control.announce(tmp_path, 1234, "secret")
    ((access, *_),) = windows.arguments_of("ConvertStringSecurityDescriptorToSecurityDescriptorW")
    protection, *entries = access.replace(")", "").split("(")
    rights = {entry.split(";")[5]: entry.split(";")[2] for entry in entries}
    readers = {who for who, right in rights.items() if right == "FA" or int(right, 16) & 1}
    assert (protection, readers) == ("D:P", {"S-1-5-21-7", "SY", "BA"})
    assert json.loads((tmp_path / "control.json").read_text()) == {"port": 1234, "token": "secret"}


def test_a_control_file_that_is_being_read_does_not_spoil_the_stop(tmp_path, monkeypatch):
    def refuse(path, missing_ok):
        raise PermissionError

    control.announce(tmp_path, 1234, "secret")
    monkeypatch.setattr(Path, "unlink", refuse)
    control.withdraw(tmp_path)
    assert control.is_announced(tmp_path, "secret")


def test_the_broker_is_out_of_the_consoles_reach(windows, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda command, **how: how)
    new_group_and_no_window = 0x200 | 0x8000000
    assert embedded_broker._start(["broker"])["creationflags"] == new_group_and_no_window


def test_the_brokers_memory_counts_and_not_only_its_launchers(windows, monkeypatch):
    def process(rss, *children):
        return SimpleNamespace(
            memory_info=lambda: SimpleNamespace(rss=rss), children=lambda recursive: children
        )

    monkeypatch.setattr(embedded_broker.psutil, "Process", lambda pid: process(4e6, process(400e6)))
    assert embedded_broker._memory_bytes(1) == 404e6
