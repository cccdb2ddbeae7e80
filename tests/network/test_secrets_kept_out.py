"""No password, token or webhook address reaches the store, the log or a report."""

import pytest

from t90d._network.mqtt import Broker
from tests.support.labs import one_cell, write_lab
from tests.support.processes import t90d
from tests.support.stand_ins import dead_port, recipe_of

SECRET = "kept-out-of-every-file"


def test_a_run_writes_no_secret_anywhere(tmp_path, monkeypatch):
    monkeypatch.setenv("T90D_PASSWORD", f"password-{SECRET}")
    monkeypatch.setenv("T90D_TOKEN", f"token-{SECRET}")
    with dead_port() as port:
        # The recipe fails, so that an alarm goes to a webhook that fails too.
        tables = recipe_of(
            {"do": "wait_molten", "timeout_s": 300},
            broker=None,
            mqtt={"port": port, "username": "primary", "password_env": "T90D_PASSWORD"},
            dashboard={"token_env": "T90D_TOKEN"},
            alarms={"webhook_url": f"http://127.0.0.1:{port}/hooks/{SECRET}"},
        )
        run = t90d("run", write_lab(tmp_path, tables), "--simulate", "--speed", "max")
    assert run.status == 1
    assert SECRET not in run.out + run.err
    files = [path for path in (tmp_path / "data").rglob("*") if path.is_file()]
    assert {".sqlite", ".log", ".html"} <= {path.suffix for path in files}
    assert [path.name for path in files if SECRET.encode() in path.read_bytes()] == []


def test_a_broker_is_named_in_alarms_without_its_password():
    broker = Broker("127.0.0.1", 1883, username="primary", password=SECRET)
    assert SECRET not in f"{broker} {broker!r}"


@pytest.mark.parametrize(
    "keys",
    [
        {"broker": None, "mqtt": {"username": "primary", "password": SECRET}},
        {"dashboard": {"token": SECRET}},
        {"alarms": {"webhook_url": f"chat.example/{SECRET}"}},
    ],
    ids=["password", "token", "webhook"],
)
def test_a_misplaced_secret_is_refused_and_not_repeated(tmp_path, keys):
    check = t90d("check", write_lab(tmp_path, one_cell(**keys)))
    assert check.status == 2
    assert SECRET not in check.out + check.err


def test_a_broken_line_that_holds_a_secret_is_not_repeated(tmp_path):
    (tmp_path / "lab.toml").write_text(f"[alarms]\nwebhook_url = https://chat.example/{SECRET}\n")
    check = t90d("check", tmp_path / "lab.toml")
    assert check.status == 2
    assert SECRET not in check.out + check.err
