"""Saved travel time with a limit on the number of stops."""

from dataclasses import replace

import pytest

from stoploc import NoPlanError, Passengers, Project, Rules, load_sample, solve
from tests import brute_force
from tests.brute_force import dense_grid
from tests.cases import SEEDS, random_problem, straight
from tests.cli.test_commands import printed
from tests.project.test_scripting import STORED


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("seed", SEEDS)
def test_it_is_as_good_as_so_many_stops_on_a_dense_grid(seed):
    problem, k = random_problem(seed, existing=True), seed % 4
    plan = solve(problem, "saved-time", k=k)
    on_grid = brute_force.most_saved_hours(problem, dense_grid(problem, 4000), k)
    step_hours = problem.network.lengths.max() / 3999 * problem.demand.weights.sum() * 0.1 / 5000
    assert plan.status == "optimal" and len(plan.stops) <= k
    assert on_grid - 1e-6 <= plan.objective <= on_grid + step_hours / 2


def test_a_pin_counts_towards_the_limit_and_a_stop_that_loses_is_not_built():
    """A rider saves an hour for each 5 km. A stop costs the 30 on board 2 minutes: an hour."""
    towns = [(10_000, 0), (50_000, 0), (90_000, 0), (1000, 0)]
    problem = straight(
        100_000,
        towns,
        stops=[(0, 0), (100_000, 0)],
        weights=[3, 4, 2, 1],
        load=30,
        passengers=Passengers(ridership=1),
    )
    saved = [solve(problem, "saved-time", k=k).objective for k in (0, 1, 2, 3, 9)]
    assert saved == pytest.approx([0, 39, 44, 47, 47], abs=1e-3)
    pinned = replace(problem, rules=Rules(pinned=[(10_000, 0)]))
    assert solve(pinned, "saved-time", k=1).objective == pytest.approx(6 + 4 * 2 - 1)
    assert "Proved best with at most 2 new stops among" in solve(pinned, "saved-time", k=2).summary
    with pytest.raises(NoPlanError, match="remove a pin"):
        solve(pinned, "saved-time", k=0)


@pytest.mark.parametrize("local_search", [False, True])
@pytest.mark.parametrize("k", [0, 2])
def test_the_genetic_algorithm_keeps_the_limit(k, local_search):
    problem = load_sample("regional-rail")
    options = {"generations": 30, "mutation": 0.05, "local_search": local_search}
    plan = solve(problem, "saved-time", k=k, method="genetic", **options)
    assert len(plan.stops) == k and plan.objective == pytest.approx(plan.history[-1])
    assert plan.objective <= plan.bound == pytest.approx(solve(problem, "saved-time", k=k).bound)


def test_there_is_no_limit_unless_one_is_asked_for():
    free, two = (
        printed("solve", "saved-time", "--sample=regional-rail", *k) for k in ([], ["--k=2"])
    )
    assert free["new_stops"] > 6 and two["new_stops"] == 2  # the sample's own k is 6
    project = Project(STORED)
    assert project.solve("saved-time").options["k"] is None
    project.set(limited=True, k=1)
    assert len(project.solve("saved-time").stops) == 1
