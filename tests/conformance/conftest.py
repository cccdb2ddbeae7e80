import pytest

from tests.conformance.rig import USUAL_LINK


def pytest_itemcollected(item):
    case = item.callspec.params if hasattr(item, "callspec") else {}
    usual_link = USUAL_LINK.get(case.get("driver"))
    if usual_link and (case.get("link", usual_link) != usual_link or case.get("seed")):
        item.add_marker(pytest.mark.sweep())
