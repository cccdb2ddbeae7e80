"""The room's conditions, from a logger's readings to the certificate."""

import asyncio
import json
from datetime import date

from pytest import approx

from t90d._store.room import room_rows
from tests.certificates.shelf import BEGAN_UNIX_S, LABORATORY, Shelf, add_plateau, compared
from tests.support.labs import one_cell, socket_at
from tests.support.nights import Night

LOGGER = {"driver": "fluke-dewk", "resource": socket_at(4010)}
HOUR_S = 3600
# A calibration's samples end from 1 h to 9 h, and a comparison's from 1 h to 7 h. Each takes a minute.
WHOLE = "22.9 °C to 23.5 °C, 44 % to 47 % relative humidity, as recorded throughout the measurements"


def log(shelf, from_h, to_h, temperature_c=23.0, humidity_percent=45.0, run="run"):
    payload = json.dumps({"temperature_c": temperature_c, "humidity_percent": humidity_percent})
    shelf.write(
        "WITH RECURSIVE at(time) AS (SELECT ? UNION ALL SELECT time + 600 FROM at WHERE time + 600 <= ?) "
        "INSERT INTO telemetry SELECT NULL, ?, 'dewk', time, ? FROM at",
        BEGAN_UNIX_S + from_h * HOUR_S,
        BEGAN_UNIX_S + to_h * HOUR_S,
        run,
        payload,
    )


def room_of(shelf, *subject, **request):
    return shelf.draft(*subject, **request).content.facts.rows["Room conditions"]


def test_only_this_calibrations_readings_count_and_they_are_rounded_outwards(tmp_path):
    shelf = Shelf(tmp_path, instruments={"dewk": LOGGER})
    shelf.conclude()
    log(shelf, 0, 0.5, 30.0, 80.0)
    log(shelf, 1, 3, 22.99, 46.01)
    log(shelf, 3, 9, 23.41, 44.99)
    log(shelf, 9.1, 10, 10.0, 20.0)
    shelf.write("INSERT INTO runs VALUES ('rehearsal', 'lab', 1, 0, NULL, NULL)")
    log(shelf, 1, 5, 35.0, 90.0, run="rehearsal")
    shelf.write(
        "INSERT INTO telemetry VALUES (NULL, 'run', 'bath', ?, '{\"temperature_c\":420}')",
        BEGAN_UNIX_S + 9000,
    )
    assert room_of(shelf) == WHOLE


def test_a_record_with_a_hole_says_so_and_needs_the_stated_limits(tmp_path, monkeypatch):
    monkeypatch.delitem(LABORATORY, "room")
    shelf = compared(tmp_path, instruments={"dewk": LOGGER})
    log(shelf, 1, 2)
    log(shelf, 5, 7)
    (obstacle,) = shelf.draft("new").obstacles
    assert "the time that the logger missed; add room" in obstacle
    shelf.edit(certificates={"room": "23 °C ± 2 °C"})
    assert room_of(shelf, "new") == (
        "23.0 °C, 45 % relative humidity, as recorded during 50 % of the time.\n"
        "The rest was not recorded; the laboratory's limits are 23 °C ± 2 °C"
    )
    shelf.edit(certificates={"room": None})
    log(shelf, 2, 5)
    assert shelf.draft("new").obstacles == []
    assert room_of(shelf, "new", stated={"room": "as I say"}) == "as I say"


def test_an_overdue_logger_is_not_quoted(tmp_path):
    shelf = compared(tmp_path, instruments={"dewk": LOGGER | {"due_on": date(2026, 1, 1)}})
    log(shelf, 0, 8)
    assert room_of(shelf, "new") == LABORATORY["room"]


def test_the_days_between_a_cells_plateaus_do_not_count(tmp_path):
    shelf = Shelf(tmp_path)
    for difference_mk in (0.1, 0.2):
        add_plateau(shelf, difference_mk)
    log(shelf, 16, 24, 22.9, 44.0)
    log(shelf, 30, 31, 28.0, 70.0)
    log(shelf, 40, 48, 23.5, 47.0)
    assert room_of(shelf, "tin") == WHOLE


def test_the_daemon_stores_the_room_and_goes_on_without_it(tmp_path):
    rows = []

    async def script(night):
        # One reading in the second poll loses its first digit.
        true_conditions = night.world.room.conditions
        night.world.room.conditions = lambda: (
            (3.1, 45) if 59 < night.clock.elapsed_s() < 63 else true_conditions()
        )
        await asyncio.sleep(900)
        await night.daemon.recorder.journal.flushed()
        rows.extend(room_rows(night.store, night.daemon.recorder.run, 0, 1e12))
        assert night.query("SELECT 1 FROM telemetry WHERE instr(payload, '3.100,C')")

    faults = [{"target": "dewk", "fault": "unplug", "at_s": 330}]
    tables = one_cell("H2O", instruments={"dewk": LOGGER}, simulation={"faults": faults})
    night = Night(tmp_path, tables, script=script)
    assert [(row.temperature_c, row.humidity_percent) for row in rows] == [approx((23.1, 45.2), abs=0.4)] * 6
    assert night.published("instruments/dewk")[-1]["health"] == "failing"
    assert (night.daemon.alarms.raised, night.outcome.failures) == ({}, [])
    assert night.published("cells/cell/t90")[-1]["flags"] == []
