"""A real server and a real Chromium."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from tests.web.client import PATIENCE

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


def unavailable(reason):
    if os.environ.get("BAYESMH_REQUIRE_BROWSER") == "1":
        pytest.fail(f"BAYESMH_REQUIRE_BROWSER is set, and this test {reason}", pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def browser():
    named = os.environ.get("BAYESMH_BROWSER")
    path = next(filter(None, map(shutil.which, [named] if named else NAMES)), None)
    if not path:
        unavailable("needs Chromium: put it on PATH, or set BAYESMH_BROWSER to Chrome or Edge")
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        unavailable("needs playwright: pip install playwright")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield launched
        launched.close()


@pytest.fixture(scope="session")
def expect(browser):
    from playwright.sync_api import expect

    return expect


@pytest.fixture(scope="session")
def address(browser, request):
    """One server for all. It also knows the toy terms, which no model uses unless it sets them."""
    arguments = [sys.executable, "-m", "tests.web.toys", "serve", "--port", "0", "--no-browser"]
    root = request.config.rootpath
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, cwd=root) as server:
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            workers = psutil.Process(server.pid).children(recursive=True)
            server.terminate()
            server.wait()
            for worker in workers:  # on Windows, terminating gives the server no time to end them
                with suppress(psutil.NoSuchProcess):
                    worker.kill()


@pytest.fixture
def visit(browser, address, expect):
    """Opens the page as a new visitor. A script's error or an outside request fails the test."""
    contexts, faults = [], []

    def open_page():
        contexts.append(browser.new_context(viewport={"width": 1366, "height": 720}))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", faults.append)
        page.on("console", lambda m: "Content Security Policy" in m.text and faults.append(m.text))
        page.on("request", lambda r: r.url.startswith(address) or faults.append(r.url))
        page.goto(address)
        expect(page.locator("#welcome")).to_be_visible()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
