"""What holds for routes, on the made-up city and on feeds small enough to work out by hand."""

import json
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely

from stoploc import (
    Demand,
    InputError,
    Network,
    NoPlanError,
    Problem,
    Rules,
    Streets,
    Vehicle,
    evaluate,
    load_sample,
    measure_plan,
    plan_by_hand,
    solve,
    write_plan,
)
from stoploc.inputs.network import layout_of, service_of, with_closed
from stoploc.inputs.service import Pattern, Route, Service
from stoploc.results.affected import farther
from stoploc.results.changes import changes_of
from tests.cli.test_commands import printed, run
from tests.random_feeds import Raw, write_feed

BUS = Vehicle(speed=36, acceleration=1, deceleration=1, dwell=20)  # a halt costs 10 s + 20 s


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("feed")


@pytest.fixture(scope="module")
def problem(folder):
    """With an express X, and a route outside the choice that calls at S1."""
    return replace(write_feed(3, folder), vehicle=BUS)


def closing(problem, *ids):
    closed = np.flatnonzero(np.isin(layout_of(problem.network).listed.ids, ids))
    return replace(problem, network=with_closed(problem.network, closed))


def kerb(problem, id_):
    listed = layout_of(problem.network).listed
    return listed.xy[listed.ids.index(id_)]


def test_whoever_loses_one_direction_has_lost_cover(problem):
    home = kerb(problem, "S2-0") + np.array([0, -10])
    near = replace(problem, demand=Demand([home], weights=[70]), radius=50)
    plan = plan_by_hand(closing(near, "S2-0"))
    assert (plan.figures.covered_weight, plan.figures.lost_weight) == (70, 70)
    ((_, people, today, then, lost),) = farther(plan)
    nearest = min(np.hypot(*(kerb(problem, stop_id) - home)) for stop_id in ("S1-0", "S3-0"))
    assert (people, today, then, lost) == (70, pytest.approx(10), pytest.approx(nearest), True)


def test_a_closure_wins_each_trip_that_called_there_one_halt(problem, folder):
    plan = plan_by_hand(closing(problem, "S2-0"))
    trips = sum("S2-0" in t.stops for t in Raw(folder / "feed.zip", folder / "people.csv").chosen)
    assert plan.figures.vehicle_hours_saved == pytest.approx(30 * trips / 3600)
    saved = {(route.name, route.direction): route.seconds_saved for route in plan.figures.routes}
    assert saved == pytest.approx(dict.fromkeys(saved, 0) | {("1", 0): 30, ("2", 0): 30})
    gone = [change for change in changes_of(plan) if change.action == "close"]
    assert [(change.route, change.sequence, change.routes) for change in gone] == [
        (r, 3, ("1", "2")) for r in "12"
    ]
    assert gone[0].seconds == pytest.approx(-30) and gone[0].nearest_id in ("S1-0", "S3-0")
    with pytest.raises(InputError, match=r"Trips begin or end at S0 \[S0-0\]"):
        closing(problem, "S0-0")


def test_a_new_stop_is_a_pair_of_kerbs_for_the_routes_that_run_no_express(problem):
    place = (kerb(problem, "S2-0") + kerb(problem, "S3-0")) / 2
    rules = Rules(pinned=[place], pin_names=["Mill"])

    def built(rules):
        return evaluate(replace(problem, rules=rules), problem.network.snap([place])).new_stops[0]

    stop = built(rules)
    assert (stop.routes, stop.stop_ids) == (("1", "2"), ("stoploc-1", "stoploc-2"))
    assert {name[:2] for name in stop.between} == {"S2", "S3"}
    assert built(Rules()).name in ("Near S2", "Near S3")
    assert built(replace(rules, calls={"Mill": ["2", "X"]})).routes == ("2", "X")
    with pytest.raises(InputError, match="No route “9” passes"):
        built(replace(rules, calls={"Mill": ["9"]}))


def test_each_stop_that_must_stay_says_why(problem):
    ruled = replace(
        problem, demand=Demand([(0, 0), (1600, 0)]), rules=Rules(pinned=[kerb(problem, "S2-0")])
    )
    plan = solve(ruled, "thin-out", lose=1)
    reasons = {change.stop_id: change.reason for change in changes_of(plan)}
    assert reasons["S0-0"] == "Trips begin or end here"
    assert reasons["S1-0"] == "Route other calls here too"
    assert (reasons["S2-0"], reasons["S2-1"]) == ("Pinned", "Stays with stop S2-0 of the same site")
    assert "Outside the area of the demand data" in reasons.values()
    assert all(kerb(problem, stop_id)[0] < 1900 for stop_id in plan.figures.closed_stop_ids)
    assert any("too coarse" in note for note in plan.notes)
    assert any("other routes call there too (other)" in note for note in plan.notes)
    skipped = solve(ruled, "thin-out", lose=1, shared="skip")
    assert "can close, and these routes can skip 2 more, for" in skipped.summary
    skipping = changes_of(skipped)
    assert {change.action for change in skipping if change.stop_id == "S1-0"} == {"skip"}


def test_moving_with_no_time_gives_a_plan_or_says_that_time_was_short():
    problem = replace(load_sample("city-feed"), rules=Rules(min_spacing=150))
    plan = solve(problem, "thin-out", move=True, lose=0.2, time_limit=1e-6)
    assert plan.status == "feasible" and len(plan.stops)
    assert plan.figures.lost_weight <= 0.2 * evaluate(problem).covered_weight
    kerbs = sum(len(stop.stop_ids) for stop in plan.figures.new_stops)
    assert f"give way to {len(plan.stops)} new ({kerbs} kerbs), for" in plan.summary
    apart = replace(problem, rules=Rules(min_spacing=250))
    with pytest.raises(NoPlanError, match=r"^The search ended before"):
        solve(apart, "thin-out", move=True, max_spacing=450, time_limit=1e-6)
    with pytest.raises(NoPlanError, match=r"^No way was found"):
        solve(apart, "thin-out", move=True, max_spacing=450, time_limit=None)


@pytest.mark.parametrize("spacing", [0, 150])
def test_stops_that_move_keep_cover_and_spacing_in_each_direction(spacing):
    problem = replace(load_sample("city-feed"), rules=Rules(min_spacing=spacing))
    plan = solve(problem, "thin-out", max_spacing=600, move=True)
    assert (
        plan.objective > solve(problem, "thin-out", max_spacing=600, keep_junctions=True).objective
    )
    rows = {}
    for change in changes_of(plan):
        rows.setdefault((change.route, change.direction), []).append(change)
    for changes in rows.values():
        today, then = (
            np.linalg.norm(
                problem.demand.xy[:, None] - [(s.x, s.y) for s in changes if s.action != gone],
                axis=2,
            ).min(axis=1)
            for gone in ("new", "close")
        )
        assert (then[(today <= 400) & (problem.demand.weights > 0)] <= 400.001).all()
        made = [n for n, stop in enumerate(changes) if stop.action != "close"]
        assert all(changes[b].gap_after <= 600.001 for a, b in pairwise(made) if b > a + 1)


def test_on_streets_each_direction_is_kept_too(problem):
    lines = [[(x, -600), (x, 1600)] for x in range(-300, 3400, 100)]
    lines += [[(-300, y), (3300, y)] for y in range(-600, 1700, 100)]
    walked = replace(problem, distance=Streets(lines), radius=450)
    plan = solve(walked, "thin-out", unpaired=True, shared="skip")
    assert plan.objective > 0 and plan.figures.lost_weight == 0
    free = [change.stop_id for change in changes_of(plan) if change.reason.startswith("Without it")]
    assert free and all(
        evaluate(closing(walked, *plan.figures.closed_stop_ids, stop_id)).lost_weight
        for stop_id in free
    )


def test_no_stop_is_built_where_no_trip_would_call():
    problem = load_sample("city-feed")
    service, network = service_of(problem.network), problem.network
    resting = [
        replace(p, trips=p.trips * (service.routes[p.route].name == "1")) for p in service.patterns
    ]
    one = replace(layout_of(network), service=replace(service, patterns=tuple(resting))).network()
    road = shapely.MultiLineString([pattern.line for pattern in resting if pattern.trips])
    for model, options in (("covering", {}), ("travel-time", {}), ("access", {"k": 5})):
        plan = solve(replace(problem, network=one), model, **options)
        assert plan.figures.new_stops and plan.status == "optimal"
        assert all(road.distance(shapely.Point(s.x, s.y)) < 25 for s in plan.figures.new_stops)


def test_a_plan_is_measured_on_the_same_feed_by_its_stop_ids(problem, folder):
    plan = solve(problem, "thin-out", lose=0.5, unpaired=True)
    again = measure_plan(plan, replace(write_feed(3, folder), vehicle=BUS))
    assert again.figures.closed_stop_ids == plan.figures.closed_stop_ids != ()
    assert again.figures.added_time == pytest.approx(plan.figures.added_time)


def test_the_command_line_gives_ids_routes_and_hours(problem, folder, tmp_path):
    given = [f"--network={folder}/feed.zip", "--routes=1,2,X", "--speed=36", "--dwell=20"]
    given += ["--acceleration=1", "--deceleration=1"]
    figures = printed(
        "solve", "thin-out", "--max-spacing=900", *given, "--out", tmp_path / "p.geojson"
    )
    assert len(figures["closed_stop_ids"]) == figures["closed_stops"] == figures["objective"] > 0
    assert figures["mean_distance_m"] is None
    two = next(
        route for route in figures["routes"] if (route["route_id"], route["direction"]) == ("2", 0)
    )
    assert two["seconds_saved"] == pytest.approx(30 * (two["stops_before"] - two["stops_after"]))
    seconds = sum(route["trips"] * route["seconds_saved"] for route in figures["routes"])
    assert figures["vehicle_hours_saved"] == pytest.approx(seconds / 3600)
    assert printed("evaluate", tmp_path / "p.geojson")["routes"] == figures["routes"]
    features = json.loads((tmp_path / "p.geojson").read_text())["features"]
    closed = [
        f["properties"]["stop_id"] for f in features if f["properties"]["kind"] == "closed_stop"
    ]
    assert closed == figures["closed_stop_ids"]
    text = run("solve", "thin-out", "--max-spacing=900", *given).stdout
    assert "Routes 1, 2 and X:" in text and f"[{closed[0]}]" in text and "Link" not in text


def test_a_saved_plan_is_built_into_its_own_routes_only(problem, folder, tmp_path):
    plan = solve(problem, "thin-out", lose=1, shared="skip")
    assert "S1-0" in plan.figures.closed_stop_ids
    write_plan(plan, tmp_path / "p.geojson")
    given = [f"--network={folder}/feed.zip", f"--out={tmp_path}/new.gtfs.zip"]
    figures = printed("evaluate", tmp_path / "p.geojson", *given)
    assert figures["lost_weight"] == plan.figures.lost_weight > 0
    trips = Raw(tmp_path / "new.gtfs.zip", folder / "people.csv").trips
    assert {trip.route for trip in trips if "S1-0" in trip.stops} == {"other"}


def test_a_reason_is_true_of_the_stops_that_it_names(problem):
    plan = solve(problem, "thin-out", lose=0.2, shared="skip")
    closed, lost = plan.figures.closed_stop_ids, plan.figures.lost_weight
    reasons = {change.stop_id: change.reason for change in changes_of(plan)}
    needed = {id_: why for id_, why in reasons.items() if why.startswith("Without it")}
    assert needed and lost > 0
    for id_, why in needed.items():
        more = evaluate(closing(problem, *closed, id_, *re.findall(r"S\d+-\d", why))).lost_weight
        assert f", {more - lost:,.0f} people would lose" in why
    xy = [kerb(problem, "S2-0"), *problem.demand.xy[-4:]]  # with the corners of the area
    near = replace(problem, demand=Demand(xy, weights=[70, 0, 0, 0, 0]), radius=5)
    plan = solve(near, "thin-out", lose=1)
    reasons = {change.stop_id: change.reason for change in changes_of(plan)}
    assert "it costs 70 people" in reasons["S2-0"] and "It costs nobody" in reasons["S2-1"]
    assert "70 people lose cover by a route in one direction or both; 70 of them" in plan.summary


def test_a_headline_names_a_direction_that_gets_slower(problem):
    place = (kerb(problem, "S2-0") + kerb(problem, "S3-0")) / 2
    plan = plan_by_hand(closing(problem, "S1-0", "S2-0"), problem.network.snap([place]))
    assert "for between 30 s less and 30 s more a trip" in plan.summary


def test_a_single_new_stop_on_a_one_way_street_says_so():
    problem = replace(load_sample("city-feed"), one_way="single")
    service = service_of(problem.network)
    xy = service.stop_xy[service.stop_names.index("Corn Exchange")]
    plan = plan_by_hand(problem, problem.network.snap([xy + np.array([30, 0])]))
    assert any("1 would be served in one direction only" in note for note in plan.notes)
    assert any("1 would stand within 50 m" in note for note in plan.notes)


def test_a_trip_calls_once_where_the_track_leads_back_and_forth():
    """Its stops are listed as A, C, B, D, though the shape passes B 100 m before C."""
    xy = np.array([(0, 0), (1000, 0), (900, 0), (2000, 0)], dtype=float)
    at = np.array([0, 950, 950.1, 2000])
    pattern = Pattern(
        route=0,
        direction=0,
        headsign="",
        stops=np.arange(4),
        at=at,
        line=xy[[0, 3]],
        trips=1,
        seconds=300,
    )
    service = Service(
        date="",
        routes=(Route("1", "1", "bus"),),
        patterns=(pattern,),
        stop_ids=tuple("ACBD"),
        stop_names=tuple("ACBD"),
        stop_xy=xy,
        site_xy=xy,
        others=((),) * 4,
    )
    network = replace(layout_of(Network([xy[[0, 3]]], stops=xy)), service=service).network()
    plan = plan_by_hand(Problem(network, Demand(xy), vehicle=BUS), network.snap([(950, 0)]))
    assert [change.action for change in changes_of(plan)].count("new") == 1
    assert plan.figures.routes[0].stops_after == 5
