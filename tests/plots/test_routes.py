"""What the strip, the maps, the charts and the popups say of a feed."""

from dataclasses import replace

import pytest

from stoploc.base.errors import InputError
from stoploc.base.wording import Units, Wording
from stoploc.geometry.projection import to_degrees
from stoploc.plots.charts import running_time_chart
from stoploc.plots.plan_charts import scenarios_chart, spacing_chart
from stoploc.plots.route_scenes import route_scene
from stoploc.plots.scenes import plan_scene
from stoploc.plots.strip import strip_of
from stoploc.plots.trip_charts import trip_chart, usual_trip
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.steering import passing_routes
from stoploc.project.work import Work
from stoploc.read.common.archive import zipped
from stoploc.read.common.file_hints import Hints
from stoploc.read.files import SourceFile
from stoploc.results.change_list import closure_rows
from stoploc.results.comparison import beside_today
from stoploc.results.explanation import explain_closed, explain_existing, explain_new
from stoploc.results.figures.measures import gaps_of
from stoploc.results.scenario_table import trip_rows
from stoploc.results.stop_status import stop_statuses
from tests.read.gtfs.timetables import texts, trip

HALT = 30  # s: at 36 km/h and 1 m/s², 10 to brake and pull out, and 20 of dwell


def row(*trips, routes=(), **values):
    """Stops 1,000 m apart, and no demand."""
    data = zipped({f"{name}.txt": text.encode() for name, text in texts(*trips).items()})
    work = Work()
    work.load({"network": SourceFile("feed.zip", data, Hints(routes=routes))})
    work.set_values({"speed": 36.0, "max_spacing": 2100.0, "keep_junctions": False, **values})
    return work


def thinned(work):
    return work.request("thin-out").solve()


def kinds(plan, direction=0):
    return [stop["kind"] for stop in strip_of(plan, "r1")["directions"][direction]["stops"]]


def titles(scene):
    return {layer["name"]: list(layer["items"].content["titles"]) for layer in scene.layers}


@pytest.fixture(scope="module")
def plan():
    """Route 1 runs twice from A to E and once back. B and D close."""
    there, back = trip("ABCDE", direction="0"), trip("EDCBA", direction="1")
    return thinned(row(there, there, back))


def test_the_strip_has_both_directions_in_order_with_their_gaps(plan):
    there, back = strip_of(plan, "r1")["directions"]
    assert [stop["id"] for stop in back["stops"]] == list("EDCBA")
    assert kinds(plan) == ["fixed", "closes", "stays", "closes", "fixed"]
    assert [stop["metres"] for stop in there["stops"]] == pytest.approx(range(0, 5000, 1000), 0.01)
    assert [round(stop["then"] or 0, -2) for stop in there["stops"]] == [0, 0, 2000, 0, 2000]
    assert there["summary"].startswith("5 → 3 stops · a trip takes 8.0 → 7.0 min")
    assert f"Saves {HALT} s a trip" in there["stops"][1]["reason"]


def test_a_click_on_the_strip_keeps_a_stop_and_another_frees_it():
    work = row(trip("ABCDE"))
    for kind in ("kept", "closes"):
        plan = thinned(work)
        click = strip_of(plan, "r1")["directions"][0]["stops"][1]["click"]
        work.steer(work.steering.after(click, plan, by_hand=False))
        assert kinds(thinned(work))[1] == kind


@pytest.mark.parametrize(("shared", "kind"), [("keep", "fixed"), ("skip", "skipped")])
def test_a_shared_stop_must_stay_or_is_skipped(shared, kind):
    plan = thinned(row(trip("ABC"), trip("BF", "2"), routes=("1",), shared=shared))
    strip = strip_of(plan, "r1")
    assert (kinds(plan)[1], strip["lanes"]) == (kind, ["2"])
    assert [stop["others"] for stop in strip["directions"][0]["stops"]] == [[], ["2"], []]


def test_a_stop_that_was_free_to_close_is_not_one_that_must_stay():
    work = row(trip("ABCDE"), max_spacing=9000.0, close_k=1)
    assert sorted(kinds(thinned(work))) == ["closes", "fixed", "fixed", "stays", "stays"]


def test_a_route_is_alone_on_its_map():
    plan = thinned(row(trip("ABC"), trip("CDEF", "2")))
    assert titles(route_scene(plan, "r1")) == {
        "Towards Stop C": [],
        "Must stay": ["Stop A [A]", "Stop C [C]"],
        "Closes": ["Stop B [B]"],
    }
    assert set(titles(plan_scene(plan))["Track"]) == {"Route 1", "Route 2"}


def test_the_spacing_goes_by_the_patterns_gaps():
    plan = thinned(row(trip("ABC"), trip("ABC"), trip("AC", "X"), max_spacing=1500.0))
    assert sorted(gaps_of(plan, True)) == pytest.approx([1000, 1000, 2000], 0.01)


def test_a_day_is_never_shown_as_a_trip(plan):
    chart = scenarios_chart({"Thin": plan})
    titles = [
        title.text.replace("<br>", " ").replace("- ", "-") for title in chart.layout.annotations
    ]
    assert dict(zip(titles, (bar.x[0] for bar in chart.data), strict=True)) == {
        "New stops": 0,
        "Stops that close": 2,
        "Vehicle-hours a day, change": pytest.approx(-3 * 2 * HALT / 3600),
        "Mean trip, change (min)": pytest.approx(-2 * HALT / 60),
    }
    assert [(r["Today"], r["Thin"]) for r in trip_rows(beside_today({"Thin": plan}))] == [
        (8, 7)
    ] * 2


def test_the_running_time_of_a_feed_is_the_timetables_with_the_change(plan):
    chart = running_time_chart([400], {"covering": [plan], "travel-time": [None]}, "", floor=1200)
    assert chart.layout.yaxis.title.text == "Vehicle-hours a day"
    assert [list(line.y) for line in chart.data] == [
        [pytest.approx(3 * (480 - 2 * HALT) / 3600)],
        [],
    ]


def test_charts_follow_the_readers_units(plan):
    say = Wording(units=Units.US)
    chart = trip_chart(usual_trip(plan, 0), say)
    assert chart.layout.xaxis.title.text == "From the first stop (mi)"
    assert chart.data[0].x.max() == pytest.approx(2.485, 0.01)  # 4 km
    assert chart.data[0].y.max() == pytest.approx(22.37, 0.001)  # 36 km/h
    today = spacing_chart(plan, say).data[0]
    assert [span for span, pairs in zip(today.customdata, today.y, strict=False) if pairs] == [
        "3,000 to 3,500 ft"  # 1,000 m
    ]


def test_the_speed_falls_to_nothing_at_the_calls_alone(plan):
    trip = usual_trip(plan, 0)
    assert (trip.time.trips, trip.time.today) == (2, 480)
    assert trip.time.today - trip.time.planned == pytest.approx(2 * HALT)
    assert [line.name for line in trip_chart(trip).data[:2]] == [
        "Before: 8.0 min",
        "After: 7.0 min",
    ]
    for line, halts in zip(trip_chart(trip).data, ({0, 1, 2, 3, 4}, {0, 2, 4}), strict=False):
        assert set(line.x[line.y < 1e-3].round(1)) == halts
        assert line.y.max() == 36


def test_closures_and_popups_say_where_and_why(plan):
    assert [(r["Stop id"], r["Towards"], r["Sequence"]) for r in closure_rows(plan)] == [
        *(("B", "Stop E", 2), ("D", "Stop E", 4), ("D", "Stop A", 2), ("B", "Stop A", 4))
    ]
    closed, stays = dict(explain_closed(plan, 0).lines), dict(explain_existing(plan, 1).lines)
    assert closed["Closes"] == "The gap stays within 2,100 m"
    assert closed["Saves a trip"] == f"{HALT} s"
    assert stays["Stays"] == "Without it, a gap would be over 2,100 m"
    assert stays["Routes"] == "1 towards Stop E and 1 towards Stop A"


def test_the_planner_says_which_routes_serve_a_new_stop():
    work = Work()
    work.use_sample("city-feed")
    plan = work.request().solve()
    stop = passing_routes(plan).index(["1", "X1"])
    new_stop = plan.figures.new_stops[stop]
    assert dict(explain_new(plan, stop).lines)["Between"].startswith("Salt Lane [1370] and")
    event = {"action": "serve", "xy": (new_stop.x, new_stop.y), "routes": ["X1"]}
    with pytest.raises(InputError, match="needs a route"):
        work.steering.after({**event, "routes": []}, plan, by_hand=True)
    work.steer(work.steering.after(event, plan, by_hand=True))
    hand = work.steering.hand
    assert hand.figures.new_stops[stop].routes == ("X1",)
    assert work_from(project_json(work).encode(), "p").steering.rules.calls == (
        (new_stop.name, ("X1",)),
    )
    at = to_degrees(
        hand.problem.network.locate(hand.stops.link, hand.stops.offset), work.steering.crs
    )
    freed = work.steering.after({"action": "unpin", "at": at[stop]}, hand, by_hand=True)
    assert freed.hand.figures.new_stops[stop].routes == ("1",)


def test_from_scratch_the_stops_that_are_left_must_stay():
    work = Work()
    work.use_sample("city-feed")
    work.settings = replace(work.settings, from_scratch=True)
    assert {status.kind for status in stop_statuses(work.request().solve())} == {"fixed", "closes"}
