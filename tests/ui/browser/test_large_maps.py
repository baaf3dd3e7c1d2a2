import pytest
from playwright.sync_api import expect

from stoploc.plots.palette import RED
from tests.read.files import UTM, moved, network_text, write


@pytest.mark.full
@pytest.mark.parametrize("crowd", [3000, 41_000])
def test_a_large_map_follows_the_slider_and_fetches_what_lasts_once(app, tmp_path, crowd):
    """A hamlet 300 m beside km 4 of the line, and a crowd that no stop can reach."""
    rows = [f"Farm {n},{500_000 + n % 200 * 50},{5_503_000 + n // 200},1" for n in range(crowd)]
    demand = "\n".join(["name,x,y,population", *rows, "Hamlet,504000,5500300,90"])
    stops, fetched = "name,x,y\nWest,500000,5500000\n", []
    app.page.on("request", lambda request: "/media/" in request.url and fetched.append(request.url))
    app.open("data").upload(
        **write(tmp_path, network=network_text(UTM), stops=stops, demand=demand)
    )
    app.type("Coordinate system", UTM)
    app.click("Load files")
    app.go("Plan")
    app.click("Tram")
    expect(app.headline).to_contain_text("1 new stop")
    hamlet, tooltip = (
        moved([(504_000, 5_500_300)], "EPSG:4326")[0],
        app.map.locator(".leaflet-tooltip"),
    )
    app.on_map("(map, at) => { map.setView(at, 15, { animate: false }); }", hamlet[::-1])
    assert app.painted(RED) > 20
    app.hover(hamlet)
    expect(tooltip).to_have_text("Hamlet90 people, 300 m to a stop (today 4,011 m)")
    assert fetched or crowd > 40_000
    fetched.clear()
    app.slide("Radius", 0.02)
    expect(app.map.get_by_label("Legend")).not_to_contain_text("New stop")
    app.hover(hamlet)
    expect(tooltip).to_have_text("Hamlet90 people, 4,011 m to a stop, 300 m to the track")
    assert not fetched
