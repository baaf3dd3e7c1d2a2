import os
import shutil
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.ui.browser.dashboard import PATIENCE, ROOT, Dashboard, serving

STREAMLIT = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.port={port}"]
OFFLINE = [
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# This list takes the place of Playwright's, so it repeats those that bear on loading and network.
UNUSED = [
    *("AimEnabled", "AvoidUnnecessaryBeforeUnloadCheckSync", "HttpsUpgrades", "LensOverlay"),
    *("MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PaintHolding"),
    "PreconnectToSearch",
    # Chromium's address bar is a web page too, which each new window would load.
    *("InitialWebUI", "PreloadTopChromeWebUI", "WebUIReloadButton"),
    *("WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup", "WebUIOmniboxPopup"),
]
LEAN_BROWSER = [
    "--disable-gpu",  # emulating one costs more than painting without
    "--disable-software-rasterizer",
    f"--disable-features={','.join(UNUSED)}",
]
# After each script, Streamlit would look through every module for changes, and collect garbage.
LEAN_SERVER = ["--server.fileWatcherType=none", "--runner.postScriptGC=false"]


@pytest.fixture(scope="package")
def browser():
    names = [os.environ.get("STOPLOC_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, filter(None, names))), None)
    if path is None:
        reason = "Chromium was not found. Install it, or set STOPLOC_CHROMIUM to its path."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE + LEAN_BROWSER)


@pytest.fixture
def new_page(browser):
    """Makes a new visitor's page. It reaches loopback only, and may ask for map tiles alone."""
    contexts, hosts, errors = [], set(), []

    def make():
        contexts.append(context := browser.new_context(viewport={"width": 1440, "height": 900}))
        context.set_default_timeout(PATIENCE * 1000)
        context.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        context.on("weberror", lambda error: errors.append(str(error.error)))
        return context.new_page()

    yield make
    for context in contexts:
        context.close()
    assert hosts <= {None, "127.0.0.1", "tile.openstreetmap.org"}
    assert errors == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture(scope="package")
def address(browser):
    with serving(STREAMLIT + LEAN_SERVER, ROOT) as address:
        yield address


@pytest.fixture
def app(page, address):
    return Dashboard(page, address)


@pytest.fixture
def cold_app(page):
    """The dashboard on a server that nobody has visited."""
    with serving(STREAMLIT, ROOT) as address:
        yield Dashboard(page, address)
        page.close()
