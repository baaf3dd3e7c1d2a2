from dataclasses import replace

import pandas as pd
import pytest

from stoploc.project.work import Work
from stoploc.read.common import parsed
from stoploc.read.common.archive import zipped
from stoploc.read.common.file_hints import Hints
from stoploc.read.files import SourceFile, read_layer
from stoploc.read.route_list import route_list, with_routes
from tests.read.feeds import changed
from tests.read.files import network_text
from tests.read.gtfs.timetables import WEEK, texts, trip

FEED = texts(
    *(trip("ABCD"), trip("DCBA"), trip("ADF", "10"), trip("EF", "9", service="E")),
    types={"10": 0},
    calendar=WEEK + "S,1,1,1,1,1,1,1,20240601,20240630\nE,0,0,0,0,0,1,1,20240601,20240707\n",
)


def source(feed=FEED, **hints):
    files = {f"{name}.txt": text.encode() for name, text in feed.items()}
    return SourceFile("feed.zip", zipped(files), Hints(**hints))


def choosing(source, **hints):
    return replace(source, hints=Hints(**hints))


def test_all_routes_are_listed_with_their_trips_and_spacing():
    listed = route_list(source(routes=("1",)))
    days = listed.date, listed.first_date, listed.last_date
    assert days == ("2024-06-03", "2024-06-01", "2024-07-07")
    rows = [(route.name, route.mode, route.trips, route.chosen) for route in listed.routes]
    assert rows == [("1", "bus", 2, True), ("9", "bus", 0, False), ("10", "tram", 1, False)]
    assert [route.spacing for route in listed.routes] == pytest.approx([1000, 1000, 2500], rel=5e-3)
    assert route_list(SourceFile("track.geojson", network_text().encode())) is None


def test_routes_of_one_name_are_told_apart_by_id():
    listed = route_list(source(changed(FEED, routes=("r9,9", "r9,1"))))
    assert [route.key for route in listed.routes] == ["r1", "r9", "10"]


def test_adding_routes_widens_the_modes_and_no_more():
    hints = with_routes(source(modes=("tram",)), ["9", "unknown"])
    assert (hints.routes, hints.modes) == (("10", "9"), ("tram", "bus"))
    assert with_routes(source(), ["9"]) == Hints()


def test_another_choice_parses_nothing_and_reads_the_same(monkeypatch):
    feed = changed(FEED, stop_times=("A,0,0,0\n", "A,0,0,0,,\n"))
    choice = {"routes": ("9", "1"), "date": "2024-06-08"}
    afresh, first = read_layer(source(feed, **choice), "network"), source(feed, routes=("10",))
    read_layer(first, "network")
    monkeypatch.setattr(pd, "read_csv", None)
    monkeypatch.setattr("pyarrow.csv.read_csv", None)
    again = read_layer(choosing(first, **choice), "network")
    assert again.notes == afresh.notes and "commas after the last" in " ".join(again.notes)
    assert [pattern.trips for pattern in again.service.patterns] == [1, 1, 1]
    assert len(route_list(first).routes) == 3


def test_what_is_kept_is_bounded(monkeypatch):
    monkeypatch.setattr(parsed, "MOST_BYTES", 10)
    one, other, made = parsed.Parsed(), parsed.Parsed(), []

    def read(kept, text):
        assert list(kept.stream(text, lambda: made.append(text) or iter([text]), len)) == [text]

    for kept, text in ((one, "sixsix"), (one, "sixsix"), (other, "seven.."), (one, "sixsix")):
        read(kept, text)
    read(one, "far too long")
    read(one, "far too long")
    assert made == ["sixsix", "seven..", "sixsix", "far too long", "far too long"]


def test_the_preset_follows_the_mode_and_only_when_that_changes():
    work, feed = Work(), source()
    assert work.load({"network": feed}).title == "Bus"
    assert (work.settings.radius, work.settings.speed) == (400, 40)
    work.set(radius=300)
    assert work.load({"network": choosing(feed, routes=("1",))}) is None
    assert work.settings.radius == 300
    work.load({"network": choosing(feed, modes=("tram",))})
    assert work.settings.radius == 600


def test_demand_that_comes_with_a_feed_is_spread_for_its_radius():
    work = Work()
    people = SourceFile("people.csv", b"lat,lon,population\n48,11,5\n", Hints(spread=1000))
    work.load({"network": source(), "demand": people})
    assert work.workspace.sources["demand"].hints.spread == 200


def test_a_choice_of_the_samples_routes_keeps_the_sample():
    work = Work()
    work.use_sample("city-feed")
    work.load({"network": choosing(work.workspace.sources["network"], routes=("X1",))})
    assert work.workspace.sample.name == "city-feed" and work.workspace.inputs.demand
    assert [route.name for route in work.workspace.inputs.service.routes] == ["X1"]
    work.load({"network": source()})
    assert work.workspace.sample is None and set(work.workspace.files) == {"network"}
