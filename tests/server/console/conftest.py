import os
import shutil
from pathlib import Path

import pytest

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
NAMES = ("chromium", "chromium-browser", "google-chrome")


def _unavailable(why):
    """CI must run these; a laptop without a browser need not."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(why)


# For one module at a time: Playwright holds this thread's event loop, which asyncio tests need.
@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        _unavailable("the console's tests need Playwright: pip install playwright")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, NAMES)), playwright.chromium.executable_path)
        if not Path(path).exists():
            _unavailable("no Chromium: put one on PATH, or run `playwright install chromium`")
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


class Console:
    """A page, with every request and complaint that it has made."""

    def __init__(self, context):
        self.page = context.new_page()
        self.requests, self.errors = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda message: self.errors.append(message.text))
        self.page.on("dialog", lambda dialog: self.errors.append(f"dialog: {dialog.message}"))

    def panel(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def go(self, view):
        self.page.get_by_role("link", name=view).click()


@pytest.fixture
def open_console(browser):
    """Every test also shows that the page asked nobody else, and logged no error."""
    opened = []

    def open_page(url, width=1280, height=720, **options):
        context = browser.new_context(viewport={"width": width, "height": height}, **options)
        console = Console(context)
        opened.append((url, context, console))
        console.page.goto(url)
        return console

    yield open_page
    for url, context, console in opened:
        requests, errors = console.requests[:], console.errors[:]
        context.close()
        assert [request for request in requests if not request.startswith(f"{url}/")] == []
        assert errors == []
