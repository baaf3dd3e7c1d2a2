from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from stoploc import InputError, Project, Rules, load_sample, read_plan, solve, sweep, write_plan
from tests import brute_force
from tests.brute_force import dense_grid
from tests.cases import SEEDS, hard_city, random_problem, straight
from tests.cli.test_commands import printed
from tests.project.test_scripting import STORED
from tests.track.test_distances import STEP, cases, independent, solved  # noqa: F401 (a fixture)


def most_attending(problem, offsets, k, half):
    """Over every way to split the points into k groups with a stop each, and the rest."""
    weights = problem.demand.weights
    away = np.vstack(
        [brute_force.distances(problem, i, on_link) for i, on_link in enumerate(offsets)]
    )
    shares, today = (
        weights * 0.5 ** (away / half),
        weights * 0.5 ** (brute_force.to_existing(problem) / half),
    )
    every = range(len(weights))
    groups = [frozenset(g) for size in range(len(weights) + 1) for g in combinations(every, size)]
    single = {g: shares[:, list(g)].sum(axis=1).max() for g in groups}
    best = {g: today[list(g)].sum() for g in groups}
    for _ in range(k):
        best = {g: max(single[h] + best[g - h] for h in groups if h <= g) for g in groups}
    return best[groups[-1]]


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("seed", SEEDS)
def test_it_is_as_good_as_any_stops_on_a_dense_grid(seed):
    problem, k, half = random_problem(seed), seed % 5, (None, 60, 250, 5000)[seed % 4]
    plan = solve(problem, "attendance", k=k, half_distance=half)
    half, step = half or problem.radius, problem.network.lengths.max() / 3999
    on_grid = most_attending(problem, dense_grid(problem, 4000), k, half)
    assert plan.status == "optimal" and len(plan.stops) <= k
    assert on_grid * (1 - 1e-6) <= plan.objective <= on_grid * 2 ** (step / 2 / half) + 1e-9


@pytest.mark.first(seed=1)
@cases
def test_so_it_is_with_every_distance(independent, kind, seed):  # noqa: F811
    (problem, grid), k, half = independent, 1 + seed % 3, (150, 700)[seed % 2]
    exact = kind != "euclidean" and "euclidean" not in (problem.demand.gauges or ())
    plan = solved(problem, "attendance", k=k, half_distance=half)
    on_grid = most_attending(problem, grid, k, half)
    assert on_grid * (1 - 1e-6) <= plan.objective <= on_grid * 2 ** (2 * STEP / half)
    assert plan.candidates is None or not exact


def test_a_town_just_past_the_radius_still_counts():
    """Covering sees only the village. 3,000 people at 550 m count 3,000 × 2^(−1.1) = 1,399.5."""
    problem = straight(90_000, [(5000, 550), (85_000, 0)], weights=[3000, 1000], radius=500)
    assert solve(problem, "bicriteria", k=1).figures.covered_weight == 1000
    plan = solve(problem, "attendance", k=1)
    assert (plan.stops.offset[0], plan.objective) == pytest.approx((5000, 1399.55), abs=0.01)
    assert plan.summary.startswith(
        "1 new stop takes attendance from 0 to 1,400 people, "
        "if use halves every 500 m from a stop. Proved"
    )
    assert solve(problem, "attendance", k=1, half_distance=100).objective == pytest.approx(1000)


def test_it_keeps_the_rules():
    """The pin has its own 100 people. The town's best place is forbidden, the next 500 m away."""
    area = [(4700, -9), (5900, -9), (5900, 9), (4700, 9)]
    rules = Rules(pinned=[(80_000, 0)], forbidden=[area], min_spacing=500)
    problem = straight(90_000, [(5000, 400), (80_000, 0)], weights=[800, 100], rules=rules)
    plan = solve(problem, "attendance", k=2, half_distance=500)
    assert plan.stops.offset == pytest.approx([4700, 80_000], abs=0.02)
    assert plan.objective == pytest.approx(800 / 2 + 100, abs=0.01)


def test_with_no_time_there_is_a_plan_and_a_true_bound():
    problem = hard_city(8, 150)
    hurried, best = (solve(problem, "attendance", k=5, time_limit=s) for s in (1e-6, None))
    assert (hurried.status, best.status) == ("feasible", "optimal")
    assert 0 < hurried.objective <= best.objective <= hurried.bound


@pytest.mark.parametrize(
    "options, cause", [({}, "give k"), ({"k": 1, "half_distance": 0}, r"half distance \(m\)")]
)
def test_a_wrong_request_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(straight(1000, [(500, 0)]), "attendance", **options)


def test_it_is_on_the_command_line_and_in_sweeps_files_and_projects(tmp_path):
    problem = load_sample("short-line")
    figures = printed("solve", "attendance", "--sample=short-line", "--k=1", "--half-distance=900")
    best = most_attending(problem, dense_grid(problem, 4000), 1, 900)
    assert figures["objective"] == pytest.approx(best, rel=1e-4)
    (plan,) = sweep(problem, "attendance", "half_distance", [900], k=1)
    write_plan(plan, tmp_path / "plan.geojson")
    assert read_plan(tmp_path / "plan.geojson").objective == pytest.approx(best, rel=1e-4)

    project = Project(STORED)
    project.set(model="attendance", k=2)
    by_radius = project.solve().objective
    project.set(radius=900)
    assert project.solve().objective < by_radius
    project.set(radius=3010, half_distance=900)
    project.save(tmp_path / "project.json")
    again = Project(tmp_path / "project.json")
    same = solve(replace(again.problem, radius=900), "attendance", k=2)
    assert again.solve().objective == pytest.approx(same.objective)
