"""The dashboard never shows an old value as a live one."""

from datetime import datetime, timedelta

import pytest

from t90d._dashboard.view import View
from tests.support.labs import one_cell
from tests.support.nights import Night


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    return Night(tmp_path_factory.mktemp("night"), one_cell(), hours=0.1)


def shown(night, after_s):
    """The cell, when the lab's heartbeat says that this long has passed since its last reading."""
    view = View()
    for message in night.messages:
        view.take("lab", message.topic, message.payload)
    now = datetime.fromisoformat(night.published("cells/cell/t90")[-1]["time"]) + timedelta(seconds=after_s)
    view.take("lab", "status", {"state": "online", "time": now.isoformat()})
    return view.overview()["lab"]["cells"]["cell"]


def test_a_reading_goes_stale_when_the_cells_state_says(night):
    limit_s = night.published("cells/cell/state")[-1]["stale_after_s"]
    # Readings pause for 70 s at each change of current, which is no fault.
    assert 70 < limit_s < 600
    assert not shown(night, 0)["stale"]
    assert shown(night, limit_s + 1)["stale"]


def test_a_cell_without_a_reading_is_stale(night):
    view = View()
    view.take("lab", "cells/cell/state", night.published("cells/cell/state")[0])
    assert view.overview()["lab"]["cells"]["cell"]["stale"]


@pytest.mark.parametrize(("retained", "online"), [(False, True), (True, False)])
def test_an_old_retained_heartbeat_is_no_sign_of_life(retained, online):
    view = View()
    view.take("lab", "status", {"state": "online", "time": "2020-01-01T00:00:00.000Z"}, retained)
    assert view.overview()["lab"]["online"] == online
