import pytest
from playwright.sync_api import expect

from stoploc.read.common.archive import zipped
from tests.models.test_protection import IDS, stop_times
from tests.read.extracts import extract, utm
from tests.read.files import moved
from tests.write.feeds import HEADER, feed, files_of, table


@pytest.mark.full
def test_a_planner_releases_stops_and_kinds_and_protects_places(app, tmp_path):
    degrees = moved(utm([(200 * n, 0) for n in range(len(IDS))]), "EPSG:4326")
    stops = [f"{id_},Stop {id_},{lat},{lon}" for id_, (lon, lat) in zip(IDS, degrees, strict=True)]
    texts = feed(
        stops=table("stop_id,stop_name,stop_lat,stop_lon", *stops),
        stop_times=table(f"{HEADER},timepoint", *stop_times("00010000000")),
    )
    (tmp_path / "feed.zip").write_bytes(zipped(files_of(texts)))
    town = extract(
        ways=[([(0, 0), (2000, 0)], {"highway": "residential"})],
        nodes=[((1010, 50), {"amenity": "hospital", "name": "St Mary"})],
    )
    (tmp_path / "town.osm").write_text(town)
    (tmp_path / "places.csv").write_text("name,lon,lat\nSchool,{},{}\n".format(*degrees[1]))
    app.open("data").upload(network=tmp_path / "feed.zip", streets=tmp_path / "town.osm")
    app.click("Load files")
    app.go("Thin out")
    expect(app.main).to_contain_text("1 of 11 stops is protected: 1 time point.")
    app.popup(degrees[3], "Release: it may close")
    expect(app.main).to_contain_text("1 stop was released")
    app.click("Undo")
    app.click("Protected stops: list, release, or add places")
    app.choose("Released stops", "Stop D [D]")
    expect(app.main).to_contain_text("No stop is protected. 1 stop was released")
    app.page.keyboard.press("Escape")
    app.page.locator(".stop[data-stop=D]").click()
    expect(app.main).to_contain_text("1 of 11 stops is protected: 1 time point.")
    app.click("Time points")
    app.click("Protect the 1 hospital of town.osm")
    expect(app.main).to_contain_text("1 of 11 stops is protected: 1 stop nearest to 1 protected")
    upload = app.page.locator(".st-key-upload_places input[type=file]")
    upload.set_input_files(tmp_path / "places.csv")
    expect(app.main).to_contain_text("2 stops nearest to 2 protected places")
    app.rest()
    assert [row[1::2] for row in app.cells()] == [
        ["B", "Protected as a route's nearest stop to School"],
        ["F", "Protected as a route's nearest stop to St Mary"],
    ]
    app.click("Remove the 2 protected places")
    expect(app.main).to_contain_text("No stop is protected.")
