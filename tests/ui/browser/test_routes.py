"""A feed's routes: the strip, its table, the downloads, and a feed with no demand."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

from stoploc.read.common.archive import zipped
from tests.read.gtfs.timetables import ROW, texts, trip

pytestmark = pytest.mark.full


def city(app, page):
    app.open("data").click("City with a timetable")
    app.go(page)
    if page == "Thin out":
        app.click("Cover")


def show(app, route):
    app.choose(re.compile(r"\bRoute$"), re.compile(f"^{route}$"))


def test_a_click_on_the_strip_steers_and_the_map_stays(app):
    city(app, "Thin out")
    expect(app.headline).to_contain_text("22 stops can close")
    app.on_map("map => { map.unchanged = true; }")
    app.map.get_by_role("button", name="Zoom in").click()
    app.page.wait_for_timeout(600)
    view = app.view()
    show(app, "1")
    expect(app.map.get_by_label("Legend")).to_contain_text("Towards Harbour")
    stop = app.page.locator("[data-stop='1010']")
    stop.hover()
    expect(app.page.locator(".tip")).to_contain_text(
        "Orchard Way [1010]Closes: It costs nobody their cover"
    )
    stop.click()
    expect(app.headline).to_contain_text("20 stops can close")
    expect(stop.locator(".kept")).to_be_visible()
    app.rest()
    assert "1010,Orchard Way,1,,0,Harbour,2,stay,Pinned" in app.download("Download change list")
    stop.click()
    expect(app.headline).to_contain_text("22 stops can close")
    app.rest()
    assert app.on_map("map => map.unchanged")
    assert app.view() == pytest.approx(view, abs=1e-4)

    closed = next(stop for stop in app.plan()["closed_stop"] if stop["name"] == "Corn Exchange")
    app.tap(closed["at"])
    expect(app.map.locator(".stoploc-why")).to_contain_text("Saves a trip: 31 s")
    app.click("Write the changed feed (GTFS)")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Download changed feed").click()
    assert b",1010," not in zipfile.ZipFile(download.value.path()).read("stop_times.txt")


def test_the_table_steers_by_keyboard(app):
    city(app, "Thin out")
    show(app, "1")
    app.page.get_by_text("The same stops as a table").focus()
    for key in ("Enter", "Tab", "ArrowDown", "Enter"):
        app.page.keyboard.press(key)
    expect(app.headline).to_contain_text("20 stops can close")
    app.rest()
    expect(app.page.get_by_role("button", name="May close: Orchard Way [1010]")).to_be_focused()
    app.page.keyboard.press("Enter")
    expect(app.headline).to_contain_text("22 stops can close")


def test_the_express_can_be_made_to_call_at_a_new_stop(app):
    city(app, "Plan")
    show(app, "X1")
    expect(app.main).to_contain_text("5 stops ·")
    app.choose("Routes that call there", "X1")
    expect(app.main).to_contain_text("5 → 6 stops")
    expect(app.main).to_contain_text("With 1 pinned stop.")


def test_a_feed_with_no_demand(app, tmp_path):
    name = "<img src=x onerror=alert(1)>*2*"
    close = {stop: (x / 5, y) for stop, (x, y) in ROW.items()}
    feed, path = texts(trip("ABCDE"), trip("BF", name), stops=close), tmp_path / "feed.zip"
    path.write_bytes(zipped({f"{table}.txt": text.encode() for table, text in feed.items()}))
    app.open("data").upload(network=path)
    app.click("Load files")
    app.choose("Routes", "1 · 1 trip")
    app.page.keyboard.press("Escape")
    for page in ("Plan", "Trade-offs", "What if", "Compare", "Travel time"):
        app.go(page)
        expect(app.main.get_by_role("link", name="Add demand")).to_be_visible()
    expect(app.main).to_contain_text("This trip takes 8.0 min today")
    app.go("Project")
    assert "can close" in app.download("Download report")
    app.go("Plan")
    app.click("Thin out by spacing")
    expect(app.headline).to_contain_text("1 stop can close")
    expect(app.main).to_contain_text(f"other routes call there too ({name})")
    assert app.page.locator(".route img").count() == 0
    app.click("May be skipped")
    expect(app.headline).to_contain_text("1 stop can close, and this route can skip 1 more")
    app.save("Skipping")
    app.go("Compare")
    expect(app.main).to_contain_text("What differs")
    app.go("Thin out")
    app.click("Keep")
    app.click("Add 1 route")
    expect(app.page.get_by_role("combobox", name="Route")).to_have_value("All 2 routes")
