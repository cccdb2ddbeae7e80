"""`t90d run` beside `t90d sim`: the instruments' own identity decides what a run is."""

import contextlib
import socket
import sqlite3

from tests.support.labs import merged, socket_at, write_lab
from tests.support.processes import T90D, brisk, running, serving_simulators, wait_for
from tests.support.stores import query

REAL = {"poses_as_real": True}


def freeze(**panels):
    tables = brisk(
        "Zn", "freeze", instruments={"bath": {"min_c": 20, "max_c": 430}}, simulation={"panels": panels}
    )
    return merged(tables, {"instruments": {"gauge": None}, "cells": {"cell": {"gauge": None}}})


def rows(lab, sql):
    """Empty until the daemon has made its store."""
    if (lab.parent / "data" / "t90d.sqlite").exists():
        with contextlib.suppress(sqlite3.OperationalError):
            return query(lab.parent / "data", sql)
    return []


def events(lab, kind):
    return [text for (text,) in rows(lab, f"SELECT text FROM events WHERE kind = '{kind}'")]


def values(lab):
    return rows(lab, "SELECT value FROM raw WHERE value IS NOT NULL")


@contextlib.contextmanager
def run_of(lab):
    with running([*T90D, "run", lab], lab.with_name("run.log")) as daemon:
        yield daemon


def test_a_real_run_resumes_while_simulators_are_served_from_its_folder(tmp_path):
    tables = freeze(bridge=REAL, bath=REAL)
    lab = write_lab(tmp_path / "lab", tables)
    with serving_simulators(write_lab(tmp_path / "instruments", tables)):
        with run_of(lab):
            wait_for(lambda: values(lab))
        on_other_ports = write_lab(lab.parent, freeze(), "rehearsal.toml")
        with serving_simulators(on_other_ports), run_of(lab):
            wait_for(lambda: len(events(lab, "start") + events(lab, "gap")) == 2)
    assert rows(lab, "SELECT simulated FROM runs") == [(0,)]
    assert "warning: bath does not say" in (tmp_path / "instruments" / "sim.log").read_text()


def test_a_simulator_from_another_folder_makes_the_run_simulated_and_no_real_bath_is_driven(tmp_path):
    tables = freeze(bath=REAL)
    lab = write_lab(tmp_path / "lab", tables)
    with serving_simulators(write_lab(tmp_path / "elsewhere", tables)), run_of(lab):
        wait_for(lambda: len(values(lab)) > 20)
    assert rows(lab, "SELECT simulated FROM runs") == [(1,)]
    assert events(lab, "setpoint") == []
    assert [text for text in events(lab, "alarm") if text.startswith("it is a real bath")]


def test_simulators_that_start_after_a_real_run_are_refused(tmp_path):
    lab = write_lab(tmp_path, freeze())

    def refusals():
        return [text for text in events(lab, "alarm") if "Stop `t90d sim`" in text]

    with run_of(lab):
        wait_for(lambda: events(lab, "alarm"))
        with serving_simulators(lab):
            wait_for(lambda: len(refusals()) == 2 or values(lab))
    assert values(lab) == []
    assert events(lab, "setpoint") == []
    assert rows(lab, "SELECT simulated, ended FROM runs") == [(0, None)]


def test_a_stop_while_the_instruments_are_asked_begins_no_run(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(60)
        bridge = {"resource": socket_at(silent.getsockname()[1]), "timeout_s": 30}
        lab = write_lab(tmp_path, merged(freeze(), {"instruments": {"bridge": bridge}}))
        with run_of(lab) as daemon, silent.accept()[0]:
            daemon.terminate()
            assert daemon.wait(60) == 0
    assert rows(lab, "SELECT id FROM runs") == []
    assert "stopped before a run was begun" in lab.with_name("run.log").read_text()
