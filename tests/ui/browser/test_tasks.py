"""The three jobs, each from the first page to its report."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.read.files import TOWNS, collection, demand_text, feature, moved, network_text, write
from tests.ui.browser.dashboard import ROOT

CITY = ROOT / "sample_data" / "city-feed"


def city(app, task, **more):
    """The feed comes as its loose tables."""
    app.open().click(task)
    box = app.page.locator(".st-key-upload_files input[type=file]")
    box.set_input_files([*(CITY / "network.gtfs").iterdir(), CITY / "counts.csv", *more.values()])
    expect(app.page.get_by_role("combobox", name="counts.csv")).to_have_value("Rider counts")
    app.rest()
    app.click("Load files")


def report(app):
    app.go("Project")
    return app.download("Download report")


@pytest.mark.full
def test_adding_stops(app, tmp_path):
    files = write(tmp_path, network=network_text(), demand=demand_text())
    app.open().click("Add stops")
    app.upload(network=files["network"])
    app.click("Load files")
    expect(app.main).to_contain_text("People, needed.")
    expect(app.main).to_contain_text("WorldPop")
    expect(app.page.get_by_role("button", name="Find the best new stops").first).to_be_disabled()
    app.upload(demand=files["demand"])
    app.choose("demand.csv", "Today's stops")
    app.click("Load files")
    expect(app.main).to_contain_text("no demand yet")
    app.choose("demand.csv", "People")
    app.click("Load files")
    app.click("Tram")
    app.click("Find the best new stops")
    expect(app.headline).to_contain_text("2 new stops bring 2,000 more people within 600 m")
    assert app.plan()["settings"]["rules"]["min_spacing"] == 300
    assert "2 new stops bring 2,000 more people" in report(app)


@pytest.mark.full
def test_closing_stops_by_their_riders(app):
    city(app, "Close or move stops")
    expect(app.main).to_contain_text("People, optional.")
    app.click("Find the stops to close")
    expect(app.headline).to_contain_text(
        re.compile(r"24 stops close.* Monday 2026-01-05, riders save")
    )
    expect(app.main).to_contain_text("Solved 8 times more")
    expect(app.main).to_contain_text("Of 24 closures, the best")
    app.choose(re.compile(r"\bRoute$"), re.compile("^1$"))
    app.page.locator("[data-stop='1010']").hover()
    expect(app.page.locator(".tip")).to_contain_text(re.compile(r"trials.*board, [\d.]+ alight"))
    closed = next(stop for stop in app.plan()["closed_stop"] if stop["name"] == "Corn Exchange")
    app.tap(closed["at"])
    for words in ("ride through", "farther on average", "would cost"):
        expect(app.map.locator(".stoploc-why")).to_contain_text(words)
    app.click("Write the changed feed (GTFS)")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Download changed feed").click()
    assert b",1010," not in zipfile.ZipFile(download.value.path()).read("stop_times.txt")
    assert "24 stops close" in report(app)


@pytest.mark.full
def test_checking_a_list_of_closures(app, tmp_path):
    (tmp_path / "mine.csv").write_text("stop_id\n1010\n1011\n")
    city(app, "Check a plan of my own", plan=tmp_path / "mine.csv")
    app.click("Check my plan")
    expect(app.headline).to_contain_text("2 stops close")
    expect(app.main).to_contain_text("The best plan closes 24 stops")
    app.choose(re.compile(r"\bRoute$"), re.compile("^1$"))
    app.page.locator("[data-stop='1010']").click()
    expect(app.headline).to_contain_text("1 stop closes")
    assert "1 stop closes" in report(app)


@pytest.mark.full
def test_checking_new_stops_that_are_clicked(app, tmp_path):
    app.open().click("Check a plan of my own")
    app.upload(**write(tmp_path, network=network_text(), demand=demand_text()))
    app.click("Load files")
    app.click("Click new stops")
    app.tool("Add stop")
    app.tap(*moved([(TOWNS[0][1], 5_500_000)], "EPSG:4326"))
    expect(app.headline).to_contain_text("1 new stop brings 1,200 more people")
    assert "1 new stop brings 1,200 more people" in report(app)


@pytest.mark.slow
def test_a_narrow_dark_window_cuts_no_figure_off_and_darkens_the_map(app):
    app.page.emulate_media(color_scheme="dark")
    app.page.set_viewport_size({"width": 800, "height": 900})
    app.open()
    expect(app.page.get_by_test_id("stMetricValue")).to_have_count(5)
    cut = """nodes => nodes.filter((n) => n.clientWidth && n.scrollWidth > n.clientWidth + 1)
        .map((element) => element.textContent)"""
    assert app.page.locator("[data-testid=stMetric] *").evaluate_all(cut) == []
    expect(app.map.locator("#map_div")).to_have_css("filter", re.compile("invert"))


@pytest.mark.full
def test_another_city_is_a_new_project_and_the_first_can_be_gone_on_with(app, tmp_path):
    city(app, "Close or move stops", demand=CITY / "demand.csv")
    app.click("Find the stops to close")
    app.go("Data")
    corners = [(-71.06, 42.3), (-71.05, 42.3), (-71.05, 42.31), (-71.06, 42.3)]
    files = {
        "track.geojson": collection(feature("LineString", [(-71.1, 42.3), (-71, 42.3)])),
        "areas.geojson": collection(feature("Polygon", [corners], code="0701")),
        "census.csv": "code,population\n701,900\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    app.upload(network=tmp_path / "track.geojson")
    app.click("Load files")
    app.click("Load as a new project")
    app.upload(boundaries=tmp_path / "areas.geojson", demand=tmp_path / "census.csv")
    app.click("Load files")
    expect(app.main).to_contain_text("with 900 people")
    app.click("Samples")
    app.click("Short line")
    app.go("Plan")
    app.click("Go on with…")
    app.page.get_by_role("button", name="GTFS tables").click()
    expect(app.headline).to_contain_text("24 stops close")
