import pytest
from playwright.sync_api import expect

from stoploc.plots.palette import RED

# At 60° north, 0.01° is 558 m to the east and 1,114 m to the north.
WEST, EAST = (9.92, 60.0), (10.08, 60.0)
NEAR, FAR = (9.99, 60.003), (10.05, 59.99)


def draw_a_line_and_two_places(app):
    app.open("data").click("Draw")
    app.click("Start with an empty map")
    app.type("Go to a town or to coordinates", "60, 10")
    app.tool("Draw line")
    app.tap(WEST, EAST, EAST)
    app.tool("Add stop")
    app.tap(WEST)
    app.tool("Add demand")
    app.tap(NEAR, FAR)
    app.tool("Done")
    expect(app.page.get_by_text("1 stop, 2 demand points with 200 people")).to_be_visible()


@pytest.mark.full
def test_from_an_empty_map_to_a_downloaded_plan(app):
    draw_a_line_and_two_places(app)
    app.edit_cell(0, 0.15, "School")
    app.edit_cell(0, 0.5, "700")
    app.click("See the plan")
    expect(app.headline).to_contain_text("1 new stop covers everyone within 2,000 m")
    assert app.painted(RED) > 20

    app.drag(app.pixel(10.0, 60.02), app.pixel(10.01, 60.015))
    view = app.view()
    app.slide("Radius", 0.22)
    plan = app.plan()
    assert 450 < plan["settings"]["radius"] < 1000
    expect(app.headline).to_contain_text(f"{plan['settings']['radius']:.0f} m of the track: 87.5%")
    assert app.view() == view
    assert [point["state"] for point in plan["demand"]] == ["newly_covered", "unreachable"]
    (stop,), (link,) = plan["new_stop"], plan["link"]
    assert (stop["name"], stop["newly_covered_weight"]) == ("School", 700)
    assert stop["at"] == pytest.approx([NEAR[0], 60], abs=0.001)
    assert link["length_m"] == pytest.approx(16 * 558, abs=50)
    assert app.download("Download stops").splitlines()[1].startswith("School,9.9")

    app.slide("Radius", 0.38)
    app.go("Trade-offs")
    expect(app.headline).to_contain_text("2 new stops bring 800 more people")
    app.pick("front", 1)
    expect(app.headline).to_contain_text("1 new stop brings 700 more people")
    app.rest()
    expect(app.map.locator(".stoploc-label.strong")).to_have_text(["Stop 1", "School"])
    assert [stop["name"] for stop in app.plan()["new_stop"]] == ["School"]


@pytest.mark.full
def test_what_was_drawn_outlives_a_change_of_page_and_can_be_moved_deleted_and_restored(app):
    draw_a_line_and_two_places(app)
    app.go("Travel time")
    app.go("Data")
    expect(app.map.locator(".stoploc-drawn-demand")).to_have_count(2)
    app.tool("Move")
    app.drag(app.pixel(*FAR), app.pixel(10.03, 60.01))
    app.tool("Save")
    app.rest()
    app.tool("Delete")
    app.tap(NEAR)
    app.tool("Save")
    expect(app.page.get_by_text("1 demand point with 100 people")).to_be_visible()
    app.click("Undo")
    expect(app.map.locator(".stoploc-drawn-demand")).to_have_count(2)
    app.go("Plan")
    places = {point["name"]: point["at"] for point in app.plan()["demand"]}
    assert places["Place 1"] == pytest.approx(NEAR, abs=0.001)
    assert places["Place 2"] == pytest.approx([10.03, 60.01], abs=0.001)


@pytest.mark.full
def test_a_drawn_street_is_walked_on_and_the_map_shows_its_reach(app):
    draw_a_line_and_two_places(app)
    app.tool("Draw street")
    app.tap((9.97, 60.003), (10.02, 60.003), (10.02, 60), (10.02, 60))
    app.go("Plan")
    app.slide("Radius", 0.55)
    app.choose("Way to the stop", "Along the streets")
    expect(app.map.get_by_label("Legend")).to_contain_text("Streets in reach, new")
    # The preset is a railway's, so the last step is straight from the nearest street.
    assert app.plan()["demand"][0]["distance_to_track"] == pytest.approx(334, abs=60)
    app.click("People walk along the track")
    assert app.plan()["demand"][0]["distance_to_track"] == pytest.approx(3 * 558 + 334, abs=60)
