"""Real Chromium for tests: `from tests.support.browser import chromium, page`."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PHONE = {"width": 390, "height": 844}
DESKTOP = {"width": 1366, "height": 850}
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
TIMEOUT_MS = 45_000


def find_chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def launch(*flags):
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=[*FLAGS, *flags])
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def open_page(browser, viewport=DESKTOP, **options):
    """A page with cookies of its own. A script error or a breach of the CSP fails the test."""
    context = browser.new_context(viewport=viewport, ignore_https_errors=True, **options)
    context.set_default_timeout(TIMEOUT_MS)
    page = context.new_page()
    faults = []
    page.on("pageerror", lambda error: faults.append(error.stack or error.message))
    page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
    try:
        yield page
    finally:
        context.close()
    assert not faults, faults


# Not for the session: each importing module has its own copy, and only one may run at a time.
@pytest.fixture(scope="module")
def chromium():
    if find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    with launch() as browser:
        yield browser


@pytest.fixture
def page(chromium):
    with open_page(chromium) as page:
        yield page
