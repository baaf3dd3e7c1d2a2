import pytest
from playwright.sync_api import expect

from stoploc.read.common.archive import zipped
from tests.read.gtfs.timetables import WEEK, texts, trip


@pytest.mark.full
def test_the_day_modes_and_routes_are_chosen_by_keyboard(app, tmp_path):
    feed = texts(
        *(trip("ABC", f"B{number}") for number in range(220)),
        *(trip("CDE", "Late", service="E"), trip("AF", "*T*")),
        types={"*T*": 0},
        calendar=WEEK + "S,1,1,1,1,1,1,1,20240601,20240630\nE,0,0,0,0,0,1,1,20240601,20240630\n",
    )
    path, keys = tmp_path / "feed.zip", app.page.keyboard
    path.write_bytes(zipped({f"{name}.txt": text.encode() for name, text in feed.items()}))
    app.open("data").upload(network=path)
    app.click("Load files")
    panel = app.page.locator(".st-key-feed_choice")
    expect(panel).to_be_in_viewport()
    expect(panel).to_contain_text("222 routes, with 221 trips on Monday 2024-06-03.")
    expect(panel).to_contain_text("For bus routes, the preset is now Bus: a radius of 400 m")

    def pick(text, option):
        keys.type(text)
        expect(app.page.get_by_role("option", name=option)).to_be_visible()
        keys.press("Enter")
        app.rest()

    panel.get_by_role("combobox", name="Routes").focus()
    pick("B217", "B217 · 1 trip · a stop every 997 m")
    expect(app.main).to_contain_text("2 links of 2.0 km, 3 stops")
    pick("Late", "Late · 0 trips")
    expect(panel).to_contain_text("2 of 222 routes, with 1 trip on Monday")
    keys.press("Escape")
    panel.get_by_role("spinbutton", name="day").last.focus()
    keys.type("08")
    panel.get_by_role("combobox", name="Modes").focus()  # leaving the field sets the day
    expect(panel).to_contain_text("2 of 222 routes, with 2 trips on Saturday 2024-06-08.")
    app.rest()
    pick("tram", "tram")
    keys.press("Escape")
    expect(panel).to_contain_text("1 of 222 routes, with 1 trip on Saturday")
    expect(panel).to_contain_text("the preset is now Tram")
    app.click("Undo")
    app.go("Plan")
    app.go("Data")
    expect(panel).to_contain_text("2 of 222 routes")
    expect(panel).to_contain_text("B217")
