"""The report's words and figures, against cases that can be worked out by hand."""

import base64
import csv
import html
import io
import re
from dataclasses import replace

import pytest

from stoploc import Demand, Network, Problem, Stops, load_sample, plan_by_hand, solve, write_plan
from stoploc.base.saved_notes import saved_text
from stoploc.inputs.network import with_closed
from stoploc.plots.report import report_html
from stoploc.plots.scene import Scene, lines_on_map
from stoploc.read.assembly.loading import assemble
from stoploc.read.counts.tally import read_counts
from stoploc.read.files import SourceFile
from stoploc.read.samples import sample_named
from stoploc.results.by_hand import listed_plan, own_list
from tests.models.test_thin_out import bus_line
from tests.read.feeds import Read, changed
from tests.read.gtfs import timetables
from tests.write.feeds import BUS, HEADER, USUAL, feed, plan_on, table, trip

EVIL = '</text><script>alert("x")</script>{{ 7*7 }}'


def part(page, id_):
    return re.search(rf'<section id="{id_}".*?</section>', page, re.S)[0]


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def download(page, name):
    data = re.search(rf'download="{name}" href="data:text/csv;base64,([^"]*)"', page)[1]
    return list(csv.DictReader(io.StringIO(base64.b64decode(data).decode("utf-8-sig"))))


def line(xy, weights, names=None, stops=(0, 5000, 10_000), stop_names=("West", "Middle", "East")):
    network = Network([[(0, 0), (10_000, 0)]], stops=[(x, 0) for x in stops], stop_names=stop_names)
    return Problem(network, Demand(xy, weights=weights, names=names), radius=500)


def counted(counts="stop_id,boardings,alightings\nA,100,0\nB,10,0\nC,0,110"):
    """Stops 200 m apart, and 10 trips. 100 board at A and 10 at B, and all alight at C."""
    stops = {"A": (0, 0), "B": (200, 0), "C": (400, 0)}
    texts = timetables.texts(*[timetables.trip("ABC", direction=0)] * 10, stops=stops)
    inputs = assemble([("network", Read(texts).layer)])
    if counts:
        inputs = inputs.counted(read_counts(SourceFile("counts.csv", counts.encode())))
    problem = replace(inputs.problem("euclidean"), vehicle=BUS)
    return replace(problem, passengers=replace(problem.passengers, access_speed=5))


def test_the_first_page_has_the_people_near_the_track_and_not_the_whole_region():
    xy = [(0, 100), (2000, 300), (2000, 400), (5000, 40_000)]
    plan = plan_by_hand(line(xy, [100, 200, 100, 9000], ["", "Mill", "", ""]), Stops([0], [2000]))
    page = report_html(plan)
    first = words(part(page, "summary"))
    # Today (100 × 100 + 200 × 2,022.4 + 100 × 2,039.6) / 400, and then 110,000 / 400.
    assert "Mean distance nearby 1,546 m 275 m Worst distance nearby 2,040 m 400 m" in first
    assert "“Nearby” counts the 400 people within 500 m of the track." in first
    assert "300 more people have a stop within 500 m." in first
    assert "Gaining most: around no. 1, Mill (300 people)." in first
    assert "Mill 200 200 2,022 300 around no. 1, Mill 100 100 2,040 400" in words(page)
    assert "9,000 of them with no stop and too far from the track" in first
    assert "Over 2,500 m 9,000" in words(part(page, "appendix"))


def test_nameless_points_are_summed_by_the_stop_that_they_lose():
    xy = [(5000, y) for y in range(100, 301)] + [(0, 900 + y) for y in range(1000)]
    problem = line(xy, [2] * len(xy), [f"89a{n:x}ffff" * (n % 2) for n in range(len(xy))])
    page = report_html(plan_by_hand(replace(problem, network=with_closed(problem.network, [1]))))
    assert "around no. 1, Middle 402 402 200 5,004" in words(part(page, "appendix"))
    assert "402 people lose their stop within 500 m." in words(part(page, "summary"))
    assert not re.search(r"Point \d|89a\w+ffff", words(page)) and len(page) < 30_000


def test_a_proof_stands_with_every_warning():
    plan = solve(load_sample("short-line"), "covering")
    plan = replace(plan, notes=(saved_text("Mind this (--routes)."), "And that."))
    page = report_html(plan, others={"Other": plan})
    box = re.search(r'<div class="proof warning">.*?</div>', page, re.S)[0]
    assert words(box).startswith("Proved best") and words(box).endswith("Mind this. And that.")
    assert words(page).count("Proved best") == words(page).count("And that.") == 3


def test_new_stops_that_stand_close_get_a_close_up_each_and_are_apart_in_it():
    problem = line([(2000, 100)], [10])
    page = report_html(plan_by_hand(problem, Stops([0] * 5, [2000, 2040, 2080, 2120, 2160])))
    figures = re.findall(r"<figure>.*?</figure>", page, re.S)
    assert len(figures) == 5
    for figure in figures:
        xs = sorted(map(int, re.findall(r"M(-?\d+)", re.search(r'"new" d="(.*?)"', figure)[1])))
        assert xs[1] - xs[0] > 13  # a mark's width


def test_hundreds_of_changes_share_close_ups_and_the_download_has_them_all():
    problem = line([(2000, 100)], [10])
    page = report_html(plan_by_hand(problem, Stops([0] * 400, range(10, 4010, 10))))
    assert page.count("<figure>") == 24
    assert [row["No."] for row in download(page, "all-changes.csv")] == [
        str(n) for n in range(1, 401)
    ]


def test_a_route_page_has_the_stops_in_order_and_where_to_walk(tmp_path):
    """Route 1 loses 0012 and gains a stop 300 m on. Route 2 shares D and E, and does not change."""
    texts = feed(
        trips=table("route_id,service_id,trip_id", "r,week,t", "q,week,u"),
        stop_times=table(HEADER, trip(USUAL), trip("D 09:00:00, E 09:03:00", "u")),
    )
    texts = changed(texts, stops=("B,Stop B", "0012,=1+1 <b>"), stop_times=(",B,", ",0012,"))
    write_plan(plan_on(texts, ["0012"], [1300], ["Mill"]), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert page.startswith("<!doctype html>") and 'id="route-2"' not in page
    first, route = words(part(page, "summary")), words(part(page, "route-1"))
    assert "Routes 1 and 2: 2 trips on Monday 2026-01-05." in first
    assert "Route 2 does not change." in first
    assert "1 of its 5 stops would close and it would call at 1 new stop." in route
    assert route.endswith(
        "1 trip · 5 stops · a trip takes 12.0 min Stop A Closes 1 · =1+1 <b> Walk 1,000 m back to "
        "Stop A, or 300 m on to the new stop “Mill”. Why: the planner's choice. Id 0012 "
        "New 2 · Mill The planner's choice. Adds 30 s to a trip. Stop C Stop D Stop E"
    )
    rows = download(page, "changes-by-route-and-direction.csv")
    assert [row["Stop name"] for row in rows] == ["'=1+1 <b>", "Mill"]


def test_a_trip_loses_what_its_closed_calls_cost():
    route = words(part(report_html(plan_on(feed(), "BC")), "route-1"))
    assert "a trip would be 60 s quicker" in route and "5 → 3 stops" in route
    assert "a trip takes 12.0 → 11.0 min" in route
    assert "Walk 2,000 m back to Stop A, or 1,000 m on to Stop D." in route


def test_a_closure_has_its_riders_its_reason_and_its_firmness():
    """It saves 1,264 s on board and 126 s of vehicles, at 10 each, and adds 720 s at 2 each."""
    plan = solve(counted(), "balance", halt_loss=20, firmness=True)
    route = words(part(report_html(plan), "route-1"))
    assert re.search(
        r"A 100 0 100 Closes 1 · (Stop )?B 10 0 110 10 riders a day\. Walk 200 m", route
    )
    assert "Why: gain 42 min, cost 24 min. How firm: fairly firm." in route
    assert "Of 110 boardings a day, 10 would move" in route and "estimated" not in route


def test_an_own_list_says_whose_riders_are_not_known():
    problem = counted("stop_id,boardings,alightings\nA,100,0\nC,0,100")
    problem = replace(problem, network=with_closed(problem.network, [1]))
    route = words(part(report_html(listed_plan(problem, Stops(), own_list({}))), "route-1"))
    assert "– – – Riders not known." in route and "Why: on the planner's list." in route


def test_estimated_riders_are_called_so():
    problem = load_sample("city-feed")
    bare = assemble(sample_named("city-feed").layers())
    plan = solve(
        replace(problem, network=bare.problem("euclidean").network), "balance", vehicle_weight=100
    )
    route = words(part(report_html(plan), "route-1"))
    assert "On est. Off est. Load est." in route
    assert route.count(" a day (estimated). Walk") == route.count("Why:") > 0


def test_weights_that_stand_in_for_people_go_by_their_unit():
    problem = line([(2000, 100)], [10])
    demand = Demand([(2000, 100)], weights=[70], unit="metres of street")
    text = words(report_html(plan_by_hand(replace(problem, demand=demand), Stops([0], [2000]))))
    assert "70 more metres of street have a stop" in text and "70 people" not in text


def test_names_stay_text_and_nothing_is_fetched():
    problem = line([(2000, 100), (0, 9000)], [10, 5], [EVIL] * 2, stop_names=[EVIL] * 3)
    plan = replace(plan_by_hand(problem, Stops([0], [2000])), notes=(EVIL,))
    page = report_html(plan, title=EVIL, others={EVIL: plan, "This plan": plan})
    assert "<script" not in page and EVIL in words(part(page, "summary"))
    assert {
        href[0] if href[0] == "#" else href[:5] for href in re.findall('href="(.*?)"', page)
    } == {
        "#",
        "data:",
    }
    assert "src=" not in page and "url(" not in page


def test_a_scene_lends_its_streets_and_its_credit():
    plan, scene = plan_on(feed(), "B"), Scene(credit="Towns: somebody")
    network = plan.problem.network
    assert 'class="street"' not in report_html(plan, scene=scene)
    street = network.stop_xy[0] + [(0, -300), (0, 300)]
    scene.add_streets("Streets", lines_on_map([street], network.crs), "#ccc")
    first = part(report_html(plan, scene=scene), "summary")
    assert 'class="street"' in first and "Towns: somebody" in first


@pytest.mark.parametrize(
    ("sample", "model", "options"),
    [
        ("short-line", "bicriteria", {}),
        ("short-line", "saved-time", {"k": 2}),
        ("bus-corridor", "thin-out", {"front": True}),
        ("city-feed", "covering", {}),
        ("city-feed", "thin-out", {}),
        ("city-feed", "balance", {"k": 0}),
    ],
)
@pytest.mark.slow
def test_every_kind_of_plan_has_a_report(sample, model, options):
    plan = solve(load_sample(sample), model, **options)
    page = report_html(plan)
    assert not re.search(r"\b(nan|inf|None(?! that))\b", words(page.split("<body>")[1]))
    assert ('class="chart"' in page) == (model == "bicriteria" or "front" in options)


def test_a_network_with_no_stops_has_a_report():
    problem = load_sample("short-line").without_existing_stops()
    for plan in (plan_by_hand(problem), solve(problem, "covering")):
        assert "Mean distance nearby no stop" in words(report_html(plan))


def test_those_who_lose_most_are_those_with_the_most_walking_added():
    # With the stop at 200 m closed, the many walk 20 m more, and the few 200 m.
    problem = bus_line([(110, 0), (200, 0)])
    network = Network(problem.network.links, stops=problem.network.stop_xy, crs="EPSG:25832")
    demand = Demand(problem.demand.xy, weights=[500, 150], names=["Many", "Few"])
    plan = plan_by_hand(replace(problem, network=with_closed(network, [1]), demand=demand))
    assert "Losing most: Few (150 people, 200 m farther) and Many (500 people, 20 m farther)." in (
        words(report_html(plan))
    )
