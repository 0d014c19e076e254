"""Real Chromium, for the pages."""

import os
import shutil

import pytest
from support.needs import has_module, need

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("ROT_BRIDGE_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    need(program and has_module("playwright"), "the pages' tests need chromium and playwright")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser):
    """It may not fetch anything, fail, or open a dialog."""
    page, troubles = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: troubles.append(dialog.dismiss()))
    page.on("console", lambda message: troubles.append(message.text))
    page.on("request", lambda r: r.is_navigation_request() or troubles.append(r.url))
    yield page
    page.close()
    assert troubles == []
