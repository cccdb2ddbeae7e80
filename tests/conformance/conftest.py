import pytest

from tests.conformance.rig import USUAL_LINK


def pytest_itemcollected(item):
    case = item.callspec.params if hasattr(item, "callspec") else {}
    if "link" in case and USUAL_LINK.get(case.get("driver"), case["link"]) != case["link"]:
        item.add_marker(pytest.mark.sweep())
