"""Steering, thinning out, comparing and keeping, by clicks."""

import json

import pytest
from playwright.sync_api import expect

from stoploc.plots.palette import BLUE, RED
from tests.cases import hard_city
from tests.read.files import UTM, collection, feature, moved, write
from tests.ui.browser.dashboard import Dashboard, until


def km(along, beside=0.0):
    """A place by the short line, which runs east. Market town lies 400 m north of km 13.1."""
    return moved([(400_000 + 1000 * along, 6_060_000 + 1000 * beside)], "EPSG:4326")[0]


def sample(app, title, page="Plan"):
    app.open("data").click(title)
    app.go(page)


def new_stops(app):
    return [(round((s["x"] - 400_000) / 1000, 1), s["pinned"]) for s in app.plan()["new_stop"]]


@pytest.mark.full
def test_steering_a_plan(app):
    sample(app, "Short line")
    app.tap(km(13.1))
    why = app.map.locator(".stoploc-why")
    expect(why).to_contain_text("Would lose cover without it: 4,000 people in Market town")
    expect(why).to_contain_text("Adds to the ride: 77 s")  # twice T(3,500 m), less T(7,000 m)
    expect(why).to_contain_text("May slide: 2,973 m one way and 2,973 m the other")
    app.map.get_by_role("button", name="Remove").click()
    expect(app.headline).to_contain_text("1 new stop brings 7,500 more people")
    app.click("Undo")
    expect(app.headline).to_contain_text("2 new stops cover everyone")

    app.drag(app.pixel(*km(13.1)), app.pixel(*km(15, 0.3)))
    app.tool("Add stop")
    app.tap(km(8, -0.4))
    expect(app.main).to_contain_text("Measured as it stands")
    assert new_stops(app) == [(4.7, False), (8, True), (15, True)]
    app.tool("Forbid area")
    app.tap(km(2, 1), km(6, 1), km(6, -1), km(2, -1), km(2, 1))
    expect(app.main).to_contain_text("“North village” lies in forbidden area 1")
    app.click("Optimise around my choices")
    expect(app.main).to_contain_text("Your choices cost 1 stop against the free optimum (2 stops)")
    assert new_stops(app) == [(2, False), (8, True), (15, True)]

    app.popup(km(8), "Unpin")
    app.popup(km(3.5, 0.6), "Remove this area")
    app.click("Optimise around my choices")
    expect(app.main).to_contain_text("With 1 pinned stop. Your choices cost nothing")
    app.click("Type exact values")
    app.type("Minimum spacing (m)", "2000")
    expect(app.main).to_contain_text("2,000 m from “Market town” to the existing stop “East”")


@pytest.mark.slow
def test_thinning_out(app):
    app.open("thin_out").click("Try a crowded route")
    expect(app.headline).to_contain_text("Nobody loses cover")
    expect(app.main).to_contain_text("people walk farther: by")
    first = app.plan()
    assert first["figures"]["added_time_s"] < -20 * len(first["closed_stop"]) < 0
    stop = first["closed_stop"][0]
    app.popup(stop["at"], "Keep this stop")
    assert stop["name"] in [kept["name"] for kept in app.plan()["existing_stop"]]

    wanted = len(first["closed_stop"]) + 3
    app.pick("closings", wanted)
    expect(app.headline).to_contain_text(f"{wanted} stops can close")
    assert "lost_cover" in [point["state"] for point in app.plan()["demand"]]
    app.click("Move stops too")
    expect(app.headline).to_contain_text("give way to")
    expect(app.page.locator(".st-key-spacing_chart")).to_contain_text("With the plan: mean")


@pytest.mark.full
def test_comparing(app):
    sample(app, "City bus network")
    app.save("<b>Mine</b>")
    app.go("Compare")
    app.click("Run all models")
    rows = app.cells()
    assert [row[0] for row in rows[:3]] == [
        "Today",
        "<b>Mine</b>",
        "Fewest stops that reach everyone",
    ]
    assert len(rows) == 9 and rows[1][1:] == rows[2][1:]
    expect(app.page.locator(".st-key-scenarios")).to_contain_text("<b>Mine</b>")
    expect(app.page.get_by_test_id("stDataFrame").nth(1)).to_contain_text("older people (%)")
    assert app.painted(BLUE) > 20 and app.painted(RED) > 20
    app.type("Name", "Ours")
    assert app.cells()[1][0] == "Ours"
    app.click("Delete")
    assert "Ours" not in [row[0] for row in app.cells()]
    app.click("Bring back Ours")
    assert app.cells()[-1][0] == "Ours"

    app.go("What if")
    app.pick("what_if_chart", 0)
    expect(app.main).to_contain_text("Radius (m) is now 200")
    app.go("Plan")
    expect(app.headline).to_contain_text("within 200 m")


@pytest.mark.full
def test_keeping_and_handing_on(app, new_page, tmp_path):
    sample(app, "Short line")
    app.popup(km(13.1), "Remove")
    app.save("</script><img src=x onerror=alert(1)>")
    answer = "1 new stop brings 7,500 more people"
    app.page.reload()
    expect(app.headline).to_contain_text(answer)
    app.go("Project")
    project, report = tmp_path / "project.json", tmp_path / "report.html"
    project.write_text(app.download("Download project"), encoding="utf-8")
    report.write_text(app.download("Download report"), encoding="utf-8")

    other = Dashboard(new_page(), app.address).open()
    expect(other.headline).to_contain_text("19 new stops")
    other.go("Project")
    newer = tmp_path / "newer.json"
    newer.write_text(json.dumps({**json.loads(project.read_bytes()), "stoploc_project": 99}))
    other.page.locator("input[type=file]").set_input_files(newer)
    expect(other.main).to_contain_text("newer StopLoc. Upgrade to open it. Nothing was changed.")
    expect(other.main).to_contain_text("19 new stops")
    other.page.locator("input[type=file]").set_input_files(project)
    expect(other.main).to_contain_text("1 saved plan")
    other.go("Plan")
    expect(other.headline).to_contain_text(answer)

    reader, requests = new_page(), []
    reader.on("request", lambda request: requests.append(request.url))
    reader.on("dialog", lambda dialog: pytest.fail("a name ran as code"))
    reader.goto(report.as_uri())
    for text in (answer, "</script><img src=x onerror=alert(1)>", "Top speed", "Assumptions"):
        expect(reader.locator("body")).to_contain_text(text, use_inner_text=True)
    expect(reader.locator("#summary .map")).to_contain_text("North village")
    assert requests == [report.as_uri()]


@pytest.mark.full
def test_the_first_click_on_a_map_that_is_partly_out_of_sight_does_not_scroll_the_page(app):
    app.page.set_viewport_size({"width": 1440, "height": 600})
    app.open().view()
    frame = app.page.locator("iframe[title*=st_folium]")
    box = frame.bounding_box()
    assert box["y"] + box["height"] > 600
    app.page.mouse.click(box["x"] + 300, box["y"] + 150)
    app.rest()
    expect(app.map.get_by_role("region")).to_be_focused()
    assert frame.bounding_box() == box


@pytest.mark.full
def test_a_long_solve_shows_a_first_plan_and_can_be_stopped_with_none_worse(app, tmp_path):
    city, origin = hard_city(24, 1600), (500_000, 5_500_000)
    lines = [feature("LineString", (line + origin).tolist()) for line in city.network.links]
    rows = "".join(f"{x},{y},1\n" for x, y in city.demand.xy + origin)
    files = write(tmp_path, network=collection(*lines, crs=UTM), demand=f"x,y,weight\n{rows}")
    sample(app, "City bus network")
    app.click("Type exact values")
    app.click("Search")
    app.type("Time limit (s)", "3000")
    app.go("Data")
    app.upload(**files)
    app.click("Load files")
    app.page.get_by_role("button", name="See the plan").click()
    bar = app.page.locator(".st-key-steering_bar")
    expect(app.main).to_contain_text("Best so far")
    expect(bar).to_contain_text("of at most 3000 s")
    shown = int(app.headline.inner_text().split()[0])
    until(lambda: app.painted(RED) > 0)
    expect(app.main).to_contain_text("downloads come when the search ends")
    expect(app.page.get_by_role("button", name="Download plan")).to_have_count(0)
    bar.get_by_role("button", name="Stop").click()
    expect(app.main).to_contain_text("Not proved")
    app.rest()
    expect(app.main).not_to_contain_text("Best so far")
    figures = app.plan()["figures"]
    assert figures["objective"] <= shown
    assert figures["covered_weight"] == 1600 and figures["bound"] < figures["objective"]
