import pytest
from playwright.sync_api import sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


@pytest.fixture
def page(chromium_path):
    """A page that fails its test on a console error or a request to the outside."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path, args=_QUIET)
        page = browser.new_page()
        page.set_default_timeout(60000)
        page.complaints = []
        page.on("console", lambda message: message.type == "error" and page.complaints.append(message.text))
        page.on("pageerror", lambda error: page.complaints.append(str(error)))
        page.on(
            "request",
            lambda each: (
                each.url.startswith(("http://127.0.0.1:", "file:", "data:"))
                or page.complaints.append(each.url)
            ),
        )
        yield page
        browser.close()
    assert page.complaints == []
