from contextlib import ExitStack

import pytest
from browsing import CHROMIUM, LAPTOP, chromium, served
from playwright.sync_api import expect

expect.set_options(timeout=60_000)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not on the PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def view(browser):
    """Opens `cardiofield view`. Any console error, dialog or outside request fails the test."""
    faults = []
    with ExitStack() as stack:

        def view(words="", viewport=LAPTOP):
            url = stack.enter_context(served(f"view {words}"))
            page = stack.enter_context(browser.new_page(viewport=viewport))
            page.on("console", lambda line: line.type == "error" and faults.append(line.text))
            page.on("pageerror", lambda error: faults.append(error.stack))
            page.on("dialog", lambda dialog: faults.append(dialog.message))
            page.on("request", lambda asked: asked.url.startswith(url) or faults.append(asked.url))
            page.goto(url)
            return page

        yield view
        assert faults == []
