"""Work outlives the server. These tests have servers of their own, which `serving` kills."""

import json
import random
import sys

import pytest
from playwright.sync_api import expect

from stoploc.project.store import LATEST, Store
from tests.ui.browser.conftest import LEAN_SERVER, STREAMLIT
from tests.ui.browser.dashboard import ROOT, Dashboard, serving, until

COMMAND = [sys.executable, "-m", "stoploc", "app", "--port={port}"]


def local(folder, command=STREAMLIT + LEAN_SERVER):
    return serving(command, ROOT, STOPLOC_DATA=str(folder), STOPLOC_KEEP="")


def stored(setting="title"):
    files = (project.folder / LATEST for project in Store.of().projects())
    try:
        return sorted(json.loads(path.read_bytes())["settings"][setting] for path in files)
    except FileNotFoundError:  # it is being replaced
        return stored(setting)


def named(page, address, title):
    app = Dashboard(page, address).open("project")
    app.type("Title", title)
    return app


def go_on(app, title):
    app.open()
    app.page.get_by_role("button", name="Go on with").click()
    app.page.get_by_role("button", name=title).first.click()
    app.rest()


@pytest.mark.slow
def test_visitors_find_their_own_projects_only(app, new_page):
    named(app.page, app.address, "Mine")
    expect(app.main).to_contain_text("Last written just now")
    other = Dashboard(new_page(), app.address).open("project")
    expect(other.main).not_to_contain_text("Mine")
    app.page.goto("about:blank")
    app.page.context.clear_cookies(name="stoploc")  # as when the server has forgotten the session
    go_on(app, "Mine")
    app.go("Project")
    expect(app.page.get_by_role("textbox", name="Title").first).to_have_value("Mine")


@pytest.mark.full
def test_a_killed_server_loses_at_most_the_last_change(new_page, data_folder):
    with local(data_folder, COMMAND) as address:
        app = Dashboard(new_page(), address).open()
        expect(app.page.get_by_role("button", name="Go on with")).to_have_count(0)
        assert not data_folder.exists()
        app.slide("Radius", 0.6)
        until(lambda: stored("radius"))  # with no further run of the page
        (radius,) = stored("radius")
        app.go("Project")
        app.type("Title", "Named")
    app.page.close()
    with local(data_folder) as address:
        go_on(app := Dashboard(new_page(), address), "Named")
        expect(app.headline).to_contain_text(f"{radius:,g} m")
        app.go("Project")
        box = app.page.get_by_role("textbox", name="Title")
        box.fill("Renamed")
        box.press("Enter")
        app.page.wait_for_timeout(random.uniform(0, 400))
    (kept,) = Store.of().projects()
    assert kept.open()[0].settings.title in ("Named", "Renamed")


@pytest.mark.full
def test_tabs_and_reloads_a_proxy_and_a_folder_that_fails(new_page, data_folder):
    with local(data_folder) as address:
        app = named(new_page(), address, "First")
        app.page.reload()
        app.type("Title", "Reloaded")
        assert stored() == ["Reloaded"]
        second = named(app.page.context.new_page(), address, "Second")
        assert stored() == ["Reloaded", "Second"]
        second.page.close()

        (page := new_page()).set_extra_http_headers({"X-Forwarded-For": "192.0.2.1"})
        remote = named(page, address, "Remote")
        expect(remote.main).to_contain_text("writes nothing to disk")
        expect(remote.main).not_to_contain_text("Reloaded")
        assert stored() == ["Reloaded", "Second"]

        blocked = Store.of().projects()[1].folder / f"{LATEST}.part"
        blocked.mkdir()
        app.type("Title", "Blocked")
        expect(app.main).to_contain_text("Your latest changes are not being kept")
        assert stored() == ["Reloaded", "Second"]
        blocked.rmdir()
        until(lambda: stored() == ["Blocked", "Second"])

        app.page.locator("[class*=st-key-open_] button:enabled").click()
        app.rest()
        expect(app.page.get_by_role("textbox", name="Title").first).to_have_value("Second")
        app.click("Go back to what I had")
        app.type("Title", "Back")
        assert stored() == ["Back", "Second"]

        app.click("Delete all")
        app.click("Yes, delete")
        app.click("Keep my work on this computer")
        app.type("Title", "Off")
        assert [path.name for path in Store.of().folder.iterdir()] == ["off"]
