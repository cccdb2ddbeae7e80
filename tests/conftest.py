import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.labs import Pace

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--all",
        action="store_true",
        help="Run every case of the tests marked `sweep`, and read every night finely.",
    )
    parser.addoption("--lab", type=Path, help="Run the bench's checks on this lab file's real instruments.")
    parser.addoption("--allow-writes", action="store_true", help="With --lab: step each bath's set point.")


def pytest_collection_modifyitems(config, items):
    """A long test goes first, so that no worker is left alone with it at the end."""
    items.sort(key=lambda item: not item.get_closest_marker("long"))
    if not config.getoption("--all"):
        config.hook.pytest_deselected(items=[item for item in items if _is_only_swept(item)])
        items[:] = [item for item in items if not _is_only_swept(item)]


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    Pace.is_coarse = not (item.config.getoption("--all") or item.get_closest_marker("finely_read"))


def _is_only_swept(item):
    sweep = item.get_closest_marker("sweep")
    return sweep is not None and item.name.partition("[")[2].removesuffix("]") not in sweep.args


def pytest_collection_finish():
    """A night keeps thousands of messages, and the collector would go through them and every module again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def _program(*names):
    """Skips where a program is absent, but never in CI."""
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
    if found := next(filter(None, (shutil.which(name, path=path) for name in names)), None):
        return found
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")


@pytest.fixture(scope="session")
def mosquitto_path():
    _program("mosquitto_sub")
    return _program("mosquitto")


@pytest.fixture(scope="session")
def chromium_path():
    return _program("chromium", "chromium-browser", "google-chrome")
