"""Thinning out and travel time on random feeds, against brute force on the feed's own tables."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest
import shapely

from stoploc import InputError, NoPlanError, Rules, load_problem, solve, write_plan
from tests.random_feeds import FORK, PLANE, ROADS, Raw, write_feed

seeds = pytest.mark.parametrize("seed", range(30))


def made(seed, folder, **more):
    problem = write_feed(seed, folder, **more)
    assert problem.network.crs == PLANE
    return problem, Raw(folder / "feed.zip", folder / "people.csv")


def closures(raw, *, unpaired=False, skip=False, pinned=()):
    """Every set of stops that may close."""
    stay = {stop for trip in raw.chosen for stop in (trip.stops[0], trip.stops[-1])} | {*pinned}
    stay |= {
        stop for trip in raw.trips if trip.route == "other" and not skip for stop in trip.stops
    }
    groups = {}
    for stop in sorted({stop for trip in raw.chosen for stop in trip.stops}):
        groups.setdefault(stop if unpaired else stop[:-2], set()).add(stop)
    free = [group for group in groups.values() if not group & stay]
    return [set().union(*some) for n in range(len(free) + 1) for some in combinations(free, n)]


@pytest.mark.first(seed=4)
@seeds
def test_thinning_out_closes_the_most_stops_and_then_loses_the_fewest_people(seed, tmp_path):
    unpaired, skip, most = seed % 5 == 4, seed % 2 == 0, (None, 900, 700)[seed % 3]
    problem, raw = made(seed, tmp_path, gaps=(420, 700) if unpaired else (200, 480))
    pinned = ["S2-0"] if seed % 4 == 1 else []
    problem = replace(problem, rules=Rules(pinned=[raw.stops[stop] for stop in pinned]))
    today = raw.cover(problem.radius)
    losses = {
        frozenset(closed): raw.lost(today, raw.cover(problem.radius, closed))
        for closed in closures(raw, unpaired=unpaired, skip=skip, pinned=pinned)
        if not most or raw.keeps_spacing(most, closed)
    }
    options = {"max_spacing": most, "unpaired": unpaired, "shared": "skip" if skip else "keep"}
    covered = raw.weights[np.any(list(today.values()), axis=0)].sum()
    for lose in (0.3, 0):
        plan = solve(problem, "thin-out", lose=lose, front=not lose, **options)
        best = max((len(stops), -lost) for stops, lost in losses.items() if lost <= lose * covered)
        closed = frozenset(plan.figures.closed_stop_ids)
        assert (plan.status, plan.objective, -plan.figures.lost_weight) == ("optimal", *best)
        assert (len(closed), -losses[closed]) == best
    least = [
        min(lost for stops, lost in losses.items() if len(stops) >= k)
        for k in range(max(map(len, losses)) + 1)
    ]
    assert [(p.lost_weight, p.proved) for p in plan.closings] == [(lost, True) for lost in least]
    plan = solve(problem, "thin-out", k=len(least) // 2, **options)
    assert plan.status == "optimal" and plan.objective - len(least) // 2 in (0, 1)
    assert losses[frozenset(plan.figures.closed_stop_ids)] == least[len(least) // 2]
    with pytest.raises(NoPlanError, match="Close fewer"):
        solve(problem, "thin-out", k=len(least), **options)


@pytest.mark.first(seed=2)
@seeds
def test_with_no_demand_the_spacing_alone_counts(seed, tmp_path):
    problem, raw = made(seed, tmp_path, gaps=(200, 480))
    routes = [route.name for route in solve(problem, "covering").figures.routes]
    bare = load_problem(network=tmp_path / "feed.zip", routes=routes, vehicle=problem.vehicle)
    plan = solve(bare, "thin-out", max_spacing=800)
    closed = set(plan.figures.closed_stop_ids)
    assert raw.keeps_spacing(800, closed) and closed in closures(raw)
    assert plan.objective == max(
        len(stops) for stops in closures(raw) if raw.keeps_spacing(800, stops)
    )
    then = sum(
        raw.seconds(problem.vehicle, trip.at[[stop not in closed for stop in trip.stops]])
        for trip in raw.chosen
    )
    saved = (raw.vehicle_seconds(problem.vehicle) - then) / 3600
    assert plan.figures.vehicle_hours_saved == pytest.approx(saved, abs=1e-4)
    assert "cover" not in plan.summary
    for model, cause in (("thin-out", "--max-spacing"), ("covering", "no demand")):
        with pytest.raises(InputError, match=cause):
            solve(bare, model)


def added_seconds(raw, vehicle, places):
    """For each choice of stops: all trips but the express call at those on their way."""
    patterns = Counter((t.route, *t.stops) for t in raw.chosen if t.route != "X")
    trips = {(t.route, *t.stops): t for t in raw.chosen}
    x, y = np.reshape(places, (-1, 2)).T  # the track cuts the branch's corner, by a few metres
    on_way, points = {}, shapely.points(np.where(y > 1, FORK, x), y)
    for key in patterns:
        trip = trips[key]
        at = trip.shape.project(points)
        passes = (trip.shape.distance(points) < 1) & (at > trip.at[0]) & (at < trip.at[-1])
        on_way[key] = np.where(passes, at, np.nan)

    def added(chosen):
        total = 0
        for key, count in patterns.items():
            new, today = on_way[key][list(chosen)], trips[key].at
            then = np.sort(np.append(today, new[np.isfinite(new)]))
            total += count * (raw.seconds(vehicle, then) - raw.seconds(vehicle, today))
        return total

    return added


@pytest.mark.first(seed=4)
@seeds
def test_the_fastest_plan_costs_the_fewest_vehicle_hours(seed, tmp_path):
    problem, raw = made(seed, tmp_path, gaps=(500, 1100), radius=220, points=5)
    plan = solve(problem, "travel-time")
    assert (plan.status, plan.candidates) == ("optimal", None)
    roads = [shapely.LineString(road).segmentize(4) for road in ROADS.values()]
    places = np.unique(shapely.get_coordinates(roads), axis=0)
    places = places[np.linalg.norm(places - ROADS["1"][1], axis=1) > 3]
    covered = np.any(list(raw.cover(problem.radius).values()), axis=0)
    reach = np.linalg.norm(raw.xy[:, None] - places, axis=2) <= problem.radius
    wanting = np.flatnonzero(~covered & reach.any(axis=1) & (raw.weights > 0))
    # The time is concave, so the grid's places at which some point's reach ends are enough.
    edges = [
        place
        for place in np.flatnonzero(reach[wanting].any(axis=0))
        if (near := np.linalg.norm(places - places[place], axis=1) < 4.5).sum() != 3
        or (reach[wanting][:, near] != reach[wanting][:, [place]]).any()
    ]
    added = added_seconds(raw, problem.vehicle, places)
    choices = product(*([place for place in edges if reach[point, place]] for point in wanting))
    best = min(map(added, set(map(frozenset, choices))))
    built = np.reshape([(stop.x, stop.y) for stop in plan.figures.new_stops], (-1, 2))
    ours = added_seconds(raw, problem.vehicle, built)(range(len(built)))
    assert (np.linalg.norm(raw.xy[wanting, None] - built, axis=2) <= 220.001).any(axis=1).all()
    assert -3600 * plan.figures.vehicle_hours_saved == pytest.approx(ours, rel=0.01, abs=1e-6)
    assert 0.93 * best <= ours <= 1.01 * best
    assert plan.figures.today_time == pytest.approx(raw.vehicle_seconds(problem.vehicle), rel=1e-5)


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(12))
def test_so_many_stops_cost_no_more_than_any_on_a_grid(seed, tmp_path):
    problem, raw = made(seed, tmp_path, gaps=(500, 1100))
    plan = solve(replace(problem, rules=Rules(min_spacing=120)), "fixed-count", k=2)
    roads = [shapely.LineString(road).segmentize(60) for road in ROADS.values()]
    places = np.unique(shapely.get_coordinates(roads), axis=0)
    taken = np.vstack([problem.network.stop_xy, ROADS["1"][1]])
    places = places[np.abs(places[:, None] - taken).sum(axis=2).min(axis=1) >= 125]
    added = added_seconds(raw, problem.vehicle, places)
    pairs = combinations(range(len(places)), 2)
    best = min(added(pair) for pair in pairs if np.abs(np.subtract(*places[[*pair]])).sum() >= 125)
    assert (plan.status, len(plan.stops)) == ("optimal", 2)
    ours = added_seconds(raw, problem.vehicle, [(s.x, s.y) for s in plan.figures.new_stops])((0, 1))
    assert plan.figures.added_time == pytest.approx(ours, rel=0.01) and ours <= 1.01 * best


@pytest.mark.first(seed=3)
@seeds
def test_the_written_feed_alone_shows_that_no_rule_is_broken(seed, tmp_path):
    problem, raw = made(seed, tmp_path, gaps=(170, 650), radius=250, points=25)
    move, skip, most = seed % 3 == 1, seed % 2 == 0, 800
    options = {"max_spacing": most, "move": move, "shared": "skip" if skip else "keep"}
    plan = solve(problem, "travel-time") if seed % 3 == 2 else solve(problem, "thin-out", **options)
    write_plan(plan, tmp_path / "new.gtfs.zip", time_step=1)
    new = Raw(tmp_path / "new.gtfs.zip", tmp_path / "people.csv")
    assert raw.lost(raw.cover(250), new.cover(250)) == 0
    covered = np.any(list(new.cover(250).values()), axis=0)
    assert plan.figures.covered_weight == new.weights[covered].sum()
    for before, after in zip(raw.trips, new.trips, strict=True):
        ends = [
            (trip.id, trip.stops[0], trip.stops[-1], trip.seconds[0]) for trip in (before, after)
        ]
        assert ends[0] == ends[1] and min(np.diff(after.seconds)) > 0
        assert min(np.diff(after.at)) > -1
        if before.route == "other":
            assert (after.stops, after.seconds) == (before.stops, before.seconds)
            continue
        gone = before.at[~np.isin(before.stops, after.stops)]
        long = [(a, b) for a, b in pairwise(after.at) if b - a > most + 12 * move]  # the cut corner
        assert not any(a + 1 < at < b - 1 for a, b in long for at in gone)
        change = new.seconds(problem.vehicle, after.at) - raw.seconds(problem.vehicle, before.at)
        assert after.seconds[-1] - before.seconds[-1] == pytest.approx(change, abs=2)
    saved = (raw.vehicle_seconds(problem.vehicle) - new.vehicle_seconds(problem.vehicle)) / 3600
    assert plan.figures.vehicle_hours_saved == pytest.approx(saved, rel=0.02, abs=2e-3)
    assert set(new.stops) == {stop for trip in new.trips for stop in trip.stops}
