"""Where the two directions use different streets, a new stop is a pair."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

from stoploc import Passengers, Rules, Streets, plan_by_hand, read_plan, solve, write_plan
from stoploc.geometry.projection import convert
from stoploc.results.changes import changes_of
from tests.one_way_feed import LENGTH, PLANE, in_plane, new_stops_in, problem_on, write_feed

APART, RADIUS = 150, 300
ASKEW = 13  # m: the most by which the stops of a pair are not abreast, at cells of 25 m
ENDS = np.array([(0, 0), (LENGTH, 0), (0, APART), (LENGTH, APART)])


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    return write_feed(tmp_path_factory.mktemp("one-way") / "feed.zip", APART)


def random_people(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform((0, -320), (LENGTH, 470), (14, 2)), rng.integers(1, 500, 14)


def metres(points, places, order=2):
    return np.linalg.norm(points[:, None] - np.reshape(places, (1, -1, 2)), order, axis=2)


def pairs_of(plan):
    stops = plan.figures.new_stops
    first, second = [(s.x, s.y) for s in stops], [(s.opposite_x, s.opposite_y) for s in stops]
    return in_plane(first, plan.problem), in_plane(second, plan.problem)


def most_people(points, weights, radius):
    """By brute force, for two pairs that stand exactly abreast, every 10 m."""
    bare = metres(points, ENDS).min(axis=1) > RADIUS
    across = np.maximum(np.abs(points[:, 1]), np.abs(points[:, 1] - APART))
    reached = np.hypot(points[:, :1] - np.arange(0, LENGTH, 10), across[:, None]) <= radius
    columns = np.unique(reached & bare[:, None], axis=1).T
    return max(weights[one | other].sum() for one, other in combinations([*columns, columns[0]], 2))


def test_only_those_who_reach_both_stops_count(feed):
    """At x = 1,500: between the streets, 200 m south of the first, and 200 m north of the other."""
    problem = problem_on(feed, [(1500, 75), (1500, -200), (1500, 350)], [10, 200, 3000])
    plan = solve(problem, "bicriteria", k=1)
    assert (plan.figures.newly_covered_weight, plan.status) == (10, "optimal")
    assert plan.figures.unreachable.tolist() == [1, 2]
    assert plan.figures.distance_to_track[1:] == pytest.approx([350, 350], abs=1)
    single = solve(replace(problem, one_way="single"), "bicriteria", k=1)
    assert single.figures.newly_covered_weight == 3010
    assert any("one direction only" in note for note in single.notes)


@pytest.mark.first(seed=3)
@pytest.mark.parametrize("seed", range(20))
def test_the_best_pairs_are_found_and_written_into_both_directions(feed, seed, tmp_path):
    points, weights = random_people(seed)
    plan = solve(problem_on(feed, points, weights), "bicriteria", k=2)
    gain = plan.figures.newly_covered_weight
    assert most_people(points, weights, RADIUS - ASKEW) <= gain
    assert gain <= most_people(points, weights, RADIUS + ASKEW + 5)
    write_plan(plan, tmp_path / "new.gtfs.zip")
    written = new_stops_in(tmp_path / "new.gtfs.zip")
    east, west = np.array(written["1-0"]), np.array(written["1-1"])[::-1]
    assert east[:, 1] == pytest.approx(0, abs=0.5) and west[:, 1] == pytest.approx(APART, abs=0.5)
    assert east[:, 0] == pytest.approx(west[:, 0], abs=ASKEW)
    both = np.maximum(metres(points, east), metres(points, west)).min(axis=1) <= RADIUS + 0.05
    assert gain == weights[both & (metres(points, ENDS).min(axis=1) > RADIUS)].sum()


MODELS = [
    *(("covering", {}), ("travel-time", {}), ("access", {"k": 2}), ("center", {"k": 2})),
    *(("attendance", {"k": 2}), ("saved-time", {"k": 2}), ("saved-time", {"method": "genetic"})),
]


@pytest.mark.first(seed=1)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("distance, order", [("euclidean", 2), ("chebyshev", np.inf)])
@pytest.mark.parametrize("model, options", MODELS)
def test_every_model_measures_to_the_farther_stop(feed, model, options, distance, order, seed):
    points, weights = random_people(seed)
    problem = problem_on(feed, points, weights)
    problem = replace(problem, distance=distance, passengers=Passengers(delay=1, default_load=5))
    plan = solve(problem, model, time_limit=20, **options)
    first, second = pairs_of(plan)
    to_pairs = np.maximum(metres(points, first, order), metres(points, second, order))
    expected = np.minimum(to_pairs.min(axis=1), metres(points, ENDS, order).min(axis=1))
    assert plan.figures.distance_after == pytest.approx(expected, abs=0.5)
    assert [(r.stops_before, r.stops_after) for r in plan.figures.routes] == [
        (2, 2 + len(first))
    ] * 2


def test_both_stops_of_a_pair_delay_their_riders(feed):
    """Each direction has 50 on board. The people walk 75 m in place of 1,502 m, at 5 km/h."""
    problem = problem_on(feed, [(1500, 75)], [1000])
    problem = replace(problem, passengers=Passengers(ridership=0.1, delay=36, default_load=50))
    saved = 100 * (np.hypot(1500, 75) - 75) / 5000
    assert solve(problem, "saved-time").objective == pytest.approx(saved - 1, abs=0.03)


def test_on_foot_both_stops_must_be_in_reach(feed):
    """One street crosses both at x = 1,500, and the home lies on it, 100 m south of the first."""
    problem = problem_on(feed, [(1500, -100)], radius=260)
    street = convert(np.array([(1500.0, -300), (1500, 400)]), PLANE, problem.network.crs)
    problem = replace(problem, distance=Streets([street]))
    plan = solve(replace(problem, radius=270), "covering")
    assert plan.figures.distance_after[0] == pytest.approx(250 + ASKEW / 2, abs=ASKEW / 2 + 0.1)
    assert len(solve(replace(problem, radius=240), "covering").figures.unreachable) == 1


def test_a_rule_holds_for_the_opposite_stop_too(feed):
    problem = problem_on(feed, [(1500, 75)])
    corners = np.array([(1400.0, 100), (1600, 100), (1600, 200), (1400, 200)])
    area = shapely.Polygon(convert(corners, PLANE, problem.network.crs))
    plan = solve(replace(problem, rules=Rules(forbidden=[area])), "covering")
    northern = max(np.vstack(pairs_of(plan)), key=lambda xy: xy[1])
    assert 99.9 <= abs(northern[0] - 1500) <= 100 + 2 * ASKEW


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(10))
def test_the_minimum_spacing_holds_on_both_streets(feed, seed):
    problem = replace(problem_on(feed, *random_people(seed)), rules=Rules(min_spacing=500))
    stops = np.vstack([*pairs_of(solve(problem, "access", k=4, time_limit=5)), ENDS])
    for street in (0, APART):
        along = np.sort(stops[np.abs(stops[:, 1] - street) < 1, 0])
        assert np.diff(along).min() >= 500 - 2 * ASKEW


def test_where_the_opposite_direction_is_far_off_only_a_pin_builds(tmp_path):
    problem = problem_on(write_feed(tmp_path / "feed.zip", apart=900), [(1500, 0)])
    assert solve(problem, "covering").figures.unreachable.tolist() == [0]
    pinned = solve(replace(problem, rules=Rules(pinned=problem.demand.xy)), "covering")
    assert pinned.figures.new_stops[0].opposite_x is None
    assert any("one direction only" in note for note in pinned.notes)


def test_a_pair_is_saved_and_exported_with_both_stops(feed, tmp_path):
    problem = problem_on(feed, [(1500, 75)])
    plan = plan_by_hand(problem, problem.network.snap(problem.demand.xy - (0, 50)))
    for name in ("plan.geojson", "stops.txt", "stops.csv", "plan.gpkg", "plan.xlsx", "plan.html"):
        write_plan(plan, tmp_path / name)
    assert read_plan(tmp_path / "plan.geojson").figures.new_stops == plan.figures.new_stops
    assert '"kind":"opposite_stop"' in (tmp_path / "plan.geojson").read_text()
    south, north = (row.split(",") for row in (tmp_path / "stops.txt").read_text().split("\n")[1:3])
    assert (float(north[2]) - float(south[2])) * 111_200 == pytest.approx(APART, abs=1)
    assert "opposite_lat" in (tmp_path / "stops.csv").read_text()


def test_each_stop_of_a_pair_is_named_after_its_own_street_in_the_change_list(feed):
    problem = problem_on(feed, [(700, 75)])
    new = [c for c in changes_of(solve(problem, "covering")) if c.action == "new"]
    assert [(c.direction, c.name) for c in new] == [(0, "Near Stop 1-0-0"), (1, "Near Stop 1-1-1")]
    assert in_plane([(c.x, c.y) for c in new], problem)[:, 1] == pytest.approx([0, APART], abs=0.5)


def test_a_new_stop_is_not_named_after_a_stop_of_the_opposite_direction(tmp_path):
    """Route 1 also stops westbound at x = 1,500, which is nearest to the whole pair."""
    feed = write_feed(tmp_path / "feed.zip", APART, westbound=[(1500, APART)])
    problem = problem_on(feed, [(1000, 75)])
    new = [c for c in changes_of(solve(problem, "covering")) if c.action == "new"]
    assert [(c.direction, c.name) for c in new] == [(0, "Near Stop 1-0-0"), (1, "Near Stop 1-1-1")]
