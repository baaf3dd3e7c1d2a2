"""Choosing the track to build on, by a column's value, a click and an area."""

import pytest
from playwright.sync_api import expect

from stoploc.geometry.projection import to_degrees
from tests.models.test_where_to_build import ORIGIN, UTM, write_files


def at(*places):
    return to_degrees(places + ORIGIN, UTM).tolist()


@pytest.mark.full
def test_a_line_is_chosen_in_each_way_and_a_tunnel_is_opened(app, tmp_path):
    """At 2,000 m, only City lacks a stop on the main line, and Gorge and Hill in the valley."""
    app.open("data").upload(**write_files(tmp_path))
    app.click("Load files")
    app.go("Plan")
    app.ask("Most people for a few stops")
    expect(app.headline).to_contain_text("92,300 more people")
    expect(app.map.get_by_label("Legend")).to_contain_text("No stop: tunnels")
    expect(app.main).to_contain_text("If the radius were 10% smaller or larger")

    app.tool("Build on line")
    app.tap(*at((6000, 30)))
    expect(app.headline).to_contain_text("2,300 more people")
    expect(app.main).to_contain_text("Building only on Valley.")
    app.click("Undo")

    app.tool("Build in area")
    app.tap(*at((7200, -900), (9900, -900), (9900, 900), (7200, 900), (7200, -900)))
    expect(app.main).to_contain_text("closed to new stops, for its tunnels")
    app.click("Where to build")
    app.click("Tunnels")
    expect(app.headline).to_contain_text("2,000 more people")

    app.click("Drawn area")
    app.page.get_by_role("combobox", name="Build only on").click()
    app.page.get_by_role("option", name="Main, old").click()
    expect(app.headline).to_contain_text("90,000 more people")
