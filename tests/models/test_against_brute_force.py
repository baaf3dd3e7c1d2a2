"""Each exact model equals exhaustive search, and never loses to a dense grid of stops."""

import pytest

from stoploc import NoPlanError, solve
from stoploc.optimize.fronts import whole as fronts
from tests import brute_force
from tests.brute_force import circle_crossings, dense_grid
from tests.cases import SEEDS, random_problem

pytestmark = [pytest.mark.parametrize("seed", SEEDS), pytest.mark.first(seed=6)]


def test_covering_takes_the_fewest_stops(seed):
    problem = random_problem(seed)
    plan = solve(problem, "covering")
    best = brute_force.front(problem, circle_crossings(problem))
    assert (plan.status, plan.candidates) == ("optimal", None)
    assert plan.objective == plan.bound == len(best) - 1
    assert plan.figures.covered_weight == best[-1]
    on_grid = brute_force.front(problem, dense_grid(problem, 500))
    assert (-best[-1], plan.objective) <= (-on_grid[-1], len(on_grid) - 1)


def test_travel_time_takes_the_fastest_plan_and_then_the_fewest_stops(seed):
    problem = random_problem(seed)
    plan = solve(problem, "travel-time")
    covered, seconds, stops = brute_force.least_running_time(problem, circle_crossings(problem))
    assert plan.status == "optimal"
    # A tangent circle's chord is a few centimetres long within the tolerance on the radius.
    assert plan.objective == pytest.approx(seconds, abs=0.02 if seed % 6 == 1 else 1e-4)
    assert len(plan.stops) == stops
    grid_covers, on_grid, _ = brute_force.least_running_time(problem, dense_grid(problem, 70))
    assert grid_covers != covered or plan.objective <= on_grid + 1e-4


def test_the_whole_front_has_every_efficient_point_with_its_plan(seed):
    problem = random_problem(seed)
    plan = solve(problem, "bicriteria")
    best = brute_force.front(problem, circle_crossings(problem))
    assert plan.status == "optimal"
    assert [(p.new_stops, p.covered_weight) for p in plan.front] == list(enumerate(best))
    for k, weight in enumerate(best):
        picked = plan.front_plan(k)
        assert (len(picked.stops), picked.figures.covered_weight) == (k, weight)
    for k, on_grid in enumerate(brute_force.front(problem, dense_grid(problem, 500))):
        assert plan.front[min(k, len(best) - 1)].covered_weight >= on_grid


@pytest.mark.parametrize("one_program", [False, True])
def test_either_end_of_the_front_is_efficient(seed, one_program, monkeypatch):
    if one_program:
        monkeypatch.setattr(fronts, "is_quick", lambda matrix: False)
    problem = random_problem(seed)
    best = brute_force.front(problem, circle_crossings(problem))
    total = problem.demand.weights.sum()
    for k in range(len(best) + 1):
        plan = solve(problem, "bicriteria", k=k)
        needed = min(k, len(best) - 1)
        assert (plan.status, len(plan.stops), plan.objective) == ("optimal", needed, best[needed])
    for k, weight in enumerate(best):
        for wanted in (weight, max(weight - 0.5, 0)):
            plan = solve(problem, "bicriteria", share=wanted / total)
            assert (plan.status, len(plan.stops), plan.objective) == ("optimal", k, weight)
    if best[-1] < total:
        with pytest.raises(NoPlanError, match="raise the radius"):
            solve(problem, "bicriteria", share=(best[-1] + 0.5) / total)


def test_access_is_as_good_as_any_stops_on_a_dense_grid(seed):
    problem, k = random_problem(seed), 1 + seed % 5
    plan = solve(problem, "access", k=k)
    on_grid = brute_force.least_mean_distance(problem, dense_grid(problem, 4000), k)
    step = problem.network.lengths.max() / 3999
    assert plan.status == "optimal"
    assert len(plan.stops) <= k
    assert on_grid - step / 2 <= plan.objective <= on_grid + 1e-6


def test_saved_time_is_as_good_as_any_stops_on_a_dense_grid(seed):
    problem = random_problem(seed, existing=True)
    plan = solve(problem, "saved-time")
    on_grid = brute_force.most_saved_hours(problem, dense_grid(problem, 4000))
    step_hours = problem.network.lengths.max() / 3999 * problem.demand.weights.sum() * 0.1 / 5000
    assert plan.status == "optimal"
    assert on_grid - 1e-6 <= plan.objective <= on_grid + step_hours / 2
