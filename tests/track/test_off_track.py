"""People who keep to the streets, against distances worked out from the definition."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import floyd_warshall

from stoploc import Demand, Network, Passengers, Problem, Stops, Streets, evaluate, solve
from tests import brute_force
from tests.cases import ORIGIN

# A river runs between x = 0 and x = 700. The railway crosses it here, the road 4.9 km north.
ROAD = [(0, 0), (0, 4900), (700, 4900), (700, 0)]


def river(*more, along_track=False):
    network = Network([[(-2000, -10), (2000, -10)]], stops=[(700, -10)], stop_names=["East"])
    streets = Streets([ROAD, *more], along_track=along_track)
    return Problem(network, Demand([(0, 0)]), distance=streets)


def test_nobody_walks_over_a_railway_bridge():
    assert evaluate(river(along_track=True)).mean_distance == pytest.approx(720 - 10)
    assert evaluate(river()).mean_distance == pytest.approx(10_500 + 10)


@pytest.mark.parametrize("x, metres", [(0, 10), (-240, 240.2), (349, 349.1), (351, 10_849.1)])
def test_the_last_step_is_from_the_nearest_street(x, metres):
    problem = river().without_existing_stops()
    assert evaluate(problem, Stops([0], [2000 + x])).mean_distance == pytest.approx(metres, abs=0.1)


def test_a_platform_midway_between_two_streets_is_reached_from_both():
    streets = Streets([[(0, y), (2000, y)] for y in (30, -30)], along_track=False)
    network = Network([[(0, 0), (2000, 0)]], stops=[(777, 0)])
    problem = Problem(network, Demand([(700, 30), (900, -30)]), distance=streets)
    assert evaluate(problem).distance_after == pytest.approx([107, 153])


def test_a_loose_scrap_of_path_does_not_shut_a_platform_off():
    assert evaluate(river([(690, -12), (710, -12)])).mean_distance == pytest.approx(10_510)


def test_a_stop_to_which_no_street_leads_is_named():
    plan = solve(river([(690, -12), (710, -12), (710, -3000)]), "covering")
    assert "to the existing stop “East”, so nobody counts as served there" in plan.notes[0]


@cache
def town(seed):
    """Streets between some neighbours of a crooked grid, and a bent railway through it."""
    rng = np.random.default_rng(seed)
    nodes = np.mgrid[:4, :4].reshape(2, -1).T * 400 + rng.uniform(-90, 90, (16, 2)) + ORIGIN
    pairs = [(n, n + 1) for n in range(16) if n % 4 < 3]
    pairs += [(n, n + 4) for n in range(12) if n % 4 == 0 or rng.random() < 0.4]
    track = rng.uniform(0, 1200, (3, 2)) + ORIGIN
    network = Network([track], stops=track[:1][: seed % 2], loads=[30])
    homes = rng.choice(16, 5, replace=False)
    demand = Demand(nodes[homes], weights=rng.integers(1, 500, 5))
    streets = Streets(nodes[pairs], along_track=False)
    riders = Passengers(ridership=0.1)
    problem = Problem(network, demand, radius=650, distance=streets, passengers=riders)
    lengths = np.zeros((16, 16))
    lengths[tuple(np.transpose(pairs))] = shapely.length(shapely.linestrings(nodes[pairs]))
    return problem, np.array(pairs), floyd_warshall(lengths, directed=False)[homes]


def measured(seed, xy):
    """A row for each place, a column for each point."""
    problem, pairs, to_node = town(seed)
    lines, places = (
        shapely.linestrings(problem.distance.lines),
        shapely.points(np.reshape(xy, (-1, 2))),
    )
    away = shapely.distance(places[:, None], lines)
    along = shapely.line_locate_point(lines, places[:, None])
    ways = np.minimum(
        to_node[:, None, pairs[:, 0]] + along,
        to_node[:, None, pairs[:, 1]] + shapely.length(lines) - along,
    )
    return np.where(away <= away.min(axis=1)[:, None] + 1e-3, ways + away, np.inf).min(axis=2).T


@pytest.mark.first(seed=3)
@pytest.mark.parametrize("seed", range(12))
def test_every_model_is_measured_right_and_never_loses_to_a_grid(seed, monkeypatch):
    problem = town(seed)[0]
    (line,) = brute_force.tracks(problem)
    grid = [np.linspace(0, line.length, 200)]

    def along(_, link, at):
        return measured(seed, shapely.get_coordinates(shapely.line_interpolate_point(line, at)))

    before = measured(seed, problem.network.stop_xy).min(axis=0, initial=np.inf)
    monkeypatch.setattr(brute_force, "distances", along)
    monkeypatch.setattr(brute_force, "to_existing", lambda _: before)

    def solved(model, **options):
        plan = solve(problem, model, **options)
        after = np.minimum(before, along(0, 0, plan.stops.offset).min(axis=0, initial=np.inf))
        assert plan.figures.distance_after == pytest.approx(after, abs=0.1)
        assert (plan.status, plan.candidates) == ("optimal", None)
        return plan

    best = brute_force.front(replace(problem, radius=649.9), grid)
    fewest, front = solved("covering"), solved("bicriteria").front
    assert (fewest.figures.covered_weight, -fewest.objective) >= (best[-1], 1 - len(best))
    assert all(front[min(k, len(front) - 1)].covered_weight >= w for k, w in enumerate(best))
    assert solved("travel-time").figures.covered_weight == fewest.figures.covered_weight
    assert (
        solved("access", k=2).objective <= brute_force.least_mean_distance(problem, grid, 2) + 0.1
    )
    worst = np.minimum(before, along(0, 0, grid[0])).max(axis=1).min()
    assert solved("center", k=1).objective <= worst + 0.1
    if seed % 2:
        assert solved("saved-time").objective >= brute_force.most_saved_hours(problem, grid) - 0.01
