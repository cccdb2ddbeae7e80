"""Which cases run, and on which unit of each model.

With --all, each case that is marked `on_variants` meets the usual unit and every variant. Otherwise it meets
one of them, drawn by its name, so that the variants cost no extra cases.
"""

import zlib

import pytest

from tests.conformance.rig import USUAL_LINK, VARIANTS, Rig

_UNITS = (0, *VARIANTS)


def pytest_generate_tests(metafunc):
    if "unit" in metafunc.fixturenames and metafunc.config.getoption("--all"):
        metafunc.parametrize("unit", _UNITS, indirect=True, ids="variant {}".format)


def pytest_itemcollected(item):
    case = item.callspec.params if hasattr(item, "callspec") else {}
    usual_link = USUAL_LINK.get(case.get("driver"))
    if case.get("seed") or (usual_link and case.get("link", usual_link) != usual_link):
        item.add_marker(pytest.mark.sweep())


@pytest.fixture
def unit(request):
    drawn = _UNITS[zlib.crc32(request.node.name.encode()) % len(_UNITS)]
    Rig.variant = getattr(request, "param", drawn)
    print(f"on variant {Rig.variant}")
    yield
    Rig.variant = 0
