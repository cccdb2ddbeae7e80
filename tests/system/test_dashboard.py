"""The dashboard and the report in Chromium, and the broker set-up of config/."""

import contextlib
import http.client
import json
import shutil
import subprocess
from pathlib import Path

import pytest
import trustme

from tests.daemon.test_procedures import quick
from tests.daemon.test_recipes import zinc_freeze
from tests.support.kills import MOLTEN_C
from tests.support.labs import CONFIG, merged, one_cell, with_second_cell, write_lab
from tests.support.processes import (
    T90D,
    Subscriber,
    brisk,
    cell_status,
    free_port,
    is_listening,
    mosquitto,
    running,
    status_of,
    t90d,
    wait_for,
)
from tests.support.slips import realizing, true_cell
from tests.system.test_console_week import control_link
from tests.system.test_end_to_end import ASKING, simulated

MARKUP = "<img src=x onerror=alert(1)></script> & more"
TOKEN = "a-token-for-this-test"
CURVE = "document.querySelector('[data-chart=curve]').data"


def test_a_freeze_is_watched_confirmed_reloaded_and_seen_to_die(tmp_path, page):
    steps = [
        {"do": "set_bath", "to_c": MOLTEN_C},
        {"do": "ask", "prompt": MARKUP},
        {"do": "set_bath", "offset_k": -1},
        {"do": "measure"},
    ]
    cell = {"notes": MARKUP, "readings": {"settle_s": 70}}
    slow = {"bridge": {"timeout_s": 60}, "bath": {"poll_s": 30}, "gauge": {"poll_s": 120}}
    truth = {"reading_s": 8, "cells": {"cell": {"start": "liquid", "undercool_k": 0.6, "lag_s": 600}}}
    lab = write_lab(
        tmp_path,
        simulated(
            brisk(
                recipe="own",
                recipes={"own": {"steps": steps}},
                cells={"cell": cell},
                instruments=slow,
                simulation=truth,
            )
        ),
    )
    with running([*T90D, "run", lab, "--speed", "600"], tmp_path / "run.log") as daemon:
        link = control_link(lab)
        page.goto(link.partition("#")[0])
        page.get_by_text("Waiting for you").wait_for()
        assert page.get_by_role("button", name="Confirm").is_disabled()
        assert (page.get_by_text(MARKUP).count(), page.locator("main img").count()) == (2, 0)

        page.goto(link)
        page.get_by_text("Operator", exact=True).wait_for()
        assert "token" not in page.url
        page.get_by_role("button", name="Confirm").press("Enter")
        page.locator(".phase", has_text="plateau").wait_for()
        assert page.locator(".value").inner_text().startswith("692.67")
        page.get_by_role("button", name="Pause").click()
        page.locator(".needs").get_by_role("button", name="Resume").click()

        page.locator("[data-cell=cell] h2 a").click()
        page.reload()
        page.locator("[data-chart=curve] .scatterlayer").wait_for()
        assert page.evaluate(f"Math.max(...{CURVE}[1].y) > 1500 && Math.min(...{CURVE}[1].y) < -100")
        overflowing = (
            "[...document.querySelectorAll('.main-svg')]"
            ".some((svg) => svg.clientWidth > svg.closest('[data-chart]').clientWidth + 1)"
        )
        wait_for(lambda: not page.evaluate(overflowing))
        page.get_by_role("button", name="Whole run").click()
        page.get_by_role("button", name="Light / dark").click()
        assert page.evaluate("document.documentElement.dataset.theme") == "dark"
        page.set_viewport_size({"width": 360, "height": 700})
        wait_for(lambda: page.evaluate("document.documentElement.scrollWidth <= innerWidth"))
        assert page.complaints == []

        daemon.kill()
        page.get_by_text("OFFLINE").first.wait_for()
        assert "Nothing on this page is live" in page.locator("#banner").inner_text()
        page.close()
    # The browser itself logs each poll of a server that is gone.
    page.complaints[:] = [each for each in page.complaints if "net::ERR_" not in each]


@pytest.mark.parametrize(
    ("tables", "charts"),
    [(zinc_freeze(simulation={"cells": {"cell": {"undercool_k": 0.3}}}), 4), (quick("self-heating"), 1)],
    ids=["a freeze", "a procedure"],
)
@pytest.mark.sweep("a freeze")
def test_the_report_stands_alone(tmp_path, page, tables, charts):
    lab = write_lab(tmp_path, merged(tables, {"lab": {"notes": MARKUP}}))
    subprocess.run([*T90D, "run", lab, "--simulate", "--speed", "max"], check=True, capture_output=True)
    (written,) = (tmp_path / "data" / "reports").iterdir()
    assert Path(t90d("report", lab).out.strip()) == written
    page.goto(written.as_uri())
    text = page.locator("body").inner_text()
    assert page.locator(".chart .scatterlayer").count() == charts
    for wanted in (MARKUP, "Uncertainty budget", "hydrostatic head", "microK", "t90d 1.", "Simulated"):
        assert wanted in text


def test_water_leads_with_r_tpw_and_a_doubtful_verdict_says_so(tmp_path, page):
    water = {"recipe": "maintain", "bath": "bath", "maintain": {"measure_s": 600}}
    tables = with_second_cell(one_cell("H2O", cells={"cell": water}), name="tested")
    test = {"kind": "water-impurity-test", "cell": "tested", "cycles": 1, "settle_s": 60, "limit_mk": 0.05}
    truth = {"thermometers": {"sprt": {"r_tpw_ohm": 25.50005}}, "noise_uk": 40}
    lab = write_lab(tmp_path, merged(tables, {"procedures": {"test": test}, "simulation": truth}))
    with running(
        [*T90D, "run", lab, "--simulate", "--speed", "2000", "--keep-serving"], tmp_path / "run.log"
    ):
        page.goto(control_link(lab))
        card = page.locator("[data-cell=cell]")
        card.get_by_text("Result R(TPW) 25.500").wait_for()
        assert "sprt has changed by +0." in card.inner_text()
        assert "heat flux" in card.locator(".tag", has_text="incomplete").last.get_attribute("title")
        page.locator("[data-procedure=test] h2 a").click()
        page.get_by_text("may decide it").last.wait_for()
        assert page.locator(".tag", has_text="inconclusive").count() >= 1
        assert "+ cell: u leaves out" in t90d("status", lab).out
        page.close()


def ask(port, path, method="GET", body=None, **headers):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=20)) as connection:
        connection.request(method, path, body, headers)
        return connection.getresponse().status


def test_the_server_refuses_foreigners_and_control_without_the_token(tmp_path):
    port, bearer = free_port(), {"Authorization": f"Bearer {TOKEN}"}
    tables = simulated(brisk(recipe="own", recipes=ASKING, dashboard={"port": port, "token_env": "TOKEN"}))
    lab, pause = write_lab(tmp_path, tables), json.dumps({"lab": "lab", "name": "cell", "verb": "pause"})
    with running([*T90D, "run", lab], tmp_path / "run.log", {"TOKEN": TOKEN}):
        wait_for(lambda: cell_status(lab)["t90"])
        assert ask(port, "/api/labs") == 200
        assert ask(port, "/api/labs", Host="example.invalid") == 403
        assert ask(port, "/api/command", "POST", pause, Origin="http://example.invalid", **bearer) == 403
        assert ask(port, "/api/command", "POST", pause) == 401
        assert [
            ask(port, "/api/command", "POST", body, **bearer) for body in (b"\xff", "[]", "1" * 5000)
        ] == [400, 400, 413]
        assert cell_status(lab)["state"]["status"] == "running"
        assert ask(port, "/api/command", "POST", pause, **bearer) == 200
        wait_for(lambda: cell_status(lab)["state"]["status"] == "paused")
    proxied = write_lab(
        tmp_path / "proxied", merged(tables, {"dashboard": {"allowed_hosts": ["lab.invalid"]}})
    )
    with running([*T90D, "run", proxied], tmp_path / "run.log", {"TOKEN": TOKEN}):
        wait_for(lambda: status_of(proxied))
        assert (
            ask(port, "/api/labs", Host="lab.invalid"),
            ask(port, "/api/labs", Host="lab.invalid", **bearer),
        ) == (401, 200)
    assert TOKEN not in (tmp_path / "run.log").read_text()


@pytest.fixture
def secure_broker(tmp_path, mosquitto_path):
    """The Mosquitto of config/, with client certificates switched on. Each password is its user's name, twice."""
    authority, ports = trustme.CA(), (free_port(), free_port())
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other-ca.pem")
    for name in ("server", "client"):
        certificate = authority.issue_cert("127.0.0.1")
        certificate.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.pem")
        certificate.private_key_pem.write_to_path(tmp_path / f"{name}.key")
    (tmp_path / "passwords").touch(0o600)
    for user in ("primary", "secondary", "viewer", "operator"):
        subprocess.run(["mosquitto_passwd", "-b", tmp_path / "passwords", user, user * 2], check=True)
    shutil.copy(CONFIG / "mosquitto" / "access", tmp_path)
    settings = (CONFIG / "mosquitto" / "t90d.conf").read_text().replace("/etc/mosquitto/t90d", str(tmp_path))
    settings = (
        settings.replace("8883", str(ports[0]))
        .replace("8884", str(ports[1]))
        .replace("# require_cert", "require_cert")
    )
    with mosquitto(mosquitto_path, tmp_path, ports[0], settings):
        yield ports


def secure_lab(folder, port, name, **mqtt):
    files = {"ca_file": "../ca.pem", "cert_file": "../client.pem", "key_file": "../client.key"}
    table = {"port": port, "username": name, "password_env": "PASSWORD", "commands": True, **files, **mqtt}
    return write_lab(folder, simulated(brisk(recipe="own", recipes=ASKING, lab={"name": name}, mqtt=table)))


def test_two_daemons_on_one_dashboard_where_only_an_operator_commands(tmp_path, secure_broker, page):
    port, websocket_port = secure_broker
    labs = {name: secure_lab(tmp_path / name, port, name) for name in ("primary", "secondary")}
    tls = [
        "--ca-file",
        tmp_path / "ca.pem",
        "--cert-file",
        tmp_path / "client.pem",
        "--key-file",
        tmp_path / "client.key",
    ]
    with contextlib.ExitStack() as stack:
        daemons = [
            stack.enter_context(running([*T90D, "run", lab], tmp_path / "run.log", {"PASSWORD": name * 2}))
            for name, lab in labs.items()
        ]
        for user, toast, step in (
            ("viewer", "Not done: no answer", "ask"),
            ("operator", "cell is running", "hold"),
        ):
            web = free_port()
            flags = [
                "--broker",
                f"127.0.0.1:{port}",
                "--username",
                user,
                "--password-env",
                "PASSWORD",
                "--port",
                web,
                "--token-env",
                "TOKEN",
            ]
            stack.enter_context(
                running(
                    [*T90D, "dashboard", *flags, *tls],
                    tmp_path / "web.log",
                    {"PASSWORD": user * 2, "TOKEN": TOKEN},
                )
            )
            wait_for(lambda web=web: is_listening(web))
            page.goto(f"http://127.0.0.1:{web}/#token={TOKEN}")
            for name in labs:
                page.locator(f"[data-lab={name}] .value").wait_for()
            page.locator("[data-lab=primary]").get_by_role("button", name="Confirm").click()
            page.get_by_text(toast).wait_for()
            assert cell_status(labs["primary"])["state"]["step"] == step
        daemons[1].kill()
        page.locator("[data-lab=secondary]").get_by_text("OFFLINE: last value").wait_for()
        assert page.locator("[data-lab=primary] .dead").count() == 0
        page.close()

        def over_websocket(client):
            client.transport = "websockets"
            client.tls_set(str(tmp_path / "ca.pem"))
            client.username_pw_set("viewer", "viewerviewer")

        with Subscriber(websocket_port, prepare=over_websocket) as subscriber:
            assert wait_for(lambda: subscriber.payloads("primary/status"))[0]["state"] == "online"
    assert not [
        path
        for path in (tmp_path / "primary").rglob("*")
        if path.is_file() and b"primaryprimary" in path.read_bytes()
    ]


@pytest.mark.parametrize(
    ("password", "mqtt", "told"),
    [
        ("wrong", {}, "refused the username or password"),
        ("primaryprimary", {"ca_file": "../other-ca.pem"}, "failed the TLS handshake"),
        ("primaryprimary", {"cert_file": None, "key_file": None}, "cert_file"),
    ],
)
def test_a_wrong_password_or_certificate_is_told_while_acquisition_goes_on(
    tmp_path, secure_broker, password, mqtt, told
):
    lab = secure_lab(tmp_path / "lab", secure_broker[0], "primary", **mqtt)
    with running([*T90D, "run", lab], tmp_path / "run.log", {"PASSWORD": password}):
        (alarm,) = wait_for(lambda: (status_of(lab) or {}).get("alarms"))
        assert told in alarm["what"]
        seq = wait_for(lambda: cell_status(lab)["t90"])["seq"]
        wait_for(lambda: cell_status(lab)["t90"]["seq"] > seq)
    assert b"Traceback" not in (tmp_path / "run.log").read_bytes()


def test_a_wrong_point_is_shown_and_must_be_acknowledged_before_a_resume(tmp_path, page):
    tables = merged(realizing("Al", instruments={"bridge": {"timeout_s": 60}}), true_cell(point="Zn"))
    lab = write_lab(tmp_path, simulated(tables))
    with running([*T90D, "run", lab, "--speed", "100"], tmp_path / "run.log"):
        page.goto(control_link(lab))
        alarm = page.locator(".alarm", has_text="stands still at the zinc point")
        alarm.wait_for()
        assert "acknowledge" in t90d("status", lab).out
        page.locator(".needs").get_by_role("button", name="Resume").click()
        page.get_by_text("cell cannot resume").wait_for()
        alarm.get_by_role("button", name="Acknowledge").click()
        alarm.wait_for(state="detached")
        assert "ALARM" not in t90d("status", lab).out
