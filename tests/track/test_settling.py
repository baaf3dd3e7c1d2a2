import numpy as np
import pytest

from stoploc import Demand, Network, Problem, Stops, evaluate, load_sample, solve
from tests import brute_force
from tests.cases import random_problem, straight


@pytest.mark.parametrize("model, options", [("covering", {}), ("bicriteria", {"k": 1})])
def test_a_stop_for_one_town_lies_nearest_to_it_and_knows_its_slack(model, options):
    problem = straight(5000, [(2000, 300)], names=["Town"], weights=[70], radius=500)
    (stop,) = solve(problem, model, **options).figures.new_stops
    assert (stop.name, stop.newly_covered_weight) == ("Town", 70)
    assert (stop.offset, stop.slide_from, stop.slide_to) == pytest.approx(
        (2000, 1600, 2400), abs=1e-3
    )


def test_a_shared_stop_goes_as_near_to_the_larger_town_as_cover_allows():
    problem = straight(5000, [(2000, 0), (2800, 0)], weights=[1, 9], names="AB", radius=500)
    (stop,) = solve(problem, "covering").figures.new_stops
    assert (stop.name, stop.offset) == ("B", pytest.approx(2500))


@pytest.mark.parametrize("order", [1, -1])
def test_a_stop_settles_on_the_nearer_of_two_lines(order):
    network = Network([[(0, 0), (4000, 0)], [(0, 1000), (4000, 1000)]][::order])
    (stop,) = solve(
        Problem(network, Demand([(1500, 900)]), radius=1000), "covering"
    ).figures.new_stops
    assert (stop.x, stop.y) == pytest.approx((1500, 1000), abs=1e-3)


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("seed", range(30))
def test_no_place_on_a_dense_grid_keeps_the_cover_and_is_nearer_to_a_stops_users(seed):
    problem = random_problem(seed)
    plan = solve(problem, "covering")
    reach, weights = problem.radius + 1e-6, problem.demand.weights
    old = brute_force.to_existing(problem)
    grid = brute_force.dense_grid(problem, 300)
    elsewhere = np.vstack(
        [brute_force.distances(problem, link, offsets) for link, offsets in enumerate(grid)]
    )
    here = np.array(
        [brute_force.distances(problem, s.link, [s.offset])[0] for s in plan.figures.new_stops]
    )
    for stop, to_stop in enumerate(here):
        users = (here.argmin(axis=0) == stop) & (to_stop <= reach) & (to_stop < old) & (weights > 0)
        keeps = (elsewhere[:, users & (old > reach)] <= reach).all(axis=1)
        totals = elsewhere[keeps][:, users] @ weights[users]
        assert (totals >= to_stop[users] @ weights[users] - 1e-3).all()


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("seed", range(30))
def test_a_stop_may_slide_to_its_limits_and_no_farther(seed):
    problem = random_problem(seed)
    plan = solve(problem, "covering")
    for index, stop in enumerate(plan.figures.new_stops):
        assert stop.slide_from <= stop.offset <= stop.slide_to
        for limit, outward in ((stop.slide_from, -1), (stop.slide_to, 1)):
            for offset, keeps in ((limit, True), (limit + outward * 0.5, False)):
                if 0 <= offset <= problem.network.lengths[stop.link]:
                    offsets = plan.stops.offset.copy()
                    offsets[index] = offset
                    moved = evaluate(problem, Stops(plan.stops.link, offsets))
                    assert (moved.covered_weight == plan.figures.covered_weight) == keeps


@pytest.mark.parametrize("model, options", [("covering", {}), ("access", {"k": 4})])
def test_stops_end_up_as_near_when_the_track_is_searched_in_batches(monkeypatch, model, options):
    problem = load_sample("regional-rail")
    at_once = solve(problem, model, **options).figures.mean_distance
    monkeypatch.setattr("stoploc.track.sliding.BATCH", 3)
    assert solve(problem, model, **options).figures.mean_distance == pytest.approx(at_once)
