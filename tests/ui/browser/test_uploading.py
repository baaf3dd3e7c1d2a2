import pytest
from playwright.sync_api import expect

from tests.read.files import (
    LINE,
    TOWNS,
    UTM,
    collection,
    demand_text,
    feature,
    moved,
    network_text,
    write,
)
from tests.read.formats import degrees, gtfs, workbook

LOADED = "1 link of 10.0 km, 1 stop, 2 demand points with 2,000 people"
STREETS = collection(
    *(feature("LineString", moved([(x, y), (x, 5_500_000)], "EPSG:4326")) for _, x, y, _ in TOWNS)
)


def load(app, folder, **texts):
    usual = {
        "network": network_text(UTM),
        "stops": "name,x,y\nWest,500000,5500000\n",
        "demand": demand_text(UTM, "x,y"),
    }
    app.open("data").upload(**write(folder, **{**usual, **texts}))
    app.click("Load files")
    expect(app.page.get_by_role("alert").first).to_contain_text("metres rather than degrees")
    expect(app.page.get_by_text("52 demand points")).to_be_visible()
    app.type("Coordinate system", UTM)
    app.click("Load files")
    expect(app.page.get_by_text(LOADED)).to_be_visible()


@pytest.mark.full
def test_uploaded_files_run_through_every_model(app, tmp_path):
    load(app, tmp_path)
    app.click("See the plan")
    # The towns lie 400 and 300 m beside km 3 and km 7. A tram's halt costs 34.5 s.
    app.click("Tram")
    for question, answer in [
        ("Fewest stops that reach everyone", "2 new stops cover everyone within 600 m"),
        ("Fastest ride that reaches everyone", "for 69 s more running time"),
        ("Most people for a few stops", "2 new stops bring 2,000 more people"),
        ("Shortest way to a stop", "down to 360 m"),
        ("Nobody far from a stop", "everyone is within 400 m"),
        ("Most passenger time saved", "2 new stops save 165 passenger-hours"),
    ]:
        app.ask(question)
        expect(app.headline).to_contain_text(answer)
    app.ask("genetic algorithm")
    expect(app.page.get_by_text("Exact method: no plan is above")).to_be_visible()
    assert app.plan()["settings"]["options"]["method"] == "genetic"
    app.click("For study")
    app.click("Least delay from so many stops")
    expect(app.headline).to_contain_text("6 new stops, 300 m or more apart")
    expect(app.main).to_contain_text("not a plan to build")


@pytest.mark.full
def test_a_bad_file_names_its_cause_and_what_was_loaded_stays(app, tmp_path, tmp_path_factory):
    load(app, tmp_path)
    for text, cause in [
        ("", "is empty"),
        (demand_text().replace(",800", ",-800").replace(",1200", ",-1200"), "cannot be negative"),
        (demand_text(swapped=True), "seem to be swapped"),
    ]:
        app.upload(**write(tmp_path_factory.mktemp("bad"), demand=text))
        app.click("Load files")
        expect(app.page.get_by_role("alert").first).to_contain_text(cause)
        expect(app.page.get_by_text(LOADED)).to_be_visible()


@pytest.mark.full
def test_a_feed_and_a_workbook_load_with_a_question_and_a_guess_can_be_changed(app, tmp_path):
    feed, book = tmp_path / "feed.zip", tmp_path / "people.xlsx"
    feed.write_bytes(gtfs({"1": ["A", "B", "C"], "2": ["B", "N"]}))
    rows = [["lon", "lat", "population", "demand"], [*degrees(500, 50), 70, 5], [None, None, 70, 5]]
    book.write_bytes(workbook(Notes=[["About"]], People=rows))
    app.open("data").upload(network=feed, demand=book)
    app.click("Load files")
    expect(app.page.get_by_role("alert").first).to_contain_text("several columns that could be")
    app.choose("People", "demand")
    expect(app.main).to_contain_text("3 links of 3.0 km, 4 stops, 1 demand point with 5 people")
    app.click("Left out: 1 row")
    assert app.cells() == [["people.xlsx", "row 3", "Row without coordinates"]]
    app.page.get_by_text("people.xlsx: 1 point with 5 people").click()
    app.choose("People", "population")
    app.choose("Routes", "1")
    expect(app.main).to_contain_text("2 links of 2.0 km, 3 stops, 1 demand point with 70 people")
    app.go("Plan")
    app.click("Bus")
    app.click("More formats")
    assert app.download("New stops for GTFS").splitlines()[1].startswith("stoploc-1,")


@pytest.mark.full
def test_files_that_were_only_chosen_are_loaded_on_the_way_to_the_plan(app, tmp_path):
    texts = {"network": network_text(), "demand": demand_text(), "streets": STREETS}
    app.open("data").upload(**write(tmp_path, **texts))
    expect(app.main).to_contain_text("Not loaded yet: network.geojson, demand.csv and streets")
    app.go("Plan")
    expect(app.main).to_contain_text("Distance: along the streets, and never along the track.")
    assert [point["distance_after"] for point in app.plan()["demand"]] == pytest.approx(
        [400, 300], abs=3
    )
    app.click("Bus")
    expect(app.main).to_contain_text("Distance: along the streets and the track.")
    app.save("On foot")
    app.choose("Way to the stop", "Straight line")
    expect(app.main).to_contain_text("Distance: in a straight line. The streets are not used.")
    app.page.set_viewport_size({"width": 3000, "height": 900})  # a table holds only what is in view
    app.go("Compare")
    today, plan = app.cells()
    assert (today[0], today[-2], plan[-2]) == ("Today", "by street", "by street")


@pytest.mark.full
def test_a_page_says_which_files_it_is_without_and_why(app, tmp_path):
    app.open("data").upload(**write(tmp_path, network=network_text(UTM), demand=demand_text()))
    app.go("Plan")
    warning = app.page.get_by_role("alert").first
    expect(warning).to_contain_text("not used on this page: network.geojson and demand.csv")
    expect(warning).to_contain_text("metres rather than degrees")
    app.click("Go to the data")
    app.click("Upload")
    app.type("Coordinate system", UTM)
    app.click("Load files")
    expect(app.main).to_contain_text("1 link of 10.0 km, 0 stops, 2 demand points")


@pytest.mark.full
def test_track_that_counts_twice_is_told_of_and_merged(app, tmp_path):
    lines = [
        feature("LineString", moved([(x, y + side) for x, y in LINE], "EPSG:4326"))
        for side in (0, 9)
    ]
    app.open("data").upload(**write(tmp_path, network=collection(*lines), demand=demand_text()))
    app.click("Load files")
    expect(app.main).to_contain_text("2 links of 20.0 km")
    app.go("Plan")
    expect(app.main).to_contain_text("It counts twice in length and running time")
    app.click("Merge within 25 m")
    assert [round(link["length_m"], -2) for link in app.plan()["link"]] == [10_000]


@pytest.mark.full
def test_drawing_adds_to_an_upload(app, tmp_path):
    load(app, tmp_path)
    app.tool("Add demand")
    app.tap(*moved([(509_000, 5_500_200)], "EPSG:4326"))
    app.go("Plan")
    assert [point["weight"] for point in app.plan()["demand"]] == [1200, 800, 100]


@pytest.mark.full
@pytest.mark.parametrize(
    "name", ["<img src=x onerror=alert(1)></script>", "=1+1 `${1}` {{2}} **3** \\"]
)
def test_a_name_stays_text(app, tmp_path, name):
    app.page.on("dialog", lambda dialog: pytest.fail("a name ran as code"))
    load(app, tmp_path, demand=demand_text(UTM, "x,y").replace("Mühlau", name))
    app.go("Plan")
    app.click("Bus")
    expect(app.map.locator(".stoploc-label.strong").filter(has_text=name)).to_have_count(1)
    app.hover(*moved([TOWNS[0][1:3]], "EPSG:4326"))
    expect(app.map.locator(".leaflet-tooltip strong")).to_have_text(name)
    app.tap(*moved([(503_000, 5_500_000)], "EPSG:4326"))
    expect(app.map.locator(".stoploc-why")).to_contain_text(f"1,200 people in {name}")
    assert f"{name},9." in app.download("Download stops").replace("'=", "=")
    app.save(name)
    app.go("Compare")
    expect(app.page.locator(".st-key-scenarios .ytick").last).to_have_text(name)
    app.go("Project")
    report = tmp_path / "report.html"
    report.write_text(app.download("Download report"), encoding="utf-8")
    reader = app.page.context.new_page()
    reader.on("dialog", lambda dialog: pytest.fail("a name ran as code"))
    reader.goto(report.as_uri())
    expect(reader.get_by_role("cell", name=name, exact=True).first).to_be_visible()
    reader.close()
    app.go("Data")
    app.upload(**write(tmp_path, demand=f"lon,lat,weight\n9,49,{name}"))
    app.click("Load files")
    expect(app.page.get_by_role("alert").first).to_contain_text(name)
